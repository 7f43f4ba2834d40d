"""The layout of an address: which numbers are the sender's, or a house's."""

from collections.abc import Sequence

from ..rules.constraints import Constraints
from .survey import Candidate, Row, Survey, presence

CORNER = 0.42  # return addresses and postmarks end within this share of the page's height


def misplaced_in(survey: Survey, constraints: Constraints) -> set[int]:
    """The ids of the candidates that the layout of an address rules out."""
    blocks = _blocks(survey.rows)
    addresses = [block for block in blocks if any(row.has_words for row in block)]
    ruled_out = set()
    for block in blocks:
        rows = {id(row) for row in block}
        own = [c for c in survey.candidates if id(c.row) in rows]
        is_sender = any(_is_corner(block, other, survey) for other in addresses if other is not block)
        is_address = any(row.has_words for row in block)
        for candidate in own:
            if is_sender or (is_address and _is_street_number(candidate, own, block, constraints)):
                ruled_out.add(id(candidate))
    return ruled_out


def _blocks(rows: Sequence[Row]) -> list[list[Row]]:
    blocks: list[list[Row]] = []
    for row in sorted(rows, key=lambda row: row.edges[1]):
        home = next((block for block in reversed(blocks) if any(_follows(row, above) for above in block[-3:])), None)
        if home is None:
            blocks.append([row])
        else:
            home.append(row)
    return blocks


def _follows(row: Row, above: Row) -> bool:
    height = max(row.height, above.height)
    beside = max(row.edges[0] - above.edges[2], above.edges[0] - row.edges[2])
    return (
        row.edges[1] - above.edges[3] < 1.7 * height
        and beside < 2 * height
        and height < 3 * min(row.height, above.height)
    )


def _is_corner(block: list[Row], other: list[Row], survey: Survey) -> bool:
    """Is `block` up in a corner, with `other`, an address of several lines, below it and more to the middle?"""
    height, width = survey.page.grey.shape
    left, right = min(row.edges[0] for row in block), max(row.edges[2] for row in block)
    bottom = max(row.edges[3] for row in block)
    other_left, other_right = min(row.edges[0] for row in other), max(row.edges[2] for row in other)
    is_address = len(other) > 1 or any(c.row is other[0] and c.is_legal for c in survey.candidates)
    aside = other_left - left > 0.1 * width or (left > 0.5 * width and right - other_right > 0.05 * width)
    return is_address and aside and bottom < CORNER * height and bottom < sum(other[-1].edges[1::2]) / 2


def _is_street_number(
    candidate: Candidate, neighbours: list[Candidate], block: list[Row], constraints: Constraints
) -> bool:
    """The code comes last in an address; a US one never opens a line of words, as a house number does."""
    number, row = candidate.number, candidate.row
    opens_words = number.word_before is None and number.word_after is not None and row.has_words
    if opens_words and constraints.zips:
        return True
    fitting = [
        c for c in neighbours if c is not candidate and constraints.is_near_length(len(c.text)) and presence(c) > 0.9
    ]
    if opens_words and any(c.row is row and c.is_legal for c in fitting):
        return True
    below = [
        other for other in block if other.edges[1] + other.edges[3] - row.edges[1] - row.edges[3] > 1.2 * row.height
    ]
    if len(block) > 2 or opens_words or (row.has_words and constraints.zips and not _is_town_line(candidate)):
        if any(c.row is other and len(c.text) > 2 for c in fitting for other in below):
            return True
        # A long line of words below, with no number, is the town's: its code is missing or cannot be read.
        unnumbered = [other for other in below if other.has_words and not other.explanation.numbers]
        return any(other.edges[2] - other.edges[0] > 0.8 * (row.edges[2] - row.edges[0]) for other in unnumbered)
    return False


def _is_town_line(candidate: Candidate) -> bool:
    """A town and a state take more room than "PO Box" or "ZIP" does."""
    return candidate.edges[0] - candidate.row.edges[0] > 1.6 * (candidate.edges[2] - candidate.edges[0])
