"""What each cell of a grid holds. A cell that the first look left in doubt is cut out and read again."""

import math
from bisect import bisect
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import cv2
import numpy as np

from ...imaging.arrays import Array, dilated, levels, runs_in
from ...imaging.geometry import Edges
from ...imaging.page import Page
from ..choice.choice import Weights, choose
from ..page.found import Candidate, Survey
from ..page.neighbours import in_lines
from ..page.survey import Surveyor
from ..stopping import stop_if_abandoned
from .grid import Grid
from .sheet import NOISE_MARGIN, Sheet

SETTLED = 0.5  # a confidence from the first look that a second does not improve on
A_NUMBER = 0.3  # below this confidence, what stands among words or in a column of them is words
RIVAL = 0.5  # of its confidence, which the less sure of two looks takes from the other
FAINTEST_GRAIN = 25  # grey levels
# In digit heights.
SEAM_REACH = 0.8
STRAY_REACH = 2.5
LEAST_MARK, THINNEST = 0.3, 0.16  # a mark that is shorter is a speck; along a border, one that is thinner is its rule
BROKEN = 0.25  # the gaps in a faint stroke
BESIDE = 0.35  # ink this far beyond a number is no part of it
DIGIT_HEIGHT = 0.5  # a lower mark is no digit
FAINT_DIGIT = 0.3  # what the grains of a faint digit add up to, from top to bottom
RIM = 0.25  # of a cell, where the remains of its rules are
OVERFULL = 1.5  # a taller number that passes its row may have taken in a digit of the next
TALLEST_DITTO = 0.9
MARGIN = 0.6  # of bare paper around a cell that is cut out
Place = tuple[int, int]


class Content(NamedTuple):
    holds: Literal["number", "nothing", "other"]
    candidate: Candidate | None = None
    survey: Survey | None = None  # that the candidate is from
    ink: Edges | None = None  # around its marks, in the sheet
    has_words: bool = False
    is_a_ditto: bool = False


@dataclass
class CellReader:
    surveyor: Surveyor
    weights: Weights
    survey: Survey
    sheet: Sheet
    grid: Grid

    def __post_init__(self) -> None:
        sheet, grid = self.sheet, self.grid
        self._found, self._marks = defaultdict[Place, list[int]](list), defaultdict[Place, list[Edges]](list)
        for i, place in enumerate(grid.places(sheet.boxes)):
            self._found[place].append(i)
        self._worded = set(grid.places(sheet.words[sheet.words[:, 2] - sheet.words[:, 0] > 1.5 * sheet.height]))
        for mark, place in zip(marks := self._all_marks(), grid.places(marks), strict=True):
            self._marks[place].append(Edges(*mark.tolist()))

    def _all_marks(self) -> Array:
        """Returns the boxes of the pieces of writing, with those that run from one cell into the next cut in two."""
        height, writing = self.sheet.height, self.sheet.writing
        left, top, right, bottom = map(int, self.grid.edges.grown(height).inside(*writing.shape[::-1]))
        reach = np.array([1, max(1, round(BROKEN * height / 2))])
        stats = cv2.connectedComponentsWithStats(dilated(writing[top:bottom, left:right], *2 * reach))[2][1:]
        starts = stats[:, :2] + (left, top)
        boxes = np.column_stack([starts + reach, starts + stats[:, 2:4] - reach])
        marks = []
        for box in map(Edges._make, boxes[(boxes[:, 2:] - boxes[:, :2]).max(axis=1) > LEAST_MARK * height].tolist()):
            xs, ys = (
                [
                    start,
                    *(b for b in borders[bisect(borders, start + height / 2) : bisect(borders, end - height / 2)]),
                    end,
                ]
                for borders, (start, end) in ((self.grid.columns, box[::2]), (self.grid.rows, box[1::2]))
            )
            if not self._is_of_a_rule(box):
                marks += [(a, c, b, d) for a, b in pairwise(xs) for c, d in pairwise(ys)]
        return np.array(marks, float).reshape(-1, 4)

    def _is_of_a_rule(self, box: Edges) -> bool:
        thin = THINNEST * self.sheet.height + 1
        return any(
            side < thin and min(abs(centre - border) for border in borders) < 1.5 * thin
            for side, centre, borders in (
                (box.width, box.centre, self.grid.columns),
                (box.height, box.middle, self.grid.rows),
            )
        )

    def has_numbers(self, column: int) -> bool:
        """Returns whether the first look saw any number of the table's size in this column."""
        return any(self.sheet.is_number[found].any() for place, found in self._found.items() if place[1] == column)

    def content(self, place: Place) -> Content:
        stop_if_abandoned()
        marks, found, height = self._marks[place], self._found[place], self.sheet.height
        ink = Edges.around([*marks, *(Edges(*self.sheet.boxes[i]) for i in found)]) if marks or found else None
        if ink is None:
            return Content("nothing")
        has_words = place in self._worded
        if self.grid.has_heading and not place[0] and not any(self.sheet.is_number[found]):
            return Content("other", ink=ink, has_words=True)
        first = self._from_the_first_look(place)
        if (ditto := self._ditto(ink) if not first or first.evidence.ones else 0.0) > 0.5:
            return Content("other", ink=ink, is_a_ditto=True)
        if first and first.confidence > SETTLED:
            first = first.with_evidence(rivals=first.evidence.rivals - math.log1p(-ditto)) if ditto else first
            return Content("number", first, self.survey, ink)
        if ink.height < DIGIT_HEIGHT * height and not first:
            return Content("other", ink=ink)
        if has_words and not any(self.sheet.is_number[found]) and ink.width > 2 * height and not first:
            return Content("other", ink=ink, has_words=True)
        window = self._window(place)
        survey = self.surveyor.survey(self._cut_out(window))
        second = choose([survey], self.surveyor.constraints, self.weights, is_a_field=True).candidate
        if second and self._leaves_ink(place, self._in_the_sheet(second.edges, window)):
            second = second.with_evidence(hidden_digit=1.0)
        has_words |= any(row.has_letters for row in survey.rows)
        best, source = _better((first, self.survey), (second, survey))
        if not best or (has_words and best.confidence < A_NUMBER):
            return Content("other", best, source, ink, has_words)
        return Content("number", best, source, ink, has_words)

    def _ditto(self, ink: Edges) -> float:
        """Returns the probability that it is a ditto mark."""
        whole, height = self.surveyor.whole, self.sheet.height
        return whole[0].ditto(self.sheet.grey, ink, height) if whole and ink.height < TALLEST_DITTO * height else 0.0

    def words(self, place: Place) -> tuple[str, float]:
        """Returns what is written in a cell, line upon line, and the confidence in that."""
        cell, boxes = self.grid.cell(*place), self._line_boxes
        middles, own = (boxes[:, 1] + boxes[:, 3]) / 2, Edges.around([Edges(*p, *p) for p in self.sheet.corners(cell)])
        is_here = (
            (middles > cell.top) & (middles < cell.bottom) & (boxes[:, 0] < cell.right) & (boxes[:, 2] > cell.left)
        )
        rows = [self.survey.rows[i] for i in np.flatnonzero(is_here).tolist()]
        rows = in_lines(rows)
        parts = [part for row in rows if (part := row.text.part(*row.on_line(own).stretch)).between()]
        return " ".join(part.between() for part in parts), math.prod(
            part.confidence for part in parts
        ) if parts else 0.0

    @cached_property
    def _line_boxes(self) -> Array:
        return self.sheet.place(np.array([row.edges for row in self.survey.rows]))

    def _from_the_first_look(self, place: Place) -> Candidate | None:
        """Returns the cell's number if it is the only one, lies within the cell, and accounts for all its ink."""
        found, cell, reach = self._found[place], self.grid.cell(*place), BESIDE * self.sheet.height
        if len(found) != 1:
            return None
        box, candidate = Edges(*self.sheet.boxes[found[0]]), self.sheet.candidates[found[0]]
        start, end = (
            (self._seam(x, box.top, box.bottom) for x in cell.stretch)
            if box.left < cell.left or box.right > cell.right
            else cell.stretch
        )
        over = OVERFULL * self.sheet.height
        is_within = start - reach < box.left and box.right < end + reach
        is_within = is_within and (
            box.height < over or (cell.top - reach < box.top and box.bottom < cell.bottom + reach)
        )
        if not is_within or self._leaves_ink(place, box):
            return None
        candidate = self.surveyor.looked_at_whole(candidate, self.survey.page)
        return candidate if candidate.text else None

    def _leaves_ink(self, place: Place, box: Edges) -> bool:
        """Returns whether the cell has writing apart from a number in this box that could be a digit, however faint."""
        height, cell = self.sheet.height, self.grid.cell(*place)
        near = box.grown(BESIDE * height)
        if any(
            mark.height > DIGIT_HEIGHT * height and not near.top < mark.middle < near.bottom
            for mark in self._marks[place]
        ):
            return True
        rows = self.sheet.grey[max(0, round(box.top)) : max(0, round(box.bottom))]
        sides = (cell.left + RIM * height, near.left), (near.right, cell.right - RIM * height)
        parts = (rows[:, max(0, round(start)) : max(0, round(end))] for start, end in sides)
        return any(_inked_rows(part) > FAINT_DIGIT * height for part in parts if part.size)

    def _seam(self, x: float, top: float, bottom: float) -> float:
        """Returns where to part two cells of one row: in the clearest gap near their border, as writing may pass it."""
        height, writing = self.sheet.height, self.sheet.writing
        start, quarter = max(0, round(x - SEAM_REACH * height)), (bottom - top) / 5
        inked = writing[
            max(0, round(top + quarter)) : round(bottom - quarter), start : round(x + SEAM_REACH * height)
        ].sum(axis=0)
        gaps = [(start + a, start + b) for a, b in runs_in(inked <= inked.min(initial=height))]
        left, right = max(
            gaps, key=lambda gap: min(gap[1] - gap[0], height / 2) - max(gap[0] - x, x - gap[1], 0) / 2, default=(x, x)
        )
        return min(max(x, left + min(2, (right - left) / 2)), right - min(2, (right - left) / 2))

    def _window(self, place: Place) -> Edges:
        """Returns the whole pixels around a cell's writing. What the first look saw may reach into the next row."""
        height, cell = self.sheet.height, self.grid.cell(*place)
        own = Edges.around([*self._marks[place], *(Edges(*self.sheet.boxes[i]) for i in self._found[place])])
        if own.height > OVERFULL * height:
            own = own._replace(top=max(own.top, cell.top), bottom=min(own.bottom, cell.bottom))
        start, end = (self._seam(x, own.top, own.bottom) for x in cell.stretch)
        wanted = own.grown(BESIDE * height / 2)._replace(
            left=max(own.left - height, start), right=min(own.right + height, end)
        )
        return wanted.inside(*self.sheet.grey.shape[::-1])

    def _in_the_sheet(self, edges: Edges, window: Edges) -> Edges:
        return Edges(
            *(
                side + start - round(MARGIN * self.sheet.height)
                for side, start in zip(edges, window[:2] * 2, strict=True)
            )
        )

    def _cut_out(self, window: Edges) -> Page:
        """Returns the writing without its rules, on bare paper."""
        sheet, margin = self.sheet, round(MARGIN * self.sheet.height)
        left, top, right, bottom = map(int, window)
        grey = sheet.grey[top:bottom, left:right]
        grey = np.pad(grey, margin, constant_values=levels(grey, 0.7)[0])
        corners = sheet.corners(Edges(left, top, right, bottom).grown(margin))
        back = np.column_stack(
            [(corners[1] - corners[0]) / grey.shape[1], (corners[3] - corners[0]) / len(grey), corners[0]]
        )
        return sheet.page.showing(grey, None, back.tolist())

    def stray(self) -> list[Edges]:
        """Returns the numbers just outside the grid that are in no table."""
        near, (rows, columns) = (
            self.grid.edges.grown(STRAY_REACH * self.sheet.height),
            (len(self.grid.rows), len(self.grid.columns)),
        )
        outside = [
            i for (r, c), own in self._found.items() for i in own if not (0 <= r < rows - 1 and 0 <= c < columns - 1)
        ]
        return [box for i in outside if self.sheet.is_number[i] and (box := Edges(*self.sheet.boxes[i])).meets(near)]


def _inked_rows(grey: Array) -> int:
    paper, lighter = levels(grey, 0.5, 0.9)
    return int(np.count_nonzero(grey.min(axis=1) < paper - max(FAINTEST_GRAIN, NOISE_MARGIN * (lighter - paper))))


def _better(*looks: tuple[Candidate | None, Survey]) -> tuple[Candidate | None, Survey]:
    """Two looks that disagree are rivals."""
    (best, survey), (other, _) = sorted(looks, key=lambda look: -(look[0].confidence if look[0] else -1))
    if best and other and best.number.meaning != other.number.meaning:
        best = best.with_evidence(rivals=best.evidence.rivals - math.log(1 - other.confidence * RIVAL))
    return best, survey
