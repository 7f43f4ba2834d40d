"""A table of `prefix,bin`, by which a watched folder sorts what it reads."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...controller import TableError
from ...imaging.errors import os_error
from ...tables.cells import Numeric
from ...tables.codes import AS_TEXT, digits_of, is_code
from ...tables.table import Table, parse_table
from .layout import Layout
from .records import PageRecord

REVIEW, MIXED = "review", "mixed"
LONGEST_NAME = 100  # bytes
_UNSAFE = re.compile(
    r'[\\/:*?"<>|\x00-\x1f\ud800-\udfff]|^\.*$|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE
)


@dataclass(frozen=True)
class Bins:
    by_prefix: dict[str, str]

    @classmethod
    def load(cls, path: Path) -> "Bins":
        """Reads a text, CSV or xlsx file."""
        try:
            return cls.parse(parse_table(path.read_bytes(), str(path)))
        except OSError as error:
            raise os_error(TableError, f"Cannot open the bins {path}: {error.strerror}.", error) from error

    @classmethod
    def parse(cls, table: Table) -> "Bins":
        rows, columns, found = table.rows, [0, 1], dict[str, str]()
        for i, (_, cells) in enumerate(table.rows[:10]):
            if {"prefix", "bin"} <= set(names := [cell.lower() for cell in cells]):
                rows, columns = (
                    [row for row in rows[i + 1 :] if row[1] != cells],
                    [*map(names.index, ("prefix", "bin"))],
                )
                break
        else:  # headings of the user's own, or none
            rows = rows[
                next(
                    (i for i, (_, cells) in enumerate(rows) if cells[0][:1].isdigit() or is_code(cells[0])), len(rows)
                ) :
            ]
        for line, cells in rows:
            cell, name = ([*cells, *[""] * max(columns)][column] for column in columns)
            if re.search(r"\d\s*[-,/\u2013]\s*\d", cell) and not re.fullmatch(r"\d{5}-\d+", cell):
                raise table.error(line, f"{cell!r} may be several prefixes. Give each its own line.")
            prefix = digits_of(cell, table, line)
            if _UNSAFE.search(name) or len(name.encode()) > LONGEST_NAME:
                raise table.error(line, f"{name!r} cannot name a bin. Give a plain folder name, with no / \\ : or ..")
            if found.setdefault(prefix, str(name)) != name:
                raise table.error(
                    line, f"the prefix {prefix} is listed again, with another bin. Remove the wrong line."
                )
        if not found:
            raise TableError(f"{table.name} holds no bins. Give it the columns prefix and bin.")
        _check_zeros(table, [(line, cells[columns[0]]) for line, cells in rows])
        return cls(found)

    def bin_of(self, record: PageRecord, layout: Layout) -> str:
        """A form goes by its ZIP code, or else by its first field. The bin is empty where no prefix fits."""
        if not record.accepted:
            return REVIEW
        cells = [cell for cell in record.cells if cell.text]
        if record.form is not None:
            cells = ([cell for cell in cells if layout.options(record, cell).get("field") == "zip"] or cells)[:1]
        return one_bin([self._longest(cell.text) for cell in cells])

    def _longest(self, text: str) -> str:
        return next((self.by_prefix[text[:n]] for n in range(len(text), 0, -1) if text[:n] in self.by_prefix), "")


def one_bin(bins: list[str]) -> str:
    """Returns the bin of something whose parts have these."""
    return REVIEW if REVIEW in bins else MIXED if len(set(bins)) > 1 else "".join(bins[:1])


def _check_zeros(table: Table, cells: list[tuple[int, str]]) -> None:
    """As a prefix, 85 is not 085. A number cell that is shorter than the others may have been either."""
    longest = max(len(cell) for _, cell in cells)
    for line, cell in cells:
        if isinstance(cell, Numeric) and len(cell) < longest and not any(other[0] == "0" for _, other in cells):
            raise table.error(line, f"{cell} is stored as a number, and may have lost a leading zero. {AS_TEXT}")
