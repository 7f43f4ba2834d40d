"""A page -> every number on it, with its place and its confidence."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median

from ...imaging.errors import LimitError
from ...imaging.geometry import Edges
from ...imaging.layout import Band, fit_slope
from ...imaging.limits import Limits
from ...imaging.line import BODY, HEIGHT, STRIDE, Line
from ...imaging.page import Page
from ...imaging.sheet import Sheet, prepare
from ...models.manifest import Calibration
from ..decision.confidence import confidence
from ..line.explanation import Controller, Explanation
from ..line.numbers import Number, words_in
from ..line.scan import DIGIT_LIKE, IN_A_WORD, Scan
from ..rules.constraints import Constraints
from ..stopping import stop_if_abandoned

SMALL = 0.62  # digits that fill less of the line's body than this get a second look
CROWDED = 9.5  # so do digits whose centres are usually closer than this many pixels
LINE_COST = 40  # what a line costs, however short, in columns of the work limit
WORDS = 1.5  # line heights of letters that make a line one of words
SURELY_TURNED = 0.9
# The second look.
HEADROOM = 1.04  # its height over the digits'
CLOSEST = 3  # times larger, at most
WIDEST = 1.5  # times wider, at most
ROOMY = 1.2  # the pitch that it aims for, in CROWDEDs
NO_CLOSER, NO_WIDER = 0.87, 1.15  # changes of height and width that are not worth another scan


@dataclass(frozen=True)
class Row:
    """A line of the page."""

    explanation: Explanation
    edges: Edges
    height: float
    mass: int

    @cached_property
    def has_words(self) -> bool:
        return any(right - left > WORDS * BODY for left, right in words_in(self.explanation.scan))


@dataclass(frozen=True)
class Candidate:
    number: Number
    row: Row
    confidence: float

    @property
    def text(self) -> str:
        return self.number.outcome.best.text

    @property
    def is_legal(self) -> bool:
        return self.number.outcome.broken is None

    @cached_property
    def edges(self) -> Edges:
        return self.row.explanation.line.on_page(self.number.edges)

    @cached_property
    def height(self) -> float:
        """Of its digits, in the page's pixels."""
        scale = math.hypot(*self.row.explanation.line.to_page[:, 1])
        return scale * median(h.edges.height for _, h in self.number.digits)


@dataclass(frozen=True)
class Survey:
    page: Page
    rows: tuple[Row, ...]
    candidates: tuple[Candidate, ...]

    @property
    def turned(self) -> float:
        """How likely the page is to be sideways or upside down."""
        return sum(row.explanation.scan.turned * row.mass for row in self.rows) / max(
            1, sum(row.mass for row in self.rows)
        )


@dataclass(frozen=True)
class Surveyor:
    controller: Controller
    calibration: Calibration
    constraints: Constraints
    limits: Limits
    verify: bool = True
    join: bool = True

    def survey(self, page: Page, *, other_polarity: bool = False) -> Survey:
        sheet = prepare(page.grey, self.limits, other_polarity=other_polarity)
        columns = sum(
            LINE_COST + (band.right - band.left) / max(band.height, 4) * BODY / STRIDE for band in sheet.bands
        )
        if columns > self.limits.max_columns:
            raise LimitError(
                f"The page has about {round(columns):,} columns of writing, more than the limit of "
                f"{self.limits.max_columns:,}; "
                "it may be noise or texture. Give a region, or raise max_columns."
            )
        rows = tuple(self._row(sheet, band) for band in sheet.bands)
        points_matter = self.constraints.is_free
        candidates = tuple(
            Candidate(number, row, confidence(number, row.explanation, self.calibration, points_matter))
            for row in rows
            for number in row.explanation.numbers
        )
        return Survey(page, rows, candidates)

    def _row(self, sheet: Sheet, band: Band) -> Row:
        stop_if_abandoned()
        line = sheet.line(band)
        scan = self.controller.scan(line)
        if closer := _closer_look(sheet, band, line, scan):
            line, scan = closer, self.controller.scan(closer)
        explanation = self.controller.explain(line, scan, self.constraints, verify=self.verify, join=self.join)
        upper, lower = sorted([band.middle, band.middle_at(band.right)])
        times = sheet.times
        edges = Edges(
            band.left * times,
            (upper - band.height / 2) * times,
            band.right * times,
            (lower + band.height / 2) * times,
        )
        return Row(explanation, edges, band.height * times, band.mass)


def _closer_look(sheet: Sheet, band: Band, line: Line, scan: Scan) -> Line | None:
    """Boxes, dust and tall letters can make a band too tall, and touching digits hide a tilt. The scan shows both."""
    boxes = [peak.edges for peak in scan.peaks if peak.digit_strength > DIGIT_LIKE and peak.letters < IN_A_WORD]
    if not boxes or scan.turned > SURELY_TURNED:
        return None
    centres = [box.centre for box in boxes]
    pitch = median(b - a for a, b in itertools.pairwise(centres)) if len(boxes) > 2 else HEIGHT
    if median(box.height for box in boxes) > SMALL * BODY and pitch > CROWDED:
        return None
    on_sheet = [[edge / sheet.times for edge in line.on_page(box)] for box in boxes]
    spans = [((left + right) / 2, upper, lower) for left, upper, right, lower in on_sheet]
    slope = band.slope if words_in(scan) else fit_slope(spans) or band.slope
    top = min(upper - slope * (x - band.left) for x, upper, _ in spans)
    bottom = max(lower - slope * (x - band.left) for x, _, lower in spans)
    height = min(band.height, max(HEADROOM * (bottom - top), band.height / CLOSEST))
    stretch = min(WIDEST, max(1.0, ROOMY * CROWDED / max(pitch * band.height / height, 1)))
    if height > band.height * NO_CLOSER and stretch < NO_WIDER:
        return None
    return sheet.line(replace(band, middle=(top + bottom) / 2, height=height, slope=slope), stretch)


def presence(candidate: Candidate) -> float:
    """How likely it is to be a number at all, whatever its digits are."""
    number = candidate.number
    doubt = 1.0
    for _, hypothesis in number.digits:
        doubt *= 1 - sum(hypothesis.shares[:10]) * (1 - hypothesis.peak.letters) * max(hypothesis.refined or (1.0,))
    return (1 - doubt) * (1 - candidate.row.explanation.scan.turned * (len(number.digits) == 1))
