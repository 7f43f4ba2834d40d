"""A page: upright, grey, with square pixels."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from .arrays import Array
from .errors import LimitError, PageError
from .geometry import Box, Edges, transform_edges
from .limits import Limits

SQUARE, ABSURD = 1.1, 4.5  # pixels are made square if their longer side over their shorter lies between these
_SAME = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0))


@dataclass(frozen=True)
class Page:
    grey: Array
    size: tuple[int, int]  # width and height of the upright image, in whose pixels boxes and regions are given
    to_image: tuple[tuple[float, ...], ...] = _SAME  # a position in `grey` -> a position in that image

    @classmethod
    def of(cls, grey: Array, pixel_aspect: float = 1.0) -> "Page":
        """`pixel_aspect` is a pixel's height over its width: about 2 for a fax at standard resolution."""
        height, width = grey.shape
        if not (SQUARE < max(pixel_aspect, 1 / pixel_aspect) < ABSURD):
            return cls(grey, (width, height))
        size = round(width * max(1, 1 / pixel_aspect)), round(height * max(1, pixel_aspect))
        return cls(cv2.resize(grey, size), (width, height), ((width / size[0], 0, 0), (0, height / size[1], 0)))

    def region(self, box: Box) -> "Page":
        x, y, width, height = box
        if x >= self.size[0] or y >= self.size[1]:
            raise PageError(f"The region starts at {x},{y}, outside the image of {self.size[0]}x{self.size[1]} pixels.")
        across, down = self.to_image[0][0], self.to_image[1][1]
        left, top = int(x / across), int(y / down)
        grey = self.grey[
            top : max(top + 1, round((y + height) / down)), left : max(left + 1, round((x + width) / across))
        ]
        return self._showing(grey, [[1, 0, left], [0, 1, top]])

    def turned(self, quarters: int) -> "Page":
        """Turned anticlockwise. Boxes still come out in the image's own pixels."""
        height, width = self.grey.shape
        back = {1: [[0, -1, width], [1, 0, 0]], 2: [[-1, 0, width], [0, -1, height]], 3: [[0, 1, 0], [-1, 0, height]]}
        return self._showing(np.rot90(self.grey, quarters), back[quarters])

    def _showing(self, grey: Array, to_self: list[list[int]]) -> "Page":
        matrix = np.array(self.to_image) @ np.array([*to_self, [0, 0, 1]])
        return replace(self, grey=np.ascontiguousarray(grey), to_image=tuple(map(tuple, matrix.tolist())))

    def box(self, edges: Edges) -> Box:
        left, top, right, bottom = edges if self.to_image is _SAME else transform_edges(self.to_image, edges)
        width, height = self.size
        x, y = min(max(round(left), 0), width - 1), min(max(round(top), 0), height - 1)
        return x, y, max(1, min(round(right), width) - x), max(1, min(round(bottom), height) - y)


def check_size(width: int, height: int, limits: Limits) -> None:
    if width * height > limits.max_pixels:
        raise LimitError(
            f"The page has {width:,} x {height:,} pixels, more than the limit of "
            f"{limits.max_pixels / 1e6:g} megapixels. "
            "Scan it at a lower resolution, or raise max_pixels."
        )


def too_many_pages(limits: Limits) -> LimitError:
    return LimitError(
        f"The file has more than {limits.max_pages:,} pages, which is the limit. Split it, or raise max_pages."
    )
