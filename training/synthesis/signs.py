"""Signs that are made of several pieces, or that stand for a cell's whole value: fractions, dittos and strokes."""

from random import Random

import numpy as np

from ...imaging.geometry import Edges
from ...models.alphabet import A_RULE
from .content import DITTO, FRACTION_PARTS, STROKE
from .placed import Placed, Write, extent, fitted, in_place, inkless, unread
from .splines import draw_shape

STACKED = 0.45  # the share of fractions whose parts stand one above the other
_DITTOS = "{0},0 0,100", "{0},0 {1},45 0,100"


def with_fraction(whole: str, fraction: str, write: Write, rng: Random) -> list[Placed]:
    """Returns the number with a small fraction after it. The fraction is one character, whatever its pieces."""
    placed = write(whole) if whole else []
    left = extent(placed).right + rng.uniform(0.05, 0.45) if placed else 0.0
    (above, below), size = FRACTION_PARTS[fraction], rng.uniform(0.36, 0.62)  # type: ignore[str-unpack]
    top = rng.uniform(-0.3, 0.05)
    upper = fitted(write(above), left, top, size)
    right = extent(upper).right
    if rng.random() < STACKED:
        level = top + size + rng.uniform(0.04, 0.14)
        lower = fitted(write(below), left - rng.uniform(0, 0.15), level + rng.uniform(0.04, 0.14), size)
        ends = (left - 0.15, level + rng.gauss(0, 0.04)), (max(right, extent(lower).right) + 0.08, level)
    else:
        run, foot = rng.uniform(0.25, 0.75), rng.uniform(0.9, 1.2)
        middle = right + rng.uniform(0.04, 0.18)
        ends = (middle + run / 2, top), (middle - run / 2, foot)
        lower = fitted(write(below), middle + rng.uniform(0.02, 0.2), foot - size * rng.uniform(0.85, 1.1), size)
    pieces = unread([*upper, in_place("", np.array([ends])), *lower])
    return [*placed, inkless(fraction, extent(pieces)), *pieces]


def divided(parts: list[str], write: Write, rng: Random) -> list[Placed]:
    """Returns the parts side by side, with a place for a printed rule between each two."""
    placed = write(parts[0])
    for part in parts[1:]:
        before, after = (rng.choice([rng.uniform(-0.05, 0.3), rng.uniform(0.1, 0.9)]) for _ in range(2))
        x, following = extent(placed).right + before, write(part)
        own = extent(following)
        height = own.height * (rng.uniform(0.6, 1) if rng.random() < 0.3 else 1)
        top = own.bottom - height + rng.gauss(0, 0.07)
        placed += [inkless(A_RULE, Edges(x - 0.02, 0, x + 0.02, 1)), *fitted(following, x + after, top, height)]
    return placed


def ditto(rng: Random) -> list[Placed]:
    """Returns two short strokes, perhaps between dashes. Only size tells them from 11, so a digit's room is kept."""
    height, lean = rng.uniform(0.18, 0.55), rng.uniform(0, 55)
    shape = rng.choice(_DITTOS).format(lean, lean * rng.uniform(0.6, 1.3))
    top, pitch = rng.uniform(0, 1 - height), height * rng.uniform(0.3, 0.9)
    strokes = [np.asarray(draw_shape(shape, rng).segments) * height + (x, top + rng.gauss(0, 0.03)) for x in (0, pitch)]
    placed = [in_place(DITTO, np.concatenate(strokes))]
    if rng.random() < 0.15:
        left, _, right, _ = extent(placed)
        y, length = top + height * rng.uniform(0.4, 1), rng.uniform(0.4, 1.2)
        dashes = [
            np.array([[(x, y), (x + length, y + rng.gauss(0, 0.04))]]) for x in (left - 0.2 - length, right + 0.2)
        ]
        placed = [in_place("-", dashes[0]), *placed, in_place("-", dashes[1])]
    return [*placed, inkless("", extent(placed)._replace(top=0, bottom=1))]


def stroke(rng: Random) -> list[Placed]:
    """Returns the long diagonal with which a cell is closed."""
    height, aspect, rises = rng.uniform(1.0, 2.0), rng.uniform(0.75, 3.5), rng.random() < 0.7
    left, right = (100, 0) if rises else (0, 100)
    glyph = draw_shape(f"0,{left} {50 * aspect},{rng.gauss(50, 4)} {100 * aspect},{right}", rng, 2)
    return [in_place(STROKE, np.asarray(glyph.segments) * height + (0, 0.5 - height / 2))]
