"""The three formats that a batch's rows are kept in."""

import itertools
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from .inputs import BatchError
from .layout import PLAIN, Cell, Layout
from .layout import Row as Row

FORMATS = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".xlsx": "xlsx"}
XLSX_ROWS = 1_048_575
DOUBTFUL_FILL = "FFE699"
FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", " ")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise BatchError(f"Cannot tell the format of {path}. End its name in .csv, .jsonl or .xlsx.")
    return FORMATS[path.suffix.lower()]


def header(kind: str, layout: Layout = PLAIN) -> bytes:
    return _csv_line(map(_disarmed, layout.columns)) if kind == "csv" else b""


def line(row: Row, kind: str, layout: Layout = PLAIN) -> bytes:
    if kind == "jsonl":
        return json.dumps(layout.record(row)).encode() + b"\n"
    # "./" disarms a file's name, and names the same file.
    file = "./" * row.file.startswith(FORMULA) + row.file
    return _csv_line([file, *map(_disarmed, layout.cells(row)[1:])])


def _disarmed(cell: Cell) -> Cell:
    """A spreadsheet runs a cell that starts with = + - or @, unless it is a number."""
    if isinstance(cell, bool):
        return str(cell).lower()
    is_formula = isinstance(cell, str) and cell.startswith(FORMULA) and not re.fullmatch(r"-[0-9]*[.,]?[0-9]+", cell)
    return f"'{cell}" if is_formula else cell


def _csv_line(cells: Iterable[object]) -> bytes:
    """Cells with a semicolon or a tab are quoted too, since some spreadsheets split on those."""
    texts = ["" if cell is None else str(cell) for cell in cells]
    quoted = ['"' + text.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', text) else text for text in texts]
    return (",".join(quoted) + "\r\n").encode()


def as_cell(text: str) -> str:
    """xlsx cannot hold control characters."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def write_rows(file: IO[bytes], rows: Iterable[Row], kind: str, layout: Layout = PLAIN) -> None:
    if kind != "xlsx":
        file.write(header(kind, layout))
        file.writelines(line(row, kind, layout) for row in rows)
        return
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import PatternFill
    from openpyxl.utils import get_column_letter

    def as_text(value: str, is_doubtful: bool = False) -> Any:
        cell = WriteOnlyCell(sheet, as_cell(value))
        cell.data_type, cell.number_format = "s", "@"
        if is_doubtful:
            cell.fill = PatternFill("solid", DOUBTFUL_FILL)
        return cell

    book = Workbook(write_only=True)
    for count, row in enumerate(itertools.chain([None], rows)):
        if count == 0 or (count % XLSX_ROWS == 1 and count > 1):
            sheet = book.create_sheet(f"readings {count // XLSX_ROWS + 1}" if count else "readings")
            sheet.column_dimensions["A"].width, sheet.freeze_panes = 45, "A2"
            for place in range(len(layout.fields)):
                sheet.column_dimensions[get_column_letter(place + 3)].width = 16
            sheet.append([as_text(name) for name in layout.columns] if layout.fields else layout.columns)
        if row is not None:
            doubtful, cells = layout.doubtful(row), enumerate(layout.cells(row))
            sheet.append([as_text(cell, i in doubtful) if isinstance(cell, str) else cell for i, cell in cells])
    book.save(file)
