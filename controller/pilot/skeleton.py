"""The preprocessing of Fontaine and Shastri's original networks: smooth, deskew, scale, skeletonise."""

from collections.abc import Iterable

import cv2
import numpy as np

from ...imaging.arrays import Array
from .thinning import GUO_HALL, thin

SIDE = 20
INKED = 140  # of 255; a little over half keeps small loops open
SHARPENING, SHARPENED_OVER = 1.5, 1.2  # its gain and its reach in pixels; a fixed threshold alone would close loops


def deskewed(ink: Array) -> Array:
    """Shear until the XY moment about the centroid is zero (Bakis)."""
    moments = cv2.moments(ink)
    skew = float(np.clip(moments["mu11"] / moments["mu02"], -1, 1)) if moments["mu02"] > 0 else 0.0
    height, width = ink.shape
    matrix = np.array([[1, -skew, (1 + skew) * height / 2], [0, 1, 0]])
    return cv2.warpAffine(ink, matrix, (width + height, height))


def boxed(ink: Array, width: int, height: int) -> Array:
    """Scaled to fit the box with its proportions kept, and centred."""
    x, y, across, down = cv2.boundingRect((ink > INKED // 2).view(np.uint8))
    box = np.zeros((height, width), np.uint8)
    if across:
        scale = min(width / across, height / down)
        size = max(1, round(across * scale)), max(1, round(down * scale))
        left, top = (width - size[0]) // 2, (height - size[1]) // 2
        method = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
        box[top : top + size[1], left : left + size[0]] = cv2.resize(
            ink[y : y + down, x : x + across], size, interpolation=method
        )
    return box


def skeletons(inks: Iterable[Array], side: int = SIDE, deskew: bool = True) -> Array:
    """Images of one character each, about 50 pixels high -> (n, side, side) of 0/1."""
    smoothed = (cv2.blur(np.ascontiguousarray(ink), (3, 3)) for ink in inks)
    return thin(np.array([_marked(boxed(deskewed(ink) if deskew else ink, side, side)) for ink in smoothed]), GUO_HALL)


def level(ink: Array, height: int = SIDE) -> Array:
    """A line of characters at this height, as the CRD takes it: smoothed and marked, but not yet thinned."""
    size = max(1, round(ink.shape[1] * height / len(ink))), height
    return _marked(cv2.resize(cv2.blur(np.ascontiguousarray(ink), (3, 3)), size, interpolation=cv2.INTER_AREA))


def _marked(ink: Array) -> Array:
    soft = cv2.GaussianBlur(ink, (0, 0), SHARPENED_OVER, borderType=cv2.BORDER_CONSTANT)
    return cv2.addWeighted(ink, 1 + SHARPENING, soft, -SHARPENING, 0) > INKED
