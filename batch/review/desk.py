"""The review of a batch, which any number of clerks share."""

import math
import os
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from ...controller import ImageError, Limits, QueryError
from ..checking import expected_of, typed_as
from ..errors import BatchError, Say, explained, say_nothing
from ..journal.corrections import AnswerKind
from ..pictures import Picture, for_review
from ..records import MISSING_PAGE, NOT_ALIGNED, Cell
from ..results.file import WRITTEN_CHECKSUMS
from ..sources.clutter import SUFFIX
from ..view import Entry
from . import answers
from .audit import Audit, Draw, audit_of, draw
from .export import Export, export
from .stored import StoredBatch
from .worklist import Clerk, Slot, Worklist

NEIGHBOURS = 30  # cells of the queue that are listed on each side of a clerk's own
Item = dict[str, Any]


class Review:
    """A cell is named by an id that no other cell of any batch has. Any cell of a page under review may be answered."""

    def __init__(
        self, results: Path, below: float = 0.0, limits: Limits | None = None, say: Say = say_nothing, audit: int = 0
    ) -> None:
        """It takes the rejected cells, any accepted with a confidence `below` this, and `audit` more at random."""
        if results.parent.is_dir() and not os.access(results.parent, os.W_OK):
            raise BatchError(
                f"The answers and the export are kept beside {results}, and that folder cannot be written. "
                f"Copy {results.name} and the {SUFFIX} file beside it to one that can, and review the copy."
            )
        self.batch = StoredBatch(results, limits, say, writes=True)
        self.last_export: Export | None = None
        self._is_exported = False  # nothing has changed since
        self._below, self._lock, self._clerks = below, threading.RLock(), dict[str, Clerk]()
        self._drawn = draw(self.batch.view, audit) if audit else Draw()
        self._load()
        if unused := self.batch.journal.unused_answers():
            say(f"answers for images that are no longer in {results}, and so not used: {unused:,}")

    def _load(self) -> None:
        self._loaded = self._state()
        vars(self).pop("work", None)

    @cached_property
    def work(self) -> Worklist:
        """Returns the cells to review. A mere export never needs them."""
        return Worklist(self.batch.view, self._below, self._drawn, self._clerks)

    def _state(self) -> object:
        return self.batch.journal.version(), self.batch.journal.fact(WRITTEN_CHECKSUMS)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with self._lock, explained(f"Cannot use the journal of {self.batch.results}"):
            yield

    def refresh(self) -> None:
        """Takes in the rows that a running batch has added, and what has been edited by hand."""
        with self._alone():
            self.batch.synchronise()
            if self._state() != self._loaded:
                self._load()
                self._is_exported = False

    def close(self) -> None:
        with self._alone():
            self.batch.synchronise()
            self.batch.close()

    def _find(self, cell: str) -> tuple[Slot, Entry]:
        slot = self.work.slots.get(cell)
        if slot and (entry := self.batch.view.entry(slot.group)):
            return slot, entry
        raise QueryError("This cell is not under review. The batch has changed, so reload the page.")

    def listing(self) -> list[Item]:
        """Describes every cell of the queue."""
        with self._alone():
            return [self._item(*self._find(slot.id)) for slot in self.work.queue]

    def sign_in(self, tab: str, name: str) -> Clerk:
        """Notes that a clerk is at work. `tab` tells their browser's page from the others."""
        with self._lock:
            clerk = self._clerks.setdefault(tab, Clerk(name))
            clerk.name, clerk.heard_at = name.strip(), time.monotonic()
            return clerk

    def desk(self, tab: str, name: str, cell: str | None = None, move: str = "stay") -> Item:
        """Moves a clerk from a cell, and returns all that their page shows. With no cell, they are past the last.

        `move` is stay, first, next (open), down, up or leave.
        """
        with self._alone():
            clerk = self.sign_in(tab, name)
            if move == "leave":
                clerk.heard_at = -math.inf
            slot = self._moved(clerk, self.work.slots.get(cell or ""), move)
            entry = slot and self.batch.view.entry(slot.group)
            clerk.lot = slot.lot if slot and entry and slot.is_open else None
            place = self.work.places.get(slot.id, 0) if slot else len(self.work.queue)
            holders = {other.lot: other.name for other in self.work.others(clerk)}
            near = self.work.queue[max(0, place - NEIGHBOURS) :][: 2 * NEIGHBOURS]
            return {
                "results": self.batch.results.name,
                "cell": self._with_its_page(slot, entry) | {"held_by": holders.get(slot.lot)}
                if slot and entry
                else None,
                "queue": [_brief(each) | {"held_by": holders.get(each.lot)} for each in near],
                "progress": self.work.progress(clerk),
                "free": bool(self.work.next_for(clerk, None)),
                "can_undo": bool(self._undoable(clerk, slot)),
                "failed": [
                    {"file": e.file, "page": e.read.page, "error": e.read.error} for e in self.work.failed[:1000]
                ],
            }

    def _moved(self, clerk: Clerk, slot: Slot | None, move: str) -> Slot | None:
        if move in ("first", "next"):
            if move == "first" or not self.work.next_for(clerk, slot):
                self.refresh()
            return self.work.next_for(clerk, slot if move == "next" else None)
        if move in ("up", "down"):
            queue = self.work.queue
            place = (self.work.places.get(slot.id, -1) if slot else len(queue)) + (1 if move == "down" else -1)
            return queue[max(0, place)] if queue and place < len(queue) else None
        return slot

    def _with_its_page(self, slot: Slot, entry: Entry) -> Item:
        """Describes a cell with those that are keyed together with it, and with the rules that it breaks."""
        setup, work = self.batch.setup, self.work
        broken = {rule.keys: rule for record in (entry.read, entry.corrected) for rule in setup.broken(record)}
        rules = [rule for rule in broken.values() if slot.key in rule.keys]
        keys = {key for rule in rules for key in rule.keys}
        lot = [
            work.slots.get(entry.token(c.key)) for c in entry.read.cells if c.key.field and c.key.row == slot.key.row
        ]
        keys |= {each.key for each in lot if each and each.id in work.places and entry.read.is_aligned}
        others = [work.slot_for(entry, cell.key) for cell in entry.read.cells if cell.key in keys]
        work.update(entry)
        together = [self._item(each, entry) for each in others] if len(others) > 1 else []
        return self._item(slot, entry) | {"together": together, "rules": [rule.text for rule in rules]}

    def _item(self, slot: Slot, entry: Entry) -> Item:
        record, cell = entry.corrected, answers.cell_at(entry.edited.cells, slot.key)
        field, last = self.batch.setup.field_of(record, slot.key), entry.latest.get(slot.key)
        if slot.is_blind:
            cell = Cell(cell.key, accepted=True)
        is_of_another = not {"foreign", "sender"}.isdisjoint(cell.doubts)
        item = _brief(slot) | {
            name: getattr(cell, name) for name in ("text", "accepted", "confidence", "reason", "doubts", "town")
        }
        return item | {
            "field": slot.key.field or None,
            "kind": field.query.field if field.kind == "number" else field.kind,
            "expected": expected_of(field),
            "choices": list(field.choices),
            "several": field.several,
            "written": typed_as(cell, field),
            "offered": "" if (cell.barred or is_of_another) and field.kind != "text" else typed_as(cell, field),
            "alternatives": [] if is_of_another else cell.alternatives,
            "blind": slot.is_blind,
            "seen": last.action if last else 0,
            "form": record.form,
            "mismatch": record.mismatch,
            "bin": entry.row_of(slot.key).record.bin,
        }

    def check(self, cell: str, written: str) -> Item:
        """Returns what would be exported for this answer, and what it goes against."""
        with self._alone():
            slot, entry = self._find(cell)
            checked = answers.check(entry, [answers.Answer(slot.key, written)])[0]
            bins = self.batch.sorter.bins
            is_sorted = bins and checked.value.isdigit() and not checked.problem and not slot.key.field
            return checked._asdict() | {"bin": bins.bin_of(checked.value) if bins and is_sorted else None}

    def answer(
        self,
        written: Mapping[str, str],
        kind: AnswerKind = "value",
        *,
        insist: bool = False,
        tab: str = "",
        seen: Mapping[str, int] | None = None,
    ) -> str:
        """Saves answers to cells of one page, and returns its bin. They are on the disk when this returns.

        `seen` has the last correction of each that the clerk was shown. Any later one is a conflict.
        """
        with self._alone():
            clerk = self._clerks.setdefault(tab, Clerk(""))
            with self.batch.journal.transaction():
                slots, entries = zip(*map(self._find, written), strict=True)
                if len({slot.group for slot in slots}) > 1:
                    raise QueryError("Answers that are saved together must be for one page.")
                given = [answers.Answer(s.key, written[s.id], kind, s.is_blind, (seen or {}).get(s.id)) for s in slots]
                answers.save(entries[0], given, clerk.name, insist)
            entry = self._find(slots[0].id)[1]
            clerk.answered.append((slots[0].id, entry.latest[slots[0].key].action))
            return self._changed(entry)

    def undo(self, cell: str | None = None, tab: str = "") -> str | None:
        """Takes back the answer to this cell, or else the clerk's last. Returns the cell whose answer that was."""
        with self._alone():
            clerk = self._clerks.setdefault(tab, Clerk(""))
            if not (found := self._undoable(clerk, self.work.slots.get(cell or ""))):
                return None
            self.batch.journal.undo(found[1])
            clerk.answered = [each for each in clerk.answered if each[1] != found[1]]
            self._changed(self._find(found[0])[1])
            return found[0]

    def _undoable(self, clerk: Clerk, slot: Slot | None) -> tuple[str, int] | None:
        """Returns a cell and an action. After a restart, the journal knows which answer was a clerk's last."""
        if slot and not slot.is_open and (entry := self.batch.view.entry(slot.group)) and slot.key in entry.answers:
            return slot.id, entry.answers[slot.key].action
        if clerk.answered:
            return clerk.answered[-1]
        is_alone = not any(self.work.others(clerk))
        for name in (clerk.name, None) if is_alone else (clerk.name,):
            for row, correction in self.batch.journal.last_answers(name):
                if row.token(correction.key) in self.work.slots:
                    return row.token(correction.key), correction.action
        return None

    def _changed(self, entry: Entry) -> str:
        self._is_exported = False
        self.work.update(entry)
        return self.batch.sort_again(entry)

    def picture(self, cell: str, whole: bool = False) -> Picture:
        with self._alone():
            slot, entry = self._find(cell)
            row, read = entry.row_of(slot.key), answers.cell_at(entry.read.cells, slot.key)
            if read.reason == MISSING_PAGE:
                raise ImageError("This copy lacks the page that the field is on.")
            image = self.batch.image(row.input, row.record.page)
        read = read._replace(weakest=None) if slot.is_blind else read
        return for_review(image, self.batch.setup.job.query.region, read, whole or read.reason == NOT_ALIGNED)

    def audit(self, target_error: float | None = None) -> Audit:
        with self._alone():
            return audit_of(self.batch.view, target_error)

    def export(self) -> str:
        """Writes the corrected table and the labelled folder, unless the last export still stands."""
        with self._alone():
            self.refresh()
            if not (self._is_exported and self.last_export and self.last_export.table.exists()):
                self.last_export, self._is_exported = export(self.batch), True
            return str(self.last_export)


def _brief(slot: Slot) -> Item:
    own = {"id": slot.id, "file": slot.file, "page": slot.page, "name": str(slot.key)}
    return own | {"review": slot.review, "correction": None if slot.is_open else slot.answer, "clerk": slot.clerk}
