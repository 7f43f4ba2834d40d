"""Which lines of a page stand beside, above and below one another. Lengths are in line heights."""

import re
from collections.abc import Sequence

from .found import Row

LEVEL = 0.6  # a line whose middle is further than this from another's is above or below it
FURTHEST = 8.0  # between the pieces of one line, as a town and its code
LEADING = 2.2  # the widest gap between one line of a block and the next
INDENT = 2.0  # how far beside the line above a line may start
SIZES_APART = 3.0  # the taller of two lines of a block over the lower


def words_of(text: str) -> list[str]:
    """Returns its words in capitals, with no points, as in PO BOX."""
    return re.findall("[A-Z]+", text.upper().replace(".", ""))


def in_lines(rows: Sequence[Row]) -> list[Row]:
    """Returns a few lines in reading order."""
    top = min((row.edges.middle for row in rows), default=0.0)
    return sorted(rows, key=lambda row: (int((row.edges.middle - top) / row.height / LEVEL), row.edges.left))


def left_of(row: Row, rows: Sequence[Row], reach: float = FURTHEST, slope: float | None = None) -> Row | None:
    """Returns the nearest piece of its own line that the finder saw apart. The page's `slope` may be known."""

    def offset(other: Row) -> float:
        if slope is None:
            return abs(other.band.middle_at(other.band.right) - row.band.middle)
        return abs(other.edges.middle + slope * (row.edges.centre - other.edges.centre) - row.edges.middle)

    level = [
        other
        for other in rows
        if other.band.left < row.band.left
        and -row.height < row.band.left - other.band.right < reach * row.height
        and offset(other) < LEVEL * max(row.height, other.height)
    ]
    return max(level, key=lambda other: other.band.right, default=None)


def next_line(row: Row, rows: Sequence[Row], way: int, leading: float = LEADING, indent: float = INDENT) -> Row | None:
    """Returns the end of the nearest line of letters above it (`way` -1) or below it (1).

    One that stands in line with it comes before one off to the side.
    """
    own = row.edges

    def beside(other: Row) -> float:
        return max(own.left - other.edges.right, other.edges.left - own.right) / row.height

    near = [
        other
        for other in rows
        if LEVEL * row.height < way * (other.edges.middle - own.middle)
        and max(own.top - other.edges.bottom, other.edges.top - own.bottom) < leading * max(row.height, other.height)
        and beside(other) < indent
        and max(row.height, other.height) < SIZES_APART * min(row.height, other.height)
        and other.has_letters
    ]
    near = [other for other in near if beside(other) < INDENT] or near
    nearest = min((way * other.edges.middle for other in near), default=0.0)
    line = [other for other in near if way * other.edges.middle - nearest < LEVEL * other.height]
    return max(line, key=lambda other: other.edges.right, default=None)
