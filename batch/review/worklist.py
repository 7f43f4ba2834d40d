"""The cells that a review shows, in their order, and which clerk has which."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...controller.reading import CellKey
from ..checking import typed_as
from ..view import Entry, Group, View
from .audit import Draw, blind_answer

LEASE_SECONDS = 30  # after which a clerk who has not been heard from is taken to have left


@dataclass
class Slot:
    """A cell's place in the review, and how it stands."""

    id: str
    group: Group
    key: CellKey
    file: str
    page: int | None
    is_blind: bool  # it was drawn for the audit
    is_open: bool = True
    review: str | None = None  # what a person made of it
    answer: str = ""
    clerk: str | None = None

    @property
    def lot(self) -> object:
        """Returns what one clerk is given at a time: a form's fields, or a row of its table, or else one cell."""
        return (self.group, self.key.row) if self.key.field else self.id


@dataclass
class Clerk:
    name: str
    lot: object = None
    heard_at: float = -math.inf
    answered: list[tuple[str, int]] = field(default_factory=list)  # each answer's cell and action, for undoing it


class Worklist:
    def __init__(self, view: View, below: float, drawn: Draw, clerks: dict[str, Clerk]) -> None:
        """It takes the rejected cells, any accepted with a confidence `below` this, and those that are drawn."""
        self._drawn, self._clerks = drawn, clerks
        self.slots: dict[str, Slot] = {}  # those of the queue, and others of their pages that have been shown
        self.failed: list[Entry] = []
        ranked, blind = list[tuple[tuple[bool, float], Slot]](), list[Slot]()
        for entry in view.entries():
            self.failed += [entry] if entry.read.error else []
            wanted = _wanted_in(entry, below)
            # The cells of a table or of a form stay together, and whole pages that fit no form come last.
            rank = (
                not entry.read.is_aligned,
                min([c.confidence or 0 for c in entry.read.cells if c.key in wanted], default=0),
            )
            for cell in entry.read.cells if wanted or drawn.cells else ():
                if drawn.cells and entry.token(cell.key) in drawn.cells:
                    blind.append(self.slot_for(entry, cell.key))
                elif cell.key in wanted:
                    ranked.append((rank, self.slot_for(entry, cell.key)))
            if wanted or entry.corrections:
                self.update(entry)
        self.queue = [slot for _, slot in sorted(ranked, key=lambda each: each[0])]
        for count, slot in enumerate(sorted(blind, key=lambda slot: slot.id)):
            self.queue.insert(count + (count + 1) * len(ranked) // (len(blind) + 1), slot)
        self.places = {slot.id: place for place, slot in enumerate(self.queue)}

    def slot_for(self, entry: Entry, key: CellKey) -> Slot:
        token, row = entry.token(key), entry.row_of(key)
        if token not in self.slots:
            self.slots[token] = Slot(
                token, entry.group, key, row.input.name, row.record.page, token in self._drawn.cells
            )
        return self.slots[token]

    def update(self, entry: Entry) -> None:
        """Brings the slots of an entry's cells up to date."""
        setup = entry.view.setup
        for read, cell in zip(entry.read.cells, entry.corrected.cells, strict=True):
            if slot := self.slots.get(entry.token(cell.key)):
                is_by_hand = cell.key in entry.latest and cell.key not in entry.answers
                slot.is_open = not blind_answer(entry, read) if slot.is_blind else not cell.review or is_by_hand
                slot.review, slot.clerk = (None, None) if slot.is_open else (cell.review, cell.clerk)
                slot.answer = "" if slot.is_open else typed_as(cell, setup.field_of(entry.read, cell.key))

    def others(self, clerk: Clerk) -> Iterator[Clerk]:
        """Yields the other clerks who are at work."""
        since = time.monotonic() - LEASE_SECONDS
        return (other for other in self._clerks.values() if other is not clerk and other.heard_at > since)

    def next_for(self, clerk: Clerk, after: Slot | None) -> Slot | None:
        """Returns the first open cell after this one that no other clerk has."""
        taken = {other.lot for other in self.others(clerk)}
        start = self.places.get(after.id, -1) + 1 if after else 0
        later = (self.queue[i] for i in range(start, len(self.queue)))
        return next((slot for slot in later if slot.is_open and slot.lot not in taken), None)

    def progress(self, clerk: Clerk) -> dict[str, object]:
        answered = Counter(slot.clerk or "" for slot in self.queue if not slot.is_open)
        at_work = {other.name for other in (clerk, *self.others(clerk))}
        names = sorted({*answered, *at_work} - {""})
        clerks = [{"name": name, "answers": answered[name], "at_work": name in at_work} for name in names]
        return {"done": answered.total(), "total": len(self.queue), "clerks": clerks}


def _wanted_in(entry: Entry, below: float) -> set[CellKey]:
    """Returns the cells to show. A broken rule with no doubtful cell brings all of its own; an answer can be undone."""
    record = entry.edited
    wanted = {cell.key for cell in record.cells if not cell.accepted or (cell.confidence or 1) < below}
    for rule in entry.view.setup.broken(record) if record.broken_rules else ():
        wanted |= set() if wanted.intersection(rule.keys) else set(rule.keys)
    wanted |= {key for key, answer in entry.answers.items() if answer.kind != "not_this_form"}
    return wanted or set([*entry.answers][:1])
