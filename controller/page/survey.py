"""A page -> every number on it, with its place and its confidence."""

import math
from dataclasses import dataclass, replace
from statistics import median

from ...imaging.band import around, fit_slope
from ...imaging.errors import LimitError
from ...imaging.geometry import Edges
from ...imaging.limits import Limits
from ...imaging.line import BODY, LOWEST, STRIDE, Line
from ...imaging.page import Page
from ...imaging.strip import Strip, strip_of
from ...models.runtime import Finder
from ..decision.confidence import Judge
from ..decision.evidence import evidence_of
from ..line.explanation import Controller
from ..line.number import Number
from ..line.scan import IN_A_WORD, SURELY_A_WORD, Network, Scan, words_in
from ..line.whole import WholeLook
from ..rules.constraints import Constraints
from ..stopping import stop_if_abandoned
from .detection import Detection
from .finding import find_lines
from .found import Candidate, Row, Survey
from .layout import as_one_line, horizontal_limits, tilt_of

LINE_COST = 40  # what a line costs, however short, in columns of the work limit
# Tilts beyond which a page, or its only line, is levelled and looked at again; and beyond which it is sideways.
LEVEL_PAGE = math.radians(8)
LEVEL_LINE = math.radians(16)
SIDEWAYS = math.radians(58)
# A line is cut again around its digits if they are small.
SMALL = 0.62  # of the line's body
CLOSEST = 3  # times larger, at most


@dataclass(frozen=True)
class Surveyor:
    finder: Finder
    controller: Controller
    letters: Network | None
    judge: Judge  # of the lattice's reading
    whole: tuple[WholeLook, Judge] | None  # and of the reading after the whole look
    constraints: Constraints
    limits: Limits
    verify: bool = True
    one_wanted: bool = True
    line_height: float | None = None  # in pixels, where that is known

    def survey(self, page: Page) -> Survey:
        """Surveys a page whose ink is darker than its paper."""
        found = find_lines(self.finder, page, self.limits, self.line_height)
        if abs(tilt := tilt_of(found)) > SIDEWAYS:
            return Survey(page, (), (), is_sideways=True)
        given, turned = page, 0.0
        for _ in range(2):  # a steep tilt is measured roughly, so levelling may take a second step
            if abs(tilt) > (LEVEL_PAGE if len(found) > 1 else LEVEL_LINE):
                page = given.levelled(turned := turned + tilt)
                tilt = tilt_of(found := find_lines(self.finder, page, self.limits))
        level = [each for each in found if not each.is_sideways]
        survey = self.read_lines(page, as_one_line(level) if self.one_wanted else level)
        return (
            survey
            if len(level) == len(found)
            else replace(survey, sideways=[e.band.edges for e in found if e.is_sideways])
        )

    def read_lines(self, page: Page, lines: list[Detection]) -> Survey:
        columns = sum([LINE_COST + each.band.length / max(each.band.height, LOWEST) * BODY / STRIDE for each in lines])
        if columns > self.limits.max_columns:
            raise LimitError(
                f"The page has about {round(columns):,} columns of writing, more than the limit of "
                f"{self.limits.max_columns:,}; it may be noise or texture. Give a region, or raise max_columns."
            )
        rows = []
        for each, limits in zip(lines, horizontal_limits(lines), strict=True):
            rows += self._rows(strip_of(page, each.band, each.look.writing, limits))
        is_alone = len(rows) == 1
        candidates = [
            self.looked_at_whole(self._candidate(number, row, page), page, is_alone)
            for row in rows
            for number in row.explanation.numbers
        ]
        return Survey(page, rows, [each for each in candidates if each.text], letters=self.letters)

    def _rows(self, strip: Strip, may_part: bool = True) -> list[Row]:
        stop_if_abandoned()
        line = uncut = strip.line(strip.band)
        scan = self.controller.scan(line)
        boxes = [peak.edges for peak in scan.peaks if peak.letters < IN_A_WORD and peak.digit_strength > 0.5]
        are_small = bool(boxes) and median([box.height for box in boxes]) <= SMALL * BODY
        # At the scale of the larger writing beside it, small print passes for digits.
        if may_part and are_small and scan.most_letters > SURELY_A_WORD and len(parts := strip.by_size()) > 1:
            return [row for part in parts for row in self._rows(part, may_part=False)]
        if are_small and scan.turned < 0.9:
            line = _cut_closer(strip, line, scan, boxes)
            scan = self.controller.scan(line)
        explanation = self.controller.explain(
            line, scan, self.constraints, verify=self.verify, one_wanted=self.one_wanted
        )
        return [Row(explanation, strip.band, uncut)]

    def _candidate(self, number: Number, row: Row, page: Page) -> Candidate:
        line, (height, width) = row.explanation.line, page.grey.shape
        left, top, right, bottom = edges = line.on_page(number.edges)
        to_edge = min(left, top, width - right, height - bottom) / (bottom - top)
        return Candidate(number, row, edges, evidence_of(number, row.explanation, to_edge), self.judge)

    def looked_at_whole(self, candidate: Candidate, page: Page, is_alone: bool = False) -> Candidate:
        """Returns it after the RRD's whole look, if it needs that."""
        if not self.whole or not self._needs_whole_look(candidate, self.whole[0]):
            return candidate
        look, judge = self.whole
        if not (
            rescored := look.rescore(
                candidate.number, candidate.row.explanation.line, page.grey, self.constraints, is_alone
            )
        ):
            return candidate
        return replace(candidate, judge=judge).with_number(rescored[0]).with_evidence(**rescored[1]._asdict())

    def _needs_whole_look(self, candidate: Candidate, look: WholeLook) -> bool:
        """The CRD cannot tell a bracket from another mark, and misses the small cents of an amount."""
        length = len(candidate.text)
        if candidate.row.has_words and not self.constraints.can_reach(length, 2):
            return False
        return (
            candidate.confidence < look.skip_above
            or self.constraints.has_cents
            or (self.constraints.is_signed and candidate.number.has_marks)
        )


def _cut_closer(strip: Strip, line: Line, scan: Scan, boxes: list[Edges]) -> Line:
    """Tall letters can make a band too tall for its digits. The digits' boxes show their own height and tilt."""
    band, boxes = strip.band, [line.on_page(box) for box in boxes]
    close = around(boxes, band.left, band.right, band.slope if words_in(scan) else fit_slope(boxes) or band.slope)
    height = min(band.height, max(1.04 * close.height, band.height / CLOSEST))
    return strip.line(replace(close, height=height))
