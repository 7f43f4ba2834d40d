"""A number on a page -> the input of the RRD's whole look. Training and serving both come through here.

Unlike a line, a view keeps the page's own grey pixels, with every rule and stain, and shows where the image ends.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import cv2
import numpy as np

from .arrays import Array, levels, ramp, shrink
from .band import Band, around
from .geometry import Edges, transform_edges
from .line import LOWEST, SAMPLING

VIEW_HEIGHT = 40  # pixels
VIEW_BODY = 30  # the pixels of that height that the digits fill
VIEW_STRIDE = 8  # pixels a column of the network
VIEW_MARGIN = 0.5  # digit heights of context at each end
USUAL_PITCH = 0.62  # digit heights from one digit to the next; a view is stretched halfway towards it
STRETCH_RANGE = 0.7, 1.5
DARK_QUANTILE, PAPER_QUANTILE = 0.01, 0.7
LEAST_CONTRAST = 20  # grey levels between those quantiles, so that grain is not made into ink
PALEST, PAPER, INK = 16, 48, 240  # levels of a view; 0 is beyond the image


@dataclass(frozen=True)
class View:
    band: Band  # it includes the margins
    stretch: float = 1.0

    @classmethod
    def around(cls, digits: Sequence[Edges], left: float, right: float, slope: float) -> "View":
        """Returns the view from `left` to `right`, plus margins, at the scale of these digits."""
        band = around(digits, left, right, slope)
        margin, stretch = VIEW_MARGIN * band.height, 1.0
        if len(digits) > 1:
            pitch = median(b.centre - a.centre for a, b in pairwise(digits))
            stretch = math.sqrt(USUAL_PITCH * band.height / max(pitch, 1.0))
        band = Band(left - margin, right + margin, band.middle_at(left - margin), max(band.height, LOWEST), slope)
        return cls(band, min(max(stretch, STRETCH_RANGE[0]), STRETCH_RANGE[1]))

    @property
    def width(self) -> int:
        columns = self.band.length / self.band.height * VIEW_BODY * self.stretch / VIEW_STRIDE
        return VIEW_STRIDE * max(3, round(columns))

    def cut(self, grey: Array, width: int | None = None, shear: float = 0.0) -> Array:
        """Returns (VIEW_HEIGHT, width) bytes. Another `width` and a `shear` are for augmentation."""
        band, width = self.band, width or self.width
        along, down = (band.right - band.left) / width, band.height / VIEW_BODY
        a, b, d, e = along, down * (shear - band.slope), along * band.slope, down
        to_page = (a, b, band.left - b * VIEW_HEIGHT / 2), (d, e, band.middle - e * VIEW_HEIGHT / 2)
        shown = transform_edges(to_page, (0, 0, width, VIEW_HEIGHT)).grown(2 * down).inside(*grey.shape[::-1])
        source = grey[int(shown.top) : int(shown.bottom), int(shown.left) : int(shown.right)]
        times = max(1, min(round(down), *source.shape))  # averaging first keeps thin strokes from aliasing
        source = shrink(source, times)
        dark, paper = levels(source, DARK_QUANTILE, PAPER_QUANTILE)
        gain = (INK - PAPER) / max(paper - dark, LEAST_CONTRAST)
        ink = np.maximum(ramp(source, -gain, PAPER + gain * paper), PALEST)
        matrix = [
            (x / times, y / times, (origin - corner + (x + y) / 2) / times - 0.5)
            for (x, y, origin), corner in zip(to_page, shown[:2], strict=True)
        ]
        return cv2.warpAffine(ink, np.array(matrix), (width, VIEW_HEIGHT), flags=SAMPLING)
