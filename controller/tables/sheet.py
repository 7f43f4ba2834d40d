"""A flattened page: its numbers and words as boxes, its ink, and its rules. Lengths are in the picture's pixels."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from statistics import median

import cv2
import numpy as np

from ...imaging.arrays import Array, above, dilated, levels, runs_in
from ...imaging.geometry import Edges
from ...imaging.ink import flatten
from ...imaging.line import BODY, HEIGHT
from ...imaging.lines import straight, without_lines
from ...imaging.page import Page
from ...imaging.pieces import Pieces
from ..line.scan import words_in
from ..page.found import Candidate, Row, Survey
from .flattening import Flattening

FEWEST_NUMBERS = 3
A_NUMBER = 0.6  # over its digits: the confidence of one that helps to make the grid
DIGIT_HEIGHT, MOST_PIXELS = 28, 20_000_000  # of the picture, at most
FAINTEST_INK, INK_SHARE, NOISE_MARGIN = 14, 0.25, 5  # of 255; of the writing's ink; and times the paper's grain
# In digit heights.
SIZES = 0.45, 2.0  # of a table's numbers
AMONG_WORDS = 0.7  # a number this near to a word is part of a label
NARROWEST = 0.6  # of a column of digits; a sideways line that is narrower is print
APART = 0.7  # a wider gap between digits may be one between columns
AROUND = 3
STRAIGHT = 2.2  # a rule that leans is straight for so long
SHORTEST_RULE = 3.0  # the stem of a tall digit is shorter
WAVER = 0.14  # by which a rule may leave its line
DOT_GAP = 0.5
RULED = 0.55  # the share of its length that a rule inks


@dataclass(frozen=True)
class Sheet:
    page: Page
    flattening: Flattening
    edges: Edges  # of the picture, in flat pixels
    scale: float
    height: float  # of a digit
    grey: Array  # without its solid rules
    marked: Array  # a 0/1 mask of its ink, rules and all
    solid: tuple[Array, Array]  # of its unbroken rules: the level ones, and the upright ones
    writing: Array  # and of all else
    candidates: list[Candidate]
    boxes: Array  # (candidates, 4)
    is_number: Array  # for each candidate: whether it is a number that stands alone
    is_doubtful: Array  # or would be, if it were surer
    words: Array  # (n, 4)

    @property
    def numbers(self) -> Array:
        return np.asarray(self.boxes[self.is_number])

    def on_page(self, points: Array) -> Array:
        return self.flattening.on_page(np.asarray(points, float) / self.scale + self.edges[:2])

    def corners(self, edges: Edges) -> Array:
        """Returns them in the page's pixels, clockwise from the top left."""
        left, top, right, bottom = edges
        return self.on_page(np.array([(left, top), (right, top), (right, bottom), (left, bottom)]))

    def place(self, boxes: Array) -> Array:
        """Returns (n, 4) edges of the page as edges of the picture."""
        return np.asarray((self.flattening.moved(boxes.reshape(-1, 4)) - self.edges[:2] * 2) * self.scale)

    def rules(self, within: Edges, is_upright: bool) -> list[float]:
        """Returns where rules run right across this part, be they solid or dotted."""
        left, top, right, bottom = map(int, within.inside(*self.marked.shape[::-1]))
        window = np.s_[top:bottom, left:right]
        is_free = self._unwritten[window] & (1 - self.solid[not is_upright][window])
        dots, solid = self.marked[window] & is_free, self.solid[is_upright][window] & self.marked[window]
        if not is_upright:
            dots, solid, is_free = np.ascontiguousarray(dots.T), np.ascontiguousarray(solid.T), is_free.T
        inked = dilated(dots | solid, round(2 * WAVER * self.height), round(DOT_GAP * self.height))
        share = inked.sum(axis=0) / np.maximum((is_free | inked).sum(axis=0), 0.7 * len(dots))
        runs = [(start, end) for start, end in runs_in(share > RULED) if end - start < self.height]
        return [(left if is_upright else top) + (start + end) / 2 for start, end in runs]

    @cached_property
    def _unwritten(self) -> Array:
        mask = np.ones_like(self.marked)
        for left, top, right, bottom in (
            (np.vstack([self.boxes, self.words]) + np.array([-2, -2, 2, 2])).clip(0).round().astype(int).tolist()
        ):
            mask[top:bottom, left:right] = 0
        return mask


def sheet_of(survey: Survey) -> Sheet | None:
    """Returns None for a page with too few numbers to hold a table."""
    candidates = list(survey.candidates)
    is_likely = np.array([each.confidence > A_NUMBER / len(each.text) for each in candidates], bool)
    is_alone, heights = (
        np.array([not _is_in_a_label(each) for each in candidates], bool),
        np.array([each.height for each in candidates]),
    )
    if (is_likely & is_alone).sum() < FEWEST_NUMBERS:
        return None
    height = float(np.quantile(heights[is_likely & is_alone], 0.5, method="lower"))
    is_alone &= (heights > SIZES[0] * height) & (heights < SIZES[1] * height)
    is_number, is_doubtful = is_alone & is_likely, is_alone & ~is_likely
    boxes = np.array([each.edges for each in candidates])
    words = np.array([*(box for row in survey.rows for box in _words_of(row)), *survey.sideways]).reshape(-1, 4)
    for lane in (each for each in survey.sideways if each.width < NARROWEST * height):
        is_in_lane = (boxes[:, 0] > lane.left - lane.width / 2) & (boxes[:, 2] < lane.right + lane.width / 2)
        if (is_number & ~is_in_lane).sum() >= FEWEST_NUMBERS and _is_in_the_margin(
            lane, boxes[is_number & ~is_in_lane]
        ):
            candidates = list(compress(candidates, ~is_in_lane))
            boxes, is_number, is_doubtful = (each[~is_in_lane] for each in (boxes, is_number, is_doubtful))
            words = words[(words[:, 0] < lane.left - lane.width) | (words[:, 2] > lane.right + lane.width)]
    flattening = Flattening.of(np.vstack([_centres(each) for each in compress(candidates, is_number)]), height)
    flat = flattening.moved(np.vstack([boxes, words]))
    edges = Edges(*flat[:, :2].min(axis=0).tolist(), *flat[:, 2:].max(axis=0).tolist()).grown(AROUND * height)
    scale = min(DIGIT_HEIGHT / height, 1.0, (MOST_PIXELS / (edges.width * edges.height)) ** 0.5)
    flat, grey = (flat - edges[:2] * 2) * scale, flattening.picture(survey.page, edges, scale)
    boxes, words, height = flat[: len(boxes)], flat[len(boxes) :], height * scale
    marked = _marked(grey, boxes[is_number], height)
    rules = [_rules(marked, height, is_upright) for is_upright in (False, True)]
    upright = rules[1] | _stubs(marked, rules[0], rules[1], height)
    grey = without_lines(without_lines(grey, rules[0], False), upright, True)
    writing = marked & (1 - (rules[0] | upright))
    return Sheet(
        survey.page,
        flattening,
        edges,
        scale,
        height,
        grey,
        marked,
        (rules[0], rules[1]),
        writing,
        candidates,
        boxes,
        is_number,
        is_doubtful,
        words,
    )


def _rules(marked: Array, height: float, is_upright: bool) -> Array:
    found = dilated(straight(marked, STRAIGHT * height, is_upright), 3)
    if not (is_upright and found.any()):
        return found
    pieces = Pieces(found)
    return pieces.mask(pieces.boxes()[3] > SHORTEST_RULE * height)


def _stubs(marked: Array, level: Array, upright: Array, height: float) -> Array:
    """Returns the ends of leaning rules, which are too short to be straight. Each runs from its rule to a level one."""
    if not (level.any() and upright.any()):
        return np.zeros_like(marked)
    pieces = Pieces(marked & (1 - (level | upright)))
    _, _, widths, heights = pieces.boxes()
    is_a_stub = (widths < WAVER * height + 1) & (heights > 2 * widths)
    for rules in (level, upright):
        is_a_stub &= pieces.areas(dilated(rules, 3)) > 0
    return dilated(pieces.mask(is_a_stub), 3)


def _centres(candidate: Candidate) -> list[tuple[float, float]]:
    """Returns its centre; or several, where the finder has run the digits of narrow columns together."""
    groups: list[list[Edges]] = []
    for _, hypothesis in candidate.number.digits:
        if not groups or hypothesis.edges.left - groups[-1][-1].right > APART * candidate.number.layout.height:
            groups.append([])
        groups[-1].append(hypothesis.edges)
    boxes = [candidate.row.line.on_page(Edges.around(group)) for group in groups]
    return [(box.centre, box.middle) for box in boxes]


def _is_in_the_margin(line: Edges, numbers: Array) -> bool:
    """Print that runs up the side of a table is no part of it, though some of its letters may pass for digits."""
    (left, top), (right, bottom) = numbers[:, :2].min(axis=0), numbers[:, 2:].max(axis=0)
    return bool(top < line.middle < bottom and not left < line.centre < right)


def _is_in_a_label(candidate: Candidate) -> bool:
    return candidate.row.has_words and any(gap is not None and gap < AMONG_WORDS for gap in candidate.number.word_gaps)


def _words_of(row: Row) -> list[Edges]:
    """A line in which no number was read is words, or a mark, from end to end."""
    line = row.line
    if not row.explanation.numbers:
        return [row.edges]
    stretches = words_in(row.explanation.scan) if row.has_words else []
    return [line.on_page(Edges(left, (HEIGHT - BODY) / 2, right, (HEIGHT + BODY) / 2)) for left, right in stretches]


def _marked(grey: Array, numbers: Array, height: float) -> Array:
    """The level follows the writing's own darkness and the paper's grain, so that pencil counts and noise does not."""
    ink = cv2.blur(flatten(grey, max(5, round(height))), (2, 2))
    low, paper = levels(ink, 0.08, 0.4)
    boxes = numbers[:: len(numbers) // 100 + 1].clip(0).astype(int).tolist()
    darkest = median(int(ink[top:bottom, left:right].max(initial=0)) for left, top, right, bottom in boxes)
    return above(
        ink, paper + max(FAINTEST_INK, min(NOISE_MARGIN * (paper - low), darkest / 2), INK_SHARE * (darkest - paper))
    )
