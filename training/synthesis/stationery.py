"""All on the paper that is not the number: rules, boxes, combs, rings, stamps and the tails of other writing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from .pen import UNIT, smooth_field
from .samples import RULE

Point = tuple[float, float]
# The shares of scenes that have each.
RULED, RULED_IF_BUSY, WALLED, TAILS, CROSSED, STAMPED = 0.12, 0.45, 0.02, 0.1, 0.025, 0.025
DOTTED = 0.3  # the share of rules that are
FAINT_RULE = 100  # of 255; a darker rule through the middle of a number would strike it out


@dataclass(frozen=True)
class Setting:
    pitch: float = 0.0  # of a comb's cells
    frame: str = ""  # "box", "ring" or "cell"
    busy: bool = False  # security paper


@dataclass(frozen=True)
class _Sheet:
    """Drawn on in the line's own units."""

    rng: Random
    canvas: Array
    to_canvas: Array
    writing: Edges

    def draw(self, points: Sequence[Point] | Array, darkness: int, thickness: int) -> None:
        path = np.asarray(points) @ self.to_canvas[:, :2].T + self.to_canvas[:, 2]
        cv2.polylines(self.canvas, [path.astype(np.int32)], False, (darkness,), thickness, cv2.LINE_AA)

    def rule(self, start: Point, end: Point, darkness: int, thickness: int) -> None:
        """Draws a straight line that is solid, dashed or dotted."""
        if self.rng.random() > DOTTED:
            return self.draw([start, end], darkness, thickness)
        ends = np.array([start, end]) @ self.to_canvas[:, :2].T + self.to_canvas[:, 2]
        length, period = math.dist(*ends) + 1, thickness + self.rng.uniform(3, 14)
        stops = np.arange(0, length, period)[:, None] + (0, self.rng.choice([0.5, 1, period / 3, period / 2]))
        dashes = ends[0] + stops[..., None] / length * (ends[1] - ends[0])
        cv2.polylines(self.canvas, list(dashes.astype(np.int32)), False, (darkness,), thickness, cv2.LINE_AA)


def stationery(shape: tuple[int, ...], tokens: Array, to_canvas: Array, setting: Setting, rng: Random) -> Array:
    """From 0 to 1."""
    corners = np.linalg.solve(to_canvas[:, :2], (tokens[:, 1:].reshape(-1, 2) - to_canvas[:, 2]).T)
    writing = Edges(*corners.min(axis=1).tolist(), *corners.max(axis=1).tolist())
    sheet = _Sheet(rng, np.zeros(shape, np.uint8), to_canvas, writing)
    darkness, thickness = rng.choice([rng.randint(35, 140), rng.randint(100, 255)]), rng.choice([1, 1, 2, 2, 3, 4])
    if rng.random() < STAMPED:
        _stamp(sheet)
    if setting.pitch:
        _comb(sheet, setting.pitch, darkness, thickness)
    elif setting.frame:
        {"box": _box, "ring": _ring, "cell": _cell}[setting.frame](sheet, darkness, thickness)
    elif rng.random() < (RULED_IF_BUSY if setting.busy else RULED):
        _rules(sheet, darkness, min(thickness, 3))
    walls = corners[0].reshape(-1, 2)[tokens[:, 0] == RULE].mean(axis=1).tolist()
    if not setting.pitch and rng.random() < WALLED:
        walls.append(rng.choice([writing.left - 0.3, writing.right + 0.3]) + rng.gauss(0, 0.06))
    for x in walls:
        lean = rng.gauss(0, 0.06)
        sheet.draw([(x - lean, -2), (x + lean, 3)], max(darkness, FAINT_RULE), thickness)
    for _ in range(rng.choice([1, 1, 2, 3, 8]) if rng.random() < TAILS else 0):
        x, way = rng.uniform(writing.left, writing.right), rng.choice([-1, 1])
        y, bend = 0.5 + way * rng.uniform(0.4, 0.8), rng.gauss(0.2 * -way, 0.4)
        sheet.draw([(x, y), (x + bend / 3, y + way / 2), (x + bend, y + way)], 220, rng.randint(1, 3))
    if rng.random() < CROSSED:  # by a signature, or a clerk's tick
        t, x = np.linspace(-1, 1, 12), rng.uniform(writing.left, writing.right)
        for _ in range(rng.randint(1, 2)):
            xs = x + rng.gauss(0, 0.4) + rng.gauss(0, 0.8) * t + rng.gauss(0, 0.6) * t**2
            sheet.draw(np.column_stack([xs, 0.5 + 2 * t]), rng.randint(90, 230), rng.randint(1, 2))
    return sheet.canvas.astype(np.float32) * (1 / 255)


def _comb(sheet: _Sheet, pitch: float, darkness: int, thickness: int) -> None:
    rng, (left, top, right, bottom) = sheet.rng, sheet.writing
    upper, lower = top - rng.uniform(0.08, 0.6), bottom + rng.uniform(0.0, 0.6)
    teeth = upper if rng.random() < 0.8 else rng.uniform(0.6, 0.95)
    apart, dark = rng.choice([0, 0, 0, 0.08]), darkness if rng.random() < 0.55 else rng.randint(25, 110)
    for cell in range(-2, int(right / pitch) + 4):
        for side in {-apart, apart}:
            sheet.draw([(cell * pitch + side, teeth), (cell * pitch + side, lower)], dark, min(thickness, 3))
    for y in ((upper, lower) if teeth == upper else (lower,)) if rng.random() < 0.65 else ():
        sheet.draw([(left - 2, y), (right + 2, y)], dark, thickness)


def _box(sheet: _Sheet, darkness: int, thickness: int) -> None:
    rng, (left, top, right, bottom) = sheet.rng, sheet.writing
    thickness = rng.choice([thickness, thickness, 5, 7, 12])
    out = thickness / UNIT / 2
    x0, x1 = left - out - rng.uniform(0.2, 0.9), right + out + rng.uniform(0.2, 0.9)
    y0, y1 = top - out - rng.uniform(0.25, 0.8), bottom + out + rng.uniform(0.22, 0.8)
    sides = [((x0, y0), (x1, y0)), ((x1, y0), (x1, y1)), ((x1, y1), (x0, y1)), ((x0, y1), (x0, y0))]
    for side in sides if thickness < 12 else rng.sample(sides, 2):
        sheet.draw(side, rng.choice([darkness, 255]), thickness)


def _cell(sheet: _Sheet, darkness: int, thickness: int) -> None:
    """Draws the walls and rules of a table. They run on past the cell, and the writing may touch or cross them."""
    rng, (left, top, right, bottom) = sheet.rng, sheet.writing
    darkness, lean = rng.choice([darkness, 255]), rng.gauss(0, 0.05)
    for side, way in ((left, -1), (right, 1)):
        x = side + way * rng.choice([rng.uniform(-0.2, 0.3), rng.uniform(0.1, 0.9)])
        for apart in (0, way * rng.uniform(0.1, 0.25))[: rng.choice([0, 1, 1, 1, 1, 1, 1, 2])]:
            sheet.draw([(x + apart - lean, -3), (x + apart + lean, 4)], darkness, rng.choice([thickness, 2, 3, 5]))
    darkness = rng.choice([darkness, rng.randint(35, 255)])
    for y, chance in ((bottom + rng.uniform(-0.3, 0.4), 0.85), (top - rng.uniform(-0.1, 0.7), 0.6)):
        if rng.random() < chance:
            sheet.rule((left - 2, y + lean), (right + 2, y - lean), darkness, min(thickness, 3))


def _ring(sheet: _Sheet, darkness: int, thickness: int) -> None:
    rng, writing, room = sheet.rng, sheet.writing, sheet.rng.uniform(0.12, 0.6)
    angles = rng.uniform(0, 6.3) + np.linspace(0, 2 * math.pi * rng.choice([1, 0.93, 1.12]), 40)
    reach = 1 + rng.uniform(0, 0.1) * np.linspace(-1, 1, 40)
    across, down = max(0.56 * writing.width + room, 0.6), 0.56 * writing.height + room * rng.uniform(0.4, 1)
    path = [writing.centre + across * reach * np.cos(angles), writing.middle + down * reach * np.sin(angles)]
    sheet.draw(np.column_stack(path), max(darkness, 200), thickness)


def _rules(sheet: _Sheet, darkness: int, thickness: int) -> None:
    rng, (left, _, right, _) = sheet.rng, sheet.writing
    for y in [rng.uniform(0.82, 1.3)] + [rng.uniform(-0.35, 0.7)] * (rng.random() < 0.25):
        through = 0.15 < y < 0.8
        xs = left - rng.uniform(2 if through else -0.3, 2), right + rng.uniform(2 if through else -0.3, 2)
        start, end = ((x, y + rng.gauss(0, 0.04)) for x in xs)
        sheet.rule(start, end, min(darkness, FAINT_RULE) if through else darkness, thickness)


def _stamp(sheet: _Sheet) -> None:
    """A postmark's waves, or a rubber stamp's rim and lettering, unevenly inked."""
    rng, writing = sheet.rng, sheet.writing
    darkness, thickness, x = rng.randint(60, 170), rng.randint(1, 3), rng.uniform(writing.left - 1, writing.right + 1)
    if rng.random() < 0.4:
        xs, step = x + np.linspace(0, rng.choice([-9, 9]), 60), rng.uniform(0.35, 0.7)
        sway = rng.uniform(0.1, 0.3) * np.sin(xs * rng.uniform(1.2, 3)) + rng.gauss(0, 0.1) * (xs - x)
        for y in np.arange(-2 + rng.random(), 3, step).tolist():
            sheet.draw(np.column_stack([xs, y + sway]), darkness, thickness)
    else:
        angles, y, radius = np.linspace(0, 2 * math.pi, 50), rng.uniform(-2, 3), rng.uniform(1.5, 3)
        for reach in (radius, radius - 0.6)[: rng.randint(1, 2)]:
            sheet.draw(np.column_stack([x + reach * np.cos(angles), y + reach * np.sin(angles)]), darkness, thickness)
        letters = np.zeros_like(sheet.canvas)
        corner = (sheet.to_canvas @ (x - 2, rng.uniform(-0.3, 1.3), 1)).astype(int).tolist()
        text = "".join(rng.choices("ABCDEFGHKLMNPRSTUVW ", k=9))
        cv2.putText(letters, text, corner, cv2.FONT_HERSHEY_SIMPLEX, rng.uniform(0.5, 0.9), (darkness,), 2)
        turn = cv2.getRotationMatrix2D((corner[0] + 2 * UNIT, corner[1]), rng.gauss(0, 25), 1)
        np.maximum(sheet.canvas, cv2.warpAffine(letters, turn, letters.shape[::-1]), out=sheet.canvas)
    sheet.canvas[:] = sheet.canvas * np.clip(0.8 + 0.3 * smooth_field(rng, sheet.canvas.shape, 9), 0, 1)
