"""A batch's rows, and the three formats that they are kept in."""

import itertools
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any, NamedTuple

from ...controller import Reading
from .inputs import BatchError

FORMATS = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".xlsx": "xlsx"}
XLSX_ROWS = 1_048_575
FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", " ")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


class Row(NamedTuple):
    file: str
    page: int | None
    text: str = ""
    written: str = ""
    accepted: bool = False
    confidence: float | None = None
    reason: str | None = None
    error: str | None = None

    @classmethod
    def of(cls, file: str, page: int, reading: Reading) -> "Row":
        return cls(file, page, reading.text, reading.written, reading.accepted, reading.confidence, reading.reason)

    @property
    def outcome(self) -> str:
        return "failed" if self.error else "accepted" if self.accepted else "rejected"


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise BatchError(f"Cannot tell the format of {path}. End its name in .csv, .jsonl or .xlsx.")
    return FORMATS[path.suffix.lower()]


def header(kind: str) -> bytes:
    return _csv_line(Row._fields) if kind == "csv" else b""


def line(row: Row, kind: str) -> bytes:
    if kind == "jsonl":
        return json.dumps(row._asdict()).encode() + b"\n"
    # A spreadsheet runs a cell that starts with = + - or @. "./" disarms a file's name, and names the same file.
    file = "./" * row.file.startswith(FORMULA) + row.file
    written = (
        "'" * bool(row.written.startswith("-") and not re.fullmatch(r"-[0-9]*[.,]?[0-9]+", row.written)) + row.written
    )
    error = row.error and "'" * row.error.startswith(FORMULA) + row.error
    return _csv_line([file, row.page, row.text, written, str(row.accepted).lower(), row.confidence, row.reason, error])


def _csv_line(cells: Iterable[object]) -> bytes:
    """Cells with a semicolon or a tab are quoted too, since some spreadsheets split on those."""
    texts = ["" if cell is None else str(cell) for cell in cells]
    quoted = ['"' + text.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', text) else text for text in texts]
    return (",".join(quoted) + "\r\n").encode()


def as_cell(text: str) -> str:
    """xlsx cannot hold control characters."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def write_rows(file: IO[bytes], rows: Iterable[Row], kind: str) -> None:
    if kind != "xlsx":
        file.write(header(kind))
        file.writelines(line(row, kind) for row in rows)
        return
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def as_text(value: str) -> Any:
        cell = WriteOnlyCell(sheet, as_cell(value))
        cell.data_type, cell.number_format = "s", "@"
        return cell

    book = Workbook(write_only=True)
    for count, row in enumerate(itertools.chain([None], rows)):
        if count == 0 or (count % XLSX_ROWS == 1 and count > 1):
            sheet = book.create_sheet(f"readings {count // XLSX_ROWS + 1}" if count else "readings")
            sheet.column_dimensions["A"].width, sheet.freeze_panes = 45, "A2"
            sheet.append(Row._fields)
        if row is not None:
            sheet.append([as_text(value) if isinstance(value, str) else value for value in row])
    book.save(file)
