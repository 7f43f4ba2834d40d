"""Whether a registered page is the form: it must have the sample's print and rules, and no words added to those."""

from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.arrays import Array, above, dilated, runs_in
from ...imaging.geometry import Edges
from ...imaging.page import Page
from .registration import SURE_MATCH, Registration, in_view
from .sample import Landmark, Sample

MATCH = 0.72  # of the page's good correlations: what a landmark needs. Blur lowers them all alike.
COVERED = 0.97  # or this share of its ink is there, as under a stamp
GONE = 0.3  # and less than this share is left where the paper is torn off
# The shares that a page of the form has.
IN_VIEW, OF_ALL, OF_PRINT, OF_RULES, OF_A_FIELD_S_RULES = 0.5, 0.3, 0.88, 0.8, 0.8
DRIFT = 0.025  # what is added to a rule's slack for each pixel from the nearest landmark
RULE_STEP = 5  # one in so many of the rules' pixels is looked for
FAINTEST_RULE, RULE_SLACK = 22, 3  # ink; working pixels
# Words that are added to a caption, in the heights of its letters.
ADDED_GAP, ADDED_LENGTH, ADDED_REACH = 0.9, 1.6, 8
TYPE_LIKE = 0.55  # they stand on its baseline at least this share as firmly as its own letters do


class Mismatch(NamedTuple):
    nearness: float  # how far the page got towards being the form, to choose among several mismatches
    sentence: str


NOTHING_ALIKE = Mismatch(0.0, "The form's print was not found on the page.")


def mismatch_of(sample: Sample, page: Page, found: Registration, is_the_only: bool = False) -> Mismatch | None:
    """Where the sample `is_the_only` one that the page could be, its title may be torn off."""
    return (
        _missing_print(sample, page, found, is_the_only)
        or _missing_rules(sample, page, found)
        or _added_words(sample, found)
    )


def _named(landmark: Landmark, sample: Sample) -> str:
    return "The title" if landmark.field is None else f"The caption of the field {landmark.field.field!r}"


def _missing_print(sample: Sample, page: Page, found: Registration, may_be_torn: bool) -> Mismatch | None:
    if not sample.landmarks:
        return None
    corners = np.array([each.edges for each in sample.landmarks], float)
    seen = in_view(page, found.matrix, corners[:, :2]) & in_view(page, found.matrix, corners[:, 2:])
    is_print, is_vital = (np.array([each[flag] for each in sample.landmarks]) & seen for flag in (1, 2))
    good = float(np.quantile(found.scores[is_print if is_print.any() else seen], 0.75)) if seen.any() else 0
    there = found.scores > MATCH * good
    if good <= SURE_MATCH or there[seen].mean() < OF_ALL:
        return NOTHING_ALIKE
    if seen.mean() < IN_VIEW:
        return Mismatch(0.1, "More than half of the form is outside the picture.")
    shifts = found.shift_at((corners[:, :2] + corners[:, 2:]) / 2).round().astype(int)
    for i in np.flatnonzero(is_print & ~there):
        there[i] = _is_covered(sample, found.ink, sample.landmarks[i].edges, shifts[i])
    title = [i for i in np.flatnonzero(is_vital & ~there) if sample.landmarks[i].field is None]
    gone = [i for i in title if _is_gone(sample, found.ink, sample.landmarks[i].edges, shifts[i])]
    if may_be_torn and gone and len(title) - len(gone) <= 1:
        there[title] = True
    missing = (is_print & ~there).sum() / max(1, is_print.sum())
    if missing > 1 - OF_PRINT:
        return Mismatch(1 - missing, f"{missing:.0%} of the form's print is missing from the page, or differs.")
    if len(lacking := np.flatnonzero(is_vital & ~there)):
        return Mismatch(1 - missing, f"{_named(sample.landmarks[lacking[0]], sample)} differs from the sample's.")
    return None


def _is_covered(sample: Sample, ink: Array, edges: Edges, shift: Array) -> bool:
    left, top, right, bottom = map(int, edges)
    own = sample.ink[top:bottom, left:right].astype(np.float32)
    return bool(np.minimum(own, 2.0 * _patch(ink, edges, shift)).sum() > COVERED * own.sum())


def _is_gone(sample: Sample, ink: Array, edges: Edges, shift: Array) -> bool:
    left, top, right, bottom = map(int, edges)
    return bool(_patch(ink, edges, shift).sum() < GONE * sample.ink[top:bottom, left:right].sum())


def _patch(ink: Array, edges: Edges, shift: Array) -> Array:
    left, top, right, bottom = map(int, edges)
    centre = (left + right - 1) / 2 + float(shift[0]), (top + bottom - 1) / 2 + float(shift[1])
    return cv2.getRectSubPix(ink, (right - left, bottom - top), centre)


def _missing_rules(sample: Sample, page: Page, found: Registration) -> Mismatch | None:
    """A form that keeps the words and moves a box is another form."""
    apart = cv2.distanceTransform(1 - above(found.ink, FAINTEST_RULE), cv2.DIST_C, 3)
    points = np.argwhere(sample.rules)[::RULE_STEP, ::-1]
    for region in sample.regions.values():  # a long dash in a filled field is no rule
        inner = region.grown(-region.height / 5)
        points = points[~((points > inner[:2]) & (points < inner[2:])).all(axis=1)]
    points = points[in_view(page, found.matrix, points)]
    if not len(points):
        return None
    x, y = (points + found.shift_at(points)).round().astype(int).clip(0, np.array(apart.shape[::-1]) - 1).T
    known = np.linalg.norm(points[:, None] - found.places, axis=2).min(axis=1) if len(found.places) else 0
    there = apart[y, x] <= RULE_SLACK + DRIFT * known
    for (name, *_), region in sample.regions.items():
        reach = region.grown(region.height / 2)
        own = ((points >= reach[:2]) & (points <= reach[2:])).all(axis=1)
        if own.sum() * RULE_STEP > region.width and there[own].mean() < OF_A_FIELD_S_RULES:
            return Mismatch(1 + there.mean(), f"The box of the field {name!r} is not where the sample has it.")
    return None if there.mean() >= OF_RULES else Mismatch(1 + there.mean(), "The page lacks the form's ruled lines.")


def _added_words(sample: Sample, found: Registration) -> Mismatch | None:
    for landmark in (each for each in sample.landmarks if each.is_vital):
        (left, top, right, bottom), height = landmark.edges, landmark.edges.height
        strip = Edges(left - ADDED_REACH * height, top - height / 2, right + ADDED_REACH * height, bottom + height / 2)
        strip = strip.inside(*sample.ink.shape[::-1])
        own = slice(int(left - strip.left), int(right - strip.left))
        ink = _patch(found.ink, strip, found.shift_at(np.array([(landmark.edges.centre, landmark.edges.middle)]))[0])
        window = np.s_[int(strip.top) : int(strip.bottom), int(strip.left) : int(strip.right)]
        marked = above(ink, ink[:, own].max() / 2)
        if _goes_on(marked & (1 - dilated(sample.rules[window], 5)), sample.bare[window], own, height):
            return Mismatch(2.0, f"{_named(landmark, sample)} has more words than the sample's.")
    return None


def _goes_on(marked: Array, bare: Array, own: slice, height: float) -> bool:
    """Returns whether type stands right beside the columns `own`, where the sample has bare paper."""
    feet: Array = marked[:-1] & (1 - marked[1:])
    baseline = int(np.convolve(feet[:, own].sum(axis=1), (1, 1), "same").argmax())
    on_the_line = feet[max(0, baseline - 1) : baseline + 1].sum(axis=0) > 0
    inked: Array = np.asarray((marked & bare).any(axis=0))
    for start, end in runs_in(dilated(inked[None].view(np.uint8), round(height / 2), 1)[0] > 0):
        is_beside = max(start - own.stop, own.start - end) < ADDED_GAP * height
        is_low = not (marked & bare)[[0, -1], start:end].any()
        if is_beside and is_low and end - start > (ADDED_LENGTH + 0.5) * height:
            return bool(on_the_line[start:end].mean() > TYPE_LIKE * on_the_line[own].mean())
    return False
