"""The start of one scanned number joined to the end of another, so that a corpus's usual values cannot be learnt."""

from dataclasses import dataclass
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from .samples import is_digit, moved

LEANS = np.array([0.0, 0.15, 0.3, 0.45, 0.6])  # the slopes that a seam may have
SHIFTS = np.linspace(-0.12, 0.12, 5)  # digit heights by which it may miss the middle of a gap
CLEAN = 0.09  # the most ink on a seam, as a share of the darkest
SCALES = 0.7, 1.4  # the second number is enlarged by a factor in this range, or not used


@dataclass(frozen=True)
class Entry:
    """A scanned number, with a token for each of its characters."""

    grey: Array
    tokens: Array

    @property
    def body(self) -> tuple[float, float]:
        """Returns the usual middle and height of its digits."""
        digits = self.tokens[is_digit(self.tokens)]
        return float(np.median(digits[:, 2] + digits[:, 4])) / 2, float(np.median(digits[:, 4] - digits[:, 2]))


def spliced(first: Entry, second: Entry, rng: Random) -> Entry:
    """Returns `first` as it is where the two have no clean gap to be joined at."""
    (middle, height), (other_middle, other_height) = first.body, second.body
    scale = height / other_height
    if min(len(first.tokens), len(second.tokens)) < 2 or not SCALES[0] < scale < SCALES[1]:
        return first
    end, start = rng.randrange(1, len(first.tokens)), rng.randrange(1, len(second.tokens))
    if not is_digit(first.tokens)[end - 1] and not is_digit(second.tokens)[start]:
        return first
    (cuts, inked), (other_cuts, other_inked) = _seams(first, end), _seams(second, start)
    lean = int((inked + other_inked).argmin())
    if max(inked[lean], other_inked[lean]) > CLEAN:
        return first
    matrix = np.array([[scale, 0, cuts[lean] - scale * other_cuts[lean]], [0, scale, middle - scale * other_middle]])
    size = max(8, round(matrix[0, 2] + scale * second.grey.shape[1])), len(first.grey)
    head, tail = (
        cv2.warpAffine(entry.grey, own, size, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)
        for entry, own in ((first, np.eye(2, 3)), (second, matrix))
    )
    tail *= np.median(first.grey) / (np.median(second.grey) + 1e-6)
    rows, columns = np.indices(head.shape, np.float32)
    beyond = (0.5 + (columns - cuts[lean] + LEANS[lean] * (rows - middle)) / 3).clip(0, 1)
    tokens = np.vstack([first.tokens[:end], moved(second.tokens[start:], matrix)])
    return Entry(cv2.convertScaleAbs(head + beyond * (tail - head)), tokens) if is_digit(tokens).any() else first


def _seams(entry: Entry, index: int) -> tuple[Array, Array]:
    """For each lean, returns where the palest seam before this token crosses the middle, and the ink on it."""
    (middle, height), grey = entry.body, entry.grey
    xs = (entry.tokens[index - 1, 3] + entry.tokens[index, 1]) / 2 + SHIFTS * height
    down = np.linspace(-0.5, 0.5, 16) * height
    columns = (xs[None, :, None] - LEANS[:, None, None] * down).round().astype(int).clip(0, grey.shape[1] - 1)
    paper, rows = float(np.median(grey)), (middle + down).round().astype(int).clip(0, len(grey) - 1)
    ink = ((paper - grey[rows, columns]).clip(0) / (paper - grey.min() + 1)).mean(axis=2)  # (leans, shifts)
    return xs[ink.argmin(axis=1)], ink.min(axis=1)
