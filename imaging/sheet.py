"""The sheet of paper that some writing is on, where a desk or a belt shows around it."""

import cv2
import numpy as np

from .arrays import Array
from .geometry import Edges

SIDE = 160  # pixels along the longer side of the view in which it is found
WRITING = 11  # pixels of that view; a median this wide takes the writing away
STEP = 4  # grey levels between neighbouring pixels; shading is gentler, and the paper's edge steeper


def sheet_around(grey: Array, writing: Edges) -> Edges:
    """Returns the bounds of the evenly lit area that holds the writing: the whole image, if it is all paper."""
    step = max(1, max(grey.shape) // SIDE)
    view = cv2.medianBlur(np.ascontiguousarray(grey[::step, ::step]), WRITING)
    inside = writing.inside(*grey.shape[::-1])
    seed = int(inside.centre) // step, int(inside.middle) // step
    x, y, width, height = cv2.floodFill(view, None, seed, (0,), (STEP,), (STEP,))[3]
    return Edges(x * step, y * step, (x + width) * step, (y + height) * step)
