"""The layout of an address: which numbers are the sender's, or a house's."""

from collections.abc import Sequence

from ...imaging.geometry import Edges
from ..rules.constraints import Constraints
from .found import Candidate, Row, Survey, presence

Block = list[Row]

# A block of lines, in line heights.
LEADING = 1.7  # the widest gap between one line and the next
INDENT = 2.0  # how far beside the line above a line may start
SIZES_APART = 3.0  # the tallest of its lines over the lowest
ADDRESS_LINES = range(3, 7)  # with the pieces of lines that were seen apart
LOOK_BACK = 3  # lines of a block that the next may follow
LOWER = 0.6  # a line whose middle is this far down from another's is below it

# The sender's block, in shares of the page.
CORNER = 0.42  # return addresses and postmarks end within this share of the height
LEFT_OF = 0.1  # how far a return address starts left of the destination
RIGHT_OF = 0.05  # how far a postmark ends right of it
TOP_EDGE, NARROW = 0.16, 0.55  # with no destination to go by, a return address starts within the first, and is no wider
FOOT, LARGER = 0.8, 1.5  # advertisements and printers' marks start below the first, and are small beside an address
LANDSCAPE = 1.2  # width over height

SURELY_THERE = 0.9  # the presence of a number that may displace another
# Where a length alone can make a code of any scrawl or small print: also its confidence and height, over the other's.
DISPLACING, AS_LARGE = 0.25, 0.6
SHORTEST_CODE = 3  # digits
TOWN_LINE = 0.8  # of the street line's width
TOWN_WIDTH = 1.6  # a town and its state, in widths of the code after them


def misplaced_in(survey: Survey, blocks: list[Block], constraints: Constraints) -> set[int]:
    """The ids of the candidates that the layout of an address rules out."""
    ruled_out = set()
    for block in blocks:
        own, is_aside = _numbers_in(block, survey), _is_aside(block, blocks, survey, constraints)
        for candidate in own:
            if is_aside or (_has_words(block) and _is_street_number(candidate, own, block, constraints)):
                ruled_out.add(id(candidate))
    return ruled_out


def unread_addresses(survey: Survey, blocks: list[Block], constraints: Constraints, read: list[Candidate]) -> int:
    """How many more could be the destination's: a few lines, a street with its number, and none of these codes."""
    addresses = [block for block in blocks if len(block) in ADDRESS_LINES]
    unread = [block for block in addresses if not any(c.row is row for c in read for row in block)]
    if len(unread) == len(addresses):  # a code that stands apart may be theirs
        return 0
    return sum(
        any(_opens_words(c) and c.row is not block[0] and c.row is not block[-1] for c in _numbers_in(block, survey))
        and not _is_aside(block, blocks, survey, constraints)
        for block in unread
    )


def _numbers_in(block: Block, survey: Survey) -> list[Candidate]:
    rows = set(map(id, block))
    return [c for c in survey.candidates if id(c.row) in rows]


def _has_words(block: Block) -> bool:
    return any(row.has_words for row in block)


def _opens_words(candidate: Candidate) -> bool:
    return candidate.number.word_before is None and candidate.number.word_after is not None and candidate.row.has_words


def _is_aside(block: Block, blocks: list[Block], survey: Survey, constraints: Constraints) -> bool:
    """A sender's, a postmark or a footer."""
    others = [other for other in blocks if other is not block and _has_words(other)]
    return any(_is_corner(block, other, survey) for other in others) or (
        _has_words(block)
        and (_is_lone_sender(block, survey, constraints) or any(_is_foot(block, other, survey) for other in others))
    )


def ends_its_block(candidate: Candidate, block: Block) -> bool:
    """It closes its line, under a line of words, and at most a country follows."""
    if not any(row is candidate.row for row in block) or candidate.number.word_after is not None:
        return False
    offsets = [(row.edges.middle - candidate.row.edges.middle) / candidate.row.height for row in block if row.has_words]
    return any(offset < -LOWER for offset in offsets) and sum(offset > LOWER for offset in offsets) <= 1


def blocks_of(rows: Sequence[Row]) -> list[Block]:
    blocks: list[Block] = []
    for row in sorted(rows, key=lambda row: row.edges.top):
        homes = [block for block in blocks if any(_follows(row, above) for above in block[-LOOK_BACK:])]
        for other in homes[:-1]:  # it joins them, as a town does its street and a code that was seen apart
            homes[-1][:] = sorted(homes[-1] + other, key=lambda row: row.edges.top)
            other.clear()
        if homes:
            homes[-1].append(row)
        else:
            blocks.append([row])
    return [block for block in blocks if block]


def _follows(row: Row, above: Row) -> bool:
    height = max(row.height, above.height)
    beside = max(row.edges.left - above.edges.right, above.edges.left - row.edges.right)
    return (
        row.edges.top - above.edges.bottom < LEADING * height
        and beside < INDENT * height
        and height < SIZES_APART * min(row.height, above.height)
    )


def _is_corner(block: Block, other: Block, survey: Survey) -> bool:
    """Is `block` up in a corner, with `other`, an address of several lines, below it and more to the middle?"""
    height, width = survey.page.grey.shape
    own, theirs = (Edges.around(row.edges for row in rows) for rows in (block, other))
    is_address = len(other) > 1 or any(c.row is other[0] and c.is_legal for c in survey.candidates)
    is_left = theirs.left - own.left > LEFT_OF * width
    is_right = own.left > width / 2 and own.right - theirs.right > RIGHT_OF * width
    return is_address and (is_left or is_right) and own.bottom < min(CORNER * height, other[-1].edges.middle)


def _is_lone_sender(block: Block, survey: Survey, constraints: Constraints) -> bool:
    """Small, and along the top of a page that has an envelope's shape. Not every number of some length is a code."""
    height, width = survey.page.grey.shape
    own, lines = Edges.around(row.edges for row in block), sum(row.has_words for row in block)
    is_an_address = lines > 1 if constraints.zips else lines > 2 and len(survey.rows) < 2 * len(block)
    is_at_the_top = own.top < TOP_EDGE * height and own.bottom < CORNER * height
    return is_an_address and width > LANDSCAPE * height and is_at_the_top and own.width < NARROW * width


def _is_foot(block: Block, other: Block, survey: Survey) -> bool:
    """Is `block` a line or two at the foot of the page, hardly larger than `other`, an address above it?"""
    height = len(survey.page.grey)
    is_address = len(other) > 1 and other[-1].edges.bottom < block[0].edges.top
    is_small = len(block) <= min(2, len(other)) and max(row.height for row in block) < LARGER * max(
        row.height for row in other
    )
    return is_address and is_small and block[0].edges.top > FOOT * height


def _is_street_number(
    candidate: Candidate, neighbours: list[Candidate], block: Block, constraints: Constraints
) -> bool:
    """The code comes last in an address; a US one never opens a line of words, as a house number does."""
    row, opens_words = candidate.row, _opens_words(candidate)
    if opens_words and constraints.zips:
        return True
    fitting = [
        c
        for c in neighbours
        if c is not candidate and constraints.is_near_length(len(c.text)) and presence(c) > SURELY_THERE
        if constraints.zips
        or (c.confidence > DISPLACING * candidate.confidence and c.height > AS_LARGE * candidate.height)
    ]
    if opens_words and any(c.row is row and c.is_legal for c in fitting):
        return True
    below = [other for other in block if other.edges.middle - row.edges.middle > LOWER * row.height]
    if len(block) > 2 or opens_words or (row.has_words and constraints.zips and not _is_town_line(candidate)):
        if any(c.row is other and len(c.text) >= SHORTEST_CODE for c in fitting for other in below):
            return True
        # A long line of words below, with no number, is the town's: its code is missing or cannot be read.
        unnumbered = [other for other in below if other.has_words and not other.explanation.numbers]
        return any(other.edges.width > TOWN_LINE * row.edges.width for other in unnumbered)
    return False


def _is_town_line(candidate: Candidate) -> bool:
    """A town and a state take more room than "PO Box" or "ZIP" does."""
    return candidate.edges.left - candidate.row.edges.left > TOWN_WIDTH * candidate.edges.width
