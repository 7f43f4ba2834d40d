"""A training sample: a line, and a token for each character on it."""

from dataclasses import dataclass

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import transform_edges
from ...models.alphabet import DIGITS

IN_WORD = -1  # the class of a letter or a whole word
STRUCK = -2  # and of the strokes that strike characters out
UNREAD = -3  # and of writing that stands for nothing, such as the 100 under the cents
RULE = -4  # and of a printed rule between two groups of digits


@dataclass(frozen=True, slots=True)
class Sample:
    fine: Array  # as in Line
    tokens: Array  # (n, 5): class, left, top, right, bottom, from left to right
    turned: bool = False


def is_digit(tokens: Array) -> Array:
    return (tokens[:, 0] >= 0) & (tokens[:, 0] < len(DIGITS))


def moved(tokens: Array, matrix: Array) -> Array:
    rows = matrix.tolist()
    return np.array(
        [(kind, *transform_edges(rows, tuple(edges))) for kind, *edges in tokens.tolist()], np.float32
    ).reshape(-1, 5)
