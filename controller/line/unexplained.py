"""Ink that no hypothesis accounts for."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ...imaging.arrays import runs_in
from ...imaging.geometry import Edges
from ...imaging.line import BODY, HEIGHT, Line

STRONG_INK = 110  # of 255
SLACK = 1.5  # pixels by which a boundary may miss
LOWEST_INK = 0.3  # of a digit's height; lower ink is a rule, a ligature or a speck
OVERRUN = 4  # pixels by which a box side passes the writing at both ends
UNBROKEN = 0.8  # the share of the writing's height that it inks
STROKE = 2  # pixels wide
MOST_STROKES = 2.0  # strokes that a stretch of ink counts for
_IS_STRONG = bytes(ink > STRONG_INK for ink in range(256))
_BODY = Edges(0, (HEIGHT - BODY) / 2, 0, (HEIGHT + BODY) / 2)


def unexplained_ink(
    line: Line, explained: Sequence[Edges], start: int = 0, end: int | None = None
) -> list[tuple[Edges, float]]:
    """Each stretch of it: its edges, and its amount, where a bare stroke as tall as a digit is about 1."""
    covered = sorted([(round(left - SLACK) - start, round(right + SLACK) - start) for left, _, right, _ in explained])
    if _is_blank_outside(line.darkest[start:end], covered):
        return []
    tall = [edges for edges in explained if edges.height > LOWEST_INK * BODY] or [_BODY]
    top = min(max(0, round(fmean(edges.top for edges in tall))), HEIGHT - OVERRUN)
    bottom = max(OVERRUN, round(fmean(edges.bottom for edges in tall)))
    ink = line.pixels[:, start:end] > STRONG_INK
    loose = ink[top:bottom].copy()
    for left, right in covered:
        loose[:, max(0, left) : max(0, right)] = False
    if np.count_nonzero(loose) < LOWEST_INK * len(loose):
        return []
    # Box sides and comb teeth run on above and below the writing.
    runs_on = ink[max(0, top - OVERRUN)] & ink[min(HEIGHT, bottom + OVERRUN) - 1]
    loose[:, runs_on & (loose.sum(axis=0) > UNBROKEN * len(loose))] = False
    ends = runs_in(np.logical_or.reduce(loose))
    found: list[tuple[Edges, float]] = []
    for left, right in ends:
        patch = loose[:, left:right]
        rows = top + np.flatnonzero(patch.any(axis=1))
        if (share := len(rows) / len(loose)) >= LOWEST_INK:
            edges = Edges(float(start + left), float(rows[0]), float(start + right), float(rows[-1] + 1))
            found.append((edges, share * min(MOST_STROKES, int(patch.sum()) / (STROKE * len(loose)))))
    return found


def _is_blank_outside(darkest: bytes, covered: list[tuple[int, int]]) -> bool:
    """As it is on most lines, and this tells in a fraction of the time."""
    reached, is_strong = 0, darkest.translate(_IS_STRONG)
    for left, right in covered:
        if left > reached and is_strong.find(1, reached, left) >= 0:
            return False
        if right > reached:
            reached = right
    return is_strong.find(1, reached) < 0
