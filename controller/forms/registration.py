"""Where a form lies on a page. Features propose a homography, and the sample's print must bear it out."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.arrays import Array, above, rescale
from ...imaging.geometry import Edges
from ...imaging.page import Page
from ..stopping import stop_if_abandoned
from .features import features_of, homography, is_a_sheet, is_spread
from .sample import WORKING_PIXELS, Sample, ink_of, strokes_of

ROUGH, FINE = 14, 6  # working pixels that a landmark is looked for within: before the homography is refitted, and after
TRIES, NEARBY = 3, 110  # fits from one kind of feature; working pixels by which each may correct the last
# Where more than BUSIEST of the SURROUNDINGS (working pixels) is darker than GRAIN, it is a table's texture, not paper.
GRAIN, SURROUNDINGS, BUSIEST = 20, 61, 0.5
SURE_MATCH, UNMISTAKABLE = 0.65, 0.85  # correlations
MATCH = 0.72  # of the page's good correlations: what a landmark needs. Blur lowers them all alike.
COVERED = 0.97  # or this share of its ink is there, as under a stamp
FEWEST_FOR_A_FIT = 8
NEIGHBOURHOOD = 120  # working pixels over which a curl of the paper moves all alike
# The shares that a page of the form has.
IN_VIEW, OF_ALL, OF_PRINT, OF_RULES, OF_A_FIELD_S_RULES = 0.5, 0.3, 0.88, 0.8, 0.8
DRIFT = 0.025  # what is added to a rule's slack for each pixel from the nearest landmark
RULE_STEP = 5  # one in so many of the rules' pixels is looked for
FAINTEST_RULE, RULE_SLACK = 22, 3  # ink; working pixels


@dataclass(frozen=True)
class Registration:
    matrix: Array  # the sample's working pixels -> the page's `grey`, both counted from their corners
    places: Array  # of the landmarks that were found
    shifts: Array  # how far from there each lay

    def around(self, edges: Edges) -> Array:
        """The matrix for this part of the sample. No homography fits paper that is curled or creased."""
        x, y = _shift_at(self.places, self.shifts, np.array([(edges.centre, edges.middle)]))[0]
        return np.asarray(self.matrix @ np.array([[1, 0, x], [0, 1, y], [0, 0, 1]]))


def register(sample: Sample, page: Page) -> Registration | None:
    small = rescale(page.grey, math.sqrt(WORKING_PIXELS / page.grey.size))
    ink = ink_of(small)
    enlarged = np.diag([page.grey.shape[1] / small.shape[1], page.grey.shape[0] / small.shape[0], 1])
    on_paper = 1 - above(cv2.blur(above(cv2.blur(ink, (3, 3)), GRAIN) * 255, (SURROUNDINGS,) * 2), 255 * BUSIEST)
    masks = (on_paper,) if on_paper.all() else (on_paper, None)  # the paper itself may be grainy or patterned
    for theirs, ours in (pair for mask in masks for pair in zip(sample.features, features_of(ink, mask), strict=True)):
        matrix, step = enlarged, homography(theirs, ours, sample.ink.shape)
        for tries_left in reversed(range(TRIES)):
            stop_if_abandoned()
            if step is None:
                break
            matrix = matrix @ _from_corners(step)
            seen = ink_of(page.warped(matrix, sample.ink.shape[::-1], with_colour=False).grey)
            if found := _borne_out(sample, page, matrix, seen):
                return found
            if tries_left:  # the fit may hold for one part of the page only; straightened, more of it matches
                step = homography(sample.features[0], next(features_of(seen)), sample.ink.shape, NEARBY)
    return None


def _from_corners(matrix: Array) -> Array:
    """OpenCV counts from the pixels' centres."""
    half = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
    return np.asarray(half @ matrix @ np.linalg.inv(half))


def _borne_out(sample: Sample, page: Page, matrix: Array, ink: Array) -> Registration | None:
    size = sample.ink.shape[::-1]
    places = np.array([(each.edges.centre, each.edges.middle) for each in sample.landmarks]).reshape(-1, 2)
    scores, shifts = _matches(sample, ink, ROUGH)
    if (sure := scores > SURE_MATCH).sum() >= FEWEST_FOR_A_FIT:
        matrix = matrix @ _refitted(sample, places[sure], shifts[sure])
        if not is_a_sheet(np.diag([1, 1, math.sqrt(page.grey.size / WORKING_PIXELS)]) @ matrix, sample.ink.shape):
            return None
        ink = ink_of(page.warped(matrix, size, with_colour=False).grey)
    scores, shifts = _matches(sample, ink, FINE)
    sure = scores > SURE_MATCH
    found = Registration(matrix, places[sure], shifts[sure])
    if not sure.all():  # where the paper curls most, a landmark lies further off, and must then be unmistakable
        further = _matches(sample, ink, ROUGH)[0]
        scores = np.where(further > UNMISTAKABLE, further, scores)
    return (
        found
        if _has_the_print(sample, page, found, ink, scores, places) and _has_the_rules(sample, page, found, ink)
        else None
    )


def _matches(sample: Sample, ink: Array, reach: int) -> tuple[Array, Array]:
    """Each landmark's best correlation within reach, and where that is."""
    strokes = cv2.copyMakeBorder(strokes_of(ink), reach, reach, reach, reach, cv2.BORDER_CONSTANT)
    scores, shifts = [], []
    for (left, top, right, bottom), *_ in sample.landmarks:
        left, top, right, bottom = int(left), int(top), int(right), int(bottom)
        window = strokes[top : bottom + 2 * reach, left : right + 2 * reach]
        _, best, _, at = cv2.minMaxLoc(
            cv2.matchTemplate(window, sample.strokes[top:bottom, left:right], cv2.TM_CCORR_NORMED)
        )
        scores.append(best)
        shifts.append(at)
    return np.array(scores), np.array(shifts, float).reshape(-1, 2) - reach


def _refitted(sample: Sample, places: Array, shifts: Array) -> Array:
    if is_spread(places, sample.ink.shape):
        matrix, _ = cv2.findHomography(places, places + shifts, cv2.RANSAC, FINE / 2)
        if matrix is not None:
            return np.asarray(matrix)
    return np.eye(3)


def _shift_at(places: Array, shifts: Array, points: Array) -> Array:
    distances = ((points[:, None] - places) ** 2).sum(axis=2) / NEIGHBOURHOOD**2
    weights = 1 / (0.1 + distances) ** 2
    return np.asarray(weights @ shifts / (weights.sum(axis=1, keepdims=True) + 0.1))


def in_view(page: Page, matrix: Array, points: Array) -> Array:
    if not len(points):
        return np.zeros(0, bool)
    seen = cv2.perspectiveTransform(points[None].astype(float), matrix)[0]
    return np.asarray(((seen >= 0) & (seen <= page.grey.shape[::-1])).all(axis=1))


def _has_the_print(sample: Sample, page: Page, found: Registration, ink: Array, scores: Array, places: Array) -> bool:
    if not len(places):
        return True
    corners = np.array([each.edges for each in sample.landmarks], float)
    seen = in_view(page, found.matrix, corners[:, :2]) & in_view(page, found.matrix, corners[:, 2:])
    is_print, is_vital = (np.array([each[flag] for each in sample.landmarks]) & seen for flag in (1, 2))
    if seen.mean() < IN_VIEW:
        return False
    good = float(np.quantile(scores[is_print if is_print.any() else seen], 0.75))
    there = scores > MATCH * good
    shifts = _shift_at(found.places, found.shifts, places).round().astype(int)
    for i in np.flatnonzero(is_print & ~there):
        there[i] = _is_covered(sample, ink, sample.landmarks[i].edges, shifts[i])
    has_print = (is_print & ~there).sum() <= (1 - OF_PRINT) * is_print.sum()
    return bool(good > SURE_MATCH and there[seen].mean() >= OF_ALL and has_print and there[is_vital].all())


def _is_covered(sample: Sample, ink: Array, edges: Edges, shift: Array) -> bool:
    left, top, right, bottom = map(int, edges)
    own = sample.ink[top:bottom, left:right].astype(np.float32)
    centre = (left + right - 1) / 2 + float(shift[0]), (top + bottom - 1) / 2 + float(shift[1])
    theirs = cv2.getRectSubPix(ink, (right - left, bottom - top), centre).astype(np.float32)
    return bool(np.minimum(own, 2 * theirs).sum() > COVERED * own.sum())


def _has_the_rules(sample: Sample, page: Page, found: Registration, ink: Array) -> bool:
    """A form that keeps the words and moves a box is another form."""
    apart = cv2.distanceTransform(1 - above(ink, FAINTEST_RULE), cv2.DIST_C, 3)
    points = np.argwhere(sample.rules)[::RULE_STEP, ::-1]
    for region in sample.regions:  # a long dash in a filled field is no rule
        inner = region.grown(-region.height / 5)
        points = points[~((points > inner[:2]) & (points < inner[2:])).all(axis=1)]
    points = points[in_view(page, found.matrix, points)]
    if not len(points):
        return True
    x, y = (
        (points + _shift_at(found.places, found.shifts, points))
        .round()
        .astype(int)
        .clip(0, np.array(ink.shape[::-1]) - 1)
        .T
    )
    known = np.linalg.norm(points[:, None] - found.places, axis=2).min(axis=1) if len(found.places) else 0
    there = apart[y, x] <= RULE_SLACK + DRIFT * known
    for region in sample.regions:
        reach = region.grown(region.height / 2)
        own = ((points >= reach[:2]) & (points <= reach[2:])).all(axis=1)
        if own.sum() * RULE_STEP > region.width and there[own].mean() < OF_A_FIELD_S_RULES:
            return False
    return bool(there.mean() >= OF_RULES)
