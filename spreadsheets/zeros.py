"""Leading zeros that a spreadsheet took off. They are put back only up to a length that somebody declared."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from .table import Table

AS_TEXT = "Format the column as text, and enter or import it again."
ZIP_LENGTHS = 5, 9
MOST_LOST = 2  # zeros; a code that is shorter still is of another length


class Code(NamedTuple):
    line: int
    digits: str  # empty for a cell that holds none
    is_numeric: bool = False  # the spreadsheet held it as a number


def padded(digits: str, lengths: Collection[int]) -> str:
    """Returns the digits with the zeros that bring them to the next of these lengths."""
    full = min((length for length in lengths if length >= len(digits)), default=0)
    return digits.zfill(full) if digits and (len(lengths) == 1 or full - len(digits) <= MOST_LOST) else digits


def with_zeros(
    table: Table,
    codes: Sequence[Code],
    lengths: Collection[int],
    cure: str,
    is_legal: Callable[[str], bool] = lambda code: True,
) -> list[str]:
    """Returns the codes, padded to the declared `lengths`. With none declared, a code that looks short is an error.

    A column of text that holds a leading zero has been through no spreadsheet. `cure` says how to declare a length,
    and `{}` in it stands for that of the longest codes.
    """
    has_zeros = any(len(code.digits) > 1 and code.digits[0] == "0" for code in codes)
    exposed = {code for code in codes if code.digits and (code.is_numeric or not has_zeros)}
    if lengths:
        restored = {code: whole for code in exposed if is_legal(whole := padded(code.digits, lengths))}
        return [restored.get(code, code.digits) for code in codes]
    sizes = [len(code.digits) for code in codes if code.digits]
    full = max(sizes, default=0)
    short = sorted(code for code in exposed if len(code.digits) < full)
    is_of_one_length = full - min(sizes, default=0) <= MOST_LOST
    is_mostly_full = full > 3 and 2 * sizes.count(full) > len(sizes)
    if short and is_of_one_length and (is_mostly_full or (full > 2 and short[0].is_numeric)):
        problem = f"{short[0].digits} is shorter than the others, and may have lost a leading zero to a spreadsheet."
        raise table.error(short[0].line, f"{problem} {AS_TEXT} {cure.format(full)}")
    return [code.digits for code in codes]
