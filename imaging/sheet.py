"""The sheet of paper that some writing is on, where a desk or a belt shows around it."""

from typing import NamedTuple

import cv2
import numpy as np

from .arrays import Array
from .geometry import Edges

SIDE = 160  # pixels along the longer side of the view in which it is found
WRITING = 11  # pixels of that view; a median this wide takes the writing away
STEP = 4  # grey levels between neighbouring pixels; shading is gentler, and the paper's edge steeper


class Paper(NamedTuple):
    """A small view of a page, without its writing."""

    view: Array
    step: int  # the page's pixels to one of the view


def paper_of(grey: Array) -> Paper:
    step = max(1, max(grey.shape) // SIDE)
    return Paper(cv2.medianBlur(np.ascontiguousarray(grey[::step, ::step]), WRITING), step)


def sheet_around(paper: Paper, writing: Edges) -> Edges:
    """Returns the bounds of the evenly lit area that holds the writing: the whole image, if it is all paper."""
    view, step = paper
    x, y = np.clip([writing.centre // step, writing.middle // step], 0, np.subtract(view.shape[::-1], 1)).tolist()
    x, y, width, height = cv2.floodFill(view.copy(), None, (int(x), int(y)), (0,), (STEP,), (STEP,))[3]
    return Edges(x * step, y * step, (x + width) * step, (y + height) * step)
