"""Measuring a reader on labelled copies of a form.

labels.csv has a column for each field; or one column, `text`, with the values in order and `_` for an empty one.
"""

import re
import time
from dataclasses import replace
from pathlib import Path

from ..controller import Form, ImageError, Query, Reader
from ..controller.forms.definition import FormField
from ..controller.rules.constraints import Constraints
from ..controller.rules.formats import digits_of
from ..spreadsheets import codes
from ..spreadsheets.cells import TRUTHS
from ..spreadsheets.table import Table, TableError
from ..spreadsheets.zeros import ZIP_LENGTHS, padded
from .labelled import Example, Labelled
from .trials import Trial

UNREADABLE = "?"  # the label of a field that must not be accepted


def form_trials(reader: Reader, form: Form, path: Path, query: Query) -> dict[str, list[Trial]]:
    """Returns the trials of each field."""
    labelled, trials = Labelled.open(path), {name: list[Trial]() for name in form.definition.fields}
    rows = [(name, labelled.image(name, line), labels) for line, name, labels in _labels(labelled.table, form)]
    for name, load, labels in rows:
        began, fields, error = time.perf_counter(), {}, None
        try:
            options = {"page": query.page, "min_confidence": query.min_confidence, "verify": query.verify}
            fields = reader.read_form(load(), form, **options).fields  # type: ignore[arg-type]
        except ImageError as fault:
            error = str(fault)
        seconds = (time.perf_counter() - began) / len(labels)
        for field, (text, value) in labels.items():
            trials[field].append(Trial(Example(name, text, load, value), fields.get(field), seconds, error))
    return {name: own for name, own in trials.items() if own}


def _labels(table: Table, form: Form) -> list[tuple[int, str, dict[str, tuple[str, str | None]]]]:
    start = next((i for i, (_, cells) in enumerate(table.rows[:10]) if "file" in map(str.lower, cells)), None)
    headings = [cell.lower().removesuffix(" (field)") for cell in table.rows[start][1]] if start is not None else []
    columns = {
        name: i for name in form.definition.fields for i, heading in enumerate(headings) if heading == name.lower()
    }
    if start is None or len(table.rows) == start + 1 or not (columns or "text" in headings):
        raise TableError(
            f"{table.name} needs the column file, and one for each field: {', '.join(form.definition.fields)}."
        )
    found = []
    for line, cells in (row for row in table.rows[start + 1 :] if row[1] != table.rows[start][1]):
        cells = cells + [""] * len(headings)
        labels = {name: cells[i] for name, i in columns.items()}
        if not columns:
            if len(values := cells[headings.index("text")].split()) != len(form.definition.fields):
                raise table.error(
                    line, f"{len(form.definition.fields)} values are expected, with _ for an empty field."
                )
            labels = {name: value.strip("_") for name, value in zip(form.definition.fields, values, strict=True)}
        meant = {name: _meant(cell, form.definition.fields[name], table, line) for name, cell in labels.items()}
        found.append((line, cells[headings.index("file")], meant))
    return found


def _meant(cell: str, field: FormField, table: Table, line: int) -> tuple[str, str | None]:
    """Returns its digits and its value. For a string of digits, 224.0 and 2.24E+02 are a spreadsheet's 224."""
    if cell == UNREADABLE or (field.kind == "text" and cell):
        return UNREADABLE, UNREADABLE
    if field.kind == "tick":
        if (truth := TRUTHS.get(cell.lower() or "no")) is None:
            raise table.error(line, f"{cell!r} is neither true nor false. Correct it, or remove the line.")
        return "", str(truth).lower()
    if field.kind == "choice":
        chosen = {part.strip() for part in cell.split("|")} - {""}
        if unknown := chosen - field.choices.keys():
            raise table.error(
                line, f"{min(unknown)!r} is none of {', '.join(field.choices)}. Correct it, or remove the line."
            )
        return "", "|".join(name for name in field.choices if name in chosen)
    query = field.query
    is_a_code = query.field in ("zip", "digits") and codes.is_code(cell)
    label = codes.digits_of(cell, table, line) if is_a_code else codes.unwrapped(cell)
    return _digits(label, query), _value(label, query, table, line)


def _digits(label: str, query: Query) -> str:
    """Where the field has one length, the zeros that a spreadsheet took off are put back."""
    lengths = {length for ends in query.length or () for length in ends}
    return padded(digits_of(label), ZIP_LENGTHS if query.field == "zip" else lengths if len(lengths) == 1 else ())


def _value(label: str, query: Query, table: Table, line: int) -> str | None:
    if not re.fullmatch(r"[-+.,/:() $\d]*", label):
        raise table.error(line, f"{label!r} is not a number. Correct it, or remove the line.")
    if not label or query.field not in ("date", "amount", "number"):
        return None
    if query.field == "date" and (found := re.match(r"\d{4}-\d\d-\d\d", label)):
        return found[0]
    constraints = Constraints.of(replace(query, dictionary=None), {})
    return constraints.meaning_of(constraints.spelt(label)).value
