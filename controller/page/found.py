"""What a survey finds on a page: its rows, and the numbers on them."""

import math
from dataclasses import dataclass, replace
from statistics import median

from ...imaging.band import Band
from ...imaging.geometry import Edges
from ...imaging.line import BODY, Line
from ...imaging.once import once
from ...imaging.page import Page
from ..decision.confidence import Judge
from ..decision.evidence import Evidence, evidence_of
from ..line.explanation import Explanation
from ..line.numbers import Number, words_in
from ..line.scan import IN_A_WORD, Network
from ..reading import Town
from ..town.check import Caption

WORDS = 1.5  # line heights of letters that make a line one of words
LISTED = 0.7  # the least presence of a number that is listed
LETTERED, MOSTLY_LETTERS = 0.3, 0.5  # many doubtful letters add up to a presence; this much of it is left them
A_LETTER = 0.3  # with less presence than this, a number that touches a word is one of its letters
_OF_THE_PAGE = tuple(Evidence._field_defaults)


@dataclass(frozen=True)
class Row:
    """A line of the page."""

    explanation: Explanation
    band: Band
    whole: Line  # as it was first cut; the explanation may have a closer look at its digits

    @once
    def edges(self) -> Edges:
        return self.band.edges

    @property
    def height(self) -> float:
        return self.band.height

    @property
    def has_letters(self) -> bool:
        return self.explanation.scan.most_letters > IN_A_WORD

    @once
    def has_words(self) -> bool:
        return any(right - left > WORDS * BODY for left, right in words_in(self.explanation.scan))


@dataclass(frozen=True)
class Candidate:
    number: Number
    row: Row
    evidence: Evidence
    judge: Judge
    town: Town | None = None
    caption: Caption | None = None
    words: str = ""  # before it, as the letter network spells them

    @once
    def confidence(self) -> float:
        return self.judge(self.evidence)

    def knowing(self, **facts: float) -> "Candidate":
        return replace(self, evidence=self.evidence._replace(**facts))

    def read_as(self, number: Number) -> "Candidate":
        """Under constraints, so that points do not matter."""
        own = evidence_of(number, self.row.explanation, points_matter=False)
        return replace(
            self, number=number, evidence=own._replace(**{name: getattr(self.evidence, name) for name in _OF_THE_PAGE})
        )

    @property
    def text(self) -> str:
        return self.number.outcome.best.text

    @property
    def is_legal(self) -> bool:
        return self.number.outcome.broken is None

    @property
    def is_barred(self) -> bool:
        """No threshold is low enough to accept it."""
        return self.town == "disagrees" or self.number.is_struck

    @once
    def edges(self) -> Edges:
        return self.row.explanation.line.on_page(self.number.edges)

    @once
    def height(self) -> float:
        """Of its digits, in the page's pixels."""
        scale = math.hypot(*self.row.explanation.line.to_page[:, 1])
        return scale * median(h.edges.height for _, h in self.number.digits)


@dataclass(frozen=True)
class Survey:
    page: Page
    rows: tuple[Row, ...]
    candidates: tuple[Candidate, ...]
    is_sideways: bool = False  # its lines run up or down, and were not read
    town: Network | None = None  # the letter network, for the candidates that turn out to matter

    @property
    def turned(self) -> float:
        """How likely the page is to be sideways or upside down."""
        lengths = [row.band.length / row.height for row in self.rows]
        turned = sum(row.explanation.scan.turned * length for row, length in zip(self.rows, lengths, strict=True))
        return 1.0 if self.is_sideways else turned / (sum(lengths) or 1)


def presence(candidate: Candidate) -> float:
    """How likely it is to be a number at all, whatever its digits are."""
    number = candidate.number
    doubt = 1.0
    for _, hypothesis in number.digits:
        doubt *= 1 - sum(hypothesis.shares[:10]) * (1 - hypothesis.peak.letters) * max(hypothesis.refined or (1.0,))
    is_lettered = median(hypothesis.peak.letters for _, hypothesis in number.digits) > LETTERED
    turned = candidate.row.explanation.scan.turned * (len(number.digits) == 1)
    return (1 - doubt) * (1 - turned) * (MOSTLY_LETTERS if is_lettered else 1)


def is_listed(candidate: Candidate) -> bool:
    """Among all the numbers of a page."""
    return presence(candidate) > LISTED


def is_part_of_a_word(candidate: Candidate) -> bool:
    return bool(candidate.evidence.touches_word) and presence(candidate) < A_LETTER
