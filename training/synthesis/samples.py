"""A training sample: a line as the reader would cut it, and the places of the characters on it."""

from dataclasses import dataclass, replace
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import transform_edges
from ...imaging.layout import Band
from ...imaging.line import HEIGHT, Line, cut_line
from ...imaging.sheet import prepare
from ...models.alphabet import DIGITS

IN_WORD = -1  # the class of a token that is a letter or a whole word


@dataclass(frozen=True, slots=True)
class Sample:
    fine: Array  # as in Line
    tokens: Array  # (n, 5): class, left, top, right, bottom, from left to right
    turned: bool = False


def is_digit(tokens: Array) -> Array:
    return (tokens[:, 0] >= 0) & (tokens[:, 0] < len(DIGITS))


def moved(tokens: Array, matrix: Array) -> Array:
    rows = matrix.tolist()
    return np.array(
        [(kind, *transform_edges(rows, tuple(edges))) for kind, *edges in tokens.tolist()], np.float32
    ).reshape(-1, 5)


def on_line(line: Line, tokens: Array) -> Sample:
    """`tokens` are in the page's pixels; those that the line misses are dropped."""
    tokens = moved(tokens, cv2.invertAffineTransform(line.to_page))
    x, y = (tokens[:, 1] + tokens[:, 3]) / 2, (tokens[:, 2] + tokens[:, 4]) / 2
    return Sample(line.fine, tokens[(x > 0) & (x < line.width) & (y > 0) & (y < HEIGHT)])


def make_sample(grey: Array, tokens: Array, tilt: float, rng: Random) -> Sample | None:
    """Mostly the line that the reader finds by itself; else the one that it would cut on a closer look."""
    sheet = prepare(grey)
    if not sheet.bands:
        return None
    digits = tokens[is_digit(tokens)]
    band = sheet.bands[0]
    if len(digits):
        usual = float(np.median(digits[:, 4] - digits[:, 2]))
        found = on_line(sheet.line(band), tokens) if rng.random() < 0.75 and 0.75 < band.height / usual < 2.8 else None
        if found and np.count_nonzero(is_digit(found.tokens)) == len(digits):
            return found
        left, right = float(tokens[:, 1].min()), float(tokens[:, 3].max())
        rise = tilt * ((digits[:, 1] + digits[:, 3]) / 2 - left)
        top, bottom = float((digits[:, 2] - rise).min()), float((digits[:, 4] - rise).max())
        around = Band(
            left, right, (top + bottom) / 2 + rng.gauss(0, 0.04) * usual, (bottom - top) * rng.uniform(0.95, 1.15), tilt
        )
        band = (
            replace(around, left=min(left, band.left), right=max(right, band.right)) if rng.random() < 0.7 else around
        )
    sample = on_line(cut_line(sheet.ink, band), tokens)
    return sample if sample.fine.shape[1] <= 1200 else None


def make_turned(grey: Array, rng: Random) -> Sample | None:
    """What the reader would cut from the image sideways or upside down."""
    sheet = prepare(np.ascontiguousarray(np.rot90(grey, rng.choice([1, 2, 2, 2, 3]))))
    if not sheet.bands:
        return None
    return Sample(sheet.line(rng.choice(sheet.bands[:3])).fine, np.zeros((0, 5), np.float32), turned=True)
