"""Glyphs in place -> ink on a canvas, and where each one ended up."""

from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array, rectangle
from ...imaging.geometry import transform_edges
from ...models.alphabet import MARK, SYMBOLS
from .hand import Placed
from .samples import IN_WORD

UNIT = 44  # pixels to a digit's height
_BORDER = 1.0


def smooth_field(rng: Random, shape: tuple[int, ...], cell: float) -> Array:
    """Noise of unit spread that varies over about `cell` pixels."""
    coarse = np.random.default_rng(rng.getrandbits(32)).standard_normal(
        (int(shape[0] / cell) + 2, int(shape[1] / cell) + 2)
    )
    return cv2.resize(coarse.astype(np.float32), (shape[1], shape[0]), interpolation=cv2.INTER_LINEAR)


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
        if item.glyph.segments is None:
            edges, pen_at = _stamp(shapes, item.glyph.raster, matrix), None
        else:
            segments = item.glyph.segments
            if item.glyph.ordered and len(segments) > 22 and rng.random() < 0.2:  # the pen lands late, or lifts early
                segments = segments[rng.randint(0, 2) : len(segments) - rng.randint(0, 2)]
            path = _bent(segments, item.glyph.aspect, rng) @ matrix[:, :2].T + matrix[:, 2]
            edges = (*(path.min(axis=(0, 1)) - radius), *(path.max(axis=(0, 1)) + radius))
            paths.append(path)
            if item.character == ".":  # a point is pressed harder than a stroke
                paths.append(path + rng.uniform(0, 2))
            if item.joined and pen_at is not None:
                paths.append(_ligature(pen_at, path, item, rng))
            pen_at = path if item.glyph.ordered or item.character == "0" else None
        kind = IN_WORD if item.in_word else SYMBOLS.index(item.character) if item.character in SYMBOLS else MARK
        tokens.append((kind, *edges))
    ink = _reweighted(shapes, rng) if worn and len(paths) < len(placed) else shapes.astype(np.float32) * (1 / 255)
    if paths:
        centre_lines = np.full((height, width), 255, np.uint8)
        cv2.polylines(centre_lines, list(np.rint(np.concatenate(paths)).astype(np.int32)), False, (0,))
        reach = radius + 0.5 + smooth_field(rng, ink.shape, 14) * (radius * rng.uniform(0, 0.22))
        ink = np.maximum(ink, np.clip(reach - cv2.distanceTransform(centre_lines, cv2.DIST_L2, 3), 0, 1))
    return ink, np.array(tokens, np.float32), turn


def _bent(segments: Array, aspect: float, rng: Random) -> Array:
    """Push the strokes about a little, smoothly."""
    if aspect > 2 or len(segments) <= 5:
        return segments
    waves = np.array([[rng.gauss(0, 3.2) for _ in range(2)] for _ in range(2)], np.float32)
    phase = np.array([rng.uniform(0, 6.3), rng.uniform(0, 6.3)], np.float32)
    return segments + np.sin(segments @ waves + phase) * np.float32(rng.uniform(0.01, 0.08))


def _ligature(before: Array, after: Array, item: Placed, rng: Random) -> Array:
    start, end = before[-1, 1], after[0, 0]
    if item.character == "0" and (not item.glyph.ordered or rng.random() < 0.7):  # zeros are strung along their tops
        start, end = (path[path[:, 0, 1].argmin(), 0] for path in (before, after))
    middle = (start + end) / 2 + [0, rng.gauss(1, 2)]
    return np.array([[start, middle], [middle, end]])


def _stamp(canvas: Array, raster: Array | None, matrix: Array) -> tuple[float, ...]:
    assert raster is not None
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
    if rng.random() < 0.6:
        grid: Array = np.indices(shapes.shape, np.float32)
        rows, columns = grid
        amount = rng.uniform(0.6, 2.0)
        columns += smooth_field(rng, shapes.shape, 17) * amount
        rows += smooth_field(rng, shapes.shape, 17) * amount
        shapes = cv2.remap(shapes, columns, rows, cv2.INTER_LINEAR)
    if rng.random() < 0.1:
        shapes = cv2.dilate(shapes, rectangle(3, 3))
    ink = shapes.astype(np.float32) * (1 / 255)
    if rng.random() < 0.45:
        return ink
    cut = rng.uniform(0.15, 0.55)
    return np.clip((ink - cut) * rng.uniform(1.6, 4) + 0.25, 0, 1) * (ink > 0.05)
