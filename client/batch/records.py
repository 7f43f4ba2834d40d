"""What a batch keeps of a page: its cells, each with all that the results and the review need."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...controller import Place
from ...controller.jobs import Cell, Cells

NOT_ALIGNED = "not_aligned"
ALTERNATIVES = 3
Points = Sequence[Sequence[int]]


class CellRecord(NamedTuple):
    name: str = ""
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
    corners: Points | None = None  # of its box
    outline: Points | None = None  # of its number
    weakest: Sequence[int] | None = None  # the box of its least sure digit
    alternatives: Sequence[str] = ()
    holds: str | None = None  # in a table
    picture: str | None = None  # of the words in a table's cell, as a PNG in base64
    review: str | None = None  # what a person made of it
    answer: str | None = None  # a review answer that is tied to this very row, as those of format 1 are

    @classmethod
    def of(cls, cell: Cell) -> "CellRecord":
        reading = cell.reading
        weakest = min(reading.digits, key=lambda digit: digit.confidence, default=None)
        same = {name: getattr(reading, name, None) for name in (*cls._fields[1:9], "town", "outline", "holds")}
        return cls(
            cell.name,
            place=in_words(reading.place),
            corners=cell.corners,
            weakest=weakest.box if weakest and weakest.confidence < 1 else None,
            alternatives=tuple(each.written or each.text for each in reading.alternatives[:ALTERNATIVES]),
            **same,  # type: ignore[arg-type]
        )

    def decided(self, threshold: float) -> "CellRecord":
        if self.barred or not self.text or self.confidence is None or self.reason not in (None, "low_confidence"):
            return self
        is_sure = self.confidence >= threshold
        return self._replace(accepted=is_sure, reason=None if is_sure else "low_confidence")


class PageRecord(NamedTuple):
    file: str
    page: int | None
    cells: Sequence[CellRecord] = ()
    error: str | None = None
    form: str | None = None  # its name, in a batch of forms; empty if the page is none of them
    mismatch: str | None = None
    rules: Sequence[tuple[str, bool]] = ()
    is_aligned: bool = True
    read_at: str | None = None
    bin: str | None = None
    notes: Mapping[str, Mapping[str, str]] = {}  # for each of its lines, what a person wrote in columns of their own

    @classmethod
    def of(cls, file: str, page: int, found: Cells) -> "PageRecord":
        """A page on which nothing was found has one empty cell, so that it has a row and reaches the review."""
        cells = [CellRecord.of(cell) for cell in found.cells] or [CellRecord(confidence=0.0, reason="no_digits")]
        if not found.is_aligned:
            cells = [cell._replace(reason=NOT_ALIGNED) for cell in cells]
        form, rules = found.form or (None if found.is_aligned else ""), [(r.rule, r.holds) for r in found.rules]
        return cls(file, page, cells, None, form, found.mismatch, rules if found.is_aligned else (), found.is_aligned)

    @property
    def accepted(self) -> bool:
        return not self.error and all(cell.accepted for cell in self.cells) and all(holds for _, holds in self.rules)

    @property
    def outcomes(self) -> Counter[str]:
        """Counts a form as one, and otherwise each cell but those that surely hold no number."""
        if self.error or self.form is not None:
            return Counter(["failed" if self.error else "accepted" if self.accepted else "rejected"])
        return Counter(
            "accepted" if cell.accepted else "rejected" for cell in self.cells if cell.text or not cell.accepted
        )

    def dumps(self) -> str:
        """Its file's name is left out, since the journal keeps that with the input."""
        own = _unless_default(self._replace(cells=[_unless_default(cell) for cell in self.cells]))  # type: ignore[misc]
        return json.dumps({name: value for name, value in own.items() if name != "file"}, separators=(",", ":"))

    @classmethod
    def loads(cls, file: str, stored: str, edits: str | None = None) -> "PageRecord":
        """`edits` are a person's changes to the results, as `edits.py` stores them."""
        own, changes = json.loads(stored), json.loads(edits or "{}")
        cells = [
            CellRecord(**cell | changes.get("cells", {}).get(cell.get("name", ""), {})) for cell in own.pop("cells", ())
        ]
        return cls(file, cells=cells, notes=changes.get("notes", {}), **own)


def in_words(place: Place | None) -> str | None:
    return f"{place.city}, {place.state}" if place else None


def _unless_default(record: CellRecord | PageRecord) -> dict[str, Any]:
    defaults = record._field_defaults
    return {
        name: value
        for name, value in record._asdict().items()
        if name not in defaults or (value != defaults[name] and value != [])
    }
