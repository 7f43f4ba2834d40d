"""An input: a file, or a member of a zip archive."""

import hashlib
import os
import threading
import time
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ...controller import ImageError, Limits, ZipscanError
from ...imaging.document import check_length, read_file
from ...imaging.errors import os_error
from ...spreadsheets.names import member_name
from ..records import Record

SETTLED_SECONDS = 2  # some file systems' clocks tick this slowly, so a fresher file could change again unseen
_OPENING = threading.Lock()


class Stamp(NamedTuple):
    """What the file system says of a file. It changes when the bytes do, and costs no reading."""

    size: int
    mtime: int
    ctime: int  # 0 while the file is too fresh for its stamp to vouch for its bytes
    inode: int

    @classmethod
    def of(cls, path: str | os.PathLike[str]) -> "Stamp | None":
        try:
            status = os.stat(path)
        except (OSError, ValueError):
            return None
        is_settled = time.time() - max(status.st_mtime, status.st_ctime) > SETTLED_SECONDS
        return cls(status.st_size, status.st_mtime_ns, status.st_ctime_ns if is_settled else 0, status.st_ino)

    def matches(self, other: "Stamp | None") -> bool:
        """Returns whether it is the same file, not written since. It may have been moved."""
        return other is not None and self._replace(ctime=0) == other._replace(ctime=0)


@dataclass(frozen=True)
class Input:
    name: str  # as the results show it
    path: str  # absolute, with links resolved
    member: str = ""  # its name in the archive at `path`
    repeat: int = 0  # how many earlier members have the same name
    stamp: Stamp | None = None
    digest: str | None = None  # of its bytes, once they have been read
    pages: int = 0  # how many rows it has, once it has been opened
    id: int = 0  # in the journal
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
        """Returns the checksum of its bytes as they are now, or None if they cannot be read."""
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
        status = os.stat(self.path)
        with _OPENING:
            archive, entries = _archive(self.path, (status.st_size, status.st_ctime_ns, status.st_ino))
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


Finished = list[tuple[Input, list[Record]]]  # inputs with their new rows; one that has no pages has vanished


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@lru_cache(maxsize=2)
def _archive(path: str, _version: object) -> tuple[zipfile.ZipFile, dict[tuple[str, int], zipfile.ZipInfo]]:
    archive = zipfile.ZipFile(path)
    return archive, members_of(archive)


def members_of(archive: zipfile.ZipFile) -> dict[tuple[str, int], zipfile.ZipInfo]:
    members, seen = {}, Counter[str]()
    for entry in archive.infolist():
        name = printable(member_name(entry))
        members[name, seen[name]] = entry
        seen[name] += 1
    return members


def printable(name: str) -> str:
    """Returns the name with escapes for those of its bytes that are no UTF-8."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")
