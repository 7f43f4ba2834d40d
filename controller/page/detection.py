"""One look by the finder at a page or a part of it -> the lines that it sees there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.arrays import Array, above, dilated, rescale
from ...imaging.band import Band
from ...imaging.cells import CELL, GRID, as_ink, cells_of
from ...imaging.geometry import Edges
from ...imaging.page import Page
from ...models.maps import (
    CORE,
    CORE_INSET,
    DIRECTION,
    LOG_HEIGHT,
    MAPS,
    OFFSET,
    SPOT,
    STEPS,
    USUAL_HEIGHT,
    WRITING,
    ZERO,
)
from ...models.runtime import Finder

SMALLEST_CORE = 0.05  # its area over the square of the line's height; a lone 1 has 0.2
FAINTEST = 0.6  # the core's mean logit
FITTED_FROM = 2.5  # line heights; a shorter line is too short for its own slope
SMALL_LOOK = 50_000  # pixels; a larger look leaves out bare paper
BARE = 14  # the most ink that bare paper has, of 255
WAVER = 1.5  # a band is made taller by so many spreads of its top, and of its bottom
FLAT, RIM = 0.25, 0.2  # a dash inks less than this share of a band's height, so far within its ends
_VALUES = ((np.arange(256)[:, None] - ZERO) * np.array(STEPS)).astype(np.float32)[None]


@dataclass(frozen=True)
class Look:
    """The finder's answer for the part of a page within `edges`."""

    ink: Array
    maps: Array
    edges: Edges
    scale: float  # its pixels to one of the page's

    def writing(self, edges: Edges, shape: tuple[int, ...]) -> Array:
        """How surely ink is writing, as a logit in a byte, within these edges of the page and at this size."""
        left, top, right, bottom = (
            (side - origin) * self.scale / SPOT for side, origin in zip(edges, self.edges[:2] * 2, strict=True)
        )
        row, column = max(0, int(top / 2) - 1), max(0, int(left / 2) - 1)
        spots = _spots(self.maps[row : int(bottom / 2) + 2, column : int(right / 2) + 2, WRITING])
        across, down = (right - left) / shape[1], (bottom - top) / shape[0]
        matrix = [(across, 0, left - 2 * column + across / 2 - 0.5), (0, down, top - 2 * row + down / 2 - 0.5)]
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(spots, np.array(matrix), shape[::-1], None, flags, cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Detection:
    """A line of writing, as the finder saw it in one look."""

    band: Band  # in the page's pixels
    angle: float  # radians, within a quarter turn either way; past an eighth, `band` is only the line's box
    look: Look
    strength: float  # the core's mean logit

    @property
    def size(self) -> float:
        """Its height as the finder saw it."""
        return self.height * self.look.scale

    @property
    def height(self) -> float:
        return self.band.right - self.band.left if self.is_sideways else self.band.height

    @property
    def is_sideways(self) -> bool:
        return abs(self.angle) > math.pi / 4

    @property
    def area(self) -> float:
        return self.band.length * self.band.height

    @property
    def is_a_dash(self) -> bool:
        """Returns whether its ink is one short, flat stroke, such as a minus that the finder saw apart."""
        if self.band.length > self.band.height:
            return False
        ink, (x, y, *_) = self.look.ink, self.look.edges
        own = self.band.placed(self.look.scale, -x * self.look.scale, -y * self.look.scale).edges
        left, top, right, bottom = map(int, own.grown(-RIM * own.width).inside(*ink.shape[::-1]))
        rows = ink[top:bottom, left:right].max(axis=1, initial=0)
        return bool(0 < np.count_nonzero(rows > rows.max(initial=0) / 2) < FLAT * own.height)


def look_at(finder: Finder, page: Page, scale: float, within: Edges | None = None) -> Look:
    height, width = page.grey.shape
    part = page if within is None else page.part(within)
    edges = Edges(0, 0, width, height) if within is None else within
    ink = as_ink(rescale(part.grey, scale))
    cells = cells_of(ink, part.colour)
    return Look(ink, _around_the_ink(finder, cells, ink) if ink.size > SMALL_LOOK else finder(cells), edges, scale)


def _around_the_ink(finder: Finder, cells: Array, ink: Array) -> Array:
    """Most of a scanned envelope is bare paper, which the finder need not see."""
    maps, grid = np.zeros((*cells.shape[:2], MAPS), np.uint8), GRID // CELL
    height, width = ink.shape
    marked = cv2.copyMakeBorder(above(ink, BARE), 0, -height % GRID, 0, -width % GRID, cv2.BORDER_CONSTANT)
    inked = marked.reshape(-1, GRID, marked.shape[1]).max(axis=1).reshape(len(marked) // GRID, -1, GRID).max(axis=2)
    for x, y, width, height in _apart(dilated(inked, 3)):
        part = np.s_[grid * y : grid * (y + height), grid * x : grid * (x + width)]
        maps[part] = finder(np.ascontiguousarray(cells[part]))
    return maps


def _apart(mask: Array) -> list[Sequence[int]]:
    """The boxes of its pieces; or one around them all, unless they come to less."""
    boxes = [cv2.boundingRect(piece) for piece in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]]
    whole = cv2.boundingRect(mask)
    is_less = sum(width * height for *_, width, height in boxes) < whole[2] * whole[3]
    return sorted(boxes, key=lambda box: box[2] * box[3]) if is_less or not boxes else [whole]


def _spots(four: Array) -> Array:
    """(rows, columns, 4) -> (2 * rows, 2 * columns); two spots of a row move as one word."""
    pairs = np.ascontiguousarray(four).view(np.uint16)
    return np.ascontiguousarray(pairs.transpose(0, 2, 1)).view(np.uint8).reshape(2 * len(four), -1)


def detections_in(look: Look) -> list[Detection]:
    """Each connected piece of core is a line."""
    rows, columns = (math.ceil(side / SPOT) for side in look.ink.shape)
    core = _spots(look.maps[..., CORE])[:rows, :columns]
    found = []
    for outline in cv2.findContours((core > ZERO).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, width, height = cv2.boundingRect(outline)
        own = cv2.drawContours(np.zeros((height, width), np.uint8), [outline], 0, (1,), -1, offset=(-left, -top))
        ys, xs = np.divmod(np.flatnonzero(own.view(bool)), width)
        strength = (cv2.mean(core[top : top + height, left : left + width], own)[0] - ZERO) * STEPS[0]
        if strength > FAINTEST and (
            detection := _detection(look, xs + left, ys + top, Edges(left, top, left + width, top + height), strength)
        ):
            found.append(detection)
    return found


def _detection(look: Look, xs: Array, ys: Array, spots: Edges, strength: float) -> Detection | None:
    rows, columns = ys >> 1, xs >> 1
    values = cv2.LUT(look.maps[rows, columns][None], _VALUES)[0]
    heights = USUAL_HEIGHT * np.exp(values[:, LOG_HEIGHT])
    x, y = CELL * (columns + 0.5), CELL * (rows + 0.5) - values[:, OFFSET] * heights
    spreads, means = cv2.calcCovarMatrix(
        np.column_stack([x, y, heights, values[:, DIRECTION]]),
        None,
        cv2.COVAR_NORMAL | cv2.COVAR_ROWS | cv2.COVAR_SCALE,  # type: ignore[call-overload]
    )
    (centre, middle, height, cos, sin), ((xx, xy, *_), (_, yy, *_), (_, _, hh, *_), *_) = (
        means[0].tolist(),
        spreads.tolist(),
    )
    if len(xs) * SPOT**2 < SMALLEST_CORE * height**2:
        return None
    angle, left, right = math.atan2(sin, cos) / 2, SPOT * spots.left, SPOT * spots.right
    if math.hypot(xx - yy, 2 * xy) > (FITTED_FROM * height) ** 2 / 12:  # long enough for its own shape to say
        angle = math.atan2(2 * xy, xx - yy) / 2
    if abs(angle) > math.pi / 4:
        centre = SPOT * spots.centre
        band = Band(centre - height / 2, centre + height / 2, SPOT * spots.middle, SPOT * spots.height)
    else:
        slope = xy / xx if right - left > FITTED_FROM * height and xx else math.tan(angle)
        waver = math.sqrt(max(0, yy - 2 * slope * xy + slope**2 * xx) + hh / 4)
        left, right = left - CORE_INSET * height, right + CORE_INSET * height
        tall = (height + 2 * WAVER * waver) * math.hypot(1, slope)
        band, angle = (
            Band(left, right, middle + slope * (left - centre), tall, slope),
            math.atan(max(-1, min(1, slope))),
        )
    return Detection(band.placed(1 / look.scale, look.edges.left, look.edges.top), angle, look, strength)


def bands_of(lines: Sequence[Detection]) -> Array:
    """A row for each of a Band's fields."""
    return np.array([list(vars(each.band).values()) for each in lines]).T
