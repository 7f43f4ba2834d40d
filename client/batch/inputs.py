"""Files, folders, globs and zip archives -> inputs, one at a time."""

import glob
import hashlib
import os
import stat
import threading
import time
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PurePath

from ...controller import ImageError, Limits, ZipscanError
from ...imaging.document import check_length, read_file
from ...imaging.errors import os_error
from ...tables.names import member_name
from .clutter import is_clutter, is_system

SETTLED_SECONDS = 2  # some file systems' clocks tick this slowly, so a fresher file could change again unseen
_OPENING = threading.Lock()


class BatchError(ZipscanError):
    """A batch cannot start or go on. Whatever was read so far is kept."""


@dataclass(frozen=True)
class Input:
    name: str  # as the results show it
    path: str  # absolute, with links resolved
    member: str = ""  # its name in the archive at `path`
    repeat: int = 0  # how many earlier members have the same name
    stamp: str | None = None  # changes when its bytes do, and costs no reading; None where that is not certain
    # Once it has been opened:
    digest: str | None = None  # of its bytes; None if a fault that may pass kept them from being read
    pages: int = 0  # how many rows it has
    left: tuple[int, ...] | None = None  # the pages that are still to be read

    def read(self, limits: Limits) -> bytes:
        if self.member:
            return self._unpacked(limits)
        if os.path.isdir(self.path):
            try:
                os.scandir(self.path).close()
            except OSError as error:
                raise os_error(ImageError, f"Cannot list this folder: {error.strerror}.", error) from error
        if os.path.exists(self.path) and not os.path.isfile(self.path):
            raise ImageError("It is not a regular file.")
        return read_file(self.path, limits)

    def present_digest(self) -> str | None:
        """None if it cannot be read. No limit applies, as nothing is held."""
        with suppress(Exception):  # each compression method has its own exception
            if self.member:
                archive, entry = self._entry()
                with archive.open(entry) as packed:
                    return hashlib.file_digest(packed, "sha256").hexdigest()  # type: ignore[call-overload]
            if os.path.isfile(self.path):
                with open(self.path, "rb") as file:
                    return hashlib.file_digest(file, "sha256").hexdigest()
        return None

    def exists(self) -> bool:
        try:
            return bool(self._entry() if self.member else os.lstat(self.path))
        except PermissionError:
            return True
        except (OSError, LookupError, zipfile.BadZipFile):
            return False

    def _entry(self) -> tuple[zipfile.ZipFile, zipfile.ZipInfo]:
        with _OPENING:
            archive, entries = _archive(self.path, stamp_of(os.stat(self.path)))
        return archive, entries[self.member, self.repeat]

    def _unpacked(self, limits: Limits) -> bytes:
        try:
            archive, entry = self._entry()
            check_length(entry.file_size, limits)
            if entry.flag_bits & 1:
                raise ImageError("The file is encrypted in its archive. Unpack the archive first.")
            with archive.open(entry) as file:
                return file.read(limits.max_bytes + 1)
        except ZipscanError:
            raise
        except KeyError as error:
            raise ImageError("It is no longer in its archive.") from error
        except Exception as error:  # each compression method has its own exception
            raise ImageError(f"Cannot unpack it from its archive: {error}.") from error


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


@lru_cache(maxsize=2)
def _archive(path: str, _stamp: str) -> tuple[zipfile.ZipFile, dict[tuple[str, int], zipfile.ZipInfo]]:
    archive = zipfile.ZipFile(path)
    return archive, _members(archive)


def _members(archive: zipfile.ZipFile) -> dict[tuple[str, int], zipfile.ZipInfo]:
    members, seen = {}, Counter[str]()
    for entry in archive.infolist():
        name = printable(member_name(entry))
        members[name, seen[name]] = entry
        seen[name] += 1
    return members


def printable(name: str) -> str:
    """Bytes that are no UTF-8 are shown as escapes."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def find_inputs(sources: Iterable[str]) -> Iterator[Input]:
    """Everything but clutter is an input, whatever its name. A bad file gets its row, and so does a closed folder."""
    for source in sources:
        named, pattern, found = os.path.lexists(source), os.path.expanduser(source), False
        given = next((i for i, part in enumerate(PurePath(pattern).parts) if glob.has_magic(part)), 0)
        for path in [source] if named else glob.iglob(pattern, recursive=True):
            found, parts = True, PurePath(path).parts
            if named or not any(is_clutter(os.path.join(*parts[: i + 1])) for i in range(given, len(parts))):
                for file in walk(path, set()) if os.path.isdir(path) else [path]:
                    yield from inputs_in(file)
        if not found:
            raise BatchError(f"Nothing matches {printable(source)}. Give a file, a folder, a glob or a zip archive.")


def walk(folder: str, above: set[str]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in above:  # a link back up the tree
        return
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                if not is_clutter(entry.path):
                    yield from walk(entry.path, above | {real}) if os.path.isdir(entry.path) else [entry.path]
    except OSError:
        yield folder


def inputs_in(file: str) -> Iterator[Input]:
    """Yields the file, or its members if it is a zip archive."""
    name, path, stamp, members = printable(os.path.normpath(file)), os.path.realpath(file), None, None
    with suppress(OSError, zipfile.BadZipFile, ValueError, NotImplementedError):
        status = os.stat(path)
        if time.time() - max(status.st_mtime, status.st_ctime) > SETTLED_SECONDS:
            stamp = stamp_of(status)
        if file.lower().endswith(".zip") and stat.S_ISREG(status.st_mode):
            with zipfile.ZipFile(path) as archive:
                members = _members(archive)
    if members is None:
        yield Input(name, path, stamp=stamp)
    for (member, repeat), entry in (members or {}).items():
        if member and not entry.is_dir() and not any(map(is_system, member.replace("\\", "/").split("/"))):
            yield Input(f"{name}/{member}", path, member, repeat, stamp)
