"""A page -> every number on it, with its place and its confidence."""

import itertools
import math
from dataclasses import dataclass, replace
from statistics import median

from ...imaging.band import around, fit_slope
from ...imaging.errors import LimitError
from ...imaging.geometry import Edges
from ...imaging.limits import Limits
from ...imaging.line import BODY, HEIGHT, LOWEST, STRIDE, Line
from ...imaging.page import Page
from ...imaging.strip import Strip, strip_of
from ..decision.confidence import Judge
from ..decision.evidence import evidence_of
from ..line.explanation import Controller
from ..line.numbers import words_in
from ..line.scan import DIGIT_LIKE, IN_A_WORD, SURELY_A_WORD, Network, Scan
from ..rules.constraints import Constraints
from ..stopping import stop_if_abandoned
from .finding import find_lines
from .found import Candidate, Row, Survey
from .layout import as_one_line, rooms, tilt_of
from .sightings import Finder

SMALL = 0.62  # digits that fill less of the line's body than this get a second look
CROWDED = 9.5  # so do digits whose centres are usually closer than this many pixels
LINE_COST = 40  # what a line costs, however short, in columns of the work limit
SURELY_TURNED = 0.9
LEVEL_PAGE, LEVEL_LINE = math.radians(8), math.radians(16)  # one tilted further is levelled and looked at again
SIDEWAYS, LEVELLINGS = math.radians(58), 2  # a steep tilt is measured roughly, so levelling may take a second step
# The second look.
HEADROOM = 1.04  # its height over the digits'
CLOSEST = 3  # times larger, at most
WIDEST = 1.5  # times wider, at most
ROOMY = 1.2  # the pitch that it aims for, in CROWDEDs
NO_CLOSER, NO_WIDER = 0.87, 1.15  # changes of height and width that are not worth another scan


@dataclass(frozen=True)
class Surveyor:
    finder: Finder
    controller: Controller
    town: Network | None
    judge: Judge
    constraints: Constraints
    limits: Limits
    verify: bool = True
    join: bool = True

    def survey(self, page: Page) -> Survey:
        """Of a page whose ink is darker than its paper."""
        found = find_lines(self.finder, page, self.limits)
        if abs(tilt := tilt_of(found)) > SIDEWAYS:
            return Survey(page, (), (), is_sideways=True)
        given, turned = page, 0.0
        for _ in range(LEVELLINGS):
            if abs(tilt) > (LEVEL_PAGE if len(found) > 1 else LEVEL_LINE):
                page = given.levelled(turned := turned + tilt)
                tilt = tilt_of(found := find_lines(self.finder, page, self.limits))
        found = [each for each in found if not each.is_sideways]
        if self.join:
            found = as_one_line(found)
        columns = sum(LINE_COST + each.band.length / max(each.band.height, LOWEST) * BODY / STRIDE for each in found)
        if columns > self.limits.max_columns:
            raise LimitError(
                f"The page has about {round(columns):,} columns of writing, more than the limit of "
                f"{self.limits.max_columns:,}; it may be noise or texture. Give a region, or raise max_columns."
            )
        strips = (
            strip_of(page, each.band, each.look.writing, room) for each, room in zip(found, rooms(found), strict=True)
        )
        cells = (cell for strip in strips for cell in ([strip] if self.join else strip.cells()))
        rows = tuple(row for cell in cells for row in self._rows(cell))
        points_matter = self.constraints.is_free
        candidates = tuple(
            Candidate(number, row, evidence_of(number, row.explanation, points_matter), self.judge)
            for row in rows
            for number in row.explanation.numbers
        )
        return Survey(page, rows, candidates, town=self.town)

    def _rows(self, strip: Strip, may_part: bool = True) -> list[Row]:
        stop_if_abandoned()
        line = whole = strip.line(band := strip.band)
        scan = self.controller.scan(line)
        boxes = [peak.edges for peak in scan.peaks if peak.digit_strength > DIGIT_LIKE and peak.letters < IN_A_WORD]
        # At the scale of the larger writing beside it, small print passes for digits.
        is_suspect = may_part and scan.most_letters > SURELY_A_WORD and boxes and _are_small(boxes)
        if is_suspect and len(parts := strip.by_size()) > 1:
            return [row for part in parts for row in self._rows(part, may_part=False)]
        if closer := _closer_look(strip, line, scan, boxes):
            line, scan = closer, self.controller.scan(closer)
        explanation = self.controller.explain(line, scan, self.constraints, verify=self.verify, join=self.join)
        return [Row(explanation, band, whole)]


def _are_small(boxes: list[Edges]) -> bool:
    return median(box.height for box in boxes) <= SMALL * BODY


def _closer_look(strip: Strip, line: Line, scan: Scan, boxes: list[Edges]) -> Line | None:
    """Tall letters can make a band too tall for its digits, and touching digits hide a tilt. Their boxes show both."""
    if not boxes or scan.turned > SURELY_TURNED:
        return None
    pitch = median(b.centre - a.centre for a, b in itertools.pairwise(boxes)) if len(boxes) > 2 else HEIGHT
    if not _are_small(boxes) and pitch > CROWDED:
        return None
    band, boxes = strip.band, [line.on_page(box) for box in boxes]
    close = around(boxes, band.left, band.right, band.slope if words_in(scan) else fit_slope(boxes) or band.slope)
    height = min(band.height, max(HEADROOM * close.height, band.height / CLOSEST))
    stretch = min(WIDEST, max(1.0, ROOMY * CROWDED / max(pitch * band.height / height, 1)))
    if height > band.height * NO_CLOSER and stretch < NO_WIDER:
        return None
    return strip.line(replace(close, height=height), stretch)
