"""A table's rows and columns, from where its writing stands, helped by its rules. Lengths are in digit heights."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from .blocks import around
from .sheet import Sheet

CORE = 0.7, 0.45  # the share of a box's width, and of its height, that marks its column or its row
VALLEY = 0.4  # of the lower of two peaks: how far the count of boxes must fall between them
ONE_LINE = 1.0, -0.1  # two columns, or rows, with less than this gap are one if they never hold writing side by side
PADDING = 0.7, 0.35  # around the outermost writing
NEXT_ROW = 1.2
OVERHANG = 0.9  # by which a number may pass a rule, and still be one
JOINED = 2.0  # between the centres of numbers that are in different columns
SMALLEST = 0.8  # a blank column or row
REGULAR, EVEN = 0.7, 0.15  # the share of the pitches that are even to within that share, if blanks are to be counted
MOST_BLANKS = 3  # in one gap, where no rules show them
COMB, STRADDLED = 1.8, 0.6  # rules this close, which this share of the numbers cross, are a comb's teeth
LABEL_REACH, HEADING_GAP, HEADING_LINES = 14, 2.5, 4
LABEL_ROWS = 0.25  # the share of the rows that a column of words must have some in
TIDY = 0.6  # the share of a table's numbers that have a cell to themselves
Span = tuple[float, float]


class Grid(NamedTuple):
    columns: list[float]  # their borders, in the sheet's pixels
    rows: list[float]
    has_heading: bool = False  # its first row lies above all the numbers

    def cell(self, row: int, column: int) -> Edges:
        return Edges(self.columns[column], self.rows[row], self.columns[column + 1], self.rows[row + 1])

    @property
    def edges(self) -> Edges:
        return Edges(self.columns[0], self.rows[0], self.columns[-1], self.rows[-1])

    def places(self, boxes: Array) -> list[tuple[int, int]]:
        """Returns the row and the column of each box's centre, which may be outside the grid."""
        x, y = ((boxes[:, :2] + boxes[:, 2:]) / 2).T
        return list(
            zip(
                (np.searchsorted(self.rows, y) - 1).tolist(),
                (np.searchsorted(self.columns, x) - 1).tolist(),
                strict=True,
            )
        )


def grid_of(sheet: Sheet, numbers: Array, others: Array) -> Grid | None:
    """`others` are the numbers of other tables. Returns None where these do not stand in rows and columns."""
    numbers = _with_the_doubtful(sheet, numbers)
    body, height = around(numbers), sheet.height
    words = _labels(sheet, body, others)
    whole = around(np.vstack([numbers, words]))
    uprights = sheet.rules(Edges(whole.left - 3 * height, body.top, whole.right + 3 * height, body.bottom), True)
    levels = sheet.rules(Edges(body.left, body.top - 2 * height, body.right, body.bottom + 2 * height), False)
    uprights = _without_combs(uprights, numbers, sheet)
    columns = _lines(_of_one_column(_parted(numbers, uprights, height), height), 0, uprights, height)
    columns = _with_labels(columns, words, uprights, len(rows := _lines(numbers, 1, levels, height)), height)
    rows = sorted(rows + _rows_of_words(rows, words, levels, height))
    grid = Grid(_borders(columns, 0, uprights, height), _borders(rows, 1, levels, height))
    places = grid.places(numbers)
    is_long = len(rows) > 2 or len({column for _, column in places}) > 1
    if len(columns) < 2 or len(rows) < 2 or not is_long or len(set(places)) < TIDY * len(places):
        return None
    return _with_heading(sheet, grid, others) if max(Counter(c for _, c in set(places)).values()) > 1 else None


def _with_the_doubtful(sheet: Sheet, numbers: Array) -> Array:
    """Adds the doubtful numbers that stand in line with these both ways, or just above or below one of them."""
    boxes = sheet.boxes[sheet.is_doubtful]
    centres = (boxes[:, None, :2] + boxes[:, None, 2:]) / 2
    over, beside = np.moveaxis((centres > numbers[:, :2]) & (centres < numbers[:, 2:]), 2, 0)
    gaps = np.maximum(boxes[:, None, 1] - numbers[:, 3], numbers[:, 1] - boxes[:, None, 3])
    return np.vstack(
        [
            numbers,
            boxes[(over & (gaps < NEXT_ROW * sheet.height)).any(axis=1) | (over.any(axis=1) & beside.any(axis=1))],
        ]
    )


def _lines(boxes: Array, axis: int, rules: list[float], height: float) -> list[Span]:
    """Returns the span of the writing in each column (axis 0) or row (axis 1)."""
    starts, ends = boxes[:, axis], boxes[:, axis + 2]
    centres, halves = (starts + ends) / 2, CORE[axis] * np.minimum(ends - starts, np.inf if not axis else height) / 2
    counts = np.zeros(int(ends.max() + height) + 2, np.float32)
    for way in (-1, 1):
        np.add.at(counts, (centres + way * np.maximum(halves, height / 5)).clip(0).astype(int), -way)
    counts = cv2.GaussianBlur(counts.cumsum()[None], (0, 0), height / 10)[0]
    groups = np.searchsorted(sorted([*_valleys(counts), *rules]), centres)
    lines: list[Array] = []
    for group in np.unique(groups):
        own = boxes[groups == group]
        if lines and _are_one(lines[-1], own, axis, rules, height):
            own = np.vstack([lines.pop(), own])
        lines.append(own)
    return [(float(np.quantile(own[:, axis], 0.2)), float(np.quantile(own[:, axis + 2], 0.8))) for own in lines]


def _valleys(counts: Array) -> list[float]:
    found, peak, low, at = [], 0.0, np.inf, 0
    for place, count in enumerate(counts.tolist()):
        if count < low:
            low, at = count, place
        if low < VALLEY * min(peak, count):
            found.append(float(at))
            peak, low = count, count
        elif count >= peak:
            peak, low = count, count
    return found


def _are_one(first: Array, second: Array, axis: int, rules: list[float], height: float) -> bool:
    a, b = (float(np.median(own[:, axis] + own[:, axis + 2])) / 2 for own in (first, second))
    gap, across = np.median(second[:, axis]) - np.median(first[:, axis + 2]), 1 - axis
    if any(a < rule < b for rule in rules) or gap > ONE_LINE[axis] * height:
        return False
    shared = np.minimum(first[:, None, across + 2], second[:, across + 2]) - np.maximum(
        first[:, None, across], second[:, across]
    )
    return bool((shared > height / 3).sum() <= 0.15 * min(len(first), len(second)))


def _without_combs(rules: list[float], numbers: Array, sheet: Sheet) -> list[float]:
    """Leaves out a comb's teeth, and a pattern in the paper that passed for a dotted rule."""
    height, (_, top, _, bottom) = sheet.height, map(int, around(numbers))

    def is_a_tooth(i: int) -> bool:
        pitch = min((abs(rules[i] - rules[j]) for j in (i - 1, i + 1) if 0 <= j < len(rules)), default=np.inf)
        near, crossing = (
            (numbers[:, 0] < rules[i] + by) & (numbers[:, 2] > rules[i] - by) for by in (height, -height / 4)
        )
        is_solid = (
            sheet.solid[1][top:bottom, max(0, int(rules[i] - height / 3)) : int(rules[i] + height / 3)]
            .any(axis=1)
            .mean()
            > 0.5
        )
        return bool((pitch < COMB * height or not is_solid) and crossing.sum() > STRADDLED * near.sum())

    return [rule for i, rule in enumerate(rules) if not is_a_tooth(i)]


def _parted(numbers: Array, rules: list[float], height: float) -> Array:
    """Cuts the boxes of numbers that were joined across a rule."""
    parts = []
    for left, top, right, bottom in numbers.tolist():
        cuts = [left, *(rule for rule in rules if left + OVERHANG * height < rule < right - OVERHANG * height), right]
        parts += [(a, top, b, bottom) for a, b in pairwise(cuts)]
    return np.array(parts)


def _of_one_column(numbers: Array, height: float) -> Array:
    """Leaves out the boxes that span several narrow numbers of other rows, as digits that were run together do."""
    widths, centres = numbers[:, 2] - numbers[:, 0], (numbers[:, 0] + numbers[:, 2]) / 2

    def is_joined(left: float, right: float) -> bool:
        under = centres[(centres > left) & (centres < right) & (2 * widths < right - left)]
        return len(under) > 2 and bool(np.ptp(under) > JOINED * height)

    return numbers[[right - left < JOINED * height or not is_joined(left, right) for left, _, right, _ in numbers]]


def _labels(sheet: Sheet, body: Edges, others: Array) -> Array:
    """Returns the words, and the doubtful numbers, that stand level with the table and near it."""
    boxes, reach = np.vstack([sheet.words, sheet.boxes[~sheet.is_number]]), LABEL_REACH * sheet.height
    middles, left, right = (boxes[:, 1] + boxes[:, 3]) / 2, body.left - 2 * reach, body.right + reach / 2
    for other in others[(others[:, 3] > body.top) & (others[:, 1] < body.bottom)].tolist():
        left, right = (
            (max(left, other[2]), right) if other[0] < body.left else (left, min(right, body.right + sheet.height * 2))
        )
    is_level = (middles > body.top - sheet.height / 3) & (middles < body.bottom + sheet.height / 3)
    return np.asarray(
        boxes[
            is_level
            & (boxes[:, 2] > left + sheet.height)
            & (boxes[:, 0] < right)
            & (boxes[:, 3] - boxes[:, 1] < 3 * sheet.height)
        ]
    )


def _with_labels(columns: list[Span], words: Array, rules: list[float], rows: int, height: float) -> list[Span]:
    """Adds a column wherever enough words stand clear of the numbers."""
    starts, ends = np.array(columns).T
    centres = (words[:, 0] + words[:, 2]) / 2
    is_clear = ~(
        (np.minimum(words[:, 2, None], ends) - np.maximum(words[:, 0, None], starts))
        > 0.5 * np.minimum(ends - starts, (words[:, 2] - words[:, 0])[:, None])
    ).any(axis=1)
    fences, found = sorted([*rules, *((starts + ends) / 2).tolist()]), []
    for group in np.unique(groups := np.where(is_clear, np.searchsorted(fences, centres), -1)):
        own = words[groups == group]
        if group >= 0 and len(own) >= max(2, LABEL_ROWS * rows):
            found.append((float(own[:, 0].min()), float(own[:, 2].max())))
    return sorted(columns + found, key=sum)


def _rows_of_words(rows: list[Span], words: Array, rules: list[float], height: float) -> list[Span]:
    """Returns the rows that hold a label and no number."""
    middles, known = (words[:, 1] + words[:, 3]) / 2, np.array(rows).mean(axis=1)
    apart = words[np.abs(middles[:, None] - known).min(axis=1) > height]
    found: list[Span] = []
    for start, end in _lines(apart, 1, rules, height) if len(apart) else ():
        if not found or start + end - sum(found[-1]) > 2 * height:
            found.append((start, end))
    return found


def _borders(spans: list[Span], axis: int, rules: list[float], height: float) -> list[float]:
    """A border is a rule where there is one. Blank lines show by their rules, or by a gap in an even pitch."""
    spans = sorted(spans, key=sum)
    centres, padding = [sum(span) / 2 for span in spans], PADDING[axis] * height
    pitches = np.diff(centres)
    pitch = float(np.median(pitches)) if len(pitches) else 0.0
    is_regular = len(pitches) > 3 and (np.abs(pitches - pitch) < EVEN * pitch).mean() >= REGULAR
    before = [rule for rule in rules if spans[0][0] - 4 * padding < rule < centres[0]]
    borders = [before[-1] if before else spans[0][0] - padding]
    for (a, b), ((_, end), (start, _)) in zip(pairwise(centres), pairwise(spans), strict=True):
        between, steps = [rule for rule in rules if a < rule < b], round((b - a) / pitch)
        if (
            not between
            and is_regular
            and 1 < steps <= MOST_BLANKS + 1
            and abs(b - a - steps * pitch) < 2 * EVEN * pitch
        ):
            half = (b - a) / steps / 2  # a column of totals is wider than the pitch, and keeps its room
            between = np.linspace(max(a + half, end + padding), min(b - half, start - padding), steps).tolist()
        for border in between or [min(max((end + start) / 2, a + (b - a) / 5), b - (b - a) / 5)]:
            if borders[-1] < a or border - borders[-1] > SMALLEST * height:
                borders.append(border)
    after = [rule for rule in rules if centres[-1] < rule < spans[-1][1] + 4 * padding]
    return [*borders, after[0] if after else spans[-1][1] + padding]


def _with_heading(sheet: Sheet, grid: Grid, others: Array) -> Grid:
    """One more row takes in the words just above, line upon line, as far as a title that runs across the columns."""
    edges, height = grid.edges, sheet.height
    boxes = np.vstack([sheet.words, sheet.boxes[~sheet.is_number], others])
    is_word = np.arange(len(boxes)) < len(boxes) - len(others)
    is_over = (boxes[:, 2] > edges.left) & (boxes[:, 0] < edges.right) & (boxes[:, 1] + boxes[:, 3] < 2 * edges.top)
    crossed = np.searchsorted(grid.columns, boxes[:, 2] - height) - np.searchsorted(grid.columns, boxes[:, 0] + height)
    top, lowest = edges.top, None
    for i in sorted(np.flatnonzero(is_over).tolist(), key=lambda i: -boxes[i, 3]):
        gap = (HEADING_GAP if lowest is None else HEADING_GAP / 4) * height
        if (
            boxes[i, 3] < top - gap
            or not is_word[i]
            or crossed[i] > 1
            or (lowest or 0) - boxes[i, 3] > HEADING_LINES * height
        ):
            break
        top, lowest = min(top, boxes[i, 1]), lowest or boxes[i, 3]
    return grid if lowest is None else Grid(grid.columns, [float(top) - PADDING[1] * height, *grid.rows], True)
