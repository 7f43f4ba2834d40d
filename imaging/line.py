"""Band -> line: levelled, scaled to a fixed height, ink from 0 to 255. Training and serving both come through here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from .arrays import ROUND_DOWN, Array, Box, levels, ramp, shrink
from .layout import Band

HEIGHT = 32  # of the line that the CRD scans; all positions on a line are in these pixels
FINE = 2  # the RRD's crops come from a copy with this many times the resolution
BODY = 26  # of HEIGHT, the part that the band fills
MARGIN = 10  # blank or context on either side
STRIDE = 4  # pixels a CRD column
CROP = 32  # side of the RRD's input
CROP_BODY = 24
_SAMPLING = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP

Edges = tuple[float, float, float, float]  # left, top, right, bottom


@dataclass(frozen=True)
class Line:
    fine: Array  # (HEIGHT * FINE, width * FINE) uint8
    pixels: Array  # (HEIGHT, width) uint8
    to_page: Array  # (2, 3): a position on the line -> a position on the page

    @property
    def width(self) -> int:
        return int(self.pixels.shape[1])

    @cached_property
    def darkest(self) -> bytes:
        """The most ink in each column."""
        return bytes(np.maximum.reduce(self.pixels).tobytes())

    def on_page(self, edges: Edges) -> Edges:
        return transform_edges(self.to_page.tolist(), edges)

    def box(self, edges: Edges) -> Box:
        left, top, right, bottom = (round(edge) for edge in self.on_page(edges))
        return left, top, right - left, bottom - top


def transform_edges(matrix: Sequence[Sequence[float]], edges: Edges) -> Edges:
    """The upright rectangle around a transformed one."""
    (a, b, c), (d, e, f) = matrix
    left, top, right, bottom = edges
    x, y, half_width, half_height = (left + right) / 2, (top + bottom) / 2, (right - left) / 2, (bottom - top) / 2
    across, down = abs(a) * half_width + abs(b) * half_height, abs(d) * half_width + abs(e) * half_height
    x, y = a * x + b * y + c, d * x + e * y + f
    return x - across, y - down, x + across, y + down


def cut_line(ink: Array, band: Band, stretch: float = 1.0) -> Line:
    """`stretch` widens the line, which gives crowded digits columns of their own."""
    angle = math.atan(band.slope)
    cos, sin = math.cos(angle), math.sin(angle)
    down = max(band.height * cos, 4.0) / BODY  # page pixels a line pixel
    along = down / stretch
    width = STRIDE * math.ceil(((band.right - band.left) / cos / along + 2 * MARGIN) / STRIDE)
    a, b, d, e = along * cos, -down * sin, along * sin, down * cos
    to_page = (a, b, band.left - a * MARGIN - b * HEIGHT / 2), (d, e, band.middle - d * MARGIN - e * HEIGHT / 2)
    step = 4096  # OpenCV warps at most 32,767 pixels a side
    pieces = [_warp(ink, to_page, start, min(step, width - start)) for start in range(0, width, step)]
    fine = np.hstack(pieces) if len(pieces) > 1 else pieces[0]
    pixels = shrink(fine, FINE)
    paper, strong, strongest = levels(pixels, 0.3, 0.992, 1.0)
    gain = 255 / max(strong - paper, 0.5 * (strongest - paper), 16)
    offset = ROUND_DOWN - paper * gain
    return Line(ramp(fine, gain, offset), ramp(pixels, gain, offset), np.array(to_page))


def _warp(ink: Array, to_page: Sequence[Sequence[float]], start: int, width: int) -> Array:
    left, top, right, bottom = transform_edges(to_page, (start, 0, start + width, HEIGHT))
    left, top = max(0, int(left) - 2), max(0, int(top) - 2)
    source = ink[top : max(0, int(bottom) + 3), left : max(0, int(right) + 3)]
    if not source.size:
        return np.zeros((HEIGHT * FINE, width * FINE), np.uint8)
    down = math.hypot(to_page[0][1], to_page[1][1])
    times = max(1, min(round(down / FINE), *source.shape))  # average first, or thin strokes alias
    matrix = [
        (a / FINE / times, b / FINE / times, (a * start + c - corner + (a + b) / FINE / 2) / times - 0.5)
        for (a, b, c), corner in zip(to_page, (left, top), strict=True)
    ]
    return cv2.warpAffine(shrink(source, times), np.array(matrix), (width * FINE, HEIGHT * FINE), flags=_SAMPLING)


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
        out[0] = cv2.warpAffine(source, matrix, (CROP, CROP), None, _SAMPLING)
    half = max(1, round(FINE * width / along / 2))
    out[1, :, CROP // 2 - half : CROP // 2 + half] = 128
