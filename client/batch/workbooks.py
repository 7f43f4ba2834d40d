"""Records as an xlsx workbook: a sheet for each form or each table, with doubtful cells in yellow."""

import base64
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import PurePath
from typing import IO, Any

from .layout import Layout, TableLayout, Value, place_of, shown
from .records import CellRecord, PageRecord

SHEET_ROWS = 1_048_575
DOUBTFUL_FILL = "FFE699"
LONGEST_TITLE, EXACT_DIGITS = 31, 15  # Excel's limits
PIXELS_A_CHARACTER, PIXELS_A_POINT, NARROWEST = 7, 4 / 3, 9
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def as_cell(text: str) -> str:
    """xlsx cannot hold control characters."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def write_workbook(file: IO[bytes], records: Iterable[PageRecord], layout: Layout) -> None:
    from openpyxl import Workbook  # slow to load, and seldom needed

    book = Workbook(write_only=True)
    try:
        (_write_tables if isinstance(layout, TableLayout) else _write_lines)(book, records, layout)
        book.save(whole := io.BytesIO())  # a zip archive that fails halfway complains again when it is collected
    except OSError:
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
        raise
    file.write(whole.getbuffer())


def tables_in(records: Iterable[PageRecord]) -> Iterator[tuple[str, PageRecord, list[list[CellRecord]]]]:
    """Yields each table's title, its page and its rows. A page with none comes with no title and no rows."""
    count = 0
    for record in records:
        cells = [(place, cell) for cell in record.cells if (place := place_of(cell))]
        if not cells:
            yield "", record, []
        for _, table in groupby(cells, lambda each: each[0][0]):
            rows = [[cell for _, cell in row] for _, row in groupby(table, lambda each: each[0][1])]
            yield _title(f"{(count := count + 1)} {PurePath(record.file).stem}"), record, rows


def _write_lines(book: Any, records: Iterable[PageRecord], layout: Layout) -> None:
    columns, counts = layout.sheets(), Counter[str]()
    sheets = {name: _headed(book, name, own) for name, own in columns.items() if name}
    for line in (line for record in records for line in layout.lines(record)):
        name = line.sheet
        if name not in sheets or (counts[name] and counts[name] % SHEET_ROWS == 0):
            title = f"{name} {counts[name] // SHEET_ROWS + 1}" if counts[name] else "other pages"
            sheets[name] = _headed(book, title, columns[name])
        counts[name] += 1
        doubtful = {column for column, cell in line.cells.items() if not cell.accepted}
        sheets[name].append([_cell(sheets[name], line.values[each], each in doubtful) for each in columns[name]])


def _headed(book: Any, title: str, columns: Sequence[str]) -> Any:
    sheet = book.create_sheet(_title(title))
    sheet.freeze_panes = "A2"
    for i, name in enumerate(columns):
        sheet.column_dimensions[_letter(i)].width = 45 if name == "file" else max(NARROWEST + 5, len(name) + 2)
    sheet.append([_cell(sheet, name) for name in columns])
    return sheet


def _write_tables(book: Any, records: Iterable[PageRecord], layout: Layout) -> None:
    """A last sheet says where each table came from, unless there is just one, with nothing to remark."""
    index = []
    for title, record, rows in tables_in(records):
        reviewed = [f"{cell.name}: {cell.review}" for row in rows for cell in row if "overruled" in (cell.review or "")]
        remark = "; ".join(filter(None, [record.error, record.mismatch, *reviewed])) or (None if rows else "No table.")
        index.append((record.file, record.page, title or None, remark))
        if rows:
            _write_table(book.create_sheet(title), rows, layout)
    if len(index) != 1 or index[0][-1]:
        sheet = _headed(book, "index", ("file", "page", "sheet", "remark"))
        for values in index:
            sheet.append([_cell(sheet, value) for value in values])


def _write_table(sheet: Any, rows: list[list[CellRecord]], layout: Layout) -> None:
    from openpyxl.drawing.image import Image

    for r, c, picture in ((r, c, cell.picture) for r, row in enumerate(rows) for c, cell in enumerate(row)):
        if picture and not rows[r][c].text:
            sheet.add_image(image := Image(io.BytesIO(base64.b64decode(picture))), f"{_letter(c)}{r + 1}")
            column, row = sheet.column_dimensions[_letter(c)], sheet.row_dimensions[r + 1]
            column.width = max(column.width, image.width / PIXELS_A_CHARACTER + 1)
            row.height = max(row.height or 15, image.height / PIXELS_A_POINT + 2)
    for row in rows:
        sheet.append([_table_cell(sheet, cell, layout) for cell in row])
    sheet.close()  # or each would keep a file open


def _table_cell(sheet: Any, record: CellRecord, layout: Layout) -> Any:
    """A number is a number, unless a spreadsheet would lose its leading zero or its last digits."""
    text = shown(record, layout.identity)
    if has_zero := re.fullmatch(r"0\d+", record.written) and not layout.identity.get("decimals"):
        text = record.written
    found = re.fullmatch(r"-?(?:0|[1-9]\d*)(?:\.(\d+))?", text)
    if has_zero or not found or len(record.text) > EXACT_DIGITS:
        return _cell(sheet, text or None, not record.accepted)
    cell = _cell(sheet, float(text) if found[1] else int(text), not record.accepted)
    cell.number_format = f"0.{'0' * len(found[1])}" if found[1] else "0"
    return cell


def _cell(sheet: Any, value: Value, is_doubtful: bool = False) -> Any:
    """Text stays text, even if it looks like a formula."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import PatternFill

    cell = WriteOnlyCell(sheet, as_cell(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type, cell.number_format = "s", "@"
    if is_doubtful:
        cell.fill = PatternFill("solid", DOUBTFUL_FILL)
    return cell


def _title(name: str) -> str:
    return re.sub(r"[][\\/*?:']", "_", as_cell(name))[:LONGEST_TITLE]


def _letter(column: int) -> str:
    from openpyxl.utils import get_column_letter

    return str(get_column_letter(column + 1))
