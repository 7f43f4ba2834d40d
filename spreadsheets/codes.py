"""Cells -> digit strings. What a spreadsheet did to a code is undone where that is certain; else the line is named."""

import re
import unicodedata
from collections import Counter

from .cells import Numeric
from .table import Table, TableError
from .zeros import AS_TEXT, ZIP_LENGTHS, Code, with_zeros

_SCIENTIFIC = re.compile(r"([0-9])(?:[.,]([0-9]+))?[eE]\+?([0-9]{1,3})")
_FLOAT = re.compile(r"([0-9]+)[.,]0")
_SPACED = re.compile(r"[0-9]+(?:[- \t.,/'\u2010-\u2015\u2019\u2212]+[0-9]+)*")
_ZIP_HEADING = re.compile(r"(?<![a-z])zip(s|codes?)?(?![a-z])", re.IGNORECASE)
_CODE_HEADING = re.compile(
    rf"{_ZIP_HEADING.pattern}|[0-9][- ]digits?|any length|codes?(?![a-z])|c[oó]digo|codice"
    r"|(?<![a-z])(postal|postleitzahl|postn(umme)?r|plz|cp|cap|cep)(?![a-z])",
    re.IGNORECASE,
)
_DATE_OR_PRICE = re.compile(
    r"[0-9]{1,2}([-./])[0-9]{1,2}\1[0-9]{2,4}|[0-9]{4}([-./])[0-9]{1,2}\2[0-9]{1,2}|[0-9.,']+[.,](0?[1-9]|[1-9][0-9])"
)
_LENGTH_HEADING = re.compile(r"(?<![0-9])([1-9][0-9]?)[- ]digits?", re.IGNORECASE)
_YEAR = re.compile("(19|20)[0-9]{2}")
GROUP = 4  # digits; the groups of one code are seldom longer


def unwrapped(cell: str) -> str:
    """Without the ways in which people keep a spreadsheet's hands off a code: ="08540" and '08540."""
    return unicodedata.normalize("NFKC", cell).removeprefix("=").strip("\"' ")


def is_code(cell: str) -> bool:
    text = unwrapped(cell)
    return bool(_SPACED.fullmatch(text) or _SCIENTIFIC.fullmatch(text))


def digits_of(cell: str, table: Table, line: int) -> str:
    if cell.isascii() and cell.isdigit():
        return str(cell)
    text = unwrapped(cell)
    if found := _SCIENTIFIC.fullmatch(text):
        digits = found[1] + (found[2] or "")
        if len(digits) != int(found[3]) + 1:
            raise table.error(
                line, f"{cell} is a long number that a spreadsheet has rounded, and its digits are lost. {AS_TEXT}"
            )
        return digits
    if not _SPACED.fullmatch(text):
        raise table.error(line, f"{cell!r} is not a string of digits. Correct it, or remove the line.")
    return found[1] if (found := _FLOAT.fullmatch(text)) else re.sub("[^0-9]", "", text)


def code_in(cell: str, table: Table, line: int) -> Code:
    """Returns the cell's digits, which are none if it is empty."""
    digits = digits_of(cell, table, line) if unwrapped(cell) else ""
    return Code(line, digits, isinstance(cell, Numeric) or bool(_FLOAT.fullmatch(cell)))


def parse_codes(table: Table) -> list[str]:
    rows = table.rows
    if len(rows) == 1 and all(is_code(cell) for cell in rows[0][1] if cell):  # a list typed on one line
        rows = [(rows[0][0], [cell]) for cell in rows[0][1] if cell]
    start = next((i for i, (_, cells) in enumerate(rows) if any(map(is_code, cells))), None)
    if start is None:
        raise TableError(f"{table.name} holds no codes. Give one string of digits a line.")
    # A title may hold a date or a year in a cell of its own; a heading then still follows it.
    for i in range(start + 1, min(start + 3, len(rows) - 1)):
        if not any(map(is_code, rows[i][1])) and any(
            _CODE_HEADING.search(cell) and len(cell) < 25 for cell in rows[i][1]
        ):
            start = i + 1 if sum(map(bool, rows[start][1])) > 1 else start
    heading, body = rows[start - 1][1] if start else [], rows[start:]
    column = _code_column(table, heading, body)
    title = "".join(heading[column : column + 1])
    listed = [(line, row[column]) for line, row in body if column < len(row) and row[column] not in ("", title)]
    if listed and all(re.fullmatch(r"[0-9]+[.,]00", cell) for _, cell in listed):  # a column of numbers, not of cents
        listed = [(line, Numeric(cell[:-3])) for line, cell in listed]
    codes = [code_in(cell, table, line) for line, cell in listed]
    lengths = {len(code.digits) for code in codes}
    for line, cells in rows[:start]:
        if _holds_a_code(cell := "".join(cells[column : column + 1]), lengths):
            digits_of(cell, table, line)
    for line, cell in listed:
        if not cell.isdigit() and _is_several(cell, lengths, alone=len(listed) == 1):
            raise table.error(
                line, f"{cell!r} may be several codes. Give each its own line, or write one without spaces."
            )
    return _with_leading_zeros(table, codes, title)


def _holds_a_code(cell: str, lengths: set[int]) -> bool:
    """A first code that is mistyped, or has its town beside it, is no heading. A title may end in a year."""
    runs = [run for run in re.finditer("[0-9]{3,}", cell) if not (run.start() and _YEAR.fullmatch(run[0]))]
    return bool(re.fullmatch(r"[-0-9OoIl ]*[0-9]{2}[-0-9OoIl ]*", cell)) or any(len(run[0]) in lengths for run in runs)


def _is_several(cell: str, lengths: set[int], alone: bool) -> bool:
    """Or one code in groups, as 123 45 and 4111 1111 1111 1111 are."""
    sizes = [len(re.sub("[^0-9]", "", group)) for group in re.split(r"[\s,/]+", unwrapped(cell))]
    is_list = min(sizes) > GROUP or set(sizes) <= lengths or (alone and set(sizes) == {GROUP})
    return len(sizes) > 1 and is_list


def _code_column(table: Table, heading: list[str], body: list[tuple[int, list[str]]]) -> int:
    sample = [cells for _, cells in body[:200]]
    counts = Counter(i for cells in sample for i, cell in enumerate(cells) if is_code(cell))
    columns = sorted(i for i, count in counts.items() if 2 * count >= max(counts.values()))
    named = [i for i in columns if i < len(heading) and _CODE_HEADING.search(heading[i])]
    counting = [[str(n) for n in range(first, first + len(sample))] for first in (0, 1)]
    others = [i for i in columns if ["".join(cells[i : i + 1]) for cells in sample] not in counting]  # not row numbers
    measures = {i for i in columns if any(_DATE_OR_PRICE.fullmatch("".join(cells[i : i + 1])) for cells in sample)}
    is_only_column = all(not any(cells[1:]) for cells in sample)
    likely = [[i for i in choice if i not in measures or is_only_column] for choice in (columns, others)]
    for choice in (named, *likely):
        if len(choice) == 1:
            return choice[0]
    if not likely[0]:
        raise table.error(
            body[0][0], "the numbers here look like dates or prices. If they are the codes, head their column 'code'."
        )
    raise table.error(body[0][0], "several columns hold numbers. Keep the column of codes alone, or head it 'code'.")


def _with_leading_zeros(table: Table, codes: list[Code], heading: str) -> list[str]:
    if heading.lower() == "any length":
        return [code.digits for code in codes]
    declared = [int(length) for length in _LENGTH_HEADING.findall(heading)]
    cure = (
        "Or head the column 'zip' or '{} digits' to restore the zeros, or 'any length' to take the codes as they are."
    )
    return with_zeros(table, codes, ZIP_LENGTHS if _ZIP_HEADING.search(heading) else declared, cure)
