"""Sorting files into their bins: when they are read, and again after a person has corrected them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from .bins import Bins
from .journal.moves import make_moves, note_move
from .records import Cell, Record
from .view import View

REVIEW, MIXED, FOREIGN = "review", "mixed", "foreign"


@dataclass(frozen=True)
class Sorter:
    view: View
    bins: Bins | None = None
    done: str | None = None  # the real path of the folder that files are moved to

    @classmethod
    def of_the_last_run(cls, view: View) -> "Sorter":
        bins, done = view.journal.fact("bins"), view.journal.fact("done")
        return cls(view, bins and Bins(bins), done and os.path.realpath(os.path.join(view.journal.folder, done)))

    def remember(self) -> None:
        """Notes the bins and the folder in the journal, for the review."""
        journal = self.view.journal
        if self.bins or self.done:
            journal.note("bins", self.bins and self.bins.by_prefix)
            journal.note("done", self.done and os.fsdecode(journal.relative_path(self.done)))

    def sort(self, path: str, is_new: bool = False) -> str:
        """Works out the bins of a file that has been read, notes its move, and returns its bin."""
        journal, bins = self.view.journal, dict[int, str | None]()
        rows = list(journal.rows_at(path)) if self.bins or self.done else []
        for _, group in (
            groupby(sorted(rows, key=lambda row: row.input.id), lambda row: row.input.id) if self.bins else ()
        ):
            own = {row.id: self._bin_of(self.view.page(row).corrected) for row in group}
            bins |= {number: _one_bin(own.values()) if name is None else name for number, name in own.items()}
        whole = _one_bin(bins.values()) if self.bins and rows else ""
        with journal.transaction():
            if changed := [row for row in rows if row.id in bins and row.record.bin != bins[row.id]]:
                journal.revise(changed, lambda row: row.record._replace(bin=bins[row.id]))
            if changed and not is_new:  # so that whoever writes the results does it anew
                journal.note("sortings", journal.fact("sortings", 0) + 1)
            if self.done and rows and not any(row.record.is_transient for row in rows):
                note_move(journal, rows[0].input, os.path.join(self.done, whole))
        return whole

    def move(self) -> tuple[list[str], list[OSError]]:
        """Makes the moves that are noted. Returns the new paths, and the errors of the moves that must wait."""
        return make_moves(self.view.journal)

    def _bin_of(self, record: Record) -> str | None:
        """Returns None for a page that holds no destination, as a blank back or a sender's flap does not."""
        assert self.bins
        if any(FOREIGN in (cell.reason, *cell.doubts) for cell in record.cells):
            return FOREIGN
        if record.is_blank or (record.form is None and record.cells and all(map(_is_no_destination, record.cells))):
            return None
        if not record.accepted:
            return REVIEW
        cells = [cell for cell in record.cells if cell.text]
        if record.form is not None:
            zips = [cell for cell in cells if self.view.setup.field_of(record, cell.key).query.field == "zip"]
            form = self.view.setup.forms[self.view.setup.form_name(record) or ""]
            cells = (zips or (cells if record.sample_page in (0, form.pages[0]) else []))[:1]
        return (
            _one_bin([self.bins.bin_of(cell.text) for cell in cells]) if cells else None if record.sample_page else ""
        )


def _is_no_destination(cell: Cell) -> bool:
    return (cell.reason == "no_digits" and "town" not in cell.doubts) or "sender" in cell.doubts


def _one_bin(bins: Iterable[str | None]) -> str:
    """Returns the bin of something whose parts have these."""
    named = {name for name in bins if name is not None}
    return REVIEW if REVIEW in named or not named else MIXED if len(named) > 1 else named.pop()
