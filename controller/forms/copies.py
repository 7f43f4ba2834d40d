"""Several filled copies of a form -> one blank sample. Only what they all share is print."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import cv2
import numpy as np

from ...imaging.arrays import Array, above, dilated, rectangle
from ...imaging.page import Page
from ...imaging.pieces import Pieces
from ..errors import FormError
from .registration import Scanned, registrations
from .sample import PAPER_REACH, Sample

SLACK = 2  # working pixels by which the print of two copies may lie apart
SHARED = 0.35  # of a pixel's ink, which the other copy must have near it
UNSHARED = 0.08  # a mark is writing if another copy lacks this much of it
FEWEST_LANDMARKS = 4  # that must match for two images to be copies of one form
GUESSES = 6
PRINT_INK = 40


def blank_of(first: Page, sample: Sample, others: Mapping[str, Page]) -> Page:
    """Returns the first copy, with all that any other lacks painted over. `sample` was made from it."""
    written: Array = np.zeros_like(sample.ink)
    for name, page in others.items():
        guesses = itertools.islice(registrations(sample, Scanned(page)), GUESSES)
        found = max(guesses, key=lambda each: len(each.places), default=None)
        if found is None or len(found.places) < FEWEST_LANDMARKS:
            raise FormError(f"{name} does not match the first of its images. All must be copies of one form.")
        size, flags = sample.ink.shape[::-1], cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        seen: Array = cv2.warpPerspective(np.ones_like(page.grey), found.matrix, size, flags=flags)
        written |= seen & (dilated(found.ink, 2 * SLACK + 1) < SHARED * sample.ink)
    times = first.grey.shape[1] / sample.ink.shape[1]
    # What is left of a stroke where the copies' writing happened to cross goes with the rest of it.
    marks = Pieces(above(sample.ink, PRINT_INK) & (1 - dilated(sample.rules, 3)))
    written = marks.mask(marks.areas(written) > UNSHARED * marks.areas())
    written = dilated(written, 3) & (1 - sample.rules)
    reach = round(PAPER_REACH * times)
    paper = cv2.morphologyEx(first.grey, cv2.MORPH_CLOSE, rectangle(reach, reach))
    is_written = cv2.resize(written, first.grey.shape[::-1], interpolation=cv2.INTER_NEAREST)
    return replace(first, grey=np.where(is_written, paper, first.grey), colour=None)
