"""On a page with other writing, something has to say that a number is the destination's ZIP code."""

from dataclasses import replace

import numpy as np

from ...imaging.arrays import dilated
from ...imaging.geometry import Edges
from ...imaging.ink import flatten
from ...imaging.line import BODY, HEIGHT, MARGIN, cut_line
from .address import Block, ends_its_block
from .found import Candidate, Survey, is_listed

TALLER = 1.5  # the walls of boxes are looked for over so many digit heights
RULED, UNBROKEN = 40, 0.85  # the level of a wall's ink, and the share of that height which it inks
WALLS = 4


def is_vouched_for(candidate: Candidate, blocks: list[Block], survey: Survey) -> bool:
    """By its town, a caption, its place in an address, or its boxes."""
    if candidate.town or candidate.caption == "zip":
        return True
    others = (c for c in survey.candidates if c.row is not candidate.row and not c.number.is_struck)
    if not any(row.has_words for row in survey.rows if row is not candidate.row) and not any(map(is_listed, others)):
        return True
    if candidate.caption == "other":
        return False
    return any(ends_its_block(candidate, block) for block in blocks) or _is_in_boxes(candidate, survey)


def _is_in_boxes(candidate: Candidate, survey: Survey) -> bool:
    """Walls, taller than its digits, stand between them."""
    row, height, (left, _, right, _) = candidate.row.band, candidate.height, candidate.edges
    band = replace(
        row, left=left - height, right=right + height, middle=row.middle_at(left - height), height=TALLER * height
    )
    edges = Edges(*band.edges).grown(height).inside(*survey.page.grey.shape[::-1])
    ink = flatten(survey.page.part(edges).grey, max(5, round(height)))
    pixels = cut_line(ink, band.placed(1, -edges.left, -edges.top)).pixels[(HEIGHT - BODY) // 2 :][
        :BODY, MARGIN:-MARGIN
    ]
    is_wall = dilated((pixels > RULED).view(np.uint8), 2, 1).mean(axis=0) > UNBROKEN
    return int(np.count_nonzero(is_wall[1:] > is_wall[:-1])) >= WALLS
