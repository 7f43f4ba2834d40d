"""What haste does to a stroke: hooks, a pen that drags, loops that shrink or miss, and corners cut."""

from dataclasses import replace
from random import Random

import numpy as np

from ...imaging.arrays import Array
from .glyph import Glyph, from_segments

STEP = 1 / 13  # of a digit's height, between the points of a stroke
# At full haste.
DRAGGED, HOOKED = 0.4, 0.3  # the chances that the pen stays down between strokes, and that an end has a hook
SPEED, HEADING = 0.26, 0.17  # how much they wander: in nats, and in radians
SHRUNK_LOOP = 0.55  # nats of the power that moves ink up a 9 and down a 6
BAR = 0.25  # of a 5's height


def hurried(glyph: Glyph, digit: str, haste: float, rng: Random) -> Glyph:
    """`haste` is from 0 to 1."""
    if glyph.segments is None:
        return glyph
    segments = glyph.segments
    if glyph.ordered:
        strokes = _strokes(segments)
        if len(strokes) == 2 and digit in "47" and rng.random() < DRAGGED * haste:
            count = 2 + int(np.linalg.norm(strokes[1][0] - strokes[0][-1]) / STEP)
            strokes = [np.vstack([strokes[0], np.linspace(strokes[0][-1], strokes[1][0], count)[1:-1], strokes[1]])]
        if rng.random() < HOOKED * haste:
            strokes[0] = _hooked(strokes[0][::-1], -1, rng)[::-1]
        if rng.random() < HOOKED * haste:
            strokes[-1] = _hooked(strokes[-1], 1, rng)
        strokes = [_rounded(_wandering(stroke, haste, rng), rng.random() * haste) for stroke in strokes]
        segments = np.concatenate([np.stack([stroke[:-1], stroke[1:]], axis=1) for stroke in strokes])
    glyph = from_segments(segments, glyph.ordered)
    assert glyph.segments is not None
    x, y = glyph.segments[..., 0], glyph.segments[..., 1].clip(0, 1)
    power = np.exp(rng.gauss(0, 0.12 * haste) + SHRUNK_LOOP * haste * rng.random() * (digit in "69"))
    y = 1 - (1 - y) ** power if digit == "6" else y**power
    x = (x - glyph.aspect / 2) * np.exp(rng.gauss(0, 0.35 * haste) * (y - 0.5))  # wider above than below, or narrower
    return from_segments(np.stack([x, y], axis=-1), glyph.ordered)


def overhanging(five: Glyph, rng: Random) -> Glyph:
    """Its bar runs on over the next digit."""
    if five.segments is None:
        return five
    segments = five.segments.copy()
    x, y = segments[..., 0], segments[..., 1]
    body = float(x[y > BAR].max(initial=0.2)) + 0.08
    beyond = (x - body).clip(0)
    longer = rng.uniform(0, 0.9) / max(float(beyond.max()), 0.6)
    x += longer * beyond
    y -= rng.uniform(0, 0.3) * longer * beyond
    return replace(five, aspect=min(five.aspect, body), segments=segments)


def _strokes(segments: Array) -> list[Array]:
    lifts = np.flatnonzero(np.abs(segments[1:, 0] - segments[:-1, 1]).sum(axis=1) > 1e-4) + 1
    return [np.vstack([part[:, 0], part[-1:, 1]]) for part in np.split(segments, lifts)]


def _hooked(stroke: Array, way: int, rng: Random) -> Array:
    """The pen is already on its way to the next digit, or still coming from the last."""
    angle, length = rng.uniform(0.3, 1.35), rng.uniform(0.06, 0.26)
    towards = way * length * np.array([np.cos(angle), -np.sin(angle)])
    return np.vstack([stroke, stroke[-1] + towards / 2, stroke[-1] + towards])


def _wandering(stroke: Array, haste: float, rng: Random) -> Array:
    """Small errors of speed and heading add up, so that a loop closes early or not at all."""
    points = stroke[:, 0] + 1j * stroke[:, 1]
    steps = np.diff(points)
    along = np.abs(steps).cumsum()
    speed, heading = (
        rng.gauss(0, spread * haste) * np.sin(along * rng.uniform(1.5, 7) + rng.uniform(0, 6.3))
        for spread in (SPEED, HEADING)
    )
    errors = np.concatenate([[0], (steps * np.expm1(speed + 1j * heading)).cumsum()])
    errors -= np.linspace(0, errors[-1] / 2, len(errors))  # the writer corrects half of it
    points = points + errors - errors.mean()
    return np.column_stack([points.real, points.imag])


def _rounded(stroke: Array, amount: float) -> Array:
    for _ in range(round(3 * amount)):
        stroke[1:-1] = (stroke[:-2] + 2 * stroke[1:-1] + stroke[2:]) / 4
    return stroke
