"""Grey page -> sheet: its ink at a working size, its bands, and lines cut on demand."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from .arrays import Array, rectangle, shrink
from .errors import LimitError
from .ink import CROP_SIDE, flatten, is_light_on_dark, strokes
from .layout import Band, find_bands
from .limits import Limits
from .line import BODY, Line, cut_line
from .marks import find_marks

WORKING_PIXELS = 2_500_000  # lines are looked for at no more than about this size


@dataclass(frozen=True)
class Sheet:
    grey: Array  # dark ink on light paper, at full size
    ink: Array  # `times` smaller than `grey`; bands and labels are in its pixels
    times: int
    labels: Array
    bands: list[Band]

    def line(self, band: Band, stretch: float = 1.0) -> Line:
        if self.times > 1 and band.height < BODY:
            return self._line_at_full_size(band, stretch)
        if len(self.bands) == 1 or min(self.ink.shape) <= CROP_SIDE // 2:
            line, corner = cut_line(self.ink, band, stretch), (0, 0)
        else:
            rows, columns = _window(band)
            corner = columns.start, rows.start
            line = cut_line(self._without_neighbours(band, rows, columns), _moved(band, *corner), stretch)
        return _placed(line, *corner, self.times)

    def _without_neighbours(self, band: Band, rows: slice, columns: slice) -> Array:
        """The tails of the lines above and below would look like points and strokes of this one."""
        labels = self.labels[rows, columns]
        others = [label for other in self.bands if other.labels != band.labels for label in other.labels]
        foreign = cv2.dilate(np.isin(labels, others).view(np.uint8), rectangle(5, 5))
        ink = self.ink[rows, columns].copy()
        ink[(foreign > 0) & ~np.isin(labels, band.labels)] = 0
        return ink

    def _line_at_full_size(self, band: Band, stretch: float) -> Line:
        times = self.times
        band = Band(band.left * times, band.right * times, band.middle * times, band.height * times, band.slope)
        rows, columns = _window(band)
        ink = flatten(self.grey[rows, columns], max(5, int(band.height * 0.7)))
        line = cut_line(ink, _moved(band, columns.start, rows.start), stretch)
        return _placed(line, columns.start, rows.start, 1)


def prepare(grey: Array, limits: Limits = Limits(), *, other_polarity: bool = False) -> Sheet:  # noqa: B008
    """Flatten the background and find the lines."""
    times = max(1, min(math.ceil((grey.size / WORKING_PIXELS) ** 0.5 - 0.15), min(grey.shape) // 64))
    small = shrink(grey, times)
    if is_light_on_dark(small) != other_polarity:
        grey, small = cv2.bitwise_not(grey), cv2.bitwise_not(small)
    ink = flatten(small)
    labels, marks = find_marks(strokes(ink))
    if len(marks) > limits.max_marks:
        raise LimitError(
            f"The page holds {len(marks):,} separate marks, more than the limit of {limits.max_marks:,}; it may be "
            "noise or texture. Give a region, or raise max_marks."
        )
    return Sheet(grey, ink, times, labels, find_bands(marks))


def _window(band: Band) -> tuple[slice, slice]:
    upper, lower = sorted([band.middle, band.middle_at(band.right)])
    rows = slice(max(0, int(upper - band.height)), max(1, int(lower + band.height) + 1))
    return rows, slice(max(0, int(band.left - band.height)), max(1, int(band.right + band.height) + 1))


def _placed(line: Line, x: int, y: int, times: int) -> Line:
    if not x and not y and times == 1:
        return line
    return replace(line, to_page=(line.to_page + np.array([[0, 0, x], [0, 0, y]])) * times)


def _moved(band: Band, x: int, y: int) -> Band:
    return replace(band, left=band.left - x, right=band.right - x, middle=band.middle - y)
