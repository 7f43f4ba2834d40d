"""Where a line of writing lies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from .geometry import Edges

LEVEL = 0.045  # slopes below this are the writer's wobble, and are left to the networks
STEEPEST = 0.6
# Levelling must leave a row no more than this share of its height: if it is tilted, and if it only wobbles.
TILTED_GAIN, WOBBLING_GAIN = 0.9, 0.8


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


def fit_slope(boxes: Sequence[Edges]) -> float:
    """The slope of a row of boxes, or 0 unless levelling it makes the row clearly lower."""
    if len(boxes) < 3:
        return 0.0
    boxes = sorted(boxes, key=lambda box: box.centre)
    pairs = zip(boxes, boxes[(len(boxes) + 1) // 2 :], strict=False)
    slopes = [(b.middle - a.middle) / (b.centre - a.centre) for a, b in pairs if b.centre - a.centre > a.height / 2]
    if not slopes or abs(slope := median(slopes)) > STEEPEST:
        return 0.0
    gain = TILTED_GAIN if abs(slope) > LEVEL else WOBBLING_GAIN
    return slope if around(boxes, 0, 0, slope).height < gain * around(boxes, 0, 0, 0).height else 0.0
