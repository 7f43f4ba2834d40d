"""Results read back, as we wrote them or as a spreadsheet has saved them since."""

import datetime
import itertools
import json
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...spreadsheets.cells import TRUTHS
from ...spreadsheets.table import TableError, decode, parse_table, sheets_in
from ..errors import NotResultsError, explained
from .writing import FORMULA, format_of

Saved = dict[str, Any]  # a line's cells by their headings
Rows = list[tuple[str, Sequence[Any]]]  # each with the words that say where it is
_HEADINGS = {"file", "page", "accepted"}
_HEADING_WITHIN = 10  # rows


class Exact(str):
    """Text that no spreadsheet has taken for a number or a date."""

    __slots__ = ()


def sheets_of(path: Path) -> Iterator[tuple[str, Rows]]:
    """Yields each sheet's title and its rows."""
    from openpyxl.utils.escape import unescape  # slow to load, and seldom needed

    with explained(f"Cannot open {path}"):
        data = path.read_bytes()
    try:
        if format_of(path) == "csv":
            rows = parse_table(data, str(path), trim=False).rows
            yield "", [(f"line {line}", [*map(_unescaped, cells)]) for line, cells in rows]
            return
        for title, sheet in sheets_in(data, str(path)):
            values = [[Exact(unescape(c.value)) if isinstance(c.value, str) else c.value for c in row] for row in sheet]
            yield title, [(f"{title} row {n}", cells) for n, cells in enumerate(values, 1)]
    except TableError as error:
        raise NotResultsError(f"{path} is not the results of a zipscan batch: {error}") from error


def saved_lines(path: Path, columns: Collection[str]) -> Iterator[tuple[str, Saved]]:
    """Yields where each line is, and its cells. A heading is taken for one of `columns` whatever its case."""
    if format_of(path) == "jsonl":
        yield from _json_lines(path)
        return
    known, has_readings = {name.lower(): name for name in columns} | {name: name for name in columns}, False
    for _, rows in sheets_of(path):
        for count, (_, cells) in enumerate(rows[:_HEADING_WITHIN], 1):
            names = [text_of(cell).strip() for cell in cells]
            if set(headings := [known.get(name, known.get(name.lower(), name)) for name in names]) >= _HEADINGS:
                has_readings = True
                yield from ((place, _saved(headings, own)) for place, own in rows[count:] if any(own))
                break
    if not has_readings:
        raise NotResultsError(f"{path} is no batch's results: it has no headings file, page and accepted.")


def _json_lines(path: Path) -> list[tuple[str, Saved]]:
    def exact(own: Saved) -> Saved:
        return {name: Exact(value) if isinstance(value, str) else value for name, value in own.items()}

    with explained(f"Cannot open {path}"):
        data = path.read_bytes()
    try:
        texts = enumerate(decode(data, str(path)).split("\n"), 1)
        lines = [(f"line {n}", json.loads(text, object_hook=exact)) for n, text in texts if text.strip()]
        return [(place, own | {"file": str(own["file"])}) for place, own in lines]
    except (KeyError, ValueError, TypeError, TableError) as error:
        raise NotResultsError(f"{path} is not the results of a zipscan batch: {error}") from error


def _saved(headings: list[str], cells: Sequence[Any]) -> Saved:
    """A cell under no heading is named by its column."""
    pairs = enumerate(itertools.zip_longest(headings, cells), 1)
    saved = {name or f"column {i}": cell for i, (name, cell) in pairs if name or text_of(cell)}
    file = text_of(saved["file"])
    return saved | {"file": file[2:] if file.startswith("./") and file[2:].startswith(FORMULA) else file}


def _unescaped(cell: str) -> str:
    """Takes off the apostrophe that keeps a cell from being a formula or a number."""
    is_escaped = cell.startswith("'") and (cell[1:].startswith(FORMULA) or re.fullmatch(r"'[-.,/:\d]+", cell))
    return cell[1:] if is_escaped else cell


def text_of(cell: object) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)


def number_of(cell: object) -> float | None:
    text = text_of(cell).strip().replace(",", ".")
    with suppress(ValueError):
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    return None


def truth_of(cell: object) -> bool | None:
    """Returns None for a word that is not known, or a formula that was never worked out."""
    return TRUTHS.get(text_of(cell).strip().lower().removeprefix("=").removesuffix("()"))
