"""What the mark network sees of a box, a bubble or a printed word: the page's ink there, and the sample's."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.arrays import Array, dilated, levels, rectangle
from ...imaging.geometry import Edges
from ...imaging.page import Page

SIDE = 24  # pixels that a box has in its view, each way
AROUND = 16  # pixels around the box in that view
SLACK = 5  # pixels by which the page may lie beside where it is expected
RIM = 4  # pixels of the box's edge, where its own outline is
INKED = 50  # of 255


@dataclass(frozen=True)
class MarkBox:
    edges: Edges  # in the pixels of the sample's image
    ink: Array  # the sample's, in the box's view

    @classmethod
    def of(cls, sample: Page, edges: Edges) -> "MarkBox":
        return cls(edges, _ink(sample, np.eye(3), edges, AROUND))

    def view(self, page: Page, matrix: Array) -> Array:
        """Returns two channels: the page's ink and the sample's. `matrix` takes the sample's pixels to the page's."""
        wide, x, y = _ink(page, matrix, self.edges, AROUND + SLACK), SLACK, SLACK
        if self.ink.max() > INKED:  # the place where the page covers most of the print; a mark may only add to that
            covered = cv2.matchTemplate(np.minimum(wide, levels(wide, 0.97)[0]), self.ink, cv2.TM_CCORR)
            near = 1 - 0.002 * ((np.indices(covered.shape) - SLACK) ** 2).sum(axis=0)
            y, x = divmod(int((covered * near).argmax()), covered.shape[1])
        return np.stack([wide[y : y + len(self.ink), x : x + len(self.ink)], self.ink]).astype(np.uint8)


def filled_share(view: Array) -> float:
    """Returns how much of the box, within its rim, the page inks and the sample does not."""
    inner = slice(AROUND + RIM, AROUND + SIDE - RIM)
    return float((cv2.subtract(view[0], dilated(view[1], 3))[inner, inner] > INKED).mean())


def _ink(page: Page, matrix: Array, box: Edges, margin: int) -> Array:
    """The paper is judged from the whole view, so that a box which is filled solidly counts as ink."""
    side, across, down = SIDE + 2 * margin, box.width / SIDE, box.height / SIDE
    back = np.array([[across / 2, 0, box.left - margin * across], [0, down / 2, box.top - margin * down], [0, 0, 1]])
    twice = page.warped(matrix @ back, (2 * side, 2 * side), with_colour=False).grey
    grey = cv2.resize(twice, (side, side), interpolation=cv2.INTER_AREA)
    paper = cv2.morphologyEx(cv2.blur(grey, (3, 3)), cv2.MORPH_CLOSE, rectangle(SIDE + 9, SIDE + 9))
    return cv2.divide(cv2.subtract(paper, grey), np.maximum(paper, 40), scale=255)
