"""The CRD's scan of a line, and the peaks in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ...imaging.line import HEIGHT, STRIDE
from ...models.alphabet import CLASSES, DIGITS, EDGE_UNIT, EDGES, LETTERS, NOTHING, OUTPUTS, STRUCK_OUT, TURNED

Network = Callable[[Array], Array]
FAINTEST_PEAK = 0.002
DIGIT_LIKE = 0.5  # the digits' activations together
IN_A_WORD = 0.5  # of the letters' activation
SURELY_A_WORD = 0.9
STRUCK = 0.5  # of that activation
ONLY_A_LETTER = 0.97  # a peak this deep in a word is no part of any number
# Two columns see the same character if its centre and its height agree this well.
SAME_PLACE = 1.8  # pixels
SAME_PLACE_SHARE = 0.3  # of its width, if that is more
SAME_HEIGHT = 0.45  # the lower over the taller
POINT_SLACK = 3  # pixels added to a size before it is compared, or no two boxes of a point would agree
# One division then makes a softmax of the classes' outputs, and a sigmoid of each of the others.
_AGAINST = (np.arange(OUTPUTS) >= CLASSES).astype(np.float64)
_RIVALS = np.outer(1 - _AGAINST, 1 - _AGAINST) + np.diag(_AGAINST)


@dataclass(frozen=True)
class Peak:
    """Neighbouring columns that agree on where a character's boundaries lie."""

    edges: Edges
    activations: tuple[float, ...]  # for each symbol and NOTHING; they sum to 1
    letters: float  # how likely it is to be part of a word instead
    struck: float = 0.0  # and to be struck out
    wavering: float = 0.0  # how far its likeliest symbol's activation differs from one view to another

    @property
    def strength(self) -> float:
        return 1 - self.activations[NOTHING]

    @cached_property
    def digit_strength(self) -> float:
        return sum(self.activations[: len(DIGITS)])

    @property
    def centre(self) -> float:
        return self.edges.centre


@dataclass(frozen=True)
class Scan:
    activations: Array  # (columns, CLASSES)
    letters: Array  # (columns,)
    turned: float  # how likely the line is to be sideways or upside down
    peaks: tuple[Peak, ...]  # from left to right

    @cached_property
    def most_letters(self) -> float:
        return float(max(self.letters.tolist(), default=0))


def scan_line(crd: Network, pixels: Array) -> Scan:
    outputs = crd(pixels[None])[0].astype(np.float64)
    odds = np.exp(outputs)
    shares = odds / (odds @ _RIVALS + _AGAINST)
    # Recurrence makes the later columns the better judges of which way up the line is.
    later = shares[len(shares) // 2 :, TURNED].tolist()
    return Scan(shares[:, :CLASSES], shares[:, LETTERS], sum(later) / len(later), _peaks(shares, outputs))


def _peaks(shares: Array, outputs: Array) -> tuple[Peak, ...]:
    stirred = [(quiet, i) for i, quiet in enumerate(shares[:, NOTHING].tolist()) if quiet < 1 - FAINTEST_PEAK]
    founded: dict[int, tuple[Edges, list[list[float]]]] = {}
    for _, column in sorted(stirred):  # the strongest columns found the peaks
        x, row = STRIDE * (column + 0.5), shares[column].tolist()
        left, top, right, bottom = outputs[column, EDGES].tolist()
        left, right = x + EDGE_UNIT * left, x + EDGE_UNIT * right
        top, bottom = HEIGHT / 2 + EDGE_UNIT * top, HEIGHT / 2 + EDGE_UNIT * bottom
        edges = Edges(left, top, max(right, left + 1), max(bottom, top + 1))
        for near in (column - 1, column + 1, column - 2, column + 2, column - 3, column + 3):
            if near in founded and _same_character(founded[near][0], edges):
                founded[near][1].append(row)
                break
        else:
            founded[column] = edges, [row]
    in_order = sorted(founded.values(), key=lambda group: group[0].centre)
    return tuple([Peak(edges, _pooled(rows), rows[0][LETTERS], rows[0][STRUCK_OUT]) for edges, rows in in_order])


def _same_character(a: Edges, b: Edges) -> bool:
    lower, taller = sorted((a.height, b.height))
    is_near = abs(a.centre - b.centre) < max(SAME_PLACE, SAME_PLACE_SHARE * min(a.width, b.width))
    return is_near and lower + POINT_SLACK > SAME_HEIGHT * taller


def _pooled(rows: list[list[float]]) -> tuple[float, ...]:
    """A symbol's share: it comes up in one of the columns at least, and no other does. Training scores it so too."""
    if len(rows) == 1:
        return tuple(rows[0][:CLASSES])
    shares, nothing = rows[0][:NOTHING], rows[0][NOTHING]
    for row in rows[1:]:
        quiet = row[NOTHING]
        shares = [share * (p + quiet) + nothing * p for share, p in zip(shares, row, strict=False)]
        nothing *= quiet
    total = sum(shares) + nothing
    return (*[share / total for share in shares], nothing / total)
