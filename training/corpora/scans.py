"""The optional corpora of scanned writing and fonts. Being repacked, they are used if present and never fetched."""

import csv
import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from ...imaging.arrays import Array
from ..errors import TrainingError
from .writers import key_of

TOWNS, REGISTERS, LARGE_DIGITS, FONTS = "dhsd.zip", "lectaurep-numbers.zip", "numbers.zip", "fonts.zip"
WEATHER, VOTES = "weather-cells.zip", "us-vote-cells.zip"


@dataclass(frozen=True)
class Scanned:
    grey: Array
    text: str
    writer: str  # an opaque key


def town_names(folder: Path) -> Iterator[Scanned]:
    return _scans(folder / TOWNS, "data.csv", "file_name", "text", "writer_id")


def register_numbers(folder: Path) -> Iterator[Scanned]:
    """The writers are unknown, so a page stands for one."""
    return _scans(folder / REGISTERS, "labels.csv", "file", "transcription", "page")


def weather_cells(folder: Path) -> Iterator[Scanned]:
    """An archive folder stands for a writer. A point in the text may be a comma on the paper, or no mark at all."""
    return _scans(folder / WEATHER, "labels.csv", "file", "text", "folder")


def vote_cells(folder: Path) -> Iterator[Scanned]:
    """A county stands for a writer."""
    return _scans(folder / VOTES, "labels.csv", "file", "written", "group")


def large_digits(folder: Path) -> Iterator[Scanned]:
    return _scans(folder / LARGE_DIGITS, "labels.csv", "file", "text", "writer")


def handwriting_fonts(folder: Path) -> list[bytes]:
    if not (folder / FONTS).exists():
        return []
    with _opened(folder / FONTS) as archive:
        return [archive.read(name) for name in sorted(archive.namelist()) if name.endswith(".ttf")]


def _scans(path: Path, labels: str, file: str, text: str, writer: str) -> Iterator[Scanned]:
    if not path.exists():
        return
    with _opened(path) as archive:
        for row in csv.DictReader(archive.read(labels).decode("utf-8-sig").splitlines()):
            grey = np.asarray(Image.open(io.BytesIO(archive.read(row[file]))).convert("L"))
            yield Scanned(grey, row[text], key_of(path.name, row[writer]))


def _opened(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except (OSError, zipfile.BadZipFile) as error:
        raise TrainingError(f"Cannot open {path} ({error}). Copy it again, or remove it.") from error
