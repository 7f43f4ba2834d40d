"""Writing entries in the three formats of a batch's results."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Literal

from ..errors import BatchError
from ..records import Record
from ..view import Entry
from .layout import Layout, Value
from .workbooks import write_workbook

Format = Literal["csv", "jsonl", "xlsx"]
FORMATS: dict[str, Format] = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".xlsx": "xlsx"}
FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", " ")  # a spreadsheet may run a cell that starts so
Shown = Iterable[tuple[Entry, Record]]  # entries, each with the version of its record that is to be written


def format_of(path: Path) -> Format:
    if path.suffix.lower() not in FORMATS:
        raise BatchError(f"Cannot tell the format of {path}. End its name in .csv, .jsonl or .xlsx.")
    return FORMATS[path.suffix.lower()]


def write_results(file: IO[bytes], shown: Shown, kind: Format, layout: Layout) -> None:
    if kind == "xlsx":
        write_workbook(file, shown, layout)
    else:
        file.write(header(kind, layout))
        file.writelines(encoded(shown, kind, layout))


def header(kind: Format, layout: Layout) -> bytes:
    return _csv_line([*map(_as_text, layout.columns)]) if kind == "csv" else b""


def encoded(shown: Shown, kind: Format, layout: Layout) -> Iterator[bytes]:
    """Yields their lines, in CSV or JSON Lines."""
    for entry, record in shown:
        name = f"./{entry.file}" if entry.file.startswith(FORMULA) else entry.file  # this still names the same file
        for line in layout.lines(entry, record):
            if kind == "jsonl":
                yield json.dumps(layout.json_of(line)).encode() + b"\n"
            else:
                yield _csv_line([name, *map(_as_text, [*line.values.values()][1:])])


def _as_text(cell: Value) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else str(cell).lower()
    return f"'{cell}" if cell.startswith(FORMULA) and not re.fullmatch(r"-[0-9]*[.,]?[0-9]+", cell) else cell


def _csv_line(cells: list[str]) -> bytes:
    """A line with a semicolon or a tab is quoted throughout, since some spreadsheets split on those."""
    quoting = csv.QUOTE_ALL if re.search("[;\t]", "".join(cells)) else csv.QUOTE_MINIMAL
    csv.writer(line := io.StringIO(), quoting=quoting).writerow(cells)  # type: ignore[arg-type]
    return line.getvalue().encode(errors="replace")
