"""Glyphs in place -> ink on a canvas, and where each one ended up."""

from functools import cache
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import transform_edges
from ...models.alphabet import A_RULE, MARK, SYMBOLS
from .placed import Placed
from .samples import IN_WORD, RULE, STRUCK, UNREAD
from .strikes import STRIKE

UNIT = 44  # pixels to a digit's height
LIGHT_UPSTROKES = 0.25  # the share of pens that leave less ink on the way up
_BORDER = 1.0
_NOISE_SIDE = 1024


@cache
def _noise() -> Array:
    return np.random.default_rng(0).standard_normal((_NOISE_SIDE, _NOISE_SIDE), np.float32)


def smooth_field(rng: Random, shape: tuple[int, ...], cell: float) -> Array:
    """Noise of unit spread that varies over about `cell` pixels."""
    rows, columns = (min(_NOISE_SIDE, int(side / cell) + 2) for side in shape[:2])
    top, left = rng.randint(0, _NOISE_SIDE - rows), rng.randint(0, _NOISE_SIDE - columns)
    return cv2.resize(_noise()[top : top + rows, left : left + columns], (shape[1], shape[0]))


def render(placed: list[Placed], rng: Random, radius: float, tilt: float, worn: bool) -> tuple[Array, Array, Array]:
    """Ink from 0 to 1; tokens (class, left, top, right, bottom); and the map from the line's units to the canvas."""
    turn = UNIT * np.array([[np.cos(tilt), -np.sin(tilt), 0], [np.sin(tilt), np.cos(tilt), 0]])
    matrices = [turn[:, :2] @ item.matrix for item in placed]
    spans = np.array(
        [transform_edges(m.tolist(), (0, 0, item.glyph.aspect, 1)) for m, item in zip(matrices, placed, strict=True)]
    )
    origin = spans[:, :2].min(axis=0) - _BORDER * UNIT
    width, height = (spans[:, 2:].max(axis=0) - origin + _BORDER * UNIT).astype(int)
    turn[:, 2] = -origin
    shapes, paths = np.zeros((height, width), np.uint8), []
    tokens, pen_at = [], None
    for item, matrix in zip(placed, matrices, strict=True):
        matrix[:, 2] -= origin
        if item.glyph.raster is not None:
            edges, pen_at = _stamp(shapes, item.glyph.raster, matrix), None
        elif item.glyph.segments is None:
            edges, pen_at = transform_edges(matrix.tolist(), (0, 0, item.glyph.aspect, 1)), None
        else:
            segments = item.glyph.segments
            if item.glyph.ordered and len(segments) > 22 and rng.random() < 0.2:  # the pen lands late, or lifts early
                segments = segments[rng.randint(0, 2) : len(segments) - rng.randint(0, 2)]
            path = _bent(segments, item.glyph.aspect, rng) @ matrix[:, :2].T + matrix[:, 2]
            body = path[segments[..., 0] < item.glyph.aspect + 0.01]
            edges = (*(body.min(axis=0) - radius), *(body.max(axis=0) + radius))
            paths.append(path)
            if item.character in (".", ":"):  # a point is pressed harder than a stroke
                paths += [path + (rng.uniform(0, 2), rng.uniform(0, 2)) for _ in range(2)]  # noqa: RUF005 - an array
            if item.joined and pen_at is not None:
                paths.append(_ligature(pen_at, path, item, rng))
            pen_at = path if item.glyph.ordered or item.character == "0" else None
        tokens.append((_kind(item), *edges))
    is_scanned = any(item.glyph.raster is not None for item in placed)
    ink = _reweighted(shapes, rng) if worn and is_scanned else shapes.astype(np.float32) * (1 / 255)
    if paths:
        ink = np.maximum(ink, _stroked(np.rint(np.concatenate(paths)).astype(np.int32), ink.shape, radius, rng))
    return ink, np.array(tokens, np.float32), turn


def _kind(item: Placed) -> int:
    if item.in_word or item.character == STRIKE:
        return IN_WORD if item.in_word else STRUCK
    if item.character in ("", A_RULE):
        return RULE if item.character else UNREAD
    return SYMBOLS.index(item.character) if item.character in SYMBOLS else MARK


def _stroked(segments: Array, shape: tuple[int, ...], radius: float, rng: Random) -> Array:
    centre_lines = np.full(shape, 255, np.uint8)
    cv2.polylines(centre_lines, segments, False, (0,))  # type: ignore[call-overload]
    reach = radius + 0.5 + smooth_field(rng, shape, 14) * (radius * rng.uniform(0, 0.22))
    pressure: Array | float = 1.0
    if rng.random() < LIGHT_UPSTROKES:
        steps, down = segments[:, 1] - segments[:, 0], np.zeros(shape, np.uint8)
        cv2.polylines(down, segments[steps[:, 1] >= steps[:, 0] // 3], False, (1,), round(2 * radius) + 1)
        light = 1 - cv2.blur(down.astype(np.float32), (5, 5))
        reach -= light * max(0.0, radius - 0.7) * rng.uniform(0, 0.7)
        pressure = 1 - light * rng.uniform(0.1, 0.55)
    return np.asarray(np.clip(reach - cv2.distanceTransform(centre_lines, cv2.DIST_L2, 3), 0, 1) * pressure)


def _bent(segments: Array, aspect: float, rng: Random) -> Array:
    """Push the strokes about a little, smoothly."""
    if aspect > 2 or len(segments) <= 5:
        return segments
    waves = np.array([[rng.gauss(0, 3.2) for _ in range(2)] for _ in range(2)], np.float32)
    phase = np.array([rng.uniform(0, 6.3), rng.uniform(0, 6.3)], np.float32)
    return segments + np.sin(segments @ waves + phase) * np.float32(rng.uniform(0.01, 0.07))


def _ligature(before: Array, after: Array, item: Placed, rng: Random) -> Array:
    """A curve that leaves as the pen was going, and arrives as it goes on."""
    start, end = before[-1, 1], after[0, 0]
    leaving, arriving = before[-1, 1] - before[-1, 0], after[0, 1] - after[0, 0]
    if item.character == "0" and (not item.glyph.ordered or rng.random() < 0.7):  # zeros are strung along their tops
        start, end = (path[path[:, 0, 1].argmin(), 0] for path in (before, after))
        start, sag = start + (-rng.uniform(0, 8), rng.uniform(0, 5)), rng.gauss(1.5, 1.5)  # noqa: RUF005 - an array
        leaving, arriving = np.array([3, sag]), np.array([3, -sag])
    t, swing = np.linspace(0, 1, 9)[:, None], rng.uniform(0, 4)
    points = start + (end - start) * t * t * (3 - 2 * t) + swing * t * (1 - t) * (leaving * (1 - t) - arriving * t)
    return np.stack([points[:-1], points[1:]], axis=1)


def _stamp(canvas: Array, raster: Array, matrix: Array) -> tuple[float, ...]:
    matrix = matrix * [1 / raster.shape[0], 1 / raster.shape[0], 1]
    left, top, right, bottom = transform_edges(matrix.tolist(), (0, 0, raster.shape[1], raster.shape[0]))
    x, y = int(left) - 1, int(top) - 1
    window = canvas[y : int(bottom) + 2, x : int(right) + 2]
    patch = cv2.warpAffine(raster, matrix - [[0, 0, x], [0, 0, y]], window.shape[::-1])
    np.maximum(window, patch, out=window)
    dx, dy, width, height = cv2.boundingRect((patch > 50).view(np.uint8))
    return (x + dx, y + dy, x + dx + width, y + dy + height) if width else (left, top, right, bottom)


def _reweighted(shapes: Array, rng: Random) -> Array:
    """Bend scanned strokes, and make them thinner or fatter."""
    if rng.random() < 0.7:
        amount, cell = rng.choice([(rng.uniform(0.6, 2.0), 17), (rng.uniform(1.5, 3.2), 28)])
        columns = np.arange(shapes.shape[1], dtype=np.float32) + smooth_field(rng, shapes.shape, cell) * amount
        rows = np.arange(len(shapes), dtype=np.float32)[:, None] + smooth_field(rng, shapes.shape, cell) * amount
        shapes = cv2.remap(shapes, columns, rows, cv2.INTER_LINEAR)
    is_thin = cv2.countNonZero(cv2.erode(shapes, None) >> 7) < 0.15 * cv2.countNonZero(shapes >> 7)  # type: ignore[call-overload]
    if rng.random() < (0.5 if is_thin else 0.12):
        shapes = cv2.dilate(shapes, np.ones((rng.randint(2, 3), rng.randint(2, 3)), np.uint8))
    ink = shapes.astype(np.float32) * (1 / 255)
    if rng.random() < 0.45:
        return ink
    cut = rng.uniform(0.15, 0.3 if is_thin else 0.6)
    return np.clip((ink - cut) * rng.uniform(1.6, 4) + 0.25, 0, 1) * (ink > 0.05)
