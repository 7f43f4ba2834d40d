"""Text, CSV and xlsx files, as people save them -> rows of cells."""

import codecs
import csv
import io
import re
from dataclasses import dataclass

from .cells import shown, with_amounts
from .errors import TableError

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"
_SAMPLE = 200  # lines looked at to find the delimiter


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[tuple[int, list[str]]]  # line number and trimmed cells; blank lines and comments are left out
    code_page: bool = False  # the text was not Unicode, and was read as Windows-1252

    def error(self, line: int, problem: str) -> TableError:
        return TableError(f"{self.name}, line {line}: {problem}")


def parse_table(data: bytes, name: str, trim: bool = True) -> Table:
    """Without `trim`, cells keep their spaces and no line is a comment."""
    if data.startswith(b"PK\x03\x04"):
        return Table(name, _sheet(data, name))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError(f"{name} is an old or encrypted Excel file. Save it as xlsx or CSV, without a password.")
    text, code_page = decode(data, name)
    text = text.rstrip("\x1a\0")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    lines, delimiter = io.StringIO(text, newline="").readlines(), _delimiter(text, declared)
    reader, rows, start = csv.reader([*lines, ""], delimiter=delimiter, skipinitialspace=trim), [], 0
    try:
        for cells in reader:
            if reader.line_num > start + 1:
                _check_quotes(lines[start : reader.line_num], delimiter, trim, reader.line_num > len(lines))
            start = reader.line_num
            cells = [cell.strip().strip("\ufeff\u200b") for cell in cells] if trim else cells
            if any(cells) and not (declared and reader.line_num == 1) and not (trim and cells[0].startswith("# ")):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise TableError(f"{name}, line {start + 1}: {error}. Close the quote, or remove it.") from error
    return Table(name, rows, code_page)


def _check_quotes(lines: list[str], delimiter: str, trim: bool, ran_out: bool) -> None:
    """A cell may hold line breaks. But a stray quote makes one cell of all the rows as far as the next."""
    if ran_out:
        raise csv.Error("a quote is never closed")
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=trim, strict=True))
    except csv.Error as error:
        raise csv.Error("a quote is not closed on its line") from error
    row = re.compile(rf"\s*([0-9]{{3,}}|[^\s{delimiter}]+\.[A-Za-z]{{3,4}}){re.escape(delimiter)}")
    if trim and any(row.match(line) for line in lines[1:]):
        raise csv.Error("a quote runs on over the rows below")


def decode(data: bytes, name: str) -> tuple[str, bool]:
    encoding = next((encoding for bom, encoding in _BOMS if data.startswith(bom)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text, code_page = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding:
            raise TableError(
                f"{name} starts as {encoding.upper()} but is cut off or damaged at byte {error.start}."
            ) from error
        # Digits are the same in every code page; bytes that 1252 lacks are kept, for whoever tries another.
        text, code_page = data.decode("cp1252", "surrogateescape"), True
    if "\0" in text.rstrip("\0"):
        raise TableError(f"{name} is not a text, CSV or xlsx file. Save it as one of those.")
    return text, code_page


def _delimiter(text: str, declared: re.Match[str] | None) -> str:
    """The one on most lines, outside quotes. Commas come late in a tie, as names and decimals hold them too."""
    if declared and declared[1] in _DELIMITERS:
        return declared[1]
    lines = re.sub(r'"[^"]*"', "", text[:100_000]).splitlines()[:_SAMPLE]
    return max(_DELIMITERS, key=lambda delimiter: sum(delimiter in line for line in lines))


def _sheet(data: bytes, name: str) -> list[tuple[int, list[str]]]:
    import openpyxl  # slow to load, and seldom needed

    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        filled = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers declare the wrong ones
            rows = [
                (line, [shown(cell.value, cell.number_format) for cell in row])
                for line, row in enumerate(sheet.iter_rows(), 1)
            ]
            with_amounts([cells for _, cells in rows])
            if sheet.sheet_state == "visible" and (rows := [(line, cells) for line, cells in rows if any(cells)]):
                filled.append((sheet.title, rows))
    except Exception as error:  # a bad archive surfaces as BadZipFile, KeyError, ParseError and more
        raise TableError(
            f"{name} is not a readable xlsx file ({type(error).__name__}: {error}). Save it again."
        ) from error
    tables = [(title, rows) for title, rows in filled if any(cell[:1].isdigit() for _, cells in rows for cell in cells)]
    if len(tables) > 1:
        raise TableError(
            f"{name} has numbers on several sheets ({', '.join(title for title, _ in tables)}). Keep just one."
        )
    return (tables or filled or [("", [])])[0][1]
