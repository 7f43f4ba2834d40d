"""Whether a box, a bubble or a printed word is marked: the ink that the page has there, and the sample lacks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.arrays import Array, above, dilated, levels, rectangle
from ...imaging.geometry import Edges
from ...imaging.page import Page

SIDE = 24  # pixels that the shorter side of a box has in its view
AROUND = 22  # pixels around the box in that view
SLACK = 5  # pixels by which the page may lie beside where it is expected
RIM = 4  # pixels of the box's edge, where its own outline is
FAINTEST = 14  # ink, of 255
NOISE_MARGIN = 3.0  # times the paper's grain
PRINT_INK = 50
SECTORS = 12  # around a box, of which a ring inks most
SOLID = 0.8  # a sample's box with this share of ink was filled in, and is no print
Features = dict[str, float]


@dataclass(frozen=True)
class MarkBox:
    edges: Edges  # in the pixels of the sample's image
    scale: float  # of its view
    ink: Array  # the sample's, in that view
    printed: Array  # a 0/1 mask of where that may lie on a page
    inside: Array  # and one of the box, without its rim
    neighbours: tuple[Array, ...]  # and of each other box that shows in the view

    @classmethod
    def of(cls, sample: Page, edges: Edges, others: Sequence[Edges]) -> "MarkBox":
        scale = SIDE / min(edges.width, edges.height)
        shown = edges.grown(AROUND / scale)
        ink = _ink(sample, np.eye(3), shown, scale)

        def mask(box: Edges, rim: int) -> Array:
            left, top, right, bottom = (
                round((side - origin) * scale) for side, origin in zip(box, shown[:2] * 2, strict=True)
            )
            return cv2.rectangle(
                np.zeros_like(ink), (left + rim, top + rim), (right - rim - 1, bottom - rim - 1), (1,), -1
            )

        inside = mask(edges, RIM)
        if cv2.mean(above(ink, 2 * PRINT_INK), inside)[0] > SOLID:
            ink = ink * (1 - inside)
        neighbours = tuple(mask(box, 0) for box in others if box != edges and box.meets(shown))
        return cls(edges, scale, ink, dilated(above(ink, PRINT_INK), 5), inside, neighbours)

    def features(self, page: Page, matrix: Array) -> Features:
        """`matrix` takes the sample's pixels to the page's, about this box."""
        wide = _ink(page, matrix, self.edges.grown((AROUND + SLACK) / self.scale), self.scale)
        x = y = SLACK
        if self.printed.any():  # the place where the page covers most of the print; a mark may only add to that
            covered = cv2.matchTemplate(np.minimum(wide, levels(wide, 0.97)[0]), self.ink, cv2.TM_CCORR)
            near = 1 - 0.002 * ((np.indices(covered.shape) - SLACK) ** 2).sum(axis=0)
            y, x = divmod(int((covered * near).argmax()), covered.shape[1])
        ink = wide[y : y + self.ink.shape[0], x : x + self.ink.shape[1]]
        new = cv2.subtract(cv2.blur(ink, (2, 2)), dilated(self.ink, 5)) * (1 - self.printed)
        low, paper = levels(ink, 0.25, 0.55)
        level = paper + max(FAINTEST, NOISE_MARGIN * (paper - low))
        marked = above(new, level)
        own, shared = self._owned(marked, above(ink, level))
        free = max(SIDE, cv2.countNonZero(self.inside & (1 - self.printed)))
        within, near_it = own * self.inside, own * dilated(self.inside, 4 * RIM + 1)
        inked, print_ink = cv2.countNonZero(within), cv2.mean(ink, above(self.ink, 2 * PRINT_INK))[0]
        darkest = cv2.minMaxLoc(new, near_it)[1]
        return {
            "inside": math.log1p(inked / 4),
            "filled": inked / free,
            "near": math.log1p(cv2.countNonZero(near_it) / 4),
            "length": math.log1p(max(cv2.boundingRect(near_it)[2:]) / 4),
            "ring": self._ring(own) ** 2,
            "dark": min(1.0, darkest / max(print_ink, 2 * PRINT_INK)) ** 0.5,
            "shared": math.log1p(cv2.countNonZero(shared * self.inside) / 4),
            "mottled": math.log1p(cv2.countNonZero(marked - own - shared) / 40),
            "print_lost": float(self.printed.any() and print_ink < 2 * FAINTEST),
        }

    def _owned(self, marked: Array, inked: Array) -> tuple[Array, Array]:
        """Returns the marks that are at this box, and those that belong more to a neighbour."""
        own, shared = np.zeros_like(marked), np.zeros_like(marked)
        if not marked.any():
            return own, shared
        joined = marked | (cv2.morphologyEx(marked, cv2.MORPH_CLOSE, rectangle(9, 9)) & inked)  # across the print
        count, labels, stats, centres = cv2.connectedComponentsWithStats(joined)
        middle = np.array(marked.shape[::-1]) / 2
        box = dilated(self.inside, 2 * RIM + 1)
        here, *there = (np.bincount(labels[mask.view(bool)], minlength=count) for mask in (box, *self.neighbours))
        is_around = ((stats[:, :2] < middle) & (stats[:, :2] + stats[:, 2:4] > middle)).all(axis=1)
        is_near = (np.abs(centres - middle) < middle - AROUND / 3).all(axis=1)
        is_theirs = np.max([*there, 0 * here], axis=0) > here
        is_own = ((here > 0) | is_around | is_near) & ~is_theirs
        return marked & is_own[labels], marked & is_theirs[labels]

    def _ring(self, own: Array) -> float:
        """Returns the share of the directions from the box's centre in which there is a mark."""
        rows, columns = np.nonzero(own)
        height, width = own.shape
        angles = np.arctan2((rows - height / 2) / height, (columns - width / 2) / width)
        sectors = np.bincount(((angles / math.pi + 1) * SECTORS / 2).astype(int) % SECTORS, minlength=SECTORS)
        return float((sectors > 3).mean())


def probability_of(features: Features, weights: Mapping[str, float]) -> float:
    """Returns the probability that a box with these features is marked."""
    score = weights.get("bias", 0.0) + sum([weights.get(name, 0.0) * value for name, value in features.items()])
    return 1 / (1 + math.exp(-max(-30.0, score)))


def _ink(page: Page, matrix: Array, shown: Edges, scale: float) -> Array:
    """The paper is judged from the whole view, so that a box which is filled solidly counts as ink."""
    size = round(shown.width * scale), round(shown.height * scale)
    back = matrix @ np.array([[1 / scale, 0, shown.left], [0, 1 / scale, shown.top], [0, 0, 1]])
    grey = page.warped(back, size, with_colour=False).grey
    paper = cv2.morphologyEx(cv2.blur(grey, (3, 3)), cv2.MORPH_CLOSE, rectangle(2 * SIDE, 2 * SIDE))
    return cv2.divide(cv2.subtract(paper, grey), np.maximum(paper, 40), scale=255)
