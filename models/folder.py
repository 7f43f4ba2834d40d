"""Finding and opening a model folder."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

from ..imaging.errors import os_error
from .manifest import CRD, FINDER, MANIFEST, MARKS, NEWEST, RRD, TEXT, WHOLE_RRD, Manifest, ModelError
from .migration import in_the_newest_format
from .runtime import Crd, Finder, Network, Rrd, Scanner, WholeRrd

N = TypeVar("N", bound=Network)
BUNDLED = Path(__file__).parent


@dataclass(frozen=True)
class Models:
    crd: Crd
    rrd: Rrd
    manifest: Manifest
    finder: Finder | None = None  # where there is none, the bundled one serves
    text: Scanner | None = None  # likewise
    whole: WholeRrd | None = None
    marks: Rrd | None = None

    @property
    def fitted(self) -> Manifest:
        """Returns the numbers that it reads with, whatever its format."""
        is_newest = self.manifest.format_version == NEWEST
        return self.manifest if is_newest else in_the_newest_format(self.manifest, Manifest.load(BUNDLED))


def bundled_sets() -> dict[str, Path]:
    return {"default": BUNDLED} | {path.parent.name: path.parent for path in sorted(BUNDLED.glob(f"*/{MANIFEST}"))}


def find_models(models: str | os.PathLike[str] | None = None) -> Path:
    """A folder, or the name of a bundled set. A folder that holds models wins over a set of the same name."""
    if models is None:
        return BUNDLED
    folder, sets = Path(models), bundled_sets()
    if str(models) in sets and not os.path.exists(folder / MANIFEST):
        return sets[str(models)]
    if not os.path.isdir(folder):
        raise ModelError(
            f"There is no model folder {folder}. Give a folder, or one of the bundled sets: {', '.join(sets)}."
        )
    return folder


def load_models(models: str | os.PathLike[str] | None = None) -> Models:
    folder = find_models(models)
    manifest = Manifest.load(folder)
    files = read_networks(folder, manifest)
    try:
        return models_of(files, manifest)
    except Exception as error:  # ONNX Runtime's exceptions share no base class
        raise ModelError(
            f"ONNX Runtime cannot load the networks in {folder}: {' '.join(str(error).split())}"
        ) from error


def models_of(files: Mapping[str, bytes], manifest: Manifest) -> Models:
    def optional(kind: type[N], name: str) -> N | None:
        return kind(files[name]) if name in files else None

    return Models(
        Crd(files[CRD]),
        Rrd(files[RRD]),
        manifest,
        optional(Finder, FINDER),
        optional(Scanner, TEXT),
        optional(WholeRrd, WHOLE_RRD),
        optional(Rrd, MARKS),
    )


@cache
def bundled(kind: type[N], name: str) -> N:
    return kind(_checked(BUNDLED / name, Manifest.load(BUNDLED).sha256[name]))


def bundled_finder() -> Finder:
    return bundled(Finder, FINDER)


def read_networks(folder: Path, manifest: Manifest) -> dict[str, bytes]:
    return {name: _checked(folder / name, manifest.sha256[name]) for name in manifest.networks}


def _checked(path: Path, sha256: str) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise os_error(
            ModelError, f"Cannot read {path}: {error.strerror}. Copy the model folder again.", error
        ) from error
    if hashlib.sha256(content).hexdigest() != sha256:
        raise ModelError(f"{path} does not match the checksum in its manifest. Copy the model folder again.")
    return content
