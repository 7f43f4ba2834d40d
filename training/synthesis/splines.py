"""A pen path in the notation of shapes.py -> a glyph."""

from functools import cache
from random import Random

import numpy as np

from ...imaging.arrays import Array
from .glyph import Glyph, from_segments


@cache
def _basis(count: int) -> Array:
    """(samples, count): a Catmull-Rom spline through `count` points, as a matrix."""
    t = np.linspace(0, 1, 5, endpoint=False)
    weights = (
        np.column_stack([-(t**3) + 2 * t**2 - t, 3 * t**3 - 5 * t**2 + 2, -3 * t**3 + 4 * t**2 + t, t**3 - t**2]) / 2
    )
    basis = np.zeros((5 * (count - 1) + 1, count))
    for span in range(count - 1):
        for k in range(4):
            basis[5 * span : 5 * span + 5, min(max(span + k - 1, 0), count - 1)] += weights[:, k]
    basis[-1, -1] = 1
    return basis


@cache
def _parse(shape: str) -> tuple[Array, Array]:
    """The control points (k, 2), and the matrix (n, 2, k) that turns them into segments."""
    points: list[list[float]] = []
    runs = []
    for stroke in shape.split(";"):
        for i, run in enumerate(stroke.split("|")):
            start = len(points) - (i > 0)
            points += [[float(number) for number in point.split(",")] for point in run.split()]
            runs.append((start, len(points)))
    pieces = []
    for start, stop in runs:
        curve = np.zeros((5 * (stop - start - 1) + 1, len(points)))
        curve[:, start:stop] = _basis(stop - start)
        pieces.append(np.stack([curve[:-1], curve[1:]], axis=1))
    return np.array(points), np.concatenate(pieces)


def draw_shape(shape: str, rng: Random, care: float = 1.0) -> Glyph:
    """One more go at the shape, by a hand that never hits the same points twice."""
    points, to_segments = _parse(shape)
    unsteady = np.array([rng.gauss(0, 3.2 / care) for _ in range(points.size)]).reshape(-1, 2)
    points = points + unsteady
    points[:, 1] = 100 * np.clip((points[:, 1] + 10) / 120, 0, None) ** rng.lognormvariate(0, 0.14) * 1.2
    return from_segments(to_segments @ points)
