"""Straight lines that are no writing, such as rules and a scanner's streaks, and taking them out of an image."""

import cv2
import numpy as np

from .arrays import Array, dilated, rectangle

LEANS = 0.0, 0.02, -0.02, 0.04, -0.04, 0.06, -0.06  # the slopes that a streak may have
UNBROKEN = 0.93  # the share of its length that a streak inks
DARKER = 25  # grey levels by which writing on a line stands out from it


def straight(marked: Array, length: float, is_upright: bool) -> Array:
    """Returns the pixels of a 0/1 mask that lie in a level or an upright line at least so long."""
    along, across = (rectangle(1, round(length)), (3, 1)) if is_upright else (rectangle(round(length), 1), (1, 3))
    found = cv2.morphologyEx(
        dilated(marked, *across), cv2.MORPH_OPEN, along, None, (-1, -1), 1, cv2.BORDER_CONSTANT, (0,)
    )
    return np.asarray(found & marked)


def streaks_in(marked: Array) -> Array:
    """Returns the pixels of a 0/1 mask that lie in a line from its top to its foot."""
    found, (height, width) = np.zeros_like(marked), marked.shape
    if not (marked[:3].any() and marked[-3:].any()):
        return found
    wide, best = dilated(marked, 3, 3), 0
    for lean in LEANS:
        shear = np.array([(1, lean, -lean * height / 2), (0, 1, 0)])
        is_full = cv2.warpAffine(wide, shear, (width, height), flags=cv2.INTER_NEAREST).mean(axis=0) > UNBROKEN
        if is_full.sum() > best:
            best, columns = is_full.sum(), np.repeat(is_full[None].view(np.uint8), height, axis=0)
            found = cv2.warpAffine(columns, shear, (width, height), flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP)
    return found


def without_lines(grey: Array, lines: Array, is_upright: bool, stroke: int = 0) -> Array:
    """Each pixel of a line takes the lighter of the two beside the line, so a stroke that crosses it stays whole.

    Given the length of a `stroke`, what is shorter than that and darker than the line itself stays too.
    """
    if not is_upright:
        return cv2.transpose(without_lines(cv2.transpose(grey), cv2.transpose(lines), True, stroke))
    if not lines.any():
        return grey
    width, (rows, columns) = grey.shape[1], np.divmod(np.flatnonzero(lines != 0), grey.shape[1])
    starts = np.flatnonzero((np.diff(columns, prepend=-2) != 1) | (np.diff(rows, prepend=-1) != 0))  # of each run
    lengths = np.diff(starts, append=len(rows))
    before = np.repeat(columns[starts] - 1, lengths).clip(0)
    after = np.repeat(columns[starts] + lengths, lengths).clip(0, width - 1)
    mended = grey.copy()
    mended[rows, columns] = np.maximum(np.maximum(grey[rows, before], grey[rows, after]), grey[rows, columns])
    if stroke:
        line_alone = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, rectangle(1, stroke))
        np.copyto(mended, grey, where=cv2.subtract(cv2.erode(line_alone, rectangle(3, 1)), grey) > DARKER)
    return mended
