"""The results file, which is a view of the journal. A person may change it at any time, and nothing is lost."""

import hashlib
import itertools
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..errors import BatchError, NotResultsError, Say
from ..sources.clutter import SUFFIX, unused_name
from ..sources.inputs import Stamp
from ..view import Entry, View
from .edits import take_edits
from .layout import Layout
from .tally import Tally
from .writing import encoded, format_of, header, write_results

WRITTEN_CHECKSUMS = "workbooks"  # the journal's fact that names the files which hold nothing that it lacks
SAVE_SECONDS = 2  # between two rewritings, at least
SAVING_SHARE = 0.05  # of the time, at most
SETTLE_SECONDS = 0.2  # for which a file must stay as it is, before an editor is taken to have finished with it


def not_ours(path: Path, has_journal: bool = False) -> BatchError:
    cure = "To get the batch's rows back, put an empty file in its place." if has_journal else "Or move it away."
    return BatchError(f"{path} is not the results of this batch, so it was not touched. Choose another --out. {cure}")


def layout_of(view: View) -> Layout:
    return Layout.of(view.setup, view.journal.fact("columns", ()))


def is_as_written(path: Path, view: View) -> bool:
    """Rows go to the journal first, so lines can be missing at the end of the file, and nowhere else."""
    if not path.is_file() or not path.stat().st_size or _checksum(path) in view.journal.fact(WRITTEN_CHECKSUMS, ()):
        return True
    if (kind := format_of(path)) == "xlsx":
        return False
    layout = layout_of(view)
    lines = encoded(((entry, entry.edited) for entry in view.entries()), kind, layout)
    with path.open("rb") as file:
        for text in itertools.chain([header(kind, layout)], lines):
            if (found := file.read(len(text))) != text:
                return text.startswith(found)
        return not file.read(1)


def write_corrected(file: IO[bytes], entries: Iterable[Entry], results: Path, view: View) -> None:
    """Writes entries with all their corrections, in the format of the results."""
    layout = layout_of(view).with_columns("review", *(["reviewed_by"] if view.journal.has_clerks() else []))
    write_results(file, ((entry, entry.corrected) for entry in entries), format_of(results), layout)
    file.flush()
    os.fsync(file.fileno())


@contextmanager
def partial_file(results: Path) -> Iterator[Path]:
    """Gives a path to write to before the file takes its real name. What is left there is removed."""
    path = results.with_name(f"{results.name}{SUFFIX}-part")
    try:
        yield path
    finally:
        with suppress(OSError):
            path.unlink()


def keep_earlier(results: Path, view: View, discarded: bool, say: Say) -> None:
    """Writes rows that are about to be discarded beside the results, with their corrections."""
    entries = view.entries(discarded)
    if first := next(entries, None):
        with partial_file(results) as partial:
            with partial.open("wb") as file:
                write_corrected(file, itertools.chain([first], entries), results, view)
            partial.rename(earlier := unused_name(results, "earlier"))
        what = (
            "the earlier rows of the files that changed"
            if discarded
            else f"{results} is missing, so the batch starts over. Its earlier rows"
        )
        say(f"{what} are in {earlier}, with their corrections")


class Results:
    """CSV and JSON Lines are appended to while nobody else touches them. Otherwise the file is written anew."""

    def __init__(self, path: Path, view: View, say: Say, on_edit: Callable[[Entry], object]) -> None:
        self._path, self._view, self._say, self._on_edit = path, view, say, on_edit
        self._journal, self._kind, self._layout = view.journal, format_of(path), layout_of(view)
        self.tally = Tally(self._layout.unit)
        self.is_behind = True  # it takes more than new lines to bring the file up to date
        self._left: Stamp | None = None  # the file as we left it
        self._last_row = self._sortings = 0  # how far the journal was then
        self._next_save, self._is_waiting = 0.0, False

    def claim(self) -> None:
        """Takes in a person's changes. It must come before the journal's rows change, as those tell them apart."""
        while (stamp := Stamp.of(self._path)) and not stamp.matches(self._left):
            checksum = _checksum(self._path)
            if not is_as_written(self._path, self._view):
                time.sleep(SETTLE_SECONDS)
                if stamp.matches(Stamp.of(self._path)):
                    self._take_edits()
            if stamp.matches(Stamp.of(self._path)):
                self._journal.note(WRITTEN_CHECKSUMS, [checksum])
                self._left, self.is_behind = stamp, True

    def _take_edits(self) -> None:
        try:
            unplaced, changed = take_edits(self._path, self._view)
        except NotResultsError as error:
            raise not_ours(self._path, has_journal=True) from error
        shutil.copy2(self._path, copy := unused_name(self._path, "edited"))
        for entry in changed:
            self._on_edit(entry)
        self._say(
            f"{self._path} was saved by another program. Changes to its cells are kept, and the file as it was saved "
            f"is {copy}" + (f"; {unplaced[0]} is none of the batch's rows." if unplaced else ".")
        )

    def update(self) -> None:
        """Adds the journal's new rows, and sees to what has happened to the file. It does not wait for a rewriting."""
        try:
            if self._notice_changes():
                self._append()
            if self.is_behind and time.monotonic() >= self._next_save:
                self._next_save = time.monotonic() + SAVE_SECONDS
                self._rewrite()
        except (PermissionError, BatchError) as error:
            self.is_behind = True
            if not (self._is_held(error) or isinstance(error.__cause__, NotResultsError)):
                raise

    def save(self, wait: bool = True) -> None:
        """Brings the file up to date, and waits for as long as another program holds it."""
        self.is_behind |= self._notice_changes()
        while self.is_behind:
            try:
                self._rewrite()
            except PermissionError as error:
                if not (wait and self._is_held(error)):
                    raise
                time.sleep(1)
        checksum = _checksum(self._path)
        if self._is_as_left():
            self._journal.note(WRITTEN_CHECKSUMS, [checksum])

    def _is_as_left(self) -> bool:
        return bool(self._left and self._left.matches(Stamp.of(self._path)))

    def _notice_changes(self) -> bool:
        """Returns whether new lines at its end would bring the file up to date."""
        has_new_rows = self._journal.last_row() > self._last_row
        self.is_behind |= not self._is_as_left() or self._journal.fact("sortings", 0) != self._sortings
        self.is_behind |= has_new_rows and (self._kind == "xlsx" or self._view.setup.has_several_pages)
        return has_new_rows and not self.is_behind

    def _is_held(self, error: Exception) -> bool:
        is_held = isinstance(error, PermissionError) and (sys.platform == "win32" or hasattr(error, "winerror"))
        if is_held and not self._is_waiting:
            self._say(f"{self._path} is open in another program. Close it there, and it is brought up to date.")
        self._is_waiting |= is_held
        return is_held

    def _append(self) -> None:
        entries = map(self._view.page, self._journal.rows(self._last_row))
        lines = b"".join(encoded(self.tally.counting(entries), self._kind, self._layout))
        with self._path.open("ab") as file:
            file.write(lines)
        before, now = self._left, Stamp.of(self._path)
        if before and now and (now.inode, now.size) == (before.inode, before.size + len(lines)):
            self._left, self._last_row = now, self._journal.last_row()

    def _rewrite(self) -> None:
        began = time.monotonic()
        self.claim()
        self._layout, self.tally = layout_of(self._view), Tally(self._layout.unit)
        self._last_row, self._sortings = self._journal.last_row(), self._journal.fact("sortings", 0)
        with partial_file(self._path) as partial:
            with partial.open("wb") as file:
                write_results(file, self.tally.counting(self._view.entries()), self._kind, self._layout)
                file.flush()
                os.fsync(file.fileno())
            current, checksum = [_checksum(self._path)] if self._path.exists() else [], _checksum(partial)
            if current and not self._is_as_left():  # it was saved again meanwhile
                return
            self._journal.note(WRITTEN_CHECKSUMS, [*current, checksum])
            if checksum not in current:
                if current:
                    shutil.copymode(self._path, partial)
                written = Stamp.of(partial)
                partial.replace(self._path)
                self._left = written
        self.is_behind = self._is_waiting = False
        self._next_save = time.monotonic() + max(SAVE_SECONDS, (time.monotonic() - began) / SAVING_SHARE)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
