"""A stretch of a line -> the RRD's input."""

import cv2
import numpy as np

from .arrays import Array
from .geometry import Edges
from .line import FINE, SAMPLING

CROP = 32  # side of the RRD's input
CROP_BODY = 24


def crop_digit(fine: Array, edges: Edges, out: Array, shear: float = 0.0, tilt: float = 0.0) -> None:
    """Fill `out` (2, CROP, CROP; zeros) with a stretch at its own scale, and a mask of where its boundaries lie.

    Narrow and wide stretches are both pulled part of the way to square. `shear` and `tilt` are for augmentation.
    """
    left, top, right, bottom = edges
    width, height = max(right - left, 1.0), max(bottom - top, 7.0)
    shown = CROP_BODY * min(1.0, 0.9 * max(width / height, 0.3) ** 0.5)
    along, down = FINE * max(width, 0.3 * height) / shown, FINE * height / CROP_BODY
    centre = (CROP - 1) / 2
    x, y = FINE * (left + right) / 2 - 0.5, FINE * (top + bottom) / 2 - 0.5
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
