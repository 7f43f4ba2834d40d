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
AROUND = 1.3  # heights on each side of a stretch's centre, over which the writing's lean is measured
STEEPEST = 1.0
CORNERS = 0.6  # the share of a lean's reach by which it widens a digit's box


@dataclass(frozen=True)
class Crop:
    side: int
    body: int  # the pixels that a digit's height fills
    upright: bool = False

    def fill(self, fine: Array, edges: Edges, out: Array, shear: float = 0.0, tilt: float = 0.0) -> None:
        """`out` (2, side, side; zeros) gets the stretch at its own scale, and a mask of where its boundaries lie.

        Narrow and wide stretches are both pulled part of the way to square. `shear` and `tilt` are for augmentation.
        """
        left, top, right, bottom = edges
        width, height, side = max(right - left, 1.0), max(bottom - top, LOWEST), self.side
        if self.upright:
            lean = lean_at(fine, edges)
            shear, width = shear - lean, max(width - CORNERS * abs(lean) * height, width / 3)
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


QUICK, CLOSE = Crop(32, 24), Crop(40, 32, upright=True)


def lean_at(fine: Array, edges: Edges) -> float:
    """The slope at which the strokes there lean to the right. Level strokes have no say in it."""
    reach = AROUND * max(edges.height, LOWEST)
    left, top, right, bottom = (
        max(0, round(FINE * side)) for side in (edges.centre - reach, edges.top, edges.centre + reach, edges.bottom)
    )
    window = fine[top:bottom, left:right]
    if min(window.shape) < 3:
        return 0.0
    across, down = (cv2.Sobel(window, cv2.CV_32F, *way) for way in ((1, 0), (0, 1)))
    return max(-STEEPEST, min(STEEPEST, float(np.vdot(across, down) / (np.vdot(across, across) + 1))))
