"""Which of several forms a page is, and where on the page it lies."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.ink import is_light_on_dark
from ...imaging.page import Page
from .likeness import NOTHING_ALIKE, Mismatch, mismatch_of
from .registration import Registration, Scanned, registrations
from .sample import Sample

ROOM_FOR_A_COPY = 1.7  # the page's area over that of the form's print
BLANK = Mismatch(0.0, "The page is blank.")
TWO_COPIES = Mismatch(3.0, "The page holds more than one copy of the form. Cut them apart, and read each.")


class Match(NamedTuple):
    which: int  # of the samples: the one that fits, or else the nearest
    page: Page  # with dark ink
    registration: Registration | None = None
    mismatch: Mismatch = NOTHING_ALIKE


def match(samples: Sequence[Sample], page: Page) -> Match:
    if not samples:
        return Match(0, page, None, BLANK)
    found = _match(samples, Scanned(page))
    if not found.registration and is_light_on_dark(page.grey):
        negative = _match(samples, Scanned(page.negative()))
        found = negative if negative.registration else found
    if found.registration and _has_another_copy(samples[found.which], found.page, found.registration):
        return Match(found.which, page, None, TWO_COPIES)
    return found


def _match(
    samples: Sequence[Sample], scanned: Scanned, attempts: Sequence[slice] = (slice(1), slice(1, None))
) -> Match:
    """Every form is tried with the quick features before any is with the slow ones."""
    nearest = Match(0, scanned.page)
    for attempt in attempts:
        fits, waiting = [], {i: registrations(sample, scanned, attempt) for i, sample in enumerate(samples)}
        while waiting:  # they take turns, and one that is nothing like the page gives up once another fits
            unlike = []
            for i, guesses in list(waiting.items()):
                if not (found := next(guesses, None)):
                    del waiting[i]
                elif not (mismatch := mismatch_of(samples[i], scanned.page, found, len(samples) == 1)):
                    fits.append((float(found.scores.sum()), Match(i, scanned.page, found)))
                    del waiting[i]
                else:
                    nearest = Match(i, scanned.page, None, mismatch) if mismatch > nearest.mismatch else nearest
                    unlike += [i] * (mismatch is NOTHING_ALIKE)
            waiting = {i: guesses for i, guesses in waiting.items() if not (fits and i in unlike)}
        if fits:  # where one form is another with more printed on it, the page is the one that explains more
            return max(fits, key=lambda fit: fit[0])[1]
    return nearest


def _has_another_copy(sample: Sample, page: Page, found: Registration) -> bool:
    left, top, right, bottom = sample.extent
    corners = np.array([[(left, top), (right, top), (right, bottom), (left, bottom)]], np.float32)
    outline = cv2.perspectiveTransform(corners, found.matrix)[0]
    if page.grey.size < ROOM_FOR_A_COPY * cv2.contourArea(outline):
        return False
    for other in itertools.islice(registrations(sample, Scanned(page, outline), slice(1)), 2):
        centre = cv2.perspectiveTransform(corners.mean(axis=1)[None], other.matrix)[0, 0].tolist()
        if cv2.pointPolygonTest(outline, centre, False) < 0 and not mismatch_of(sample, page, other):
            return True
    return False
