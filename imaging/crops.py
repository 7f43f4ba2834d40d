"""A stretch of a line -> the RRD's input."""

import cv2
import numpy as np

from .arrays import Array
from .geometry import Edges
from .line import FINE, SAMPLING

CROP = 32  # side of the RRD's input
CROP_BODY = 24
LOWEST = 7.0  # line pixels; a lower stretch is not enlarged further
SLIMMEST = 0.3  # width over height; nor is a slimmer one widened further
SQUARE = 0.9  # of CROP_BODY: how wide a square stretch is shown


def crop_digit(fine: Array, edges: Edges, out: Array, shear: float = 0.0, tilt: float = 0.0) -> None:
    """Fill `out` (2, CROP, CROP; zeros) with a stretch at its own scale, and a mask of where its boundaries lie.

    Narrow and wide stretches are both pulled part of the way to square. `shear` and `tilt` are for augmentation.
    """
    width, height = max(edges.width, 1.0), max(edges.height, LOWEST)
    shown = CROP_BODY * min(1.0, SQUARE * max(width / height, SLIMMEST) ** 0.5)
    along, down = FINE * max(width, SLIMMEST * height) / shown, FINE * height / CROP_BODY
    centre = (CROP - 1) / 2
    x, y = FINE * edges.centre - 0.5, FINE * edges.middle - 0.5
    start = max(0, int(x - CROP * along))
    matrix = np.array(
        [
            [along, shear * down, x - start - centre * (along + shear * down)],
            [tilt * along, down, y - centre * (down + tilt * along)],
        ]
    )
    source = fine[:, start : max(start, int(x + CROP * along)) + 2]
    if source.size:
        out[0] = cv2.warpAffine(source, matrix, (CROP, CROP), None, SAMPLING)
    half = max(1, round(FINE * width / along / 2))
    out[1, :, CROP // 2 - half : CROP // 2 + half] = 128
