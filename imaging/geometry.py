"""Rectangles, with their sides named."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Box = tuple[int, int, int, int]  # x, y, width, height in whole pixels, as the API gives and takes them
Stretch = tuple[float, float]  # from left to right


class Edges(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, parts: Iterable["Edges"]) -> "Edges":
        lefts, tops, rights, bottoms = zip(*parts, strict=True)
        return cls(min(lefts), min(tops), max(rights), max(bottoms))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> float:
        """Halfway across."""
        return (self.left + self.right) / 2

    @property
    def middle(self) -> float:
        """Halfway down."""
        return (self.top + self.bottom) / 2

    @property
    def stretch(self) -> Stretch:
        return self.left, self.right

    def grown(self, by: float) -> "Edges":
        return Edges(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def meets(self, other: "Edges") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def inside(self, width: int, height: int) -> "Edges":
        """The whole pixels of an image that it touches; one at least."""
        left, top = min(max(0, int(self.left)), width - 1), min(max(0, int(self.top)), height - 1)
        right, bottom = min(width, math.ceil(self.right)), min(height, math.ceil(self.bottom))
        return Edges(left, top, max(right, left + 1), max(bottom, top + 1))


def transform_edges(matrix: Sequence[Sequence[float]], edges: Sequence[float]) -> Edges:
    """The upright rectangle around a transformed one."""
    (a, b, c), (d, e, f) = matrix
    left, top, right, bottom = edges
    x, y, half_width, half_height = (left + right) / 2, (top + bottom) / 2, (right - left) / 2, (bottom - top) / 2
    across, down = abs(a) * half_width + abs(b) * half_height, abs(d) * half_width + abs(e) * half_height
    x, y = a * x + b * y + c, d * x + e * y + f
    return Edges(x - across, y - down, x + across, y + down)
