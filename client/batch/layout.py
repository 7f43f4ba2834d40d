"""How a batch's records become the lines and columns of its results, and which options each cell was read with."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from .records import CellRecord, PageRecord

Value = str | int | float | bool | None
Options = Mapping[str, Any]  # as a query string has them
OF_A_READING = "text", "written", "accepted", "confidence", "reason"
_FORM_COLUMNS = "file", "page", "aligned", "accepted", "doubtful", "error"
_OF_A_FIELD = "text", "written", "value", "accepted", "confidence", "reason", "corners"
_PLACE = re.compile(r"t(\d+)r(\d+)c(\d+)")


class Line(NamedTuple):
    key: str  # tells it from the other lines of its page
    values: dict[str, Value]  # by column
    cells: Mapping[str, CellRecord]  # by the column that shows the cell's value
    sheet: str = "readings"


@dataclass(frozen=True)
class Layout:
    """A line for each cell. `identity` says what the job was, and `extra` names the columns after the usual ones."""

    identity: Mapping[str, Any]
    extra: Sequence[str] = ()
    keys = ()  # type: tuple[str, ...]

    @staticmethod
    def of(identity: Mapping[str, Any] | None, extra: Sequence[str] = ()) -> "Layout":
        identity = identity or {}
        kind = {"all": AllLayout, "table": TableLayout, "form": FormLayout}.get(identity.get("job", ""), Layout)
        return kind(identity, tuple(extra))

    def usual_extra(self) -> list[str]:
        """Returns the columns that a new batch has after those of the first release."""
        return ["place", "town"] if self.identity.get("field") == "zip" else []

    @cached_property
    def columns(self) -> tuple[str, ...]:
        value = ("value",) if self.identity.get("field") in ("date", "amount", "number") else ()
        return "file", "page", *OF_A_READING, "error", *value, *self.keys, *self.extra

    def sheets(self) -> dict[str, Sequence[str]]:
        """Returns the columns of each sheet of a workbook."""
        return {"readings": self.columns}

    def options(self, record: PageRecord, cell: CellRecord) -> Options:
        return self.identity

    def answer_key(self, record: PageRecord, cell: CellRecord) -> str | None:
        """Names the cell with its place, so that an answer does not pass to another cell of the same name."""
        return f"{cell.name} {[*map(list, cell.corners or cell.outline or ())]}" if cell.name else None

    def lines(self, record: PageRecord) -> Iterator[Line]:
        for cell in record.cells or [CellRecord()]:
            own = self._own(record, cell)
            key = " ".join(str(own[name] or "") for name in self.keys)
            values = _of_a_page(record) | cell._asdict() | own | dict(record.notes.get(key, {}))
            yield Line(key, {name: values.get(name) for name in self.columns}, {"text": cell} if record.cells else {})

    def json_of(self, record: PageRecord, line: Line) -> dict[str, Any]:
        return line.values

    def _own(self, record: PageRecord, cell: CellRecord) -> dict[str, Any]:
        return {}


class AllLayout(Layout):
    keys = ("number",)

    def usual_extra(self) -> list[str]:
        return [*super().usual_extra(), "box"]

    def _own(self, record: PageRecord, cell: CellRecord) -> dict[str, Any]:
        xs, ys = zip(*cell.outline or [(0, 0)], strict=True)
        box = f"{min(xs)} {min(ys)} {max(xs) - min(xs)} {max(ys) - min(ys)}"
        return {"number": int(cell.name) if cell.name else None, "box": box if cell.outline else None}


class TableLayout(Layout):
    keys = "table", "row", "column"

    def usual_extra(self) -> list[str]:
        return []

    @cached_property
    def columns(self) -> tuple[str, ...]:
        rest = "value", "accepted", "holds", "written", "confidence", "reason", "error", "remark"
        return "file", "page", *self.keys, *rest, *self.extra

    def _own(self, record: PageRecord, cell: CellRecord) -> dict[str, Any]:
        place = dict(zip(self.keys, place_of(cell) or (None,) * 3, strict=True))
        remark = record.mismatch if record.cells and cell is record.cells[0] else None
        return place | {"value": shown(cell, self.identity), "remark": remark}


class FormLayout(Layout):
    """A line for each page, and a column for each field. With several forms, a field's heading starts with its form."""

    def usual_extra(self) -> list[str]:
        has_rules = any(form["rules"] for form in self._forms.values())
        return ["mismatch", "broken_rules"] if has_rules else ["mismatch"]

    @cached_property
    def _forms(self) -> dict[str, Options]:
        return {form.get("name", ""): form for form in self.identity["forms"]}

    def form_of(self, record: PageRecord) -> str | None:
        return "" if len(self._forms) == 1 else record.form or None

    @cached_property
    def _headings(self) -> dict[str | None, dict[str, str]]:
        """A field that is named like another column is marked as a field."""
        taken = {name.lower() for name in (*_FORM_COLUMNS, *self.extra)}
        return {None: {}} | {
            form: {
                name: f"{form}: {name}" if form else f"{name} (field)" if name.lower() in taken else name
                for name in described["fields"]
            }
            for form, described in self._forms.items()
        }

    def _columns(self, *forms: str | None) -> tuple[str, ...]:
        fields = [heading for form in forms for heading in self._headings[form].values()]
        named = ("form",) if len(self._forms) > 1 else ()
        return *_FORM_COLUMNS[:2], *named, *fields, *_FORM_COLUMNS[2:], *self.extra

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return self._columns(*self._forms)

    def sheets(self) -> dict[str, Sequence[str]]:
        if len(self._forms) == 1:
            return super().sheets()
        return {form: self._columns(form) for form in self._forms} | {"": self._columns(None)}

    def options(self, record: PageRecord, cell: CellRecord) -> Options:
        form = self.form_of(record)
        return {"field": "digits"} if form is None else self._forms[form]["fields"][cell.name]

    def answer_key(self, record: PageRecord, cell: CellRecord) -> str | None:
        return f"{cell.name} {self.options(record, cell)['region']}" if cell.name else None

    def lines(self, record: PageRecord) -> Iterator[Line]:
        form = self.form_of(record)
        cells = {self._headings[form][cell.name]: cell for cell in record.cells if cell.name}
        values = _of_a_page(record) | {
            "form": form,
            "aligned": record.is_aligned and not record.error,
            "accepted": record.accepted,
            "doubtful": ", ".join(cell.name for cell in record.cells if not cell.accepted) or None,
            "mismatch": record.mismatch,
            "broken_rules": "; ".join(rule for rule, holds in record.rules if not holds) or None,
            "review": "; ".join(f"{c.name}: {c.review}".removeprefix(": ") for c in record.cells if c.review) or None,
        }
        values |= {heading: shown(cell, self.options(record, cell)) for heading, cell in cells.items()}
        values |= record.notes.get("", {})
        sheet = "readings" if len(self._forms) == 1 else form or ""
        yield Line("", {name: values.get(name) for name in self.columns}, cells, sheet)

    def json_of(self, record: PageRecord, line: Line) -> dict[str, Any]:
        keys = (*_OF_A_FIELD, "review") if "review" in self.extra else _OF_A_FIELD
        fields = {cell.name: {key: getattr(cell, key) for key in keys} for cell in line.cells.values()}
        others = {name: value for name, value in line.values.items() if name not in (*line.cells, "doubtful")}
        own = {name: value for name, value in others.items() if name in self._columns(None)}
        return own | {"fields": fields or None}


def place_of(cell: CellRecord) -> tuple[int, ...] | None:
    """Returns the table, the row and the column of a table's cell."""
    return tuple(map(int, found.groups())) if (found := _PLACE.fullmatch(cell.name)) else None


def shown(cell: CellRecord, options: Options) -> str:
    """Separators are dropped only from a code that has passed a check, where they cannot change what it means."""
    is_a_code = options.get("field") == "zip" or any(map(options.get, ("pattern", "checksum", "dictionary")))
    return cell.value or (cell.text if is_a_code and cell.accepted else cell.written)


def _of_a_page(record: PageRecord) -> dict[str, Any]:
    return {name: getattr(record, name) for name in ("file", "page", "error", "read_at", "bin")}
