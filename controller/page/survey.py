"""A page -> every number on it, with its place and its confidence."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ...imaging.band import Band
from ...imaging.errors import LimitError
from ...imaging.geometry import Edges
from ...imaging.limits import Limits
from ...imaging.line import BODY, LOWEST, STRIDE, Line
from ...imaging.page import Page
from ...imaging.strip import strip_of
from ...models.alphabet import A_RULE
from ...models.maps import USUAL_HEIGHT
from ...models.runtime import Finder
from ..decision.confidence import Judge
from ..decision.evidence import evidence_of
from ..line.explanation import Controller, Explanation
from ..line.number import Number, parted_at
from ..line.scan import Network
from ..line.text import Text
from ..line.whole import WholeLook
from ..rules.constraints import Constraints
from ..stopping import stop_if_abandoned
from .detection import Detection, detections_in, look_at
from .finding import CLOSEST, find_lines
from .found import Candidate, Row, Survey
from .layout import as_one_line, horizontal_limits, tilt_of
from .signs import A_SIGN, bars_of

LINE_COST = 40  # what a line costs, however short, in columns of the work limit
MISSED_DIGITS = 2.1  # that the text network may miss of the number wanted; a line with fewer still is not searched
FAINTEST_DIGIT = 0.5
# Tilts beyond which a page, or its only line, is levelled and looked at again; and beyond which it is sideways.
LEVEL_PAGE = math.radians(8)
LEVEL_LINE = math.radians(16)
SIDEWAYS = math.radians(58)


@dataclass(frozen=True)
class Surveyor:
    finder: Finder
    controller: Controller
    text: Network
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

    def read_lines(self, page: Page, lines: list[Detection], start: float = -math.inf) -> Survey:
        """Nothing is read to the left of `start`."""
        columns = sum([LINE_COST + each.band.length / max(each.band.height, LOWEST) * BODY / STRIDE for each in lines])
        if columns > self.limits.max_columns:
            raise LimitError(
                f"The page has about {round(columns):,} columns of writing, more than the limit of "
                f"{self.limits.max_columns:,}; it may be noise or texture. Give a region, or raise max_columns."
            )
        rows, unread = list[Row](), set[Row]()
        reads_words_first = len(lines) > 1 and self.one_wanted and not self.constraints.is_free
        for each, (left, right) in zip(lines, horizontal_limits(lines), strict=True):
            stop_if_abandoned()
            strip = strip_of(page, each.band, each.look.writing, (max(left, start), right))
            line = strip.line(strip.band)
            text = Text.of(self.text, line.pixels) if reads_words_first else None
            if text and text.most_digits < max(FAINTEST_DIGIT, self.constraints.shortest - MISSED_DIGITS):
                rows.append(Row(Explanation(line, text.as_scan(), (), ()), strip.band, partial(_same, text)))
                unread |= set() if rows[-1].has_words else {rows[-1]}
            else:
                rows.append(self._row(strip.band, line, text))
        if not any(row.explanation.numbers for row in rows):  # then one of the wrong length is better than none
            rows = [self._row(row.band, row.line, row.text) if row in unread else row for row in rows]
        numbers = [(number, row) for row in rows for number in row.explanation.numbers]
        found = [each for number, row in numbers for each in self._candidates(number, row, page, len(rows) == 1)]
        return Survey(page, rows, [each for each in found if each.text])

    def look_again(
        self, survey: Survey, within: Edges, height: float, is_wanted: Callable[[Detection], bool], as_one: bool = False
    ) -> Survey:
        """Returns the survey of a part of the page, seen at the scale of writing that is so high."""
        within = within.inside(*survey.page.grey.shape[::-1])
        look = look_at(self.finder, survey.page, min(USUAL_HEIGHT / height, CLOSEST), within)
        lines = sorted(
            (each for each in detections_in(look) if is_wanted(each) and not each.is_sideways),
            key=lambda each: -each.area,
        )
        return self.read_lines(survey.page, as_one_line(lines) if as_one else lines, within.left)

    def _row(self, band: Band, line: Line, text: Text | None) -> Row:
        explanation = self.controller.explain(
            line, self.controller.scan(line), self.constraints, verify=self.verify, one_wanted=self.one_wanted
        )
        return Row(explanation, band, partial(_same, text) if text else partial(Text.of, self.text, line.pixels))

    def _candidates(self, number: Number, row: Row, page: Page, is_alone: bool) -> list[Candidate]:
        """Returns the number as a candidate; or, where every number is wanted, those that a rule parts it into."""
        line, (height, width) = row.line, page.grey.shape
        left, top, right, bottom = edges = line.on_page(number.edges)
        to_edge = min(left, top, width - right, height - bottom) / (bottom - top)
        candidate = Candidate(number, row, edges, evidence_of(number, row.explanation, to_edge), self.judge)
        candidate = self.looked_at_whole(candidate, page, is_alone)
        if not self.one_wanted and candidate.evidence.rule > A_SIGN and not self.constraints.has_cents:
            steps = candidate.number.variants[0].path.steps
            rules = [
                slot.centre
                for symbol, slot in steps
                if symbol == A_RULE and number.edges.left < slot.centre < number.edges.right
            ]
            parts = parted_at(number, rules[0], self.constraints) if rules else []
            if len(parts) > 1 and max(len(part.meaning.text) for part in parts) > 1:
                return [each for part in parts for each in self._candidates(part, row, page, False)]
        return [candidate]

    def looked_at_whole(self, candidate: Candidate, page: Page, is_alone: bool = False) -> Candidate:
        """Returns it after the RRD's whole look, if it needs that, and with what bars it."""
        if self.whole and self._needs_whole_look(candidate, self.whole[0], is_alone):
            look, judge = self.whole
            line = candidate.row.line
            if rescored := look.rescore(candidate.number, line, page.grey, self.constraints):
                candidate = replace(candidate, judge=judge).with_number(rescored[0], **rescored[1]._asdict())
        bars = tuple(bars_of(candidate, self.constraints))
        return candidate if bars == candidate.bars else replace(candidate, bars=bars)

    def _needs_whole_look(self, candidate: Candidate, look: WholeLook, is_alone: bool) -> bool:
        """The CRD knows no signs, takes a lone letter or a stroke for a digit, and misses an amount's small cents."""
        is_among_writing = candidate.row.has_words or (self.one_wanted and not is_alone)
        if is_among_writing and not self.constraints.can_reach(len(candidate.text), 2):
            return False
        is_lone = self.constraints.is_signed and (len(candidate.text) == 1 or candidate.evidence.ones > 0)
        is_marked = is_lone or (candidate.number.has_marks and not self.constraints.zips)
        return bool(look.skip_above) and (
            candidate.confidence < look.skip_above or self.constraints.has_cents or is_marked
        )


def _same(text: Text) -> Text:
    return text
