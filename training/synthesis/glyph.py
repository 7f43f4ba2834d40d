"""One drawable thing: pen strokes, or a scanned or printed shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.arrays import Array


@dataclass(frozen=True, slots=True)
class Glyph:
    """It stands in the box (0, 0)-(aspect, 1), y down. A stroke may overhang that on the right.

    One with neither segments nor a raster leaves no ink, like the decimal point that raised cents imply.
    """

    aspect: float
    segments: Array | None = None  # (n, 2, 2) float32: straight pieces of the pen's path
    raster: Array | None = None  # uint8, cropped to its ink
    ordered: bool = False  # the segments are in the order of writing, so the pen can run on to the next glyph


@dataclass(frozen=True, slots=True)
class Spelt:
    """A whole word, or a few, as somebody wrote them."""

    text: str
    glyph: Glyph


Glyphs = dict[str, list[Glyph]]  # by character


def pen_segments(strokes: Sequence[Array], step: float) -> Array:
    """Smooth each stroke of its tablet's jitter, and cut it into pieces about `step` long."""
    pieces = []
    for points in strokes:
        if len(points) > 4:
            points = np.vstack([points[:1], (points[:-2] + 2 * points[1:-1] + points[2:]) / 4, points[-1:]])
        along = np.concatenate([[0], np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()])
        stops = np.linspace(0, along[-1], min(400, max(2, int(along[-1] / step) + 1)))
        even = np.column_stack([np.interp(stops, along, points[:, 0]), np.interp(stops, along, points[:, 1])])
        pieces.append(np.stack([even[:-1], even[1:]], axis=1))
    return np.concatenate(pieces).astype(np.float32)


def from_segments(segments: Array, ordered: bool = True) -> Glyph:
    low, high = segments.min(axis=(0, 1)), segments.max(axis=(0, 1))
    width, height = high - low
    height = max(height, width / 30, 1e-6)
    return Glyph(float(width / height), ((segments - low) / height).astype(np.float32), ordered=ordered)


def from_strokes(strokes: Sequence[Array], letters: int = 1) -> Glyph:
    width, height = np.ptp(np.concatenate(strokes), axis=0)
    size = max(height, min(width, 4 * height) / 3) if letters == 1 else min(height, 2 * width / letters) / 1.5
    return from_segments(pen_segments(strokes, max(size, 1e-6) / 13))


def from_skeleton(skeleton: Array) -> Glyph:
    """A thinned scan becomes strokes again, to be drawn with any pen."""
    contours, _ = cv2.findContours(skeleton, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    paths = [cv2.approxPolyDP(contour, 0.75, True)[:, 0].astype(np.float32) for contour in contours]
    return from_segments(np.concatenate([np.stack([path, np.roll(path, 1, axis=0)], axis=1) for path in paths]), False)


def from_raster(image: Array) -> Glyph:
    x, y, width, height = cv2.boundingRect((image > 40).view(np.uint8))
    return Glyph(width / height, raster=image[y : y + height, x : x + width].copy())


def lean_of(glyph: Glyph) -> float:
    """How far it leans to the right, as a slope."""
    if glyph.segments is None:
        moments = cv2.moments(np.asarray(glyph.raster))
        return -moments["mu11"] / (moments["mu02"] + 1e-9)
    weights = np.linalg.norm(glyph.segments[:, 1] - glyph.segments[:, 0], axis=1) + 1e-9
    (_, xy), (_, yy) = np.cov(glyph.segments.mean(axis=1).T, aweights=weights, bias=True)
    return float(-xy / (yy + 1e-9))


def upright(glyph: Glyph, lean: float) -> Glyph:
    if glyph.segments is not None:
        return from_segments(glyph.segments @ np.array([[1, 0], [lean, 1]]), glyph.ordered)
    raster = np.asarray(glyph.raster)
    height, width = raster.shape
    matrix = np.array([[1, lean, max(0, -lean * height)], [0, 1, 0]])
    return from_raster(cv2.warpAffine(raster, matrix, (width + round(abs(lean) * height) + 1, height)))
