"""Where each corpus comes from, and a download that keeps only what matches its checksum."""

import gzip
import hashlib
import tarfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import httpx

from ..errors import TrainingError
from .unipen import archive_digest


def unzipped_digest(path: Path) -> str:
    """Mirrors compress differently, so it is the unzipped bytes that are checked."""
    with gzip.open(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Source:
    url: str
    sha256: str
    digest: Callable[[Path], str] = unzipped_digest


_USPS = "https://hastie.su.domains/ElemStatLearn/datasets/"
_MNIST = "https://ossci-datasets.s3.amazonaws.com/mnist/"
UNIPEN = "unipen-train_r01_v07.tgz"
SOURCES = {
    name: Source(base + name, sha256)
    for base, name, sha256 in (
        (_USPS, "zip.train.gz", "abc9f5c75b997cabe66b5d01727d5a681c69298e1641a8d37b55433a52129dc0"),
        (_USPS, "zip.test.gz", "6bde17b4f1cd68e0630cd2751d6495b5795d9165ab2dc4a0be8b7002b732f4cc"),
        (_MNIST, "train-images-idx3-ubyte.gz", "ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db"),
        (_MNIST, "train-labels-idx1-ubyte.gz", "65a50cbbf4e906d70832878ad85ccda5333a97f0f4c3dd2ef09a8a9eef7101c5"),
        (_MNIST, "t10k-images-idx3-ubyte.gz", "0fa7898d509279e482958e8ce81c8e77db3f2f8254e26661ceb7762c4d494ce7"),
        (_MNIST, "t10k-labels-idx1-ubyte.gz", "ff7bcfd416de33731a308c3f266cc351222c34898ecbeaf847f06e48f7ec33f2"),
    )
} | {
    UNIPEN: Source(
        "https://zenodo.org/records/1195803/files/unipen-CDROM-train_r01_v07.tgz",
        "e51e8caf6510ff491f530750df4dc575cafb90635db380c77dc6a4d401b98866",
        archive_digest,
    )
}


def obtain(folder: Path, name: str, source: Source | None = None) -> Path:
    """The verified file `name` in `folder`, downloaded first if it is missing."""
    source, path = source or SOURCES[name], folder / name
    if path.exists():
        if not _is_sound(path, source):
            raise TrainingError(f"{path} does not match its checksum. Delete it, and it will be downloaded again.")
        return path
    partial = path.with_name(name + ".part")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with httpx.stream("GET", source.url, follow_redirects=True, timeout=60) as response, partial.open("wb") as file:
            response.raise_for_status()
            for chunk in response.iter_raw():
                file.write(chunk)
        if not _is_sound(partial, source):
            raise TrainingError(f"What {source.url} sent does not match the checksum of {name}; it was not kept.")
        return partial.replace(path)
    except (httpx.HTTPError, OSError) as error:
        raise TrainingError(f"Could not download {source.url} ({error}). Fetch it and save it as {path}.") from error
    finally:
        if partial.exists():
            partial.unlink()


def _is_sound(path: Path, source: Source) -> bool:
    try:
        return source.digest(path) == source.sha256
    except (OSError, EOFError, zlib.error, tarfile.TarError):
        return False
