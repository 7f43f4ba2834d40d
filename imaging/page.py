"""A page: upright and grey, with square pixels, and with its colours beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from .arrays import Array, rescale
from .errors import LimitError, PageError
from .geometry import Box, Edges, transform_edges
from .limits import Limits

SQUARE, ABSURD = 1.1, 4.5  # pixels are made square if their longer side over their shorter lies between these
LEVELLED_PIXELS, LONGEST_SIDE = 30_000_000, 32_000  # a larger page is shrunk as it is levelled
UNALIASED = 0.8  # an image that is warped to less than this size is shrunk first
_SAME = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0))


@dataclass(frozen=True)
class Page:
    grey: Array
    size: tuple[int, int]  # width and height of the upright image, in whose pixels boxes and regions are given
    to_image: tuple[tuple[float, ...], ...] = (
        _SAME  # a position in `grey` -> one in that image; 3 rows if in perspective
    )
    colour: Array | None = None  # RGB of the same view as `grey`, perhaps smaller; None if it has no colour

    @classmethod
    def of(cls, grey: Array, pixel_aspect: float = 1.0, colour: Array | None = None) -> "Page":
        """`pixel_aspect` is a pixel's height over its width: about 2 for a fax at standard resolution."""
        height, width = grey.shape
        if not (SQUARE < max(pixel_aspect, 1 / pixel_aspect) < ABSURD):
            return cls(grey, (width, height), _SAME, colour)
        size = round(width * max(1, 1 / pixel_aspect)), round(height * max(1, pixel_aspect))
        return cls(cv2.resize(grey, size), (width, height), ((width / size[0], 0, 0), (0, height / size[1], 0)), colour)

    def region(self, box: Box) -> "Page":
        x, y, width, height = box
        if x >= self.size[0] or y >= self.size[1]:
            raise PageError(f"The region starts at {x},{y}, outside the image of {self.size[0]}x{self.size[1]} pixels.")
        across, down = self.to_image[0][0], self.to_image[1][1]
        edges = Edges(x / across, y / down, round((x + width) / across), round((y + height) / down))
        part = self.part(edges.inside(*self.grey.shape[::-1]))
        return replace(part, grey=np.ascontiguousarray(part.grey))

    def part(self, edges: Edges) -> "Page":
        """Within whole pixels of `grey`. Nothing is copied."""
        height, width = self.grey.shape
        if edges == (0, 0, width, height):
            return self
        colour = self.colour
        if colour is not None:
            across, down = colour.shape[1] / width, colour.shape[0] / height
            own = Edges(*(round(side * scale) for side, scale in zip(edges, (across, down) * 2, strict=True)))
            colour = _within(colour, own.inside(colour.shape[1], colour.shape[0]))
        return self.showing(_within(self.grey, edges), colour, [[1, 0, edges.left], [0, 1, edges.top]])

    def turned(self, quarters: int) -> "Page":
        """Turned anticlockwise. Boxes still come out in the image's own pixels."""
        height, width = self.grey.shape
        back = {1: [[0, -1, width], [1, 0, 0]], 2: [[-1, 0, width], [0, -1, height]], 3: [[0, 1, 0], [-1, 0, height]]}
        way = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}[quarters]
        colour = None if self.colour is None else cv2.rotate(self.colour, way)
        return self.showing(cv2.rotate(self.grey, way), colour, back[quarters])

    def levelled(self, angle: float) -> "Page":
        """Turned so that lines which run at this angle, in radians down from the right, are level."""
        height, width = self.grey.shape
        cos, sin = math.cos(angle), math.sin(angle)
        shown = transform_edges([(cos, sin, 0), (-sin, cos, 0)], (0, 0, width, height))
        back = np.array([[cos, -sin, 0], [sin, cos, 0]]) @ [[1, 0, shown.left], [0, 1, shown.top], [0, 0, 1]]
        scale = min(1.0, math.sqrt(LEVELLED_PIXELS / (shown.width * shown.height)), LONGEST_SIDE / (width + height))
        size = max(1, round(shown.width * scale)), max(1, round(shown.height * scale))
        return self.warped(back / (scale, scale, 1), size)

    def warped(self, back: Array, size: tuple[int, int], with_colour: bool = True) -> "Page":
        """A view of this width and height. `back` takes its positions to those of `grey`: affine, or a homography."""
        shown = _transformed(back.tolist(), Edges(0, 0, *size))
        within = shown.grown(2).inside(*self.grey.shape[::-1])
        part, square = self.part(within), np.vstack([back, (0, 0, 1)])[:3]
        onto_part = np.array([[1, 0, -within.left], [0, 1, -within.top], [0, 0, 1]]) @ square
        corners = np.array([[(0, 0), (size[0], 0), size, (0, size[1])]], np.float32)
        scale = math.sqrt(size[0] * size[1] / max(1, cv2.contourArea(cv2.perspectiveTransform(corners, square))))
        colour = None
        if with_colour and part.colour is not None:
            own = min(1.0, part.colour.shape[1] / within.width / scale)
            colour = _warp(
                part.colour,
                within,
                onto_part,
                scale,
                (max(1, round(size[0] * own)), max(1, round(size[1] * own))),
                size,
            )
        return self.showing(_warp(part.grey, within, onto_part, scale, size, size), colour, back.tolist())

    def negative(self) -> "Page":
        colour = None if self.colour is None else cv2.bitwise_not(self.colour)
        return replace(self, grey=cv2.bitwise_not(self.grey), colour=colour)

    def showing(self, grey: Array, colour: Array | None, to_self: Sequence[Sequence[float]]) -> "Page":
        """Returns a page of these pixels, whose positions `to_self` takes to those of this one."""
        matrix = np.array([*self.to_image, (0, 0, 1)][:3]) @ np.array([*to_self, (0, 0, 1)][:3])
        rows = max(len(self.to_image), len(to_self))
        return Page(grey, self.size, tuple(map(tuple, matrix[:rows].tolist())), colour)

    def point(self, x: float, y: float) -> tuple[int, int]:
        """A position in `grey`, in the image's own pixels."""
        if self.to_image is _SAME:
            return round(x), round(y)
        across, down, depth = [*(a * x + b * y + c for a, b, c in self.to_image), 1][:3]
        return round(across / depth), round(down / depth)

    def corners(self, edges: Edges) -> tuple[tuple[int, int], ...]:
        """Returns them in the image's own pixels, clockwise from the top left as this page is turned."""
        left, top, right, bottom = edges
        return self.point(left, top), self.point(right, top), self.point(right, bottom), self.point(left, bottom)

    def box(self, edges: Edges) -> Box:
        left, top, right, bottom = edges if self.to_image is _SAME else _transformed(self.to_image, edges)
        width, height = self.size
        x, y, right, bottom = round(left), round(top), round(right), round(bottom)
        if not (0 <= x < right <= width and 0 <= y < bottom <= height):
            x, y = min(max(x, 0), width - 1), min(max(y, 0), height - 1)
            right, bottom = max(x + 1, min(right, width)), max(y + 1, min(bottom, height))
        return x, y, right - x, bottom - y


def _transformed(matrix: Sequence[Sequence[float]], edges: Edges) -> Edges:
    if len(matrix) == 2:
        return transform_edges(matrix, edges)
    corners = np.array([[(x, y) for x in edges.stretch for y in (edges.top, edges.bottom)]], float)
    moved = cv2.perspectiveTransform(corners, np.array(matrix))[0]
    return Edges(*moved.min(axis=0).tolist(), *moved.max(axis=0).tolist())


def _warp(image: Array, part: Edges, back: Array, scale: float, size: tuple[int, int], view: tuple[int, int]) -> Array:
    """`image` shows `part`, and the result, of `size`, shows `view`, which has `scale` pixels to one of the part's."""
    if (factor := scale * size[0] / view[0] * part.width / image.shape[1]) < UNALIASED:
        image = rescale(image, factor)
    to_source = np.diag([image.shape[1] / part.width, image.shape[0] / part.height, 1])
    half = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])  # OpenCV counts from the pixels' centres
    matrix = np.linalg.inv(half) @ to_source @ back @ np.diag([view[0] / size[0], view[1] / size[1], 1]) @ half
    rim = np.atleast_1d(np.median(np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]]), axis=0)).tolist()
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    if matrix[2, :2].any():
        return cv2.warpPerspective(image, matrix, size, None, flags, cv2.BORDER_CONSTANT, rim)
    return cv2.warpAffine(image, matrix[:2] / matrix[2, 2], size, None, flags, cv2.BORDER_CONSTANT, rim)


def _within(image: Array, edges: Edges) -> Array:
    return image[int(edges.top) : int(edges.bottom), int(edges.left) : int(edges.right)]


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
