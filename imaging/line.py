"""Band -> line: levelled, scaled to a fixed height, ink from 0 to 255. Training and serving both come through here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from .arrays import ROUND_DOWN, Array, levels, ramp, shrink
from .band import Band
from .geometry import Edges, transform_edges
from .once import once

HEIGHT = 32  # of the line that the CRD scans; all positions on a line are in these pixels
FINE = 2  # the RRD's crops come from a copy with this many times the resolution
BODY = 26  # of HEIGHT, the part that the band fills
MARGIN = 10  # blank or context on either side
STRIDE = 4  # pixels a CRD column
LOWEST = 4.0  # page pixels; a lower band is not enlarged further
PAPER_SHARE, STRONG_SHARE = 0.3, 0.992  # the quantiles of a line that become 0 and 255
LEAST_CONTRAST = 16  # grey levels between them, so that grain is not made into ink
SAMPLING = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


@dataclass(frozen=True)
class Line:
    fine: Array  # (HEIGHT * FINE, width * FINE) uint8
    pixels: Array  # (HEIGHT, width) uint8
    to_page: Array  # (2, 3): a position on the line -> a position on the page

    @property
    def width(self) -> int:
        return int(self.pixels.shape[1])

    @once
    def darkest(self) -> bytes:
        """The most ink in each column."""
        return bytes(np.maximum.reduce(self.pixels).tobytes())

    @once
    def _matrix(self) -> list[list[float]]:
        return list(self.to_page.tolist())

    def on_page(self, edges: Edges) -> Edges:
        return transform_edges(self._matrix, edges)


def cut_line(ink: Array, band: Band) -> Line:
    angle = math.atan(band.slope)
    cos, sin = math.cos(angle), math.sin(angle)
    scale = max(band.height * cos, LOWEST) / BODY  # page pixels a line pixel
    width = STRIDE * math.ceil(((band.right - band.left) / cos / scale + 2 * MARGIN) / STRIDE)
    a, b, d, e = scale * cos, -scale * sin, scale * sin, scale * cos
    to_page = (a, b, band.left - a * MARGIN - b * HEIGHT / 2), (d, e, band.middle - d * MARGIN - e * HEIGHT / 2)
    step = 4096  # OpenCV warps at most 32,767 pixels a side
    pieces = [_warp(ink, to_page, start, min(step, width - start)) for start in range(0, width, step)]
    fine = np.hstack(pieces) if len(pieces) > 1 else pieces[0]
    pixels = shrink(fine, FINE)
    paper, strong, strongest = levels(pixels, PAPER_SHARE, STRONG_SHARE, 1.0)
    gain = 255 / max(strong - paper, (strongest - paper) / 2, LEAST_CONTRAST)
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
    return cv2.warpAffine(shrink(source, times), np.array(matrix), (width * FINE, HEIGHT * FINE), flags=SAMPLING)
