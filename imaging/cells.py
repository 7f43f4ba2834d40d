"""An image -> the finder's input. Training and serving both come through here."""

import cv2
import numpy as np

from .arrays import Array, levels, ramp, resize
from .ink import shows_a_sheet

CELL = 4  # pixels a side
CHANNELS = CELL * CELL + 4  # a cell's pixels; then how red, green, blue and yellow it is
GRID = 32  # the finder halves its maps three times, so their sides are whole numbers of these pixels
PAPER_SHARE = 0.9  # the quantile that becomes no ink
SMALLEST_SHEET = 0.003  # of the image
LEAST_CONTRAST = 40  # grey levels; less is not stretched to full ink
_OPPONENTS = np.array([(2, -2, 0), (-2, 2, 0), (-1, -1, 2), (1, 1, -2)], np.float32)


def as_ink(grey: Array) -> Array:
    """The paper is about 0 and the darkest pixel 255."""
    darkest, paper, lightest = levels(grey, 0.0, PAPER_SHARE, 1 - SMALLEST_SHEET)
    if lightest - paper > paper - darkest and shows_a_sheet(grey):  # most of the image is the desk
        paper = lightest
    gain = 255 / max(paper - darkest, LEAST_CONTRAST)
    return ramp(grey, -gain, gain * paper)


def cells_of(ink: Array, colour: Array | None) -> Array:
    """(rows, columns, CHANNELS), padded with paper. `colour` is RGB of the same view, at any size."""
    height, width = ink.shape
    padded = cv2.copyMakeBorder(ink, 0, -height % GRID, 0, -width % GRID, cv2.BORDER_CONSTANT)
    rows, columns = padded.shape[0] // CELL, padded.shape[1] // CELL
    cells = np.zeros((rows, columns, CHANNELS), np.uint8)
    # Four pixels of a row move as one word.
    cells.view(np.uint32)[..., :CELL] = padded.view(np.uint32).reshape(rows, CELL, columns).transpose(0, 2, 1)
    if colour is not None:
        size = max(1, round(width / CELL)), max(1, round(height / CELL))
        hues = cv2.transform(resize(colour, size), _OPPONENTS)
        cells[: size[1], : size[0], CELL * CELL :] = hues
    return cells
