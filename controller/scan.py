"""The CRD's scan of a line, and the peaks in it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..imaging.arrays import Array
from ..imaging.line import HEIGHT, STRIDE, Edges
from ..models.alphabet import CLASSES, DIGITS, EDGE_UNIT, EDGES, LETTERS, NOTHING, TURNED

Network = Callable[[Array], Array]
FAINTEST_PEAK = 0.002
IN_A_WORD = 0.5


@dataclass(frozen=True)
class Peak:
    """Neighbouring columns that agree on where a character's boundaries lie."""

    edges: Edges
    activations: tuple[float, ...]  # for each symbol and NOTHING; they sum to 1
    letters: float  # how likely it is to be part of a word instead

    @property
    def strength(self) -> float:
        return 1 - self.activations[NOTHING]

    @property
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


def scan_line(crd: Network, pixels: Array) -> Scan:
    outputs = crd(pixels[None])[0]
    odds = np.exp(outputs.clip(-60, 60))
    activations = odds[:, :CLASSES] / odds[:, :CLASSES].sum(axis=1, keepdims=True)
    flags = odds[:, LETTERS:] / (1 + odds[:, LETTERS:])
    # Recurrence makes the later columns the better judges of which way up the line is.
    later = flags[len(flags) // 2 :, TURNED - LETTERS]
    return Scan(
        activations, flags[:, 0], float(later.sum()) / len(later), _peaks(activations, outputs[:, EDGES], flags[:, 0])
    )


def _peaks(activations: Array, offsets: Array, letters: Array) -> tuple[Peak, ...]:
    columns = np.flatnonzero(activations[:, NOTHING] < 1 - FAINTEST_PEAK)
    columns = columns[activations[columns, NOTHING].argsort()]  # the strongest columns found the peaks
    rows, lettered = activations[columns].tolist(), letters[columns].tolist()
    founder_at: dict[int, int] = {}
    groups: dict[int, tuple[Edges, list[list[float]]]] = {}
    for i, (column, (left, top, right, bottom)) in enumerate(
        zip(columns.tolist(), (offsets[columns] * EDGE_UNIT).tolist(), strict=True)
    ):
        x = STRIDE * (column + 0.5)
        edges = x + left, HEIGHT / 2 + top, x + max(right, left + 1), HEIGHT / 2 + max(bottom, top + 1)
        for step in (-1, 1, -2, 2, -3, 3):
            founder = founder_at.get(column + step)
            if founder is not None and _same_character(groups[founder][0], edges):
                groups[founder][1].append(rows[i])
                break
        else:
            founder_at[column], groups[i] = i, (edges, [rows[i]])
    peaks = (Peak(edges, _pooled(members), lettered[i]) for i, (edges, members) in groups.items())
    return tuple(sorted(peaks, key=lambda peak: peak.centre))


def _same_character(a: Edges, b: Edges) -> bool:
    apart = abs(a[0] + a[2] - b[0] - b[2]) / 2
    heights = a[3] - a[1], b[3] - b[1]
    return apart < max(1.8, 0.3 * min(a[2] - a[0], b[2] - b[0])) and min(heights) + 3 > 0.45 * max(heights)


def _pooled(rows: list[list[float]]) -> tuple[float, ...]:
    """A symbol's share: it comes up in one of the columns at least, and no other does. Training scores it so too."""
    if len(rows) == 1:
        return tuple(rows[0])
    shares, nothing = [0.0] * NOTHING, 1.0
    for row in rows:
        quiet = row[NOTHING]
        shares = [share * (p + quiet) + nothing * p for share, p in zip(shares, row, strict=False)]
        nothing *= quiet
    total = sum(shares) + nothing
    return (*[share / total for share in shares], nothing / total)
