"""What is printed on a form's sample, told from what someone may have written on it."""

from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.arrays import Array, dilated, rectangle, runs_in
from ...imaging.geometry import Edges
from ...imaging.pieces import Pieces

SHORTEST_RULE = 1 / 45  # of the page's longer side; no letter has so long a straight stroke
RULED = 0.6  # the share of a column's width that the rule between two rows inks
LOWEST_LETTER = 4  # pixels
WORD_GAP = 0.9  # letter heights between letters of one run
ON_THE_BASELINE = 0.04  # letter heights by which type misses it, or one pixel
LONG = 10  # letters; so many seldom keep to a line by chance, and get twice the slack
FEWEST_LETTERS, TYPESET = 4, 0.66  # a run is print if it has so many letters, and this share stand on one baseline


class Run(NamedTuple):
    """Letters side by side."""

    edges: Edges
    height: float
    is_print: bool


def rules_of(marked: Array) -> Array:
    """The straight lines in a 0/1 mask: boxes, tables and underlining."""
    length = max(9, round(SHORTEST_RULE * max(marked.shape)))
    level: Array = cv2.morphologyEx(dilated(marked, 1, 3), cv2.MORPH_OPEN, rectangle(2 * length, 1))
    upright: Array = cv2.morphologyEx(dilated(marked, 3, 1), cv2.MORPH_OPEN, rectangle(1, length))
    # An upright belongs to a box only if it meets a level rule; else it may be a tall 1.
    pieces = Pieces(upright)
    return np.asarray((level | pieces.mask(pieces.areas(level) > 0)) & marked)


def rows_in(column: Edges, count: int, rules: Array) -> list[Edges]:
    """Returns a column's cells. They follow its printed rules where those make so many rows, or lie near even ones."""
    left, top, right, bottom = column
    pitch = column.height / count
    start = max(0, round(top - pitch / 3))
    window = dilated(rules[start : round(bottom + pitch / 3), round(left) : round(right)], 1, 3)
    levels = [start + (a + b) / 2 for a, b in runs_in(window.mean(axis=1) > RULED)]
    inner = [y for y in levels if top + pitch / 3 < y < bottom - pitch / 3]
    borders = [top, *inner, bottom] if len(inner) == count - 1 else np.linspace(top, bottom, count + 1).tolist()
    nearest = [min((abs(level - y), level) for level in levels)[1] if levels else y for y in borders]
    borders = [level if abs(level - y) < pitch / 3 else y for y, level in zip(borders, nearest, strict=True)]
    return [Edges(left, upper, right, lower) for upper, lower in pairwise(borders)]


def runs_of(marked: Array) -> list[Run]:
    """Of a 0/1 mask without its rules."""
    stats = cv2.connectedComponentsWithStats(marked)[2][1:]
    boxes = sorted(Edges(x, y, x + w, y + h) for x, y, w, h, _ in stats.tolist() if h >= LOWEST_LETTER)
    done: list[list[Edges]] = []
    open_runs: list[list[Edges]] = []
    for box in boxes:
        reached = [box.left - run[-1].right > 2 * run[-1].height for run in open_runs]
        done += [run for run, over in zip(open_runs, reached, strict=True) if over]
        open_runs = [run for run, over in zip(open_runs, reached, strict=True) if not over]
        for run in open_runs:
            if _follows(run[-1], box):
                run.append(box)
                break
        else:
            open_runs.append([box])
    return [Run(Edges.around(run), _tall(run), _is_typeset(run)) for run in done + open_runs]


def _follows(a: Edges, b: Edges) -> bool:
    lower, taller = sorted((a.height, b.height))
    shared = min(a.bottom, b.bottom) - max(a.top, b.top)
    return b.left - a.right < WORD_GAP * taller and shared > lower / 2 and taller < 2.2 * lower


def _tall(run: list[Edges]) -> float:
    return float(np.quantile([box.height for box in run], 0.8))


def _is_typeset(run: list[Edges]) -> bool:
    """A hand keeps neither the baseline nor the letters' heights to a pixel. The sample may be a little askew."""
    if len(run) < FEWEST_LETTERS:
        return False
    slack = max(1.0, ON_THE_BASELINE * _tall(run) * (2 if len(run) >= LONG else 1))
    x, bottoms, heights = np.array([(box.centre, box.bottom, box.height) for box in run]).T
    near = np.abs(x[:, None] - x) < 4 * _tall(run)
    level = near & (np.abs(bottoms[:, None] - bottoms) <= slack)
    alike = np.abs(heights[:, None] - heights) <= slack
    standing = level.sum(axis=1) >= np.maximum(FEWEST_LETTERS - 1, 0.5 * near.sum(axis=1))
    return bool(standing.mean() >= TYPESET and (standing & (alike.sum(axis=1) > 1)).mean() >= 0.5)
