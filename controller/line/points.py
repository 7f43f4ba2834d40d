"""Decimal points that the CRD passed over. An amount that loses its point is a hundred times too large."""

from collections.abc import Sequence
from itertools import pairwise

import cv2

from ...imaging.arrays import above
from ...imaging.geometry import Edges
from ...imaging.line import FINE, Line
from ...models.alphabet import CLASSES, NOTHING, SYMBOLS
from .scan import Peak
from .separators import is_separator
from .verify import Hypothesis, hypothesise

INK_LEVELS = 45, 90, 150  # a faint point shows only at the first, and one that touches a digit only at the last
LARGEST, LOWEST, HIGHEST = (
    0.28,
    0.25,
    0.4,
)  # of the digits' height: its size; how far below and above their feet it lies
BETWEEN = 0.15  # of the way from one digit's centre to the next, at each end, where a speck is part of the digit
DECIMALS = 2
A_POINT = 0.8  # how likely such a speck is to be one; the rest leaves the amount to a person
_SHARES = tuple(A_POINT if i == SYMBOLS.index(".") else (1 - A_POINT) * (i == NOTHING) for i in range(CLASSES))


def overlooked_points(line: Line, hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
    """A speck at the digits' feet, before the last two, where no separator was seen."""
    inked = [h for h in hypotheses if h.is_digit or is_separator(h)]
    gaps = list(pairwise(inked))[-DECIMALS:]
    if len(gaps) < DECIMALS or not all(h.is_digit for gap in gaps for h in gap):
        return []
    a, b = (h.edges for h in gaps[0])
    height, feet, margin = max(a.height, b.height), (a.bottom + b.bottom) / 2, BETWEEN * (b.centre - a.centre)
    for level in INK_LEVELS:
        for x, y, across, down, _ in (cv2.connectedComponentsWithStats(above(line.fine, level))[2][1:] / FINE).tolist():
            speck = Edges(x, y, x + across, y + down)
            is_placed = (
                a.centre + margin < speck.centre < b.centre - margin
                and -HIGHEST < (speck.middle - feet) / height < LOWEST
            )
            if is_placed and max(across, down) < LARGEST * height:
                return [hypothesise(Peak(speck, _SHARES, 0.0), 0)]
    return []
