"""Files, folders, globs and zip archives -> inputs, one at a time."""

import glob
import os
import threading
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from ...controller import ImageError, Limits, ZipscanError
from ...imaging.document import check_length, read_file

_NOT_INPUTS = frozenset({"thumbs.db", "desktop.ini", "labels.csv", "__macosx", ".ds_store", ".git", ".gitkeep"})
_OPENING = threading.Lock()


class BatchError(ZipscanError):
    """A batch cannot start or go on. Whatever was read so far is kept."""


@dataclass(frozen=True)
class Input:
    name: str  # as the results show it
    path: str  # absolute, with links resolved
    member: int = -1  # its place in the archive at `path`; names there need not be unique

    def read(self, limits: Limits) -> bytes:
        if self.member < 0:
            if os.path.exists(self.path) and not os.path.isfile(self.path):
                raise ImageError("It is not a regular file.")
            data = read_file(self.path, limits)
            if data.startswith(b"PK") and self.path.lower().endswith(".zip"):
                raise ImageError("The zip archive is damaged or cut off. Make or copy it again.")
            return data
        try:
            with _OPENING:
                archive = _archive(self.path, os.stat(self.path).st_mtime_ns)
            entry = archive.infolist()[self.member]
            if not self.name.endswith(printable(entry.filename)):
                raise ImageError("The archive has changed since the batch began.")
            check_length(entry.file_size, limits)
            if entry.flag_bits & 1:
                raise ImageError("The file is encrypted in its archive. Unpack the archive first.")
            with archive.open(entry) as file:
                return file.read(limits.max_bytes + 1)
        except ZipscanError:
            raise
        except Exception as error:  # each compression method has its own exception
            raise ImageError(f"Cannot unpack it from its archive: {error}.") from error


@lru_cache(maxsize=2)
def _archive(path: str, _modified: int) -> zipfile.ZipFile:
    return zipfile.ZipFile(path)


def printable(name: str) -> str:
    """Bytes that are no UTF-8 are shown as escapes."""
    return os.fsencode(name).decode(errors="backslashreplace")


def find_inputs(sources: Iterable[str], is_ours: Callable[[str], bool]) -> Iterator[Input]:
    """Everything is an input, whatever its name, but for system clutter and what `is_ours`; a bad file gets its row."""
    for source in sources:
        named = os.path.lexists(source)
        found = False
        for path in [source] if named else glob.iglob(os.path.expanduser(source), recursive=True):
            found = True
            for file in _walk(path, set()) if os.path.isdir(path) else [path]:
                if (named and file == source) or not (is_ours(file) or _is_clutter(os.path.basename(file))):
                    yield from _unpacked(file)
        if not found:
            raise BatchError(f"Nothing matches {printable(source)}. Give a file, a folder, a glob or a zip archive.")


def _is_clutter(name: str) -> bool:
    return name.lower() in _NOT_INPUTS or name.startswith("._")


def _walk(folder: str, above: set[str]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in above:  # a link back up the tree
        return
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                if not entry.is_dir():
                    yield entry.path
                elif not _is_clutter(entry.name):
                    yield from _walk(entry.path, above | {real})
    except OSError as error:
        raise BatchError(f"Cannot list {printable(folder)}: {error.strerror}.") from error


def _unpacked(file: str) -> Iterator[Input]:
    name, path = printable(os.path.normpath(file)), os.path.realpath(file)
    entries = None
    if file.lower().endswith(".zip") and os.path.isfile(path):
        with suppress(OSError, zipfile.BadZipFile, ValueError, NotImplementedError), zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    if entries is None:
        yield Input(name, path)
        return
    for place, entry in enumerate(entries):
        if not entry.is_dir() and not any(map(_is_clutter, entry.filename.split("/"))):
            yield Input(f"{name}/{printable(entry.filename)}", path, place)
