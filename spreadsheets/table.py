"""Text, CSV and xlsx files, as people save them -> rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..imaging.errors import ZipscanError, os_error
from .cells import shown, with_amounts

_DELIMITERS = "\t;,|"
_SAMPLE = 200  # lines looked at to find the delimiter


class TableError(ZipscanError):
    """A dictionary, a file of labels or another table cannot be used as it is."""


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[tuple[int, list[str]]]  # line number and trimmed cells; blank lines and comments are left out

    def error(self, line: int, problem: str) -> TableError:
        return TableError(f"{self.name}, line {line}: {problem}")


def read_table(path: Path, what: str) -> Table:
    try:
        return parse_table(path.read_bytes(), str(path))
    except OSError as error:
        raise os_error(TableError, f"Cannot open {what} {path}: {error.strerror}.", error) from error


def parse_table(data: bytes, name: str, trim: bool = True) -> Table:
    """Without `trim`, cells keep their spaces and no line is a comment."""
    if data.startswith(b"PK\x03\x04"):
        return Table(name, _sheet(data, name))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError(f"{name} is an old or encrypted Excel file. Save it as xlsx or CSV, without a password.")
    text = decode(data, name)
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
    return Table(name, rows)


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


def decode(data: bytes, name: str) -> str:
    import chardet  # slow to load, and seldom needed

    encoding = chardet.detect(data := data.removesuffix(b"\x1a"))["encoding"]
    if encoding is None or "\0" in (text := data.decode(encoding, "replace").rstrip("\0")):
        raise TableError(f"{name} is not a text, CSV or xlsx file. Save it as one of those.")
    return text


def _delimiter(text: str, declared: re.Match[str] | None) -> str:
    """The one on most lines, outside quotes. Commas come late in a tie, as names and decimals hold them too."""
    if declared and declared[1] in _DELIMITERS:
        return declared[1]
    lines = re.sub(r'"[^"]*"', "", text[:100_000]).splitlines()[:_SAMPLE]
    return max(_DELIMITERS, key=lambda delimiter: sum(delimiter in line for line in lines))


def sheets_in(data: bytes, name: str) -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
    """Yields the title of each visible sheet of a workbook, and its rows of openpyxl's cells."""
    import openpyxl  # slow to load, and seldom needed

    try:
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some writers declare the wrong ones
            if sheet.sheet_state == "visible":
                yield sheet.title, list(sheet.iter_rows())
    except Exception as error:  # a bad archive surfaces as BadZipFile, KeyError, ParseError and more
        cause = f"{type(error).__name__}: {error}"
        raise TableError(f"{name} is not a readable xlsx file ({cause}). Save it again.") from error


def _sheet(data: bytes, name: str) -> list[tuple[int, list[str]]]:
    filled = []
    for title, sheet in sheets_in(data, name):
        with_amounts(shown_rows := [[shown(cell.value, cell.number_format) for cell in row] for row in sheet])
        if rows := [(line, cells) for line, cells in enumerate(shown_rows, 1) if any(cells)]:
            filled.append((title, rows))
    tables = [(title, rows) for title, rows in filled if any(cell[:1].isdigit() for _, cells in rows for cell in cells)]
    if len(tables) > 1:
        raise TableError(
            f"{name} has numbers on several sheets ({', '.join(title for title, _ in tables)}). Keep just one."
        )
    return (tables or filled or [("", [])])[0][1]
