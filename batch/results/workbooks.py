"""Entries as an xlsx workbook: a sheet for each form or each table, with doubtful cells in yellow."""

import base64
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import count, groupby
from pathlib import PurePath
from typing import IO, Any, NamedTuple

from PIL import Image

from ..records import Cell, Record
from ..view import OVERRULED, Entry
from .layout import Layout, TableLayout, Value, shown

SHEET_ROWS = 1_048_575  # Excel's limit, less the headings
LONGEST_TITLE = 31  # characters
EXACT_DIGITS = 15  # that Excel keeps of a number
DOUBTFUL_FILL = "#FFE699"
CELL_PIXELS = 64, 20  # a cell's usual width and height
INDEX = "index"  # the title of the sheet that says where each table came from


class Grid(NamedTuple):
    title: str  # of its sheet; empty for a page with no table
    entry: Entry
    record: Record
    cells: list[Cell]


def write_workbook(file: IO[bytes], shown: Iterable[tuple[Entry, Record]], layout: Layout) -> None:
    from xlsxwriter import Workbook  # slow to load, and seldom needed
    from xlsxwriter.exceptions import FileCreateError

    is_of_tables = isinstance(layout, TableLayout)  # whose many sheets would each keep a temporary file open
    book = _Book(Workbook(whole := io.BytesIO(), {"in_memory" if is_of_tables else "constant_memory": True}))
    (_write_tables if is_of_tables else _write_lines)(book, shown, layout)
    try:
        book.workbook.close()
    except FileCreateError as error:
        raise error.args[0] from None
    file.write(whole.getbuffer())


def grids_in(shown: Iterable[tuple[Entry, Record]]) -> Iterator[Grid]:
    numbers = count(1)
    for entry, record in shown:
        for table, cells in groupby(record.cells or [Cell()], lambda cell: cell.key.table):
            title = _legal(f"{next(numbers)} {PurePath(entry.file).stem}") if table else ""
            yield Grid(title, entry, record, list(cells) if table else [])


def table_value(cell: Cell, record: Record, layout: Layout) -> tuple[Value, str]:
    """Returns a table's cell and its number format. A code, and a number too long for a spreadsheet, stay text."""
    text = shown(cell, layout.setup.field_of(record, cell.key))
    found = re.fullmatch(r"-?(?:0|[1-9]\d*)(?:\.(\d+))?", text)
    if not found or len(cell.text) > EXACT_DIGITS:
        return text or (None if cell.picture else cell.words), "@"
    zeros = len(cell.written) if cell.written.isdigit() and cell.written[0] == "0" and not found[1] else 1
    return (float(text), f"0.{'0' * len(found[1])}") if found[1] else (int(text), "0" * zeros)


class _Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook, self._titles = workbook, {"history"}  # which Excel keeps for itself
        self._style = cache(self._new_style)

    def _new_style(self, number_format: str, is_doubtful: bool) -> Any:
        return self.workbook.add_format(
            {"num_format": number_format} | ({"bg_color": DOUBTFUL_FILL} if is_doubtful else {})
        )

    def sheet(self, name: str, columns: Sequence[str] = ()) -> Any:
        """Adds a sheet under a legal title that no other has, with these headings."""
        tags = (f" {n}" if n > 1 else "" for n in count(1))
        titles = (_legal(name)[: LONGEST_TITLE - len(tag)] + tag for tag in tags)
        title = next(title for title in titles if title.lower() not in self._titles)
        self._titles.add(title.lower())
        sheet = self.workbook.add_worksheet(title)
        for i, heading in enumerate(columns):
            sheet.set_column(i, i, 45 if heading == "file" else max(14, len(heading) + 2))
            self.write(sheet, 0, i, heading)
        if columns:
            sheet.freeze_panes(1, 0)
        return sheet

    def write(
        self, sheet: Any, row: int, column: int, value: Value, is_doubtful: bool = False, shape: str = ""
    ) -> None:
        """Text stays text, even if it looks like a formula or a link."""
        if isinstance(value, str) and value:
            sheet.write_string(row, column, value.encode(errors="replace").decode(), self._style("@", is_doubtful))
        elif value not in (None, "") or is_doubtful:
            sheet.write(row, column, value, self._style(shape or "General", is_doubtful))


def _write_lines(book: _Book, shown: Iterable[tuple[Entry, Record]], layout: Layout) -> None:
    columns, counts = layout.sheets(), Counter[str]()
    sheets = {name: book.sheet(name, own) for name, own in columns.items() if name}
    for line in (line for entry, record in shown for line in layout.lines(entry, record)):
        name = line.sheet
        if name not in sheets or counts[name] == SHEET_ROWS:
            sheets[name], counts[name] = book.sheet(name or "other pages", columns[name]), 0
        counts[name] += 1
        for i, column in enumerate(columns[name]):
            is_doubtful = column in line.cells and not line.cells[column].accepted
            book.write(sheets[name], counts[name], i, line.values[column], is_doubtful)


def _write_tables(book: _Book, shown: Iterable[tuple[Entry, Record]], layout: Layout) -> None:
    """A last sheet says where each table came from, unless there is just one, with nothing to remark."""
    index = []
    for title, entry, record, cells in grids_in(shown):
        overruled = [f"{cell.key}: {cell.review}" for cell in cells if cell.review == OVERRULED]
        remark = "; ".join(filter(None, [record.error, record.mismatch, *overruled])) or (
            None if cells else "No table."
        )
        index.append((entry.file, record.page, title or None, remark))
        if cells:
            _write_table(book, book.sheet(title), record, cells, layout)
    if len(index) != 1 or index[0][-1]:
        sheet = book.sheet(INDEX, ("file", "page", "sheet", "remark"))
        for row, values in enumerate(index, 1):
            for column, value in enumerate(values):
                book.write(sheet, row, column, value)


def _write_table(book: _Book, sheet: Any, record: Record, cells: list[Cell], layout: Layout) -> None:
    widths, heights = Counter[int](), Counter[int]()
    for cell in cells:
        row, column = cell.key.row - 1, cell.key.column - 1
        value, shape = table_value(cell, record, layout)
        book.write(sheet, row, column, value, not cell.accepted, shape)
        width, height = 8 * len(str(value or "")), 0
        if cell.picture and not value:
            picture = base64.b64decode(cell.picture)
            sheet.insert_image(row, column, "words.png", {"image_data": io.BytesIO(picture)})
            width, height = Image.open(io.BytesIO(picture)).size
        widths[column], heights[row] = max(widths[column], width + 4), max(heights[row], height + 2)
    for column, width in widths.items():
        sheet.set_column_pixels(column, column, max(width, CELL_PIXELS[0]))
    for row, height in heights.items():
        sheet.set_row_pixels(row, max(height, CELL_PIXELS[1]))


def _legal(title: str) -> str:
    """Excel counts a title's length in UTF-16, so a character that takes two places there is replaced too."""
    return re.sub(r"[][\\/*?:'\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]", "_", title)[:LONGEST_TITLE]
