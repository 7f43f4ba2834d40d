"""The real numbers of a group of writers, aligned once for all the stages that use the same finder and CRD."""

from pathlib import Path

from ...models.runtime import Crd, Finder
from .. import real_numbers
from ..corpora.writers import Group
from ..synthesis.real import Real
from .work import Work, code_of, digest, kept


def aligned_numbers(work: Work, group: Group, finder: bytes, crd: bytes) -> Real:
    name = f"aligned-{group.name.lower()}-{digest(code_of(Path(real_numbers.__file__)), work.sources, finder, crd)}"
    return kept(
        work.folder / f"{name}.pickle", lambda: real_numbers.real_numbers(work.stocks[group], Finder(finder), Crd(crd))
    )
