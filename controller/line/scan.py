"""The CRD's scan of a line, and the peaks in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ...imaging.line import HEIGHT, STRIDE
from ...models.alphabet import CLASSES, DIGITS, EDGE_UNIT, EDGES, LETTERS, NOTHING, OUTPUTS, TURNED

Network = Callable[[Array], Array]
FAINTEST_PEAK = 0.002
IN_A_WORD = 0.5
# One division then makes a softmax of the classes' outputs, and a sigmoid of each of the others.
_AGAINST = (np.arange(OUTPUTS) >= CLASSES).astype(np.float64)
_RIVALS = np.outer(1 - _AGAINST, 1 - _AGAINST) + np.diag(_AGAINST)


@dataclass(frozen=True)
class Peak:
    """Neighbouring columns that agree on where a character's boundaries lie."""

    edges: Edges
    activations: tuple[float, ...]  # for each symbol and NOTHING; they sum to 1
    letters: float  # how likely it is to be part of a word instead

    @property
    def strength(self) -> float:
        return 1 - self.activations[NOTHING]

    @cached_property
    def digit_strength(self) -> float:
        return sum(self.activations[: len(DIGITS)])

    @property
    def centre(self) -> float:
        return (self.edges[0] + self.edges[2]) / 2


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
        edges = left, top, max(right, left + 1), max(bottom, top + 1)
        for near in (column - 1, column + 1, column - 2, column + 2, column - 3, column + 3):
            if near in founded and _same_character(founded[near][0], edges):
                founded[near][1].append(row)
                break
        else:
            founded[column] = edges, [row]
    in_order = sorted(founded.values(), key=lambda group: group[0][0] + group[0][2])
    return tuple([Peak(edges, _pooled(rows), rows[0][LETTERS]) for edges, rows in in_order])


def _same_character(a: Edges, b: Edges) -> bool:
    apart = abs(a[0] + a[2] - b[0] - b[2]) / 2
    heights = a[3] - a[1], b[3] - b[1]
    return apart < max(1.8, 0.3 * min(a[2] - a[0], b[2] - b[0])) and min(heights) + 3 > 0.45 * max(heights)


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
