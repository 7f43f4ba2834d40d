"""A drawn page, whole or a part of it, as a camera sees it."""

import math
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np

from ....imaging.arrays import Array
from . import clutter
from .camera import lay_ground, photograph
from .canvas import Canvas, Piece, any_colour
from .layouts import LAYOUTS
from .words import Scripts


@dataclass(frozen=True)
class Drawn:
    image: Array  # grey, or RGB
    writing: Array  # how much of each pixel is writing, from 0 to 255
    lines: list[list[Piece]]
    wanted: str | None = None


@dataclass(frozen=True)
class Sheet:
    kind: str
    width: float
    height: float

    @classmethod
    def any(cls, rng: Random, kind: str | None = None) -> "Sheet":
        kind = kind or rng.choices(list(LAYOUTS), [layout.share for layout in LAYOUTS.values()])[0]
        return cls(kind, rng.uniform(*LAYOUTS[kind].widths), rng.uniform(*LAYOUTS[kind].heights))


def draw_part(scripts: Scripts, rng: Random, shape: tuple[int, int], scale: float, angle: float) -> Drawn:
    """A view of `shape` pixels, in which the writing is about `scale` high."""
    sheet = Sheet.any(rng)
    across, down = (
        min(1.0, side / scale / own) / 3 for side, own in zip(shape[::-1], (sheet.width, sheet.height), strict=True)
    )
    x, y = (rng.triangular(reach - 0.05, 1.05 - reach) for reach in (across, down))
    return draw_view(scripts, rng, sheet, shape, scale, angle, (x * sheet.width, y * sheet.height))


def draw_whole(scripts: Scripts, rng: Random, sheet: Sheet, scale: float, angle: float, margin: float) -> Drawn:
    """`margin` is the ground on each side, as a share of the sheet."""
    cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
    sides = sheet.height * cos + sheet.width * sin, sheet.width * cos + sheet.height * sin
    height, width = (max(8, round(side * scale * (1 + 2 * margin))) for side in sides)
    return draw_view(scripts, rng, sheet, (height, width), scale, angle, (sheet.width / 2, sheet.height / 2))


def draw_view(
    scripts: Scripts,
    rng: Random,
    sheet: Sheet,
    shape: tuple[int, int],
    scale: float,
    angle: float,
    at: tuple[float, float],
) -> Drawn:
    cos, sin = scale * math.cos(angle), scale * math.sin(angle)
    keystone = [rng.gauss(0, 0.08) / max(shape) for _ in range(2)] if abs(angle) > 0.03 else [0, 0]
    to_view = (
        np.array([[1, 0, shape[1] / 2], [0, 1, shape[0] / 2], [0, 0, 1]])
        @ np.array([[1, 0, 0], [0, 1, 0], [*keystone, 1]])
        @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        @ np.array([[1, 0, -at[0]], [0, 1, -at[1]], [0, 0, 1]])
    )
    canvas = Canvas(rng, np.zeros((*shape, 3), np.uint8), to_view)
    shown, paper = canvas.shown, rng.choice([(250, 250, 250), any_colour(rng, 225, 255), any_colour(rng, 165, 255)])
    if (min(shown[:2]) < 0 or shown.right > sheet.width or shown.bottom > sheet.height) and rng.random() < 0.7:
        lay_ground(canvas)
        canvas.patch(-0.3, -0.3, sheet.width + 0.5, sheet.height + 0.3, paper)
    else:
        cv2.rectangle(canvas.image, (0, 0), shape[::-1], paper, -1)
    if rng.random() < 0.1:
        clutter.show_through(canvas, scripts)
    for _ in range(rng.choice([0, 0, 1, 2, 5])):
        clutter.scribble(canvas, rng.uniform(shown.left, shown.right), rng.uniform(shown.top, shown.bottom))
    LAYOUTS[sheet.kind].draw(canvas, scripts, sheet.width, sheet.height)
    return Drawn(photograph(canvas.image, rng), canvas.writing, canvas.lines, canvas.wanted)
