"""The CRD's scan of a line, and the peaks in it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Array, runs_in
from ...imaging.geometry import Edges, Stretch
from ...imaging.line import HEIGHT, STRIDE
from ...models.alphabet import CLASSES, DIGITS, EDGE_UNIT, EDGES, LETTERS, NOTHING, OUTPUTS, STRUCK_OUT, TURNED

Network = Callable[[Array], Array]
FAINTEST_PEAK = 0.002  # one less the activation for nothing
# Levels of the activation for letters.
IN_A_WORD = 0.5
SURELY_A_WORD = 0.9
ONLY_A_LETTER = 0.97  # a column this deep in a word raises no peak
# Two columns see the same character if its centre and its height agree this well.
SAME_PLACE = 1.8  # pixels
SAME_PLACE_SHARE = 0.3  # of its width, if that is more
SAME_HEIGHT = 0.45  # the lower over the taller
POINT_SLACK = 3  # pixels added to a height before it is compared, or no two boxes of a point would agree
# With these, one division makes a softmax of the classes' outputs and a sigmoid of each of the others.
_AGAINST = (np.arange(OUTPUTS) >= CLASSES).astype(np.float64)
_RIVALS = np.outer(1 - _AGAINST, 1 - _AGAINST) + np.diag(_AGAINST)
_Shape = tuple[float, float, float, float]  # centre, top, width, height


class Peak(NamedTuple):
    """Neighbouring columns that agree on where a character's boundaries lie."""

    edges: Edges
    activations: tuple[float, ...]  # for each symbol and NOTHING; they sum to 1
    letters: float = 0.0  # the probability that it is part of a word instead
    struck: float = 0.0  # the probability that it is struck out

    @property
    def strength(self) -> float:
        return 1 - self.activations[NOTHING]

    @property
    def digit_strength(self) -> float:
        return sum(self.activations[: len(DIGITS)])

    @property
    def centre(self) -> float:
        return (self.edges[0] + self.edges[2]) / 2


class Scan(NamedTuple):
    activations: Array  # (columns, CLASSES)
    letters: Array  # (columns,)
    turned: float  # the probability that the line is sideways or upside down
    peaks: tuple[Peak, ...]  # from left to right
    most_letters: float = 0.0  # the highest of `letters`


def scan_line(crd: Network, pixels: Array) -> Scan:
    outputs = crd(pixels[None])[0].astype(np.float64)
    odds = np.exp(outputs)
    shares = odds / (odds @ _RIVALS + _AGAINST)
    shares[:, EDGES] = outputs[:, EDGES]
    quiet, letters = shares[:, NOTHING].tolist(), shares[:, LETTERS].tolist()
    active = [i for i, own in enumerate(quiet) if own < 1 - FAINTEST_PEAK and letters[i] < ONLY_A_LETTER]
    active.sort(key=quiet.__getitem__)
    # Recurrence makes the later columns the better judges of which way up the line is.
    later = shares[len(shares) // 2 :, TURNED].tolist()
    peaks = _peaks(active, shares[active].tolist())
    return Scan(shares[:, :CLASSES], shares[:, LETTERS], sum(later) / len(later), peaks, max(letters))


def words_in(scan: Scan, least: float = IN_A_WORD) -> list[Stretch]:
    """Returns the stretches in which the activation for letters is above `least`."""
    if scan.most_letters <= least:
        return []
    return [(float(STRIDE * start), float(STRIDE * end)) for start, end in runs_in(scan.letters > least)]


def _peaks(columns: list[int], rows: list[list[float]]) -> tuple[Peak, ...]:
    """The columns come strongest first. Each joins a peak nearby that has the same shape, or starts its own."""
    started: dict[int, tuple[_Shape, list[list[float]]]] = {}
    for column, row in zip(columns, rows, strict=True):
        left, top, right, bottom = row[EDGES]
        width, height = max(EDGE_UNIT * (right - left), 1.0), max(EDGE_UNIT * (bottom - top), 1.0)
        shape = STRIDE * (column + 0.5) + EDGE_UNIT * left + width / 2, HEIGHT / 2 + EDGE_UNIT * top, width, height
        for near in (column - 1, column + 1, column - 2, column + 2, column - 3, column + 3):
            if near in started and _is_same_character(started[near][0], shape):
                started[near][1].append(row)
                break
        else:
            started[column] = shape, [row]
    return tuple([_peak(shape, own) for shape, own in sorted(started.values())])


def _is_same_character(a: _Shape, b: _Shape) -> bool:
    (centre, _, width, height), (other_centre, _, other_width, other_height) = a, b
    is_near = abs(centre - other_centre) < max(SAME_PLACE, SAME_PLACE_SHARE * min(width, other_width))
    return is_near and SAME_HEIGHT * other_height - POINT_SLACK < height < (other_height + POINT_SLACK) / SAME_HEIGHT


def _peak(shape: _Shape, rows: list[list[float]]) -> Peak:
    """A symbol's activation is the chance that it comes up in one column at least and no other does, as in training."""
    (centre, top, width, height), first = shape, rows[0]
    shares, nothing = first[:NOTHING], first[NOTHING]
    for row in rows[1:]:
        quiet = row[NOTHING]
        shares = [share * (p + quiet) + nothing * p for share, p in zip(shares, row, strict=False)]
        nothing *= quiet
    total = sum(shares) + nothing
    edges = Edges(centre - width / 2, top, centre + width / 2, top + height)
    return Peak(edges, (*[share / total for share in shares], nothing / total), first[LETTERS], first[STRUCK_OUT])
