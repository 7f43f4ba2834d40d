"""A stretch of a line -> the RRD's input."""

from dataclasses import dataclass

import cv2
import numpy as np

from .arrays import Array
from .geometry import Edges
from .line import FINE, SAMPLING

LOWEST = 7.0  # line pixels; a lower stretch is not enlarged further
SLIMMEST = 0.3  # width over height; nor is a slimmer one widened further
SQUARE = 0.9  # of the body: how wide a square stretch is shown


@dataclass(frozen=True)
class Crop:
    side: int
    body: int  # the pixels that a digit's height fills

    def fill(self, fine: Array, edges: Edges, out: Array, shear: float = 0.0, tilt: float = 0.0) -> None:
        """`out` (2, side, side; zeros) gets the stretch at its own scale, and a mask of where its boundaries lie.

        Narrow and wide stretches are both pulled part of the way to square. `shear` and `tilt` are for augmentation.
        """
        left, top, right, bottom = edges
        width, height, side = max(right - left, 1.0), max(bottom - top, LOWEST), self.side
        shape = max(width / height, SLIMMEST)
        down = FINE * height / self.body
        along = down * shape / min(1.0, SQUARE * shape**0.5)
        centre, reach = (side - 1) / 2, side * (along + abs(shear) * down)
        x, y = FINE * (left + right) / 2 - 0.5, FINE * (top + bottom) / 2 - 0.5
        start = int(x - reach) if x > reach else 0
        matrix = (
            (along, shear * down, x - start - centre * (along + shear * down)),
            (tilt * along, down, y - centre * (down + tilt * along)),
        )
        if start < fine.shape[1] and x + reach > 0:
            cv2.warpAffine(fine[:, start : int(x + reach) + 2], np.array(matrix), (side, side), out[0], SAMPLING)
        half = min(side // 2, round(FINE * width / along / 2) or 1)
        out[1, :, side // 2 - half : side // 2 + half] = 128


QUICK = Crop(32, 24)
