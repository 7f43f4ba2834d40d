"""How a batch's entries become the lines and columns of its results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from ...controller.forms.definition import FormField
from ...controller.reading import CellKey
from ..records import Cell, Record
from ..setup import Setup
from ..view import Entry

Value = str | int | float | bool | None
READINGS = "readings"  # the title of a workbook's only sheet
ADDED_COLUMNS = "read_at", "bin", "review", "reviewed_by"  # those that only some batches have
_OF_A_READING = "text", "written", "accepted", "confidence", "reason"
_OF_A_FORM = "aligned", "accepted", "doubtful", "error"
_OF_A_FIELD = "text", "written", "value", "accepted", "confidence", "reason", "corners"


class Line(NamedTuple):
    key: CellKey  # tells it from the other lines of its entry
    values: dict[str, Value]  # by column
    cells: Mapping[str, Cell]  # by the column that shows the cell's value
    sheet: str = READINGS


@dataclass(frozen=True)
class Layout:
    """A line for each cell. `extra` names the columns after the fixed ones."""

    setup: Setup
    extra: Sequence[str] = ()
    keys = ()  # type: tuple[str, ...]  # the parts of a line's key, each of which is a column
    unit = "page"  # what a summary counts

    @staticmethod
    def of(setup: Setup, extra: Sequence[str] | None = None) -> "Layout":
        """Without `extra`, it has the columns of a new batch."""
        kind = {"one": Layout, "all": AllLayout, "table": TableLayout, "form": FormLayout}[setup.job.kind]
        return kind(setup, tuple(kind(setup).usual_extra() if extra is None else extra))

    def with_columns(self, *names: str) -> "Layout":
        return self.of(self.setup, [*self.extra, *(name for name in names if name not in self.columns)])

    def usual_extra(self) -> list[str]:
        return ["place", "town"] if self.setup.job.query.field == "zip" else []

    @cached_property
    def columns(self) -> tuple[str, ...]:
        value = ("value",) if self.setup.job.query.field in ("date", "amount", "number") else ()
        return "file", "page", *_OF_A_READING, "error", *value, *self.keys, *self.extra

    def sheets(self) -> dict[str, Sequence[str]]:
        """Returns the columns of each sheet of a workbook."""
        return {READINGS: self.columns}

    def lines(self, entry: Entry, record: Record) -> Iterator[Line]:
        """`record` is the entry's, with whichever corrections are wanted."""
        for cell in record.cells or [Cell()]:
            place = {name: getattr(cell.key, name) or None for name in self.keys}
            values = _of_a_page(entry, record) | cell._asdict() | place | self._own(record, cell)
            values |= {"reviewed_by": cell.clerk or None} | entry.notes(cell.key)
            yield Line(
                cell.key, {name: values.get(name) for name in self.columns}, {"text": cell} if record.cells else {}
            )

    def json_of(self, line: Line) -> dict[str, Any]:
        return line.values

    def _own(self, record: Record, cell: Cell) -> dict[str, Any]:
        return {}


class AllLayout(Layout):
    keys = ("number",)
    unit = "number"

    def usual_extra(self) -> list[str]:
        return [*super().usual_extra(), "box"]

    def _own(self, record: Record, cell: Cell) -> dict[str, Any]:
        xs, ys = zip(*cell.outline or [(0, 0)], strict=True)
        return {"box": f"{min(xs)} {min(ys)} {max(xs) - min(xs)} {max(ys) - min(ys)}" if cell.outline else None}


class TableLayout(Layout):
    keys = "table", "row", "column"
    unit = "cell"

    def usual_extra(self) -> list[str]:
        return ["words"]

    @cached_property
    def columns(self) -> tuple[str, ...]:
        rest = "value", "accepted", "holds", "written", "confidence", "reason", "error", "remark"
        return "file", "page", *self.keys, *rest, *self.extra

    def _own(self, record: Record, cell: Cell) -> dict[str, Any]:
        remark = record.mismatch if record.cells and cell is record.cells[0] else None
        return {"value": shown(cell, self.setup.field_of(record, cell.key)), "remark": remark}


class FormLayout(Layout):
    """A line for each copy, or for each row of its table, and a column for each field."""

    unit = "form"

    @cached_property
    def keys(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("row",) if any(form.rows for form in self.setup.forms.values()) else ()

    def usual_extra(self) -> list[str]:
        rules = ["broken_rules"] if any(form.rules for form in self.setup.forms.values()) else []
        return ["mismatch", *rules, *(["missing_pages", "page_files"] if self.setup.has_several_pages else [])]

    @cached_property
    def _headings(self) -> dict[str | None, dict[str, str]]:
        """With several forms, a field's heading starts with its form. One that is named like a column is marked."""
        taken = {name.lower() for name in ("file", "page", *_OF_A_FORM, *self.keys, *self.extra)}
        return {None: {}} | {
            form: {
                name: f"{form}: {name}" if form else f"{name} (field)" if name.lower() in taken else name
                for name in definition.cells
            }
            for form, definition in self.setup.forms.items()
        }

    def _columns(self, *forms: str | None) -> tuple[str, ...]:
        fields = [heading for form in forms for heading in self._headings[form].values()]
        named = ("form",) if len(self.setup.forms) > 1 else ()
        return "file", "page", *named, *self.keys, *fields, *_OF_A_FORM, *self.extra

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return self._columns(*self.setup.forms)

    def sheets(self) -> dict[str, Sequence[str]]:
        if len(self.setup.forms) == 1:
            return super().sheets()
        return {form: self._columns(form) for form in self.setup.forms} | {"": self._columns(None)}

    def lines(self, entry: Entry, record: Record) -> Iterator[Line]:
        rows = {number: list(cells) for number, cells in groupby(record.cells, lambda cell: cell.key.row)}
        fields = rows.pop(0, [])
        written = {
            n: cells for n, cells in rows.items() if not all(cell.is_blank for cell in cells) and record.is_aligned
        }
        for number, cells in (written or {0: []}).items():
            yield self._line(entry, record, number, fields + cells)

    def _line(self, entry: Entry, record: Record, row: int, own: list[Cell]) -> Line:
        form = self.setup.form_name(record)
        cells = {self._headings[form][cell.key.field]: cell for cell in own if cell.key.field}
        broken = [rule for rule, where in record.broken_rules if where in (0, row)]
        values = _of_a_page(entry, record) | {
            "form": form,
            "row": row or None,
            "aligned": record.is_aligned and not record.error,
            "accepted": record._replace(cells=own, broken_rules=[(rule, 0) for rule in broken]).accepted,
            "doubtful": ", ".join(cell.key.field for cell in own if not cell.accepted) or None,
            "mismatch": record.mismatch,
            "broken_rules": "; ".join(broken) or None,
            "missing_pages": " ".join(map(str, record.missing_pages)) or None,
            "page_files": "; ".join(f"{each.input.name}, page {each.record.page}" for each in entry.rows),
            "review": "; ".join(f"{c.key.field}: {c.review}".removeprefix(": ") for c in own if c.review) or None,
            "reviewed_by": "; ".join(dict.fromkeys(cell.clerk for cell in own if cell.clerk)) or None,
        }
        values |= {heading: shown(cell, self.setup.field_of(record, cell.key)) for heading, cell in cells.items()}
        values |= entry.notes(CellKey(row=row))
        sheet = READINGS if len(self.setup.forms) == 1 else form or ""
        return Line(CellKey(row=row), {name: values.get(name) for name in self.columns}, cells, sheet)

    def json_of(self, line: Line) -> dict[str, Any]:
        parts = (*_OF_A_FIELD, "review") if "review" in self.extra else _OF_A_FIELD
        fields = {
            cell.key.field: {part: getattr(cell, part) for part in parts}
            | ({"words": cell.words} if cell.words else {})
            for cell in line.cells.values()
        }
        own = {name: line.values[name] for name in self._columns(None) if name != "doubtful"}
        if "missing_pages" in own:
            own["missing_pages"] = [*map(int, str(own["missing_pages"] or "").split())]  # type: ignore[assignment]
        return own | {"fields": fields or None}


def shown(cell: Cell, field: FormField) -> str:
    """Separators are dropped only from a code that has passed a check, where they cannot change what it means."""
    query = field.query
    if field.kind == "text":
        return cell.words or ""
    is_a_code = query.field == "zip" or query.pattern or query.checksum or query.dictionary
    return cell.value or (cell.text if is_a_code and cell.accepted else cell.written)


def _of_a_page(entry: Entry, record: Record) -> dict[str, Any]:
    return {
        "file": entry.file,
        "page": record.page,
        "error": record.error,
        "read_at": record.read_at,
        "bin": record.bin,
    }
