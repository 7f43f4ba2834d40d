"""What a hand writes that is neither digit nor letter: points, dashes, slashes, signs and closing strokes."""

from random import Random

import numpy as np

from .glyph import Glyph, Glyphs, from_segments
from .shapes import SHAPES
from .splines import draw_shape

Form = tuple[Glyph, float, float]  # a glyph, its top and its height
_HEIGHTS = {"$": (1.1, 1.4), "(": (1.1, 1.5), ")": (1.1, 1.5), "#": (0.7, 1.1), "X": (0.6, 1.3)}
_HEIGHTS |= {"*": (0.3, 0.9), "%": (0.8, 1.25), "✓": (0.6, 1.7), "±": (0.5, 1.05), "+": (0.3, 0.8), "¢": (0.6, 1.1)}
_HEIGHTS |= dict.fromkeys("<>≤≥", (0.4, 1.05)) | dict.fromkeys("!?&@", (0.75, 1.15))
_RAISED = {"°": (0.18, 0.48), "'": (0.15, 0.38), '"': (0.15, 0.38)}  # the heights of those that stand at the top
RAISED_POINTS, HOOKED_DASHES = 0.12, 0.15  # their shares of all points, and of all dashes
TICKED_POINTS = 0.12  # the share of points that are a short stroke, much like a comma
FLICKED = 0.45  # the share of closing marks that are small and high, where raised cents would stand


def draw_mark(character: str, shape: str, written: Glyphs, closing: bool, rng: Random) -> Form:
    """`shape` is the hand's own form of it, and `written` holds other people's. `closing` if no digit follows."""
    if character == ".":
        if rng.random() < TICKED_POINTS:
            ends = np.array([[[0, 0], [rng.uniform(-0.8, 0.8), 1]]])
            return from_segments(ends), rng.uniform(0.66, 0.88), rng.uniform(0.09, 0.24)
        ends = np.array([[[0, 0], [rng.uniform(-1, 1.5), 1]]])
        top = rng.uniform(0.3, 0.65) if rng.random() < RAISED_POINTS else rng.uniform(0.72, 1.0)
        return from_segments(ends), top, rng.uniform(0.01, 0.08)
    if character == ":":
        tick, aside = rng.uniform(0.01, 0.16), rng.gauss(0, 0.07)
        dots = from_segments(np.array([[[0, 0], [0.02, tick]], [[aside, 1 - tick], [aside + 0.02, 1]]]))
        return dots, (top := rng.uniform(0.15, 0.42)), rng.uniform(0.72, 0.98) - top
    if character == "-":
        length = rng.uniform(0.2, 0.7) if rng.random() < (0.6 if closing else 0.92) else rng.uniform(0.7, 1.8)
        bend = [rng.gauss(0, 0.025), rng.gauss(-0.04, 0.08)]
        points = [[0, 0], [0.5, bend[0]], [1, bend[1]]]
        if rng.random() < HOOKED_DASHES:
            points.insert(0, [rng.gauss(0, 0.06) / length, rng.gauss(0, 0.12) / length])
        if closing and rng.random() < HOOKED_DASHES:
            points.append([1 - rng.uniform(-0.04, 0.12) / length, bend[1] + rng.gauss(0.06, 0.1) / length])
        glyph = from_segments(np.array([points[:-1], points[1:]]).swapaxes(0, 1))
        top = rng.uniform(0.35, 0.7) if rng.random() < 0.75 else rng.uniform(0.0 if closing else 0.7, 0.95)
        return glyph, top, length / glyph.aspect
    if character == "/":  # the steeper it is, the more it has to stand out from a 1 by its length
        slope = rng.uniform(0.02 if closing else 0.12, 0.6)
        height = rng.uniform(1.28 - 0.35 * slope, 2.0 if closing else 1.7)
        glyph = draw_shape(f"{100 * slope},0 {47 * slope},50 0,100", rng, 2)
        return glyph, (1 - height) * rng.uniform(0.25, 0.65), height
    drawn = written.get(character) if character not in SHAPES or rng.random() < 0.4 else None
    glyph = rng.choice(drawn) if drawn else draw_shape(shape, rng)
    if character == ",":
        return glyph if glyph.aspect < 1 else draw_shape(shape, rng), rng.uniform(0.68, 0.95), rng.uniform(0.18, 0.5)
    if character == ";":
        return glyph, rng.uniform(0.35, 0.5), rng.uniform(0.6, 0.8)
    if character in _RAISED:
        return _narrowed(glyph, 1.4), rng.uniform(-0.25, 0.08), rng.uniform(*_RAISED[character])
    if closing and character in "=~#" and rng.random() < FLICKED:
        return _narrowed(glyph, rng.uniform(0.7, 2.2)), rng.uniform(-0.2, 0.3), rng.uniform(0.16, 0.45)
    height = rng.uniform(*_HEIGHTS.get(character, (0.2, 0.55)))
    return glyph, (1 - height) * rng.uniform(0.15, 0.8), min(height, 2 / max(glyph.aspect, 1))


def _narrowed(glyph: Glyph, aspect: float) -> Glyph:
    if glyph.segments is None or glyph.aspect <= aspect:
        return glyph
    return from_segments(glyph.segments * (aspect / glyph.aspect, 1))
