"""Array types and the few array helpers that every stage shares.

On a crop, a library call costs more to reach than to run: the networks push its code out of the processor's cache
between one read and the next. So the path of a read keeps to a few OpenCV calls, and does small sums in plain Python.
"""

import re
from bisect import bisect_left
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

Array = np.ndarray[Any, Any]
ROUND_DOWN = -0.4995  # added to the offset of a ramp
_RUN = re.compile(b"\1+")


def levels(image: Array, *shares: float) -> list[int]:
    """Quantiles of an 8-bit image; a histogram is many times faster than a sort."""
    counts = cv2.integral(cv2.calcHist([image], [0], None, [256], [0, 256]).reshape(1, -1))[1, 1:].data
    return [bisect_left(counts, share * counts[-1] or 0.5) for share in shares]


def extremes(image: Array) -> tuple[int, int]:
    low, high, _, _ = cv2.minMaxLoc(image)
    return int(low), int(high)


def above(image: Array, level: float) -> Array:
    """A 0/1 mask."""
    return cv2.threshold(image, level, 1, cv2.THRESH_BINARY)[1]


def ramp(image: Array, gain: float, offset: float) -> Array:
    """gain * image + offset, rounded and held between 0 and 255."""
    return cv2.addWeighted(image, gain, image, 0, offset)


@lru_cache(256)
def rectangle(width: int, height: int) -> Array:
    """A structuring element with odd sides, so that morphology shifts nothing."""
    return np.ones((height | 1, width | 1), np.uint8)


def dilated(mask: Array, width: int, height: int | None = None) -> Array:
    return cv2.dilate(mask, rectangle(width, width if height is None else height))


def pieces_of(mask: Array) -> tuple[int, Array]:
    """How many connected pieces it has, the background first among them; and each pixel's."""
    return cv2.connectedComponents(mask)


def runs_in(flags: Array) -> list[tuple[int, int]]:
    """Where each run of true values starts and ends."""
    return [run.span() for run in _RUN.finditer(flags.tobytes())]


def rescale(image: Array, factor: float) -> Array:
    return resize(image, (max(1, round(image.shape[1] * factor)), max(1, round(image.shape[0] * factor))))


def resize(image: Array, size: tuple[int, int]) -> Array:
    """To this width and height. Halving is OpenCV's fastest way to average, and less than half needs no averaging."""
    while image.shape[1] >= 2 * size[0] and image.shape[0] >= 2 * size[1]:
        image = shrink(image, 2)
    return cv2.resize(image, size)


def shrink(image: Array, times: int) -> Array:
    """Average blocks of `times` pixels a side. Whole factors take OpenCV's fast path; a ragged edge is dropped."""
    height, width = image.shape[0] // times, image.shape[1] // times
    if times == 1 or not height or not width:
        return image
    return cv2.resize(image[: height * times, : width * times], (width, height), interpolation=cv2.INTER_AREA)
