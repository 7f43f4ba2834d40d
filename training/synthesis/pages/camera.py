"""What a scanner or a phone adds: the ground beyond the paper, light, blur, noise and compression."""

from functools import cache
from random import Random

import cv2
import numpy as np

from ....imaging.arrays import Array
from ..paper import PATTERNS, pattern
from ..pen import smooth_field
from .canvas import Canvas, any_colour
from .clutter import artwork

BLEACHED = 0.1  # the share of images whose scanner clips pale greys to white, and so breaks faint strokes
_NOISE_SIDE = 512


def lay_ground(canvas: Canvas) -> None:
    """A lid, a table, cloth, a bag or wrapping paper, over the whole view."""
    rng, image = canvas.rng, canvas.image
    kind, shape = rng.random(), image.shape[:2]
    level = rng.choice([5, 20, 255, rng.uniform(0, 255)])
    cv2.rectangle(image, (0, 0), shape[::-1], (level,) * 3 if kind < 0.35 else any_colour(rng, 20, 240), -1)
    if 0.25 < kind < 0.6:
        artwork(canvas, canvas.shown, rng.randint(5, 70))
    if kind > 0.5:
        cell, long = rng.uniform(1.5, 25), rng.choice([1, 1, 4, 20])
        grain = cv2.resize(smooth_field(rng, (shape[0], shape[1] // long + 1), cell), shape[::-1])
        if rng.random() < 0.3:  # creases, marble or weave
            grain = np.abs(grain) ** 0.5 * 2 - 1.5 if rng.random() < 0.6 else 3 * _tiled(rng, shape) - 1.5
        _multiply(image, 1 + rng.uniform(0.05, 0.4) * grain)


def _tiled(rng: Random, shape: tuple[int, ...]) -> Array:
    scale = rng.uniform(0.6, 2.5)
    matrix = np.array([[scale, 0, rng.uniform(-500, 0)], [0, scale, rng.uniform(-200, 0)]])
    return cv2.warpAffine(pattern(rng.randrange(PATTERNS)), matrix, shape[::-1], borderMode=cv2.BORDER_REFLECT)


def _multiply(image: Array, light: Array) -> None:
    cv2.multiply(image, cv2.cvtColor(cv2.convertScaleAbs(light.clip(0), alpha=128), cv2.COLOR_GRAY2RGB), image, 1 / 128)


@cache
def _noise() -> Array:
    return np.random.default_rng(0).normal(128, 24, (_NOISE_SIDE, _NOISE_SIDE)).clip(0, 255).astype(np.uint8)


def photograph(image: Array, rng: Random) -> Array:
    """Colour, or two-dimensional if it comes out grey."""
    shape, is_clean = image.shape[:2], rng.random() < 0.2
    if not is_clean:
        coarse = shape[0] // 8 + 1, shape[1] // 8 + 1
        light: Array = rng.uniform(0.5, 1) * (1 + rng.uniform(0, 0.12) * smooth_field(rng, coarse, max(coarse) / 2))
        if rng.random() < 0.2:  # a shadow with an edge
            edge = smooth_field(rng, coarse, max(coarse)) * rng.uniform(2, 30)
            light *= 1 - rng.uniform(0.15, 0.55) * edge.clip(0, 1)
        light = cv2.resize(light, shape[::-1])
        if rng.random() < 0.12:
            light = light * (1 - rng.uniform(0.05, 0.3) * _tiled(rng, shape))
        _multiply(image, light)
    if rng.random() < 0.5:
        image = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    if rng.random() < 0.6:
        image = cv2.GaussianBlur(image, (0, 0), rng.choice([0.5, 0.6, 0.8, 1.1]))
    if is_clean:
        return cv2.convertScaleAbs(image, alpha=rng.uniform(1, 1.3))  # a scanner that whitens the paper
    scale = rng.choice([1, 1, 1.5, 2.5])
    matrix = np.array([[scale, 0, -rng.randrange(_NOISE_SIDE)], [0, scale, -rng.randrange(_NOISE_SIDE)]], float)
    noise, amount = cv2.warpAffine(_noise(), matrix, shape[::-1], borderMode=cv2.BORDER_WRAP), rng.random() ** 2 / 3
    noise = noise if image.ndim == 2 else cv2.cvtColor(noise, cv2.COLOR_GRAY2RGB)
    image = cv2.addWeighted(image, 1, noise, amount, -128 * amount)
    if rng.random() < BLEACHED:
        paper = float(np.median(image[::4, ::4])) * rng.uniform(0.86, 0.96)
        image = cv2.addWeighted(image, gain := rng.uniform(1.2, 2) * 255 / (paper + 1), image, 0, 255 - gain * paper)
    if rng.random() < 0.1:
        for _ in range(int(shape[0] * shape[1] * rng.uniform(0, 0.002))):
            x, y, side = rng.randrange(shape[1]), rng.randrange(shape[0]), rng.choice([1, 1, 2])
            image[y : y + side, x : x + side] = rng.randint(20, 120)
    if rng.random() < 0.2:
        packed = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, rng.randint(25, 85)])[1]
        image = np.asarray(cv2.imdecode(packed, cv2.IMREAD_UNCHANGED))
    return image
