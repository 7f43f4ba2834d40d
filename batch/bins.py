"""A table of `prefix,bin`, by which a batch sorts what it reads."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..spreadsheets.codes import code_in, is_code
from ..spreadsheets.table import Table, TableError, read_table
from ..spreadsheets.zeros import AS_TEXT, Code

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
        return cls.parse(read_table(path, "the bins"))

    @classmethod
    def parse(cls, table: Table) -> "Bins":
        rows, columns = _body_of(table)
        found, codes = dict[str, str](), list[Code]()
        for line, cells in rows:
            cell, name = ([*cells, *[""] * max(columns)][column] for column in columns)
            if re.search(r"\d\s*[-,/\u2013]\s*\d", cell) and not re.fullmatch(r"\d{5}-\d+", cell):
                raise table.error(line, f"{cell!r} may be several prefixes. Give each its own line.")
            codes.append(code_in(cell, table, line))
            if not (prefix := codes[-1].digits):
                raise table.error(line, "the prefix is missing. Give one, or remove the line.")
            if _UNSAFE.search(name) or len(name.encode()) > LONGEST_NAME:
                raise table.error(line, f"{name!r} cannot name a bin. Give a plain folder name, with no / \\ : or ..")
            if found.setdefault(prefix, str(name)) != name:
                raise table.error(
                    line, f"the prefix {prefix} is listed again, with another bin. Remove the wrong line."
                )
        if not found:
            raise TableError(f"{table.name} holds no bins. Give it the columns prefix and bin.")
        longest = max(len(code.digits) for code in codes)
        for line, prefix, is_numeric in () if any(code.digits[0] == "0" for code in codes) else codes:
            if is_numeric and len(prefix) < longest:  # as a prefix, 85 is not 085, and no length can be declared
                raise table.error(line, f"{prefix} is stored as a number, and may have lost a leading zero. {AS_TEXT}")
        return cls(found)

    def bin_of(self, text: str) -> str:
        """Returns the bin of the longest prefix that fits. It is empty if none does."""
        return next((self.by_prefix[text[:n]] for n in range(len(text), 0, -1) if text[:n] in self.by_prefix), "")


def _body_of(table: Table) -> tuple[list[tuple[int, list[str]]], list[int]]:
    """Returns the rows below the headings, which may be the user's own or none, and the columns of prefix and bin."""
    for i, (_, cells) in enumerate(table.rows[:10]):
        if {"prefix", "bin"} <= set(names := [cell.lower() for cell in cells]):
            return [row for row in table.rows[i + 1 :] if row[1] != cells], [names.index("prefix"), names.index("bin")]
    starts = [i for i, (_, cells) in enumerate(table.rows) if cells[0][:1].isdigit() or is_code(cells[0])]
    return table.rows[starts[0] :] if starts else [], [0, 1]
