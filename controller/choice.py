"""Which of a page's numbers is the one wanted: the destination's code, not a house number or a return address."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .constraints import Constraints
from .survey import Candidate, Row, Survey

OUT_OF_PLACE = 0.3  # what is left of a number's confidence when it stands where no postal code does
CORNER = 0.42  # return addresses and postmarks end within this share of the page's height
RIVAL_HEIGHT = 0.45  # smaller writing than this, against the chosen number's, does not compete with it


@dataclass(frozen=True)
class Choice:
    candidate: Candidate
    rivals: tuple[Candidate, ...] = ()  # they fit as well; the confidences are shared out


def choose(survey: Survey, constraints: Constraints) -> Choice | None:
    candidates = list(survey.candidates)
    if len(survey.rows) == 1 and len(candidates) == 1 and not survey.rows[0].has_words:
        return Choice(candidates[0])
    if not candidates:
        return None
    misplaced = set() if constraints.is_free else _misplaced(survey, constraints)
    placed = [c for c in candidates if id(c) not in misplaced]
    fitting = [c for c in placed if constraints.is_near_length(len(c.text))]
    if not fitting and any(c.is_legal for c in candidates):
        best = max((c for c in candidates if c.is_legal), key=lambda c: c.edges[3])
        return Choice(replace(best, confidence=best.confidence * OUT_OF_PLACE))
    best = max(fitting or placed or candidates, key=lambda c: _weight(c) * (1 if c.is_legal else 0.3))
    rivals = [(c, share) for c in fitting if c.text != best.text and (share := _rivalry(c, best, constraints)) > 0.02]
    total = 1 + sum(share for _, share in rivals)
    shared = tuple(replace(c, confidence=c.confidence * share / total) for c, share in rivals)
    return Choice(replace(best, confidence=best.confidence / total), shared)


def in_reading_order(candidates: Sequence[Candidate]) -> list[Candidate]:
    lines: list[list[Candidate]] = []
    for candidate in sorted(candidates, key=_middle):
        last = lines[-1] if lines else []
        if any(
            c.row is candidate.row or abs(_middle(c) - _middle(candidate)) < 0.6 * min(c.height, candidate.height)
            for c in last
        ):
            last.append(candidate)
        else:
            lines.append([candidate])
    return [candidate for line in lines for candidate in sorted(line, key=lambda c: c.edges[0])]


def presence(candidate: Candidate) -> float:
    """How likely it is to be a number at all, whatever its digits are."""
    number = candidate.number
    doubt = 1.0
    for _, hypothesis in number.digits:
        doubt *= 1 - sum(hypothesis.shares[:10]) * (1 - hypothesis.peak.letters) * max(hypothesis.refined or (1.0,))
    return (1 - doubt) * (1 - candidate.row.explanation.scan.turned * (len(number.digits) == 1))


def _middle(candidate: Candidate) -> float:
    return (candidate.edges[1] + candidate.edges[3]) / 2


def _weight(candidate: Candidate) -> float:
    return presence(candidate) * min(len(candidate.text), 5) * candidate.height * (0.5 + candidate.confidence)


def _rivalry(rival: Candidate, best: Candidate, constraints: Constraints) -> float:
    """From 0, for a speck, to 1, for a number that fits just as well."""
    if rival.height < RIVAL_HEIGHT * best.height and len(rival.text) < max(3, len(best.text)):
        return 0.0
    if not rival.is_legal:  # it may be the one wanted, miswritten or misread
        return 0.5 * presence(rival) if constraints.allows_length(len(rival.text)) else 0.0
    return presence(rival) if len(rival.text) > 2 else rival.confidence


def _misplaced(survey: Survey, constraints: Constraints) -> set[int]:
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
