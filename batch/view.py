"""A batch as it stands: its rows, gathered into copies where a form has several pages, with people's corrections.

The results, the review, the export, the audit and tuning are all made from this.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from ..controller import QueryError
from ..controller.forms.definition import Definition
from ..controller.forms.gathering import Leaf, gather
from ..controller.forms.pages import UNSURE_PAGES
from ..controller.reading import CellKey
from .checking import Checker, says_the_same, typed_as
from .errors import Say, say_nothing
from .journal import Correction, Journal, Row
from .records import MISSING_PAGE, Cell, Record
from .setup import Setup, barred

EDITED, OVERRULED, AS_ABOVE = "edited by hand", "overruled", "as above"
Group = tuple[tuple[int, ...], bool]  # the ids of an entry's rows, and whether they are certain to belong together


@dataclass
class Entry:
    """A page, or a copy of a form."""

    view: "View"
    rows: Sequence[Row]
    read: Record  # without corrections
    is_certain: bool = True

    @property
    def file(self) -> str:
        return self.rows[0].input.name

    @property
    def group(self) -> Group:
        return tuple(row.id for row in self.rows), self.is_certain

    def row_of(self, key: CellKey) -> Row:
        """Returns the row that holds the cell. The first stands in for a page that is missing."""
        return self._rows_by_key.get(key, self.rows[0]) if len(self.rows) > 1 else self.rows[0]

    @cached_property
    def _rows_by_key(self) -> dict[CellKey, Row]:
        return {cell.key: row for row in self.rows for cell in row.record.cells}

    def token(self, key: CellKey) -> str:
        return self.row_of(key).token(key)

    @cached_property
    def corrections(self) -> list[Correction]:
        """Returns those that fit its cells, from the first to the last."""
        given = [(row, each) for row in self.rows for each in row.corrections]
        spots = {cell.key: self.view.setup.spot_of(self.read, cell) for cell in self.read.cells} if given else {}
        return [
            each
            for row, each in given
            if each.kind == "note" or (spots.get(each.key) == each.spot and row is self.row_of(each.key))
        ]

    @cached_property
    def edits(self) -> dict[CellKey, Correction]:
        return {each.key: each for each in self.corrections if each.kind == "edit"}

    @cached_property
    def latest(self) -> dict[CellKey, Correction]:
        """Returns each cell's last answer or edit."""
        return {each.key: each for each in self.corrections if each.kind != "note"}

    @cached_property
    def answers(self) -> dict[CellKey, Correction]:
        return {key: each for key, each in self.latest.items() if each.is_an_answer}

    def notes(self, key: CellKey) -> dict[str, str]:
        """Returns what a person wrote in columns of their own, on the line of the results that has this key."""
        return {each.column: each.written for each in self.corrections if each.kind == "note" and each.key == key}

    @cached_property
    def edited(self) -> Record:
        """Returns it as the results show it: with changes by hand, and without the review's answers."""
        return self.with_corrections(self.edits)

    @cached_property
    def corrected(self) -> Record:
        return self.with_corrections(self.latest)

    def with_corrections(self, corrections: dict[CellKey, Correction]) -> Record:
        """An answer that goes against a constraint or a rule is marked, and is not accepted."""
        if not corrections:
            return self.read
        setup, cells = self.view.setup, dict[CellKey, Cell]()
        for cell in self.read.cells:
            above = cells.get(cell.key._replace(row=cell.key.row - 1)) if cell.ditto else None
            if cell.key in corrections:
                cell = self._corrected(cell, corrections[cell.key])
            elif above and above.review:
                cell = _as_above(cell, above, setup.threshold_of(self.read, cell, self.view.threshold))
            cells[cell.key] = cell
        for rule in setup.broken(self.read._replace(cells=list(cells.values()))):
            for key in rule.keys:
                if key in corrections and corrections[key].insisted and cells[key].accepted:
                    cells[key] = cells[key]._replace(review=OVERRULED, reason="rule", accepted=False)
        return setup.with_rules_checked(self.read._replace(cells=list(cells.values())))

    def _corrected(self, cell: Cell, correction: Correction) -> Cell:
        checked = Cell(
            cell.key, written=correction.written, reason="bad_format", corners=cell.corners, holds=cell.holds
        )
        with suppress(QueryError):
            checked = self.view.checker.checked(self.read, cell, correction.written)
        if correction.kind == "edit":
            reason = checked.reason or ((cell.reason or "low_confidence") if correction.withheld else None)
            is_same = correction.written == typed_as(cell, self.view.setup.field_of(self.read, cell.key))
            confidence = cell.confidence if is_same else None
            return checked._replace(accepted=not reason, reason=reason, confidence=confidence, review=EDITED)
        checked = checked._replace(clerk=correction.clerk)
        if correction.kind != "value":
            return checked._replace(accepted=False, reason=correction.kind, review=correction.kind.replace("_", " "))
        if checked.text and checked.reason:
            return checked._replace(review=OVERRULED)
        return checked._replace(review="confirmed" if says_the_same(cell, checked) else "corrected")


class View:
    def __init__(self, journal: Journal, say: Say = say_nothing) -> None:
        self.journal, self.setup = journal, Setup(journal.fact("identity"))
        self.threshold: float = journal.fact("threshold", 0.0)
        self.checker = Checker(self.setup, journal.fact("dictionaries", {}), say)

    def entries(self, discarded: bool = False) -> Iterator[Entry]:
        if not self.setup.has_several_pages:
            return map(self.page, self.journal.rows(discarded=discarded))
        return filter(None, map(self.entry, self._groups(self.journal.rows(discarded=discarded))))

    def page(self, row: Row) -> Entry:
        return Entry(self, [row], row.record)

    def entry(self, group: Group) -> Entry | None:
        """Returns None if a row of it has gone since."""
        numbers, is_certain = group
        rows = [row for number in numbers if (row := self.journal.row(number))]
        if len(rows) < len(numbers):
            return None
        form = self._form_of(rows[0].record)
        return self._copy(rows, form, is_certain) if form else self.page(rows[0])

    def _form_of(self, record: Record) -> Definition | None:
        """Returns the form of several pages that the record is a page of."""
        form = self.setup.forms[self.setup.form_name(record) or ""] if record.sample_page else None
        return form if form and len(form.pages) > 1 else None

    def _groups(self, rows: Iterable[Row]) -> Iterator[Group]:
        """Gathers consecutive pages, within a file and then across files in the order of their names."""
        pages = [(row.input, row.id, row.record._replace(cells=())) for row in rows if not row.record.is_blank]
        pages.sort(key=lambda page: (_natural(page[0].name), page[0].id, page[2].page or 0))
        counts = Counter(item.id for item, *_ in pages)
        for form, run in groupby(pages, lambda page: self._form_of(page[2])):
            stack = list(run)
            if not form:
                yield from (((number,), True) for _, number, _ in stack)
                continue
            leaves = [
                Leaf(form.pages.index(r.sample_page), item.id if counts[item.id] > 1 else None) for item, _, r in stack
            ]
            for copy in gather(leaves, len(form.pages)):
                yield tuple(stack[i][1] for i in copy.leaves), copy.is_certain

    def _copy(self, rows: list[Row], form: Definition, is_certain: bool) -> Entry:
        found = {cell.key: cell for row in rows for cell in row.record.cells}
        if not is_certain:
            later = sorted(rows, key=lambda row: row.record.sample_page)[1:]
            found |= {cell.key: barred(cell, "pages") for row in later for cell in row.record.cells}
        record = rows[0].record._replace(
            cells=[found.get(key) or Cell(key, reason=MISSING_PAGE) for key in form.keys],
            missing_pages=sorted(set(form.pages) - {row.record.sample_page for row in rows}),
            mismatch=None if is_certain else UNSURE_PAGES,
        )
        return Entry(self, rows, self.setup.with_suspects_barred(self.setup.with_rules_checked(record)), is_certain)


def _as_above(cell: Cell, above: Cell, threshold: float) -> Cell:
    """Returns a ditto mark with the value that a person gave the cell above it."""
    cell = above._replace(key=cell.key, corners=cell.corners, outline=cell.outline, ditto=cell.ditto, clerk=None)
    if cell.accepted and cell.ditto >= threshold:
        return cell._replace(review=AS_ABOVE)
    return cell._replace(accepted=False, reason=cell.reason or "low_confidence", review=None)


def _natural(name: str) -> list[str | int]:
    """Returns a key by which scan-9 comes before scan-10."""
    return [int(part) if i % 2 else part.casefold() for i, part in enumerate(re.split(r"([0-9]{1,30})", name))]
