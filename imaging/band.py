"""Where a line of writing lies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .geometry import Edges


@dataclass(frozen=True)
class Band:
    """A strip of the page from `left` to `right`, `height` tall, whose centre line passes `middle` at `left`."""

    left: float
    right: float
    middle: float
    height: float
    slope: float = 0.0

    def middle_at(self, x: float) -> float:
        return self.middle + self.slope * (x - self.left)

    def placed(self, scale: float, x: float = 0, y: float = 0) -> "Band":
        """Scaled, then moved."""
        return Band(
            self.left * scale + x, self.right * scale + x, self.middle * scale + y, self.height * scale, self.slope
        )

    def grown(self, by: float) -> "Band":
        return Band(self.left - by, self.right + by, self.middle_at(self.left - by), self.height + 2 * by, self.slope)

    @property
    def edges(self) -> Edges:
        upper, lower = sorted([self.middle, self.middle_at(self.right)])
        return Edges(self.left, upper - self.height / 2, self.right, lower + self.height / 2)

    @property
    def length(self) -> float:
        return (self.right - self.left) * math.hypot(1, self.slope)

    @property
    def corners(self) -> list[tuple[float, float]]:
        """Clockwise from the top left."""
        sides = (self.left, -1), (self.right, -1), (self.right, 1), (self.left, 1)
        return [(x, self.middle_at(x) + way * self.height / 2) for x, way in sides]


def around(boxes: Sequence[Edges], left: float, right: float, slope: float) -> Band:
    """The lowest band of this slope that holds them all."""
    top = min([box.top - slope * (box.centre - left) for box in boxes])
    bottom = max([box.bottom - slope * (box.centre - left) for box in boxes])
    return Band(left, right, (top + bottom) / 2, bottom - top, slope)
