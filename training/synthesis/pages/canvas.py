"""A view of a page that is being drawn. The page's unit is the usual height of its writing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random

import cv2
import numpy as np

from ....imaging.arrays import Array
from ....imaging.geometry import Edges
from .words import Word

Point = tuple[float, float]
Colour = tuple[float, float, float]
_SHIFT = 3  # bits of a pixel in OpenCV's coordinates


@dataclass(frozen=True, slots=True)
class Piece:
    """A word of a line, in the view's pixels: the ends of its centre line, and its height."""

    start: Point
    end: Point
    height: float
    text: str = ""


@dataclass
class Canvas:
    rng: Random
    image: Array  # (height, width, 3)
    to_view: Array  # (3, 3)
    lines: list[list[Piece]] = field(default_factory=list)
    wanted: str | None = None  # the number that a reader should choose, where the page has one

    def __post_init__(self) -> None:
        self.writing = np.zeros(self.image.shape[:2], np.uint8)
        self._rows = self.to_view.tolist()
        height, width = self.writing.shape
        corners = np.array([[(0, 0), (width, 0), (0, height), (width, height)]], np.float64)
        shown = cv2.perspectiveTransform(corners, np.linalg.inv(self.to_view))[0]
        self.shown = Edges(*shown.min(axis=0).tolist(), *shown.max(axis=0).tolist())
        x, y = self.shown.centre, self.shown.middle
        self.scale = math.dist(self.at(x, y), self.at(x, y + 1))

    def at(self, x: float, y: float) -> Point:
        (a, b, c), (d, e, f), (g, h, i) = self._rows
        depth = max(0.2, g * x + h * y + i)
        return (a * x + b * y + c) / depth, (d * x + e * y + f) / depth

    def sees(self, left: float, top: float, right: float, bottom: float) -> bool:
        shown = self.shown
        return left < shown.right + 1 and right > shown.left - 1 and top < shown.bottom + 1 and bottom > shown.top - 1

    def _fixed(self, points: Sequence[Point] | Array) -> Array:
        seen = cv2.perspectiveTransform(np.array([points], np.float64), self.to_view)[0]
        return ((seen.clip(-30_000, 30_000) - 0.5) * (1 << _SHIFT)).astype(np.int32)

    def fill(self, points: Sequence[Point] | Array, colour: Colour) -> None:
        cv2.fillPoly(self.image, [self._fixed(points)], colour, cv2.LINE_AA, _SHIFT)

    def patch(self, left: float, top: float, right: float, bottom: float, colour: Colour) -> None:
        self.fill([(left, top), (right, top), (right, bottom), (left, bottom)], colour)

    def strokes(
        self, paths: Sequence[Sequence[Point]] | Array, colour: Colour, width: float, pen: bool = False
    ) -> None:
        """Paths of equal length. With `pen` they count as writing, as a stroke through a number must."""
        if not len(paths):
            return
        fixed = list(self._fixed(np.reshape(paths, (-1, 2))).reshape(len(paths), -1, 2))
        pixels = width * self.scale
        thickness, cover = max(1, round(pixels - 0.6)), min(1.0, 0.2 + pixels / 1.4)
        red, green, blue = (235 + (level - 235) * cover for level in colour)  # too thin to draw, so drawn fainter
        cv2.polylines(self.image, fixed, False, (red, green, blue), thickness, cv2.LINE_AA, _SHIFT)
        if pen:
            cv2.polylines(self.writing, fixed, False, (255,), thickness + 1, cv2.LINE_8, _SHIFT)

    def frame(self, left: float, top: float, right: float, bottom: float, colour: Colour, width: float) -> None:
        self.strokes([[(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]], colour, width)

    def word(
        self, word: Word, x: float, y: float, height: float, colour: Colour, slope: float = 0, stretch: float = 1
    ) -> Piece:
        """Set with the left end of its centre line at x, y."""
        width = word.width * height * stretch
        start, end = self.at(x, y), self.at(x + width, y + slope * width)
        below = self.at(x - slope * height, y + height)
        if self.sees(x, y - height + min(0, slope * width), x + width, y + height + max(0, slope * width)):
            along = np.subtract(end, start) / word.ink.shape[1]
            down = np.subtract(below, start) / word.height
            matrix = np.column_stack([along, down, start - down * (word.top + word.height / 2)])
            self.stamp(word.ink, matrix, colour, self.writing)
        return Piece(start, end, math.dist(start, below), word.text)

    def picture(self, ink: Array, edges: Edges, colour: Colour) -> None:
        """Ink that is no writing, stretched over `edges`."""
        if self.sees(*edges):
            corner = np.array(self.at(edges.left, edges.top))
            along, down = self.at(edges.right, edges.top) - corner, self.at(edges.left, edges.bottom) - corner
            self.stamp(ink, np.column_stack([along / ink.shape[1], down / ink.shape[0], corner]), colour, None)

    def stamp(self, ink: Array, matrix: Array, colour: Colour, record: Array | None) -> None:
        while min(ink.shape) > 3 and math.hypot(matrix[0, 1], matrix[1, 1]) < 0.62:  # or thin strokes alias
            ink = cv2.resize(
                ink[: len(ink) & ~1, : ink.shape[1] & ~1], None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA
            )
            matrix = matrix * (2, 2, 1)
        rows, columns = ink.shape
        xs, ys = (matrix @ [(0, columns, 0, columns), (0, 0, rows, rows), (1, 1, 1, 1)]).tolist()
        left, top = max(0, int(min(xs)) - 1), max(0, int(min(ys)) - 1)
        window = np.s_[top : max(0, int(max(ys)) + 2), left : max(0, int(max(xs)) + 2)]
        if not (under := self.image[window]).size:
            return
        matrix[:, 2] += (matrix[:, 0] + matrix[:, 1]) / 2 - (left + 0.5, top + 0.5)
        alpha = cv2.warpAffine(ink, matrix, under.shape[1::-1])
        passed = cv2.transform(alpha[..., None], np.array([(level / 255 - 1, 255) for level in colour]))
        under[:] = cv2.multiply(under, passed.reshape(under.shape), scale=1 / 255)
        if record is not None:
            np.maximum(record[window], alpha, out=record[window])


def ring(x: float, y: float, across: float, down: float, turns: float = 1.0, start: float = 0.0) -> Array:
    angles = np.linspace(start, start + 2 * math.pi * turns, 33)
    return np.column_stack([x + across * np.cos(angles), y + down * np.sin(angles)])


def any_colour(rng: Random, low: float = 0, high: float = 255) -> Colour:
    return rng.uniform(low, high), rng.uniform(low, high), rng.uniform(low, high)


def faded(colour: Colour, strength: float) -> Colour:
    red, green, blue = (255 - (255 - level) * strength for level in colour)
    return red, green, blue


def pen_colour(rng: Random) -> Colour:
    colour = rng.choice([(15, 15, 20)] * 4 + [(20, 30, 130)] * 3 + [(190, 25, 35), any_colour(rng, 0, 150)])
    return faded(colour, rng.choice([1, 1, rng.uniform(0.6, 1), rng.uniform(0.3, 0.8)]))


def print_colour(rng: Random) -> Colour:
    colour = rng.choice([(10, 10, 10)] * 5 + [(240, 130, 40), (210, 40, 50), any_colour(rng, 0, 200)])
    return faded(colour, rng.choice([1, 1, rng.uniform(0.25, 1)]))
