"""The results file: a copy of the journal's rows. One that is not exactly what we wrote is never touched."""

import hashlib
import itertools
import os
import shutil
import time
from pathlib import Path

from .clutter import SUFFIX
from .inputs import BatchError
from .journal import Journal
from .rows import Row, format_of, header, line, write_rows

OURS = "workbooks"  # the journal's fact that holds the checksums of files which may be replaced
SAVE_SECONDS, SAVING_SHARE = 5, 0.05  # between saves at least; and of the time, at most


def not_ours(path: Path) -> BatchError:
    return BatchError(
        f"{path} exists and is not as zipscan batch left it, so it was not touched. Choose another "
        "--out, or move it away."
    )


def claim(path: Path, journal: Journal) -> None:
    """Before the journal's rows change: the file is ours, and stays so wherever a kill falls."""
    if path.exists() and (checksum := _checksum(path)) not in (journal.fact(OURS) or []):
        if not _lags_only(path, journal):
            raise not_ours(path)
        journal.note(OURS, [checksum])


def is_as_written(path: Path, journal: Journal) -> bool:
    return not path.is_file() or _checksum(path) in (journal.fact(OURS) or []) or _lags_only(path, journal)


def _lags_only(path: Path, journal: Journal) -> bool:
    """Rows go to the journal first, so lines can be missing at the end of the file, and nowhere else."""
    if (kind := format_of(path)) == "xlsx":
        return False
    layout = journal.layout()
    with path.open("rb") as file:
        for text in itertools.chain([header(kind, layout)], (line(row, kind, layout) for row in journal.rows())):
            if (found := file.read(len(text))) != text:
                return text.startswith(found)
        return not file.read(1)


class Replaced:
    """Written whole: now and then, and at the end. An xlsx file cannot be appended to."""

    def __init__(self, path: Path, journal: Journal) -> None:
        self._path, self._journal = path, journal
        self._stale, self._next_save = False, 0.0
        self._save()

    def add(self, rows: list[Row]) -> None:
        if time.monotonic() > self._next_save:
            self._save()
        else:
            self._stale = True

    def close(self) -> None:
        if self._stale:
            self._save()

    def _save(self) -> None:
        began, partial, self._stale = time.monotonic(), self._path.with_name(f"{self._path.name}{SUFFIX}-part"), False
        current = [_checksum(self._path)] if self._path.exists() else []
        if current and current[0] not in (self._journal.fact(OURS) or []):
            raise not_ours(self._path)
        with partial.open("wb") as file:
            write_rows(file, self._journal.rows(), format_of(self._path), self._journal.layout())
            file.flush()
            os.fsync(file.fileno())
        self._journal.note(OURS, [*current, checksum := _checksum(partial)])
        if current:
            shutil.copymode(self._path, partial)
        if checksum in current:
            partial.unlink()
        else:
            partial.replace(self._path)
        self._next_save = time.monotonic() + max(SAVE_SECONDS, (time.monotonic() - began) / SAVING_SHARE)


class Appended:
    """CSV or JSON Lines, while rows are only added."""

    def __init__(self, path: Path, journal: Journal) -> None:
        Replaced(path, journal)
        self._kind, self._layout, self._file = format_of(path), journal.layout(), path.open("ab")

    def add(self, rows: list[Row]) -> None:
        self._file.write(b"".join(line(row, self._kind, self._layout) for row in rows))
        self._file.flush()

    def close(self) -> None:
        self._file.close()


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
