"""How to make a reader, in a form that can be sent to another process."""

import gc
from dataclasses import dataclass
from pathlib import Path

import cv2

from ..imaging import Limits
from .errors import QueryError
from .reader import Reader


@dataclass(frozen=True)
class ReaderConfig:
    models: str | None = None
    dictionaries: tuple[tuple[str, str], ...] = ()  # name and file
    limits: Limits = Limits()  # noqa: RUF009
    forms: tuple[tuple[str, str], ...] = ()

    def reader(self) -> Reader:
        """For zipscan's own processes: there is one to a core, so OpenCV's threads would only compete."""
        cv2.setNumThreads(1)
        reader = Reader(self.models, dictionaries=dict(self.dictionaries), limits=self.limits, forms=dict(self.forms))
        gc.freeze()  # or a large page has the collector go through every module and table, again and again
        return reader


def named_file(value: str, kind: str = "dictionary") -> tuple[str, str]:
    """NAME=FILE; a bare file is named by its stem."""
    name, equals, file = value.partition("=")
    if not equals:
        name, file = Path(value).stem, value
    if not name or not file:
        raise QueryError(f"A {kind} is given as NAME=FILE, not {value!r}.")
    return name, str(Path(file).absolute())
