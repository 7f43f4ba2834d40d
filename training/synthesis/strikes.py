"""Striking out: lines, a cross, a scribble, or another digit written on top."""

from random import Random

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from .glyph import pen_segments
from .placed import Placed, in_place
from .shapes import SHAPES
from .splines import draw_shape

STRIKE = "\N{COMBINING LONG STROKE OVERLAY}"  # the character of such strokes
LONE = 1.3  # heights; over less than this, one level stroke would be the bar of a 7


def strike_over(edges: Edges, overshoot: float, rng: Random) -> Placed:
    left, top, right, bottom = edges
    left, right = left - rng.uniform(-0.05, overshoot), right + rng.uniform(-0.05, overshoot)
    width, kind = max(right - left, 0.4), rng.random()
    is_lone = edges.width < LONE * edges.height
    if kind < (0.1 if is_lone else 0.62):
        count = rng.choice([2, 3] if is_lone else [1, 1, 1, 2, 2, 3])
        levels = 0.5 + rng.gauss(0, 0.06) + (np.arange(count) - (count - 1) / 2) * rng.uniform(0.12, 0.28)
        rise, sway = rng.gauss(0, 0.1), rng.choice([0, 0.02, 0.05])
        xs = np.linspace(0, 1, 6)
        strokes = [
            np.column_stack([xs, level + (rise + rng.gauss(0, 0.05)) * (xs - 0.5) + [rng.gauss(0, sway) for _ in xs]])
            for level in levels
        ]
    elif kind < (0.4 if is_lone else 0.72):
        rising, falling, second = [(0.0, 1.05), (1.0, -0.05)], [(0.0, -0.05), (1.0, 1.05)], [(0.25, 1.1), (1.1, 0.15)]
        chosen = rng.choice([[rising, falling], [rising, falling], [rising, second], [rising]][: 4 - is_lone])
        strokes = [np.array([(x + rng.gauss(0, 0.05), y + rng.gauss(0, 0.1)) for x, y in ends]) for ends in chosen]
    elif is_lone and kind < 0.5:
        other = draw_shape(rng.choice(SHAPES[rng.choice("02345689")]), rng)
        strokes = list(np.asarray(other.segments) / (other.aspect, 1))
    else:
        strokes = [_scribble(width, rng)]
    pieces = [np.stack([stroke[:-1], stroke[1:]], axis=1) for stroke in strokes]
    return in_place(STRIKE, np.concatenate(pieces) * (width, bottom - top) + (left, top))


def _scribble(width: float, rng: Random) -> Array:
    """Up and down, to and fro, or in loops; at its densest, a blot."""
    kind, density = rng.random(), rng.choice([3, 4, 6, 9, 16])
    if kind < 0.25:
        turns = np.linspace(0, 6.3 * (1 + width * density / 2), 10 * round(1 + width * density / 2))
        return np.column_stack([turns / turns[-1] + 0.2 / width * np.cos(turns), 0.5 + 0.42 * np.sin(turns)])
    count = 3 + round(density * (width * 1.5 if kind < 0.7 else 0.8))
    across = np.linspace(0, 1, count)
    swing = np.array([i % 2 + rng.gauss(0, 0.12) for i in range(count)])
    if kind < 0.7:
        points = np.column_stack([across + (0.5 - swing) * rng.uniform(0, 0.5) / width, 0.08 + 0.84 * swing])
    else:
        points = np.column_stack([0.5 + (swing - 0.5) * 0.95, 0.15 + 0.7 * across])
    return np.asarray(pen_segments([np.repeat(points, 3, axis=0)], 0.1 / max(width, 1))[:, 0])
