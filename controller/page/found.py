"""What a survey finds on a page: its rows, and the candidate numbers on them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import NamedTuple

import cv2

from ...imaging.band import Band
from ...imaging.geometry import Edges, transform_edges
from ...imaging.line import BODY, Line
from ...imaging.once import once
from ...imaging.page import Page
from ...imaging.sheet import Paper, paper_of
from ..decision.confidence import Judge
from ..decision.evidence import Evidence, odds_of
from ..line.explanation import Explanation
from ..line.number import Number
from ..line.scan import IN_A_WORD, words_in
from ..line.text import Text
from ..reading import Alternative, Town

WORDS = 1.5  # line heights of letters that make a line one of words
LISTED = 0.7  # the least presence of a number that is listed among all those of a page


@dataclass(eq=False)
class Row:
    """A line of the page."""

    explanation: Explanation
    band: Band
    read_text: Callable[[], Text]

    @once
    def text(self) -> Text:
        """Returns its words. They are read once, and only if they are wanted."""
        return self.read_text()

    @property
    def line(self) -> Line:
        return self.explanation.line

    def on_line(self, edges: Edges) -> Edges:
        """Returns edges of the page in the pixels of the line."""
        return transform_edges(cv2.invertAffineTransform(self.line.to_page).tolist(), edges)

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


@dataclass(eq=False)
class Candidate:
    """A number, with its place and its confidence."""

    number: Number
    row: Row
    edges: Edges  # in the page's pixels
    evidence: Evidence
    judge: Judge
    town: Town | None = None
    words: str = ""  # before it
    address: Sequence[Row] = ()  # the lines of the address that it is the code of
    bars: tuple[str, ...] = ()  # the doubts that no threshold overrules

    @once
    def confidence(self) -> float:
        return self.judge(self.evidence)

    def with_evidence(self, **facts: float) -> "Candidate":
        return replace(self, evidence=self.evidence._replace(**facts))

    def with_number(self, number: Number, **facts: float) -> "Candidate":
        """Returns it with the same number weighed anew."""
        edges = self.row.line.on_page(number.edges)
        return replace(self, number=number, edges=edges, evidence=self.evidence._replace(**odds_of(number), **facts))

    @property
    def text(self) -> str:
        return self.number.meaning.text

    @property
    def is_legal(self) -> bool:
        return self.number.meaning.broken is None

    def barred(self, doubt: str) -> "Candidate":
        return replace(self, bars=(doubt, *self.bars))

    @once
    def presence(self) -> float:
        """Returns the probability that it is a number at all, whatever its digits are."""
        return self.number.presence * (1 - self.row.explanation.scan.turned * (len(self.text) == 1))

    @once
    def height(self) -> float:
        """Returns the usual height of its digits, in the page's pixels."""
        heights = [hypothesis.edges.height for _, hypothesis in self.number.digits]
        return math.hypot(*self.row.line.to_page[:, 1]) * median(heights)


@dataclass(frozen=True)
class Survey:
    page: Page
    rows: Sequence[Row]
    candidates: Sequence[Candidate]
    is_sideways: bool = False  # its lines run up or down, and were not read
    sideways: Sequence[Edges] = ()  # lines that run up or down among level ones, as a table's headings may
    was_turned: bool = False  # from the way that it was sent

    @once
    def paper(self) -> Paper:
        return paper_of(self.page.grey)

    @property
    def turned(self) -> float:
        """Returns the probability that the page is sideways or upside down."""
        lengths = [row.band.length / row.height for row in self.rows]
        turned = sum([row.explanation.scan.turned * length for row, length in zip(self.rows, lengths, strict=True)])
        return 1.0 if self.is_sideways else turned / (sum(lengths) or 1)


class Choice(NamedTuple):
    """The one number wanted."""

    survey: Survey
    candidate: Candidate | None
    rivals: Sequence[Alternative] = ()  # other numbers that fit too
    page_turned: float = 0.0  # the nats that the other ways up take
    doubts: tuple[str, ...] = ()  # why there is none
