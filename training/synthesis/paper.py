"""Ink -> a scanned or photographed image: uneven ink, security patterns, light, blur and noise."""

from functools import cache
from random import Random
from typing import Any

import cv2
import numpy as np
from PIL import Image

from ...imaging.arrays import Array
from .pen import smooth_field

_PATTERN = 200, 900
PATTERNS = 300
FULL_STROKE = 0.65  # the mean ink of a stroke that loses nothing to blur
GRAINY, BROKEN = 0.15, 0.1  # the shares of writing that are
LIGHT_PRESSURE = 0.14, 0.5  # of a full stroke
SHARPENED, BINARISED = 0.08, 0.2  # and the shares of images
DITHERED = 0.3  # the share of two-level images that are
_BAYER = (np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) + 0.5) * 16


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


def weathered(ink: Array, rng: Random) -> Array:
    """A pen that presses unevenly, a pencil's grain, or a ballpoint that skips."""
    if rng.random() < 0.55:
        ink = ink * np.clip(0.9 + rng.uniform(0.05, 0.25) * smooth_field(rng, ink.shape, rng.uniform(4, 22)), 0.15, 1)
    if rng.random() < GRAINY:
        ink = ink * np.clip(0.8 + rng.uniform(0.2, 0.6) * smooth_field(rng, ink.shape, rng.uniform(1, 2.5)), 0, 1)
    if rng.random() < BROKEN:
        gaps = smooth_field(rng, ink.shape, rng.uniform(3, 9))
        ink = ink * np.clip(2.5 * (gaps + rng.uniform(0.8, 1.3)), rng.choice([0, 0.25]), 1)
    return ink


def faded(ink: Array, boxes: Array, rng: Random) -> Array:
    """A pencil that is pressed lightly for some characters, of which a scanner keeps only grains."""
    pressures = [rng.uniform(*LIGHT_PRESSURE) if rng.random() < 0.5 else rng.uniform(0.7, 1) for _ in boxes]
    order = np.argsort(centres := (boxes[:, 0] + boxes[:, 2]) / 2)
    places = np.column_stack([centres - (boxes[:, 2] - boxes[:, 0]) / 4, centres + (boxes[:, 2] - boxes[:, 0]) / 4])
    pressure = np.interp(np.arange(ink.shape[1]), np.sort(places.ravel()), np.repeat(np.take(pressures, order), 2))
    pressure = pressure.astype(np.float32) + rng.uniform(0, 0.15) * smooth_field(rng, ink.shape, rng.uniform(8, 20))
    grain = rng.uniform(0.1, 0.45) * smooth_field(rng, ink.shape, rng.uniform(1.2, 3))
    return ink * np.clip(pressure + grain, 0, 1)


def scan(
    ink: Array, print_: Array, scale: float, rng: Random, busy: bool, pencil: bool = False, is_faded: bool = False
) -> Array:
    """The grey image of `ink` and `print_` on some paper, `scale` times their size. A `pencil` is paler than print."""
    ink = ink if is_faded else weathered(ink, rng)
    contrast = rng.uniform(0.3, 0.9) if busy or rng.random() < 0.25 else rng.uniform(0.7, 1)
    printed = min(1, contrast * rng.uniform(0.8, 1.4))
    contrast *= rng.uniform(0.25, 0.6) if pencil else 1
    light: Any = (1 - contrast * ink) * (1 - printed * print_)
    blur = max(rng.choice([0.4, 0.4, 0.6, 0.6, 0.8, 1.0, 1.0, 1.4, 1.8]), 0.35 / scale)
    blurred = cv2.GaussianBlur(ink, (0, 0), blur)
    # Patterns and noise are held below what is left of a thin or faint stroke.
    contrast *= min(1.0, float(np.vdot(blurred, blurred) + 1) / (float(blurred.sum()) * FULL_STROKE + 1))
    if busy:
        shades = pattern(rng.randrange(PATTERNS))
        if ink.shape[0] > len(shades) or ink.shape[1] > shades.shape[1]:
            shades = np.tile(shades, (1 + ink.shape[0] // len(shades), 1 + ink.shape[1] // shades.shape[1]))
        y, x = rng.randint(0, shades.shape[0] - ink.shape[0]), rng.randint(0, shades.shape[1] - ink.shape[1])
        light *= 1 - contrast * rng.uniform(0.08, 0.55) * shades[y : y + ink.shape[0], x : x + ink.shape[1]]
    light = cv2.GaussianBlur(light, (0, 0), blur)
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
    if rng.random() < SHARPENED:
        amount = rng.uniform(0.4, 1.5)
        grey = cv2.addWeighted(grey, 1 + amount, cv2.GaussianBlur(grey, (0, 0), rng.uniform(1, 2.5)), -amount, 0)
    if not (busy or is_faded) and contrast > 0.4 and scale > 0.45 and rng.random() < BINARISED:
        grey = two_level(grey, contrast, rng)
    elif rng.random() < 0.2:
        decoded = cv2.imdecode(cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, rng.randint(20, 85)])[1], 0)
        grey = grey if decoded is None else decoded
    return grey


def two_level(grey: Array, contrast: float, rng: Random) -> Array:
    """Returns the image as a fax or an office scanner saves it. `contrast` is the ink's, from 0 to 1."""
    paper = float(np.median(grey)) + 1
    if rng.random() > DITHERED:
        level = paper * (1 - contrast * rng.uniform(0.2, 0.55))  # from blotchy to broken
        return np.where(grey > level, np.uint8(255), np.uint8(0))
    grey = cv2.convertScaleAbs(grey, alpha=rng.uniform(205, 262) / paper)
    if rng.random() < 0.75:
        dots = np.asarray(Image.fromarray(grey).convert("1"))  # error diffusion
    else:
        rows, columns = np.indices(grey.shape)
        dots = grey > _BAYER[rows % 4, columns % 4]
    dithered = np.where(dots, np.uint8(255), np.uint8(0))
    return cv2.GaussianBlur(dithered, (0, 0), rng.uniform(0.7, 1.3)) if rng.random() < 0.6 else dithered
