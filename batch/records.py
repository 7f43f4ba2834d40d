"""What a batch keeps of a page: its cells, each with all that the results and the review need."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..controller.decision.verdict import rejection
from ..controller.jobs import Answer, cells_of
from ..controller.reading import CellKey, FormReading, Place, Reading, TableReading

NOT_ALIGNED, MISSING_PAGE = "not_aligned", "missing_page"  # reasons that only a batch gives
ALTERNATIVES = 3
Points = Sequence[Sequence[int]]


class Cell(NamedTuple):
    key: CellKey = CellKey()
    text: str = ""
    written: str = ""
    value: str | None = None
    accepted: bool = False
    confidence: float | None = None
    reason: str | None = None
    barred: bool = False
    doubts: Sequence[str] = ()
    place: str | None = None
    town: str | None = None
    words: str | None = None
    words_confidence: float = 0.0
    ditto: float = 0.0  # the confidence that it repeats the cell above, if it does
    corners: Points | None = None  # of its box
    outline: Points | None = None  # of its number
    weakest: Sequence[int] | None = None  # the box of its least sure digit
    alternatives: Sequence[str] = ()
    holds: str | None = None  # in a table
    picture: str | None = None  # of the words in a table's cell, as a PNG in base64
    review: str | None = None  # what a person made of it
    clerk: str | None = None  # who did

    @classmethod
    def of(cls, key: CellKey, reading: Reading) -> "Cell":
        weakest = min(reading.digits, key=lambda digit: digit.confidence, default=None)
        shared = {name: value for name, value in vars(reading).items() if name in cls._field_defaults}
        return cls(key, **shared)._replace(
            place=in_words(reading.place),
            weakest=weakest.box if weakest and weakest.confidence < 1 else None,
            alternatives=tuple(each.written or each.text for each in reading.alternatives[:ALTERNATIVES]),
        )

    @property
    def is_blank(self) -> bool:
        """Returns whether there is surely no writing in it, or no page for it."""
        is_unmarked = not (self.text or self.words) and self.value in (None, "false")
        return is_unmarked and (self.accepted or self.reason == MISSING_PAGE or bool(self.review))

    def is_auditable(self) -> bool:
        """Returns whether it was accepted. A table's cells that hold no number would only flatter an audit."""
        return self.accepted and bool(self.text or self.value or not self.key.row)

    def decided(self, threshold: float) -> "Cell":
        """Returns it with its verdict at this threshold."""
        if self.confidence is None:
            return self
        reason = rejection(self.reason, self.confidence, self.barred, threshold)  # type: ignore[arg-type]
        return self._replace(accepted=not reason, reason=reason)


class Record(NamedTuple):
    """A page as it was read; or the pages of one copy of a form, put together."""

    page: int | None
    cells: Sequence[Cell] = ()
    error: str | None = None
    is_transient: bool = False  # the error is the machine's and not the file's, so the page is read again
    form: str | None = None  # its name, in a batch of forms; empty if the page is none of them
    is_aligned: bool = True
    is_blank: bool = False
    sample_page: int = 0  # which page of its form it is
    missing_pages: Sequence[int] = ()
    mismatch: str | None = None
    sums: Sequence[Sequence[CellKey]] = ()  # of its tables: the terms of each, and then its total
    broken_rules: Sequence[tuple[str, int]] = ()  # each with its row of the form's table, or 0
    read_at: str | None = None
    bin: str | None = None

    @classmethod
    def of(cls, page: int, answer: Answer) -> "Record":
        """A page on which nothing was found has one empty cell, so that it has a row and reaches the review."""
        cells = [Cell.of(*each) for each in cells_of(answer)] or [Cell(confidence=0.0, reason="no_digits")]
        if isinstance(answer, FormReading):
            return cls._of_a_form(page, cells, answer)
        tables = [each for each in answer if isinstance(each, TableReading)] if isinstance(answer, list) else []
        rules = [(number, rule) for number, table in enumerate(tables, 1) for rule in table.rules]
        stray = sum(len(table.stray) for table in tables)
        return cls(
            page,
            cells,
            mismatch=f"Pieces of writing that are in no cell: {stray}." if stray else None,
            sums=[[CellKey("", row, column, number) for row, column in rule.cells] for number, rule in rules],
            broken_rules=[(rule.rule, 0) for _, rule in rules if not rule.holds],
        )

    @classmethod
    def _of_a_form(cls, page: int, cells: list[Cell], answer: FormReading) -> "Record":
        record = cls(page, form=answer.form or "", mismatch=answer.mismatch, is_blank=answer.blank)
        if not answer.aligned:
            return record._replace(cells=[cell._replace(reason=NOT_ALIGNED) for cell in cells], is_aligned=False)
        return record._replace(
            cells=[cell for cell in cells if cell.corners],  # the others are on its other pages
            sample_page=min(answer.pages),
            broken_rules=[(rule.rule, rule.row or 0) for rule in answer.rules if not rule.holds],
        )

    @property
    def accepted(self) -> bool:
        is_sound = not (self.error or self.broken_rules or self.missing_pages)
        return is_sound and all(cell.accepted for cell in self.cells)

    def dumps(self) -> str:
        cells = [_unless_default(cell) for cell in self.cells]
        return json.dumps(_unless_default(self) | {"cells": cells}, separators=(",", ":"))

    @classmethod
    def loads(cls, stored: str) -> "Record":
        own = json.loads(stored)
        for cell in own["cells"]:
            if "key" in cell:
                cell["key"] = CellKey(*cell["key"])
        own["cells"] = [Cell(**cell) for cell in own["cells"]]
        own["sums"] = [[CellKey(*key) for key in keys] for keys in own.get("sums", ())]
        return cls(**own)


def in_words(place: Place | None) -> str | None:
    return f"{place.city}, {place.state}" if place else None


def _unless_default(record: Cell | Record) -> dict[str, Any]:
    defaults = record._field_defaults
    return {name: value for name, value in record._asdict().items() if value not in (defaults.get(name, ()), [])}
