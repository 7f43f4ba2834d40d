"""A scan of a word, a number or a digit -> its ink alone."""

import cv2
import numpy as np

from ...imaging.arrays import Array, rectangle
from ...imaging.ink import flatten

PAPER, INKED = 20, 45  # levels of ink
SPECK, THIN = 8, 5  # pixels: the area of one, and the height of a rule


def cut_out(grey: Array, among_neighbours: bool = False) -> Array | None:
    """Without specks and rules; `among_neighbours`, without what touches the edge. None if that cannot be done."""
    ink = flatten(grey, int(0.6 * min(grey.shape)))
    ink = cv2.convertScaleAbs(np.maximum(ink, PAPER) - PAPER, alpha=255 / max(30, int(ink.max()) - PAPER))
    count, labels, stats, _ = cv2.connectedComponentsWithStats((ink > INKED).view(np.uint8))
    rows, columns = ink.shape
    kept = np.zeros(count, np.uint8)
    for label, (left, top, width, height, area) in enumerate(stats[1:].tolist(), 1):  # row 0 is the paper
        foreign = among_neighbours and (min(left, top) == 0 or left + width == columns or top + height == rows)
        if foreign and width > columns / 4 and height > rows / 3:
            return None
        kept[label] = area > SPECK and not foreign and not (height < THIN and width > 4 * height)
    ink = cv2.multiply(ink, cv2.dilate(kept.take(np.asarray(labels, int)), rectangle(3, 3)))
    left, top, width, height = cv2.boundingRect((ink > INKED).view(np.uint8))
    return ink[top : top + height, left : left + width].copy() if height >= 14 else None
