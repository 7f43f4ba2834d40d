"""Where a form lies on a page. Features propose a homography, and the sample's landmarks refine it."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from ...imaging.arrays import Array, above, rescale
from ...imaging.geometry import Edges
from ...imaging.page import Page
from ..stopping import stop_if_abandoned
from .features import KINDS, Features, by_orb, homography, is_a_sheet, is_spread
from .sample import WORKING_PIXELS, Sample, ink_of, strokes_of

ROUGH, FINE = 14, 6  # working pixels that a landmark is looked for within: before the homography is refitted, and after
TRIES, NEARBY = 3, 110  # fits from one kind of feature; working pixels by which each may correct the last
# Where more than BUSIEST of the SURROUNDINGS (working pixels) is darker than GRAIN, it is a table's texture, not paper.
GRAIN, SURROUNDINGS, BUSIEST = 20, 61, 0.5
SURE_MATCH, UNMISTAKABLE = 0.65, 0.85  # correlations
FEWEST_FOR_A_FIT, REFITS = 8, 2
NEIGHBOURHOOD = 120  # working pixels over which a curl of the paper moves all alike
BEND_ROUNDS, BEND_STIFFNESS = 3, 0.01  # the second is the ridge penalty on the cubic that models a stretch or a bow
_POWERS = np.array([(i, j) for i in range(4) for j in range(4 - i)])


@dataclass(frozen=True)
class Registration:
    matrix: Array  # the sample's working pixels -> the page's `grey`, both counted from their corners
    ink: Array  # the page's, laid over the sample
    scores: Array  # each landmark's correlation with it
    places: Array  # of the landmarks that were found
    shifts: Array  # how far from there each lay
    bend: Array  # the coefficients of a cubic that moves the sample's pixels before `matrix` does

    def shift_at(self, points: Array) -> Array:
        """Returns how far from these places in `ink` the sample's print lies."""
        distances = ((points[:, None] - self.places) ** 2).sum(axis=2) / NEIGHBOURHOOD**2
        weights = 1 / (0.1 + distances) ** 2
        return np.asarray(weights @ self.shifts / (weights.sum(axis=1, keepdims=True) + 0.1))

    def around(self, edges: Edges) -> Array:
        """Returns the matrix for this part of the sample. No homography fits paper that is curled or creased."""
        left, top, right, bottom = edges
        corners = np.array([(left, top), (right, top), (left, bottom), (right, bottom)])
        moved = corners + self.shift_at(corners.mean(axis=0)[None]) + _terms(corners, self.ink.shape) @ self.bend
        affine = np.linalg.lstsq(np.column_stack([corners, np.ones(4)]), moved)[0].T
        return np.asarray(self.matrix @ np.vstack([affine, (0, 0, 1)]))


@dataclass
class Scanned:
    """A page at the working size. Its features are found once, however many forms it is compared with."""

    page: Page
    without: Array | None = None  # the corners, in the page's `grey`, of a part that is left out
    _found: list[Features] = field(default_factory=list)

    def __post_init__(self) -> None:
        grey = self.page.grey
        self.ink = ink_of(small := rescale(grey, math.sqrt(WORKING_PIXELS / grey.size)))
        self.enlarged = np.diag([grey.shape[1] / small.shape[1], grey.shape[0] / small.shape[0], 1])
        if self.without is not None:
            cv2.fillConvexPoly(self.ink, (self.without / self.enlarged.diagonal()[:2]).astype(np.int32), (0,))
        grainy = cv2.blur(above(cv2.blur(self.ink, (3, 3)), GRAIN) * 255, (SURROUNDINGS,) * 2)
        on_paper = 1 - above(grainy, 255 * BUSIEST)
        masks = (on_paper,) if on_paper.all() else (on_paper, None)  # the paper itself may be grainy or patterned
        self._waiting = (kind(self.ink, mask) for mask in masks for kind in KINDS)

    def features(self) -> Iterator[Features]:
        for i in itertools.count():
            if i == len(self._found):
                if (more := next(self._waiting, None)) is None:
                    return
                self._found.append(more)
            yield self._found[i]


def registrations(sample: Sample, scanned: Scanned, attempts: slice = slice(None)) -> Iterator[Registration]:
    """Yields guesses, the cheapest first. `attempts` picks among the kinds of feature."""
    page, size = scanned.page, sample.ink.shape[::-1]
    for i, ours in itertools.islice(enumerate(scanned.features()), attempts.start, attempts.stop):
        matrix, step = (
            scanned.enlarged,
            homography(sample.sift if i % len(KINDS) else sample.orb, ours, sample.ink.shape),
        )
        for tries_left in reversed(range(TRIES)):
            stop_if_abandoned()
            if step is None:
                break
            matrix = matrix @ _from_corners(step)
            seen = ink_of(page.warped(matrix, size, with_colour=False).grey)
            yield from _refined(sample, page, matrix, seen)
            if tries_left:  # the fit may hold for one part of the page only; straightened, more of it matches
                step = homography(sample.orb, by_orb(seen), sample.ink.shape, NEARBY)


def in_view(page: Page, matrix: Array, points: Array) -> Array:
    if not len(points):
        return np.zeros(0, bool)
    seen = cv2.perspectiveTransform(points[None].astype(float), matrix)[0]
    return np.asarray(((seen >= 0) & (seen <= page.grey.shape[::-1])).all(axis=1))


def _from_corners(matrix: Array) -> Array:
    """OpenCV counts from the pixels' centres."""
    half = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
    return np.asarray(half @ matrix @ np.linalg.inv(half))


def _refined(sample: Sample, page: Page, matrix: Array, ink: Array) -> Iterator[Registration]:
    """Yields it for a flat sheet, and then for one that a feeder has stretched or bowed."""
    bend = np.zeros((len(_POWERS), 2))
    for _ in range(REFITS):  # a fit to the words at the head of a table brings its lower corners within reach
        places, shifts = _anchors(sample, ink, ROUGH)
        if len(places) < FEWEST_FOR_A_FIT or not is_spread(places, ink.shape):
            break
        better, _ = cv2.findHomography(places, places + shifts, cv2.RANSAC, FINE / 2)
        matrix = matrix if better is None else matrix @ better
        if not is_a_sheet(np.diag([1, 1, math.sqrt(page.grey.size / WORKING_PIXELS)]) @ matrix, ink.shape):
            return
        ink = ink_of(page.warped(matrix, ink.shape[::-1], with_colour=False).grey)
        if np.abs(shifts).max() < FINE / 2:
            break
    yield _scored(sample, matrix, ink, bend)
    if len(places) < FEWEST_FOR_A_FIT:
        return
    bent = ink
    for _ in range(BEND_ROUNDS):
        bent = _unbent(ink, bend := _fitted_bend(sample, bent, bend))
    yield _scored(sample, matrix, bent, bend)


def _scored(sample: Sample, matrix: Array, ink: Array, bend: Array) -> Registration:
    boxes, strokes = [each.edges for each in sample.landmarks], strokes_of(ink)
    scores, shifts = _matches(sample.strokes, strokes, boxes, FINE)
    sure = scores > SURE_MATCH
    # Where the paper curls most, a landmark lies further off, and must then be unmistakable.
    further = _matches(sample.strokes, strokes, [boxes[i] for i in np.flatnonzero(~sure)], ROUGH)[0]
    scores[~sure] = np.where(further > UNMISTAKABLE, further, scores[~sure])
    return Registration(matrix, ink, scores, _centres(boxes)[sure], shifts[sure], bend)


def _anchors(sample: Sample, ink: Array, reach: int) -> tuple[Array, Array]:
    """Returns the places of the sample that were found, and how far from there each lay.

    The corners of boxes help where there are no words.
    """
    boxes = [each.edges for each in sample.landmarks]
    by_words = _matches(sample.strokes, strokes_of(ink), boxes, reach)
    theirs, ours = (cv2.GaussianBlur(each, (5, 5), 0) for each in (sample.ink, ink))
    by_corners = _matches(theirs, ours, sample.corners, reach)
    sure = np.concatenate([by_words[0] > SURE_MATCH, by_corners[0] > UNMISTAKABLE])
    return _centres([*boxes, *sample.corners])[sure], np.vstack([by_words[1], by_corners[1]])[sure]


def _fitted_bend(sample: Sample, ink: Array, bend: Array) -> Array:
    """`ink` has this `bend` taken out already."""
    places, shifts = _anchors(sample, ink, ROUGH)
    terms = _terms(places, ink.shape)
    wanted, weights = shifts + terms @ bend, np.ones((len(places), 1))
    for _ in range(5):  # least squares, with what does not fit weighed down
        stiff = terms.T @ (weights * terms) + BEND_STIFFNESS * np.eye(len(_POWERS))
        bend = np.linalg.solve(stiff, terms.T @ (weights * wanted))
        weights = 1 / (1 + ((terms @ bend - wanted) ** 2).sum(axis=1, keepdims=True) / (FINE / 2) ** 2)
    return bend


def _terms(points: Array, shape: tuple[int, ...]) -> Array:
    return np.asarray(((2 * points / shape[::-1] - 1)[:, None] ** _POWERS).prod(axis=2))


def _unbent(ink: Array, bend: Array) -> Array:
    coarse = 32  # points a side at which the bend is worked out
    points = (np.indices((coarse, coarse))[::-1].reshape(2, -1).T + 0.5) / coarse * ink.shape[::-1]
    moves = cv2.resize((_terms(points, ink.shape) @ bend).reshape(coarse, coarse, 2), ink.shape[::-1])
    rows, columns = np.indices(ink.shape)
    return cv2.remap(ink, np.float32(columns + moves[..., 0]), np.float32(rows + moves[..., 1]), cv2.INTER_LINEAR)  # type: ignore[call-overload]


def _centres(boxes: Sequence[Edges]) -> Array:
    return np.array([(box.centre, box.middle) for box in boxes]).reshape(-1, 2)


def _matches(sample: Array, page: Array, boxes: Sequence[Edges], reach: int) -> tuple[Array, Array]:
    """Returns the best correlation of each box within reach, and where that is."""
    page = cv2.copyMakeBorder(page, reach, reach, reach, reach, cv2.BORDER_CONSTANT)
    scores, shifts = [], []
    for left, top, right, bottom in (map(int, box) for box in boxes):
        window, own = page[top : bottom + 2 * reach, left : right + 2 * reach], sample[top:bottom, left:right]
        _, best, _, at = cv2.minMaxLoc(cv2.matchTemplate(window, own, cv2.TM_CCORR_NORMED))
        scores.append(best)
        shifts.append(at)
    return np.array(scores), np.array(shifts, float).reshape(-1, 2) - reach
