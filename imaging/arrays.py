"""Array types and the few array helpers that every stage shares."""

from typing import Any

import cv2
import numpy as np

Array = np.ndarray[Any, Any]
Box = tuple[int, int, int, int]  # x, y, width, height


def levels(image: Array, *shares: float) -> list[int]:
    """Quantiles of an 8-bit image; a histogram is many times faster than a sort."""
    counts = cv2.calcHist([image], [0], None, [256], [0, 256]).ravel().cumsum(dtype=np.float64)
    return [int(level) for level in counts.searchsorted([max(share * counts[-1], 0.5) for share in shares])]


def rectangle(width: int, height: int) -> Array:
    """A structuring element with odd sides, so that morphology shifts nothing."""
    return np.ones((height | 1, width | 1), np.uint8)


def rescale(image: Array, factor: float) -> Array:
    size = max(1, round(image.shape[1] * factor)), max(1, round(image.shape[0] * factor))
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if factor < 1 else cv2.INTER_LINEAR)


def shrink(image: Array, times: int) -> Array:
    """Average blocks of `times` pixels a side. Whole factors take OpenCV's fast path; a ragged edge is dropped."""
    height, width = image.shape[0] // times, image.shape[1] // times
    if times == 1 or not height or not width:
        return image
    return cv2.resize(image[: height * times, : width * times], (width, height), interpolation=cv2.INTER_AREA)
