"""Whether a number stands in a row of boxes, as a postcode does on many envelopes."""

from dataclasses import replace

import numpy as np

from ...imaging.arrays import dilated
from ...imaging.ink import flatten
from ...imaging.line import BODY, HEIGHT, MARGIN, cut_line
from ...imaging.page import Page
from ..page.found import Candidate

WALL_HEIGHT = 1.5  # digit heights over which walls are looked for
WALL_INK = 40  # of 255
UNBROKEN = 0.85  # the share of that height which a wall inks
FEWEST_WALLS = 4


def is_in_boxes(candidate: Candidate, page: Page) -> bool:
    row, height, (left, _, right, _) = candidate.row.band, candidate.height, candidate.edges
    band = replace(row, left=left - height, right=right + height, middle=row.middle_at(left - height))
    band = replace(band, height=WALL_HEIGHT * height)
    edges = band.edges.grown(height).inside(*page.grey.shape[::-1])
    ink = flatten(page.part(edges).grey, max(5, round(height)))
    pixels = cut_line(ink, band.placed(1, -edges.left, -edges.top)).pixels
    body = pixels[(HEIGHT - BODY) // 2 : (HEIGHT + BODY) // 2, MARGIN:-MARGIN]
    is_wall = dilated((body > WALL_INK).view(np.uint8), 2, 1).mean(axis=0) > UNBROKEN
    return int(np.count_nonzero(is_wall[1:] > is_wall[:-1])) >= FEWEST_WALLS
