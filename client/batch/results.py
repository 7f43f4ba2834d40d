"""The results file, which is a copy of the journal's rows. A person may change it at any time, and nothing is lost."""

import hashlib
import itertools
import os
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .clutter import SUFFIX
from .edits import take_edits
from .inputs import BatchError
from .journal import Journal
from .records import PageRecord
from .rows import encoded, format_of, header, write_records
from .saved import NotResultsError

WRITTEN_CHECKSUMS = "workbooks"  # the journal's fact that names the files which hold nothing that it lacks
SAVE_SECONDS, SAVING_SHARE = 2, 0.05  # between two rewritings at least; and of the time, at most
SETTLE_SECONDS = 0.2  # for which a file must stay as it is, before an editor is taken to have finished with it
Say = Callable[[str], None]


def not_ours(path: Path, has_record: bool = False) -> BatchError:
    cure = "To get the batch's rows back, put an empty file in its place." if has_record else "Or move it away."
    return BatchError(f"{path} is not the results of this batch, so it was not touched. Choose another --out. {cure}")


def is_as_written(path: Path, journal: Journal) -> bool:
    if not path.is_file() or not path.stat().st_size:
        return True
    return _checksum(path) in (journal.fact(WRITTEN_CHECKSUMS) or []) or _only_lags(path, journal)


def _only_lags(path: Path, journal: Journal) -> bool:
    """Rows go to the journal first, so lines can be missing at the end of the file, and nowhere else."""
    if (kind := format_of(path)) == "xlsx":
        return False
    layout = journal.layout()
    with path.open("rb") as file:
        for text in itertools.chain(
            [header(kind, layout)], (encoded(each, kind, layout) for each in journal.records())
        ):
            if (found := file.read(len(text))) != text:
                return text.startswith(found)
        return not file.read(1)


class Results:
    """CSV and JSON Lines are appended to while nobody else touches them. Otherwise the file is written anew."""

    def __init__(self, path: Path, journal: Journal, say: Say) -> None:
        self._path, self._journal, self._say, self._kind = path, journal, say, format_of(path)
        self._left: tuple[int, ...] | None = None  # the file's state as we left it
        self._is_behind, self._next_save, self._is_waiting = True, 0.0, False

    def claim(self) -> None:
        """Takes in a person's changes. It must come before the journal's rows change, as those tell them apart."""
        while (state := self._state()) and state != self._left:
            checksum = _checksum(self._path)
            if not is_as_written(self._path, self._journal):
                time.sleep(SETTLE_SECONDS)
                if state == self._state():
                    self._take_edits()
            if state == self._state():
                self._journal.note(WRITTEN_CHECKSUMS, [checksum])
                self._left, self._is_behind = state, True

    def _take_edits(self) -> None:
        try:
            unplaced = take_edits(self._path, self._journal)
        except NotResultsError as error:
            raise not_ours(self._path, has_record=True) from error
        message = f"{self._path} was saved by another program. Changes to its cells are kept"
        if unplaced or self._kind == "xlsx":  # rows of its own and formatting are not
            stems = (f"{self._path.stem}-edited" + (f"-{n}" if n > 1 else "") for n in itertools.count(1))
            copy = next(each for each in map(self._path.with_stem, stems) if not os.path.lexists(each))
            shutil.copy2(self._path, copy)
            message += f", and the file as it was saved is {copy}"
        self._say(message + (f"; {unplaced[0]} is none of the batch's rows." if unplaced else "."))

    def add(self, records: list[PageRecord]) -> None:
        """With no records it only sees to what has happened to the file."""
        self._is_behind |= self._state() != self._left or (bool(records) and self._kind == "xlsx")
        try:
            if records and not self._is_behind:
                self._append(b"".join(encoded(each, self._kind, self._layout) for each in records))
            elif self._is_behind and time.monotonic() >= self._next_save:
                self._next_save = time.monotonic() + SAVE_SECONDS
                self._rewrite()
        except (PermissionError, BatchError) as error:
            self._is_behind = True
            if not (self._is_held(error) or isinstance(error.__cause__, NotResultsError)):
                raise

    def save(self, wait: bool = True) -> None:
        """Brings the file up to date, and waits for as long as another program holds it."""
        self._is_behind |= self._state() != self._left
        while self._is_behind:
            try:
                self._rewrite()
            except (PermissionError, BatchError) as error:
                if not (wait and self._is_held(error)):
                    raise
                time.sleep(1)

    def _is_held(self, error: Exception) -> bool:
        is_held = isinstance(error, PermissionError) and (sys.platform == "win32" or hasattr(error, "winerror"))
        if is_held and not self._is_waiting:
            self._say(f"{self._path} is open in another program. Close it there, and it is brought up to date.")
        self._is_waiting |= is_held
        return is_held

    def _append(self, lines: bytes) -> None:
        with self._path.open("ab") as file:
            file.write(lines)
        before, now = self._left, self._state()
        if before and now and now[:2] == (before[0], before[1] + len(lines)):
            self._left = now

    def _rewrite(self) -> None:
        began, partial = time.monotonic(), self._path.with_name(f"{self._path.name}{SUFFIX}-part")
        self.claim()
        self._layout, before = self._journal.layout(), self._state()
        try:
            with partial.open("wb") as file:
                write_records(file, self._journal.records(), self._kind, self._layout)
                file.flush()
                os.fsync(file.fileno())
            current, checksum = [_checksum(self._path)] if before else [], _checksum(partial)
            if self._state() != (before and self._left):  # it was saved again meanwhile
                return
            self._journal.note(WRITTEN_CHECKSUMS, [*current, checksum])
            if checksum not in current:
                if before:
                    shutil.copymode(self._path, partial)
                written = _state_of(partial)
                partial.replace(self._path)
                self._left = written
            self._is_behind = self._is_waiting = False
        finally:
            with suppress(OSError):
                partial.unlink()
        self._next_save = time.monotonic() + max(SAVE_SECONDS, (time.monotonic() - began) / SAVING_SHARE)

    def _state(self) -> tuple[int, ...] | None:
        return _state_of(self._path)


def _state_of(path: Path) -> tuple[int, ...] | None:
    with suppress(FileNotFoundError):
        return (status := path.stat()).st_ino, status.st_size, status.st_mtime_ns
    return None


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
