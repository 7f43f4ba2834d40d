"""Where a number stands in an address, and where that address stands on the page: features for the choice."""

import math
from collections.abc import Sequence

from ...imaging.geometry import Edges
from ...imaging.sheet import sheet_around
from ..rules.constraints import Constraints
from .found import LISTED, Candidate, Row, Survey

Block = list[Row]
Features = dict[str, float]

# A block of lines, in line heights.
LEADING = 1.7  # the widest gap between one line and the next
INDENT = 2.0  # how far beside the line above a line may start
FURTHEST = 8.0  # how far apart the pieces of one line may be, as a town and its code
SIZES_APART = 3.0  # the tallest of its lines over the lowest
LOWER = 0.6  # a line whose middle is this far down from another's is below it
ADDRESS_LINES = range(3, 7)  # with the pieces of lines that were seen apart
# In shares of the page.
CORNER = 0.42  # return addresses and postmarks end within this share of the height
ASIDE = 0.08  # and stand this much further out than the destination
FOOT = 0.8  # advertisements and printers' marks start below this
LANDSCAPE = 1.2  # the width of an envelope over its height, at least


def blocks_of(rows: Sequence[Row]) -> list[Block]:
    blocks: list[Block] = []
    for row in sorted(rows, key=lambda row: row.edges.top):
        homes = [block for block in blocks if any(_follows(row, above) for above in block[-3:])]
        joined = sorted([*(other for home in homes for other in home), row], key=lambda row: row.edges.top)
        blocks = [block for block in blocks if block not in homes] + [joined]
    return blocks


def block_features(block: Block, blocks: list[Block], survey: Survey) -> Features:
    """Returns the signs of a sender's address, a postmark or a footer."""
    (height, width), own = survey.page.grey.shape, _around(block)
    others = [_around(other) for other in blocks if other is not block and len(other) > 1 and _has_words(other)]
    is_high, is_worded = own.bottom < CORNER * height, _has_words(block)
    is_outside = any(
        other.bottom > own.bottom and (other.left - own.left > ASIDE * width or own.left > max(width / 2, other.centre))
        for other in others
    )
    is_at_the_top = is_worded and len(block) > 1 and _is_at_the_top(own, survey)
    return {
        "corner": is_high and is_outside,
        "top_edge": is_at_the_top,
        "foot": len(block) < 3 and own.top > FOOT * height and any(other.bottom < own.top for other in others),
        "off_centre": bool(others) * math.hypot(own.centre / width - 0.55, own.middle / height - 0.55),
        "in_address": is_worded and len(block) in ADDRESS_LINES,
    }


def line_features(candidate: Candidate, block: Block, survey: Survey, constraints: Constraints) -> Features:
    """A code comes last in an address, and a house number opens a line of words."""
    row = candidate.row
    offsets = {other: (other.edges.middle - row.edges.middle) / row.height for other in block}
    above, below = ([other for other in block if way * offsets[other] > LOWER] for way in (-1, 1))
    later = [
        other
        for other in survey.candidates
        if (other.row in below or (other.row is row and other.edges.left > candidate.edges.left))
        and constraints.is_near_length(len(other.text))
        and other.presence > LISTED
    ]
    lines_of_words = [other for other in below if other.has_words]
    is_last = candidate.number.word_gaps[1] is None and len(lines_of_words) <= 1
    return {
        "opens_words": _opens_words(candidate),
        "ends_block": is_last and _has_words(above),
        "code_follows": _has_words(block) and any(other.height > candidate.height / 2 for other in later),
        "words_below": any(other.edges.width > row.edges.width / 2 for other in lines_of_words),
    }


def has_no_code(block: Block, survey: Survey) -> bool:
    """Returns whether it is an address with a street and its number, but with no code that could be read."""
    own = [each for each in survey.candidates if each.row in block]
    has_street = any(_opens_words(each) for each in own if each.row in block[1:-1])
    has_code = any(each.is_legal and not _opens_words(each) for each in own)
    return len(block) in ADDRESS_LINES and has_street and not has_code


def _is_at_the_top(own: Edges, survey: Survey) -> bool:
    """Returns whether it is small and high on a landscape page, or on an envelope that lies within the picture."""
    grey = survey.page.grey
    return any(
        own.bottom - frame.top < CORNER * frame.height
        and own.top - frame.top < CORNER * frame.height / 2
        and own.width < frame.width / 2
        and frame.width > LANDSCAPE * frame.height
        for frame in (Edges(0, 0, *grey.shape[::-1]), sheet_around(grey, own))
    )


def _around(block: Block) -> Edges:
    return Edges.around([row.edges for row in block])


def _has_words(block: Block) -> bool:
    return any(row.has_words for row in block)


def _opens_words(candidate: Candidate) -> bool:
    before, after = candidate.number.word_gaps
    return before is None and after is not None and candidate.row.has_words


def _follows(row: Row, above: Row) -> bool:
    height = max(row.height, above.height)
    beside = max(row.edges.left - above.edges.right, above.edges.left - row.edges.right)
    is_level = abs(row.edges.middle - above.edges.middle) < LOWER * height
    ends_the_line = is_level and not max(row, above, key=lambda each: each.edges.left).has_letters
    return (
        row.edges.top - above.edges.bottom < LEADING * height
        and beside < (FURTHEST if ends_the_line else INDENT) * height
        and height < SIZES_APART * min(row.height, above.height)
    )
