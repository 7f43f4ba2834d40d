"""The two corpora of scanned digits, in their publishers' formats."""

import gzip
import tarfile
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ...imaging.arrays import Array
from .download import obtain

Part = Literal["train", "test"]
QMNIST = "qmnist-labels.tgz"  # repacked, so used if present and never fetched


@dataclass(frozen=True)
class Digits:
    images: Array  # (n, side, side) uint8, ink 255
    labels: Array  # (n,)

    def __getitem__(self, which: slice | Array) -> "Digits":
        return Digits(self.images[which], self.labels[which])

    def __len__(self) -> int:
        return len(self.labels)


def parse_usps(path: Path) -> Digits:
    """A line is the label and 256 values in [-1, 1]."""
    rows = np.loadtxt(path, ndmin=2)
    return Digits(np.rint((rows[:, 1:] + 1) * 127.5).astype(np.uint8).reshape(-1, 16, 16), rows[:, 0].astype(np.int64))


def parse_idx(path: Path) -> Array:
    """Two zero bytes, a type, the number of dimensions, their big-endian sizes, then the bytes."""
    data = gzip.decompress(path.read_bytes())
    shape = np.frombuffer(data, ">u4", data[3], offset=4)
    return np.frombuffer(data, np.uint8, offset=4 + 4 * data[3]).reshape(shape)


def usps(folder: Path, part: Part) -> Digits:
    return parse_usps(obtain(folder, f"zip.{part}.gz"))


def mnist(folder: Path, part: Part) -> Digits:
    stem = "train" if part == "train" else "t10k"
    images, labels = (parse_idx(obtain(folder, f"{stem}-{kind}-ubyte.gz")) for kind in ("images-idx3", "labels-idx1"))
    return Digits(images, labels.astype(np.int64))


def mnist_writers(folder: Path) -> Array | None:
    """A number for the writer of each training digit. QMNIST has eight numbers a digit, and this is the third."""
    if not (folder / QMNIST).exists():
        return None
    with tarfile.open(folder / QMNIST) as archive:
        file = archive.extractfile("qmnist-labels/qmnist-train-labels-idx2-int.gz")
        return np.frombuffer(gzip.decompress(file.read()), ">i4", offset=12)[2::8] if file else None
