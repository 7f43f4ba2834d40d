"""Whether a field is empty, and not only looks so."""

import cv2
import numpy as np

from ...imaging.arrays import Array, above, dilated, levels, rescale
from ...imaging.ink import flatten
from ...imaging.pieces import Pieces
from .ownership import LEAST_WRITING

SAME_INK = 0.9  # the share of a mark that lies on the sample's ink, and the reverse, if both are the same print
STRAY_SIZE = 0.3  # field heights; a smaller mark beside a field is no digit
FADED, FADED_SHARE = 0.45, 0.1  # glare leaves this share of a box's rule with less than that share of its ink
BLOWN_OUT, BLOWN_SHARE = 12, 0.1  # or this share of the field is white, and so many levels above the paper around
INKED_OVER = 0.6  # of the sample's brightness
PAGE_MARGIN = 0.08  # of each side of a page
PAGE_INK = 40  # of 255
BLANK_SHARE = 0.0004  # of a page, which specks may ink


def is_blank(own: Array, stray: Array, printed: Array, times: float, height: float) -> bool:
    """The sample may be a filled copy, so a mark is its print only if the two match closely both ways."""
    if not own.any():
        return not has_marks(stray, STRAY_SIZE * height)
    slack = round(2 * times) + 1
    pieces = Pieces(dilated(own, slack) | dilated(printed & dilated(own, 4 * slack), slack))
    ours, theirs = pieces.areas(own), pieces.areas(printed)
    is_print = pieces.areas(own & dilated(printed, slack)) > SAME_INK * ours
    is_print &= pieces.areas(printed & dilated(own, slack)) > SAME_INK * theirs
    written = own & pieces.mask(~is_print)
    return not (has_marks(written, LEAST_WRITING * height) or has_marks(stray, STRAY_SIZE * height))


def is_under_glare(grey: Array, inside: Array, rules: Array, height: float) -> bool:
    """Glare wipes writing out. It shows as a white patch on duller paper, or as a stretch of the box that has faded."""
    (paper,) = levels(grey, 0.3)
    if cv2.mean(above(grey, max(250, paper + BLOWN_OUT)), inside)[0] > BLOWN_SHARE:
        return True
    ink = dilated(flatten(grey, max(9, round(0.6 * height))), round(height / 6))
    along = ink[(rules & dilated(inside, round(height / 4))).view(bool)]
    return bool(along.size and (along < FADED * np.quantile(along, 0.8)).mean() > FADED_SHARE)


def has_marks(mask: Array, size: float) -> bool:
    stats = cv2.connectedComponentsWithStats(dilated(mask, 3))[2][1:]
    return bool((stats[:, 2:4].max(axis=1, initial=0) > size + 2).any())


def is_inked_over(grey: Array, inside: Array, sample: Array) -> bool:
    """A box that is filled solidly has no edges for a mark, but it is far darker than on the sample."""
    own, theirs = (cv2.mean(each, inside)[0] / max(1, levels(each, 0.9)[0]) for each in (grey, sample))
    return own < INKED_OVER * theirs


def is_a_blank_page(grey: Array) -> bool:
    """The scanner's shadow at its edges, punched holes and the print that shows through do not count."""
    small = rescale(grey, min(1.0, 700 / max(grey.shape)))
    top, left = (round(PAGE_MARGIN * side) for side in small.shape)
    ink = flatten(small, 15)[top : len(small) - top, left : small.shape[1] - left]
    return cv2.mean(above(ink, PAGE_INK))[0] < BLANK_SHARE
