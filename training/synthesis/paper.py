"""Ink -> a scanned or photographed image: stationery, security patterns, light, blur and noise."""

from functools import cache
from random import Random
from typing import Any

import cv2
import numpy as np

from ...imaging.arrays import Array
from .pen import UNIT, smooth_field

_PATTERN = 200, 900
PATTERNS = 150


@cache
def pattern(seed: int) -> Array:
    """Waves, guilloches, hatching, halftone dots or microprint, from 0 to 1."""
    rng = Random(seed)
    y, x = np.indices(_PATTERN, np.float32)

    def lines(period: float) -> Array:
        angle = rng.choice([0, rng.uniform(-0.5, 0.5), rng.uniform(0, 3.14)])
        across, along = y * np.cos(angle) + x * np.sin(angle), x * np.cos(angle) - y * np.sin(angle)
        sway = rng.uniform(0, 14) * np.sin(along / rng.uniform(9, 50) + across / rng.uniform(25, 200))
        return ((1 + np.cos((across + sway) * 6.283 / period)) / 2) ** rng.choice([1, 2, 4])

    kind = seed % 5
    if kind < 2:
        shades = lines(rng.uniform(3.5, 12))
    elif kind == 2:
        shades = np.maximum(lines(rng.uniform(5, 18)), lines(rng.uniform(5, 18)))
    elif kind == 3:
        period, angle = rng.uniform(3, 9), rng.choice([0, 0.785])
        u, v = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        shades = (
            2 + rng.choice([-1, 1]) * ((1 + np.cos(u * 6.283 / period)) * (1 + np.cos(v * 6.283 / period)) - 2)
        ) / 4
    else:
        shades = np.clip(0.4 + 0.45 * smooth_field(rng, _PATTERN, rng.uniform(1.5, 4)), 0, 1)
    return (shades * np.clip(1 + rng.uniform(0, 0.4) * smooth_field(rng, _PATTERN, 50), 0, 1.3)).astype(np.float32)


def stationery(
    shape: tuple[int, ...], tokens: Array, to_canvas: Array, pitch: float, rng: Random, busy: bool, boxed: bool
) -> Array:
    """Printed rules, boxes and comb teeth, and the stray tails of other writing; 0 to 1."""
    canvas = np.zeros(shape, np.uint8)

    def draw(a: tuple[float, float], b: tuple[float, float], darkness: int, thickness: int) -> None:
        start, end = (tuple(int(v) for v in to_canvas @ [*point, 1]) for point in (a, b))
        cv2.line(canvas, start, end, (darkness,), thickness, cv2.LINE_AA)

    corners = np.linalg.solve(to_canvas[:, :2], (tokens[:, 1:].reshape(-1, 2) - to_canvas[:, 2]).T)
    (left, top), (right, bottom) = corners.min(axis=1).tolist(), corners.max(axis=1).tolist()
    darkness, thickness = rng.choice([rng.randint(35, 140), rng.randint(100, 255)]), rng.choice([1, 1, 2, 2, 3, 4])
    if pitch:
        upper, lower = top - rng.uniform(0.12, 0.6), bottom + rng.uniform(0.08, 0.6)
        teeth = upper if rng.random() < 0.8 else rng.uniform(0.6, 0.95)
        apart, dark = rng.choice([0, 0, 0, 0.08]), darkness if rng.random() < 0.4 else rng.randint(25, 110)
        for cell in range(-2, int(right / pitch) + 4):
            for side in {-apart, apart}:
                draw((cell * pitch + side, teeth), (cell * pitch + side, lower), dark, min(thickness, 3))
        for y in ((upper, lower) if teeth == upper else (lower,)) if rng.random() < 0.6 else ():
            draw((left - 2, y), (right + 2, y), dark, thickness)
    elif boxed:
        x0, y0, x1, y1 = (
            left - rng.uniform(0.2, 0.9),
            top - rng.uniform(0.25, 0.8),
            right + rng.uniform(0.2, 0.9),
            bottom + rng.uniform(0.22, 0.8),
        )
        sides = [((x0, y0), (x1, y0)), ((x1, y0), (x1, y1)), ((x1, y1), (x0, y1)), ((x0, y1), (x0, y0))]
        thickness = rng.choice([thickness, thickness, 5, 7, 12])
        for a, b in sides if thickness < 12 else rng.sample(sides, 2):
            out = [
                (x + (x - 0.5 * (x0 + x1) > 0 or -1) * thickness / UNIT / 2, y + (y > 0.5 or -1) * thickness / UNIT / 2)
                for x, y in (a, b)
            ]
            draw(out[0], out[1], rng.choice([darkness, 255]), thickness)
    elif rng.random() < (0.45 if busy else 0.1):
        for y in [rng.uniform(0.8, 1.3)] + [rng.uniform(-0.35, 0.6)] * (rng.random() < 0.2):
            draw(
                (left - rng.uniform(-0.3, 2), y + rng.gauss(0, 0.04)),
                (right + rng.uniform(-0.3, 2), y + rng.gauss(0, 0.04)),
                darkness,
                min(thickness, 3),
            )
    for _ in range(rng.choice([1, 1, 2, 3]) if rng.random() < 0.1 else 0):
        x, way = rng.uniform(left, right), rng.choice([-1, 1])
        y = 0.5 + way * rng.uniform(0.5, 0.8)
        draw((x, y), (x + rng.gauss(0, 0.5), y + way), 220, rng.randint(1, 3))
    return canvas.astype(np.float32) * (1 / 255)


def scan(ink: Array, print_: Array, scale: float, rng: Random, busy: bool) -> Array:
    """The grey image of `ink` and `print_` on some paper, `scale` times their size."""
    if rng.random() < 0.55:  # a pen that presses unevenly, or skips
        ink = ink * np.clip(0.9 + rng.uniform(0.05, 0.25) * smooth_field(rng, ink.shape, rng.uniform(4, 22)), 0.15, 1)
    contrast = rng.uniform(0.3, 0.9) if busy or rng.random() < 0.25 else rng.uniform(0.7, 1)
    light: Any = (1 - contrast * ink) * (1 - min(1, contrast * rng.uniform(0.8, 1.4)) * print_)
    if busy:
        shades = np.tile(pattern(rng.randrange(PATTERNS)), (1 + ink.shape[0] // 150, 1 + ink.shape[1] // 600))
        y, x = rng.randint(0, shades.shape[0] - ink.shape[0]), rng.randint(0, shades.shape[1] - ink.shape[1])
        light *= 1 - contrast * rng.uniform(0.08, 0.5) * shades[y : y + ink.shape[0], x : x + ink.shape[1]]
    light = cv2.GaussianBlur(light, (0, 0), max(rng.choice([0.4, 0.6, 0.8, 1.0, 1.4]), 0.35 / scale))
    light = cv2.resize(light, (max(4, round(ink.shape[1] * scale)), max(4, round(ink.shape[0] * scale))))
    light *= rng.uniform(130, 255)
    if rng.random() < 0.25:
        light *= 1 + 0.07 * smooth_field(rng, light.shape, 70)
    if rng.random() < 0.6:
        light += smooth_field(rng, light.shape, rng.choice([1, 1, 2])) * (contrast * rng.uniform(1, 9))
    grey: Array = np.clip(light, 0, 255).astype(np.uint8)
    if rng.random() < 0.06:
        for _ in range(int(grey.size * rng.uniform(0, 0.006))):
            x, y, side = rng.randrange(grey.shape[1]), rng.randrange(grey.shape[0]), rng.choice([1, 1, 1, 2])
            grey[y : y + side, x : x + side] = grey.min()
    if not busy and contrast > 0.6 and scale > 0.55 and rng.random() < 0.08:
        grey = np.where(grey > 0.65 * np.median(grey) + 0.35 * grey.min(), np.uint8(255), np.uint8(0))
    elif rng.random() < 0.2:
        decoded = cv2.imdecode(cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, rng.randint(20, 85)])[1], 0)
        grey = grey if decoded is None else decoded
    return grey
