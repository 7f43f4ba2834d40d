"""Writing records in the three formats of a batch's results."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from .inputs import BatchError
from .layout import Layout, Value
from .records import PageRecord
from .workbooks import write_workbook

FORMATS = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".xlsx": "xlsx"}
FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", " ")


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise BatchError(f"Cannot tell the format of {path}. End its name in .csv, .jsonl or .xlsx.")
    return FORMATS[path.suffix.lower()]


def header(kind: str, layout: Layout) -> bytes:
    return _csv_line(map(escape_formula, layout.columns)) if kind == "csv" else b""


def encoded(record: PageRecord, kind: str, layout: Layout) -> bytes:
    """Returns its lines, in CSV or JSON Lines."""
    lines = layout.lines(record)
    if kind == "jsonl":
        return b"".join(json.dumps(layout.json_of(record, line)).encode() + b"\n" for line in lines)
    file = f"./{record.file}" if record.file.startswith(FORMULA) else record.file  # this still names the same file
    return b"".join(_csv_line([file, *map(escape_formula, [*line.values.values()][1:])]) for line in lines)


def escape_formula(cell: Value) -> Value:
    """A spreadsheet runs a cell that starts with = + - or @, unless it is a number."""
    if isinstance(cell, bool):
        return str(cell).lower()
    is_formula = isinstance(cell, str) and cell.startswith(FORMULA) and not re.fullmatch(r"-[0-9]*[.,]?[0-9]+", cell)
    return f"'{cell}" if is_formula else cell


def _csv_line(cells: Iterable[object]) -> bytes:
    """Cells with a semicolon or a tab are quoted too, since some spreadsheets split on those."""
    texts = ["" if cell is None else str(cell) for cell in cells]
    quoted = ['"' + text.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', text) else text for text in texts]
    return (",".join(quoted) + "\r\n").encode(errors="replace")


def write_records(file: IO[bytes], records: Iterable[PageRecord], kind: str, layout: Layout) -> None:
    if kind == "xlsx":
        return write_workbook(file, records, layout)
    file.write(header(kind, layout))
    file.writelines(encoded(record, kind, layout) for record in records)
