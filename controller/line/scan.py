"""The CRD's scan of a line, and the peaks in it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ...imaging.line import HEIGHT, STRIDE
from ...imaging.once import once
from ...models.alphabet import CLASSES, DIGITS, EDGE_UNIT, EDGES, LETTERS, NOTHING, OUTPUTS, STRUCK_OUT, TURNED

Network = Callable[[Array], Array]
_Shape = tuple[float, float, float, float]  # centre, top, width, height
FAINTEST_PEAK = 0.002
DIGIT_LIKE = 0.5  # the digits' activations together
IN_A_WORD = 0.5  # of the letters' activation
SURELY_A_WORD = 0.9
STRUCK = 0.5  # of that activation
ONLY_A_LETTER = 0.97  # a peak this deep in a word is no part of any number
SURELY_LETTERS = 0.985  # and a column this deep in one raises no peak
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

    @once
    def strength(self) -> float:
        return 1 - self.activations[NOTHING]

    @once
    def digit_strength(self) -> float:
        return sum(self.activations[: len(DIGITS)])

    @once
    def centre(self) -> float:
        return (self.edges.left + self.edges.right) / 2


@dataclass(frozen=True)
class Scan:
    activations: Array  # (columns, CLASSES)
    letters: Array  # (columns,)
    turned: float  # how likely the line is to be sideways or upside down
    peaks: tuple[Peak, ...]  # from left to right

    @once
    def most_letters(self) -> float:
        return float(np.maximum.reduce(self.letters, initial=0))


def scan_line(crd: Network, pixels: Array) -> Scan:
    outputs = crd(pixels[None])[0].astype(np.float64)
    odds = np.exp(outputs)
    shares = odds / (odds @ _RIVALS + _AGAINST)
    # Recurrence makes the later columns the better judges of which way up the line is.
    later = shares[len(shares) // 2 :, TURNED].tolist()
    shares[:, EDGES] = outputs[:, EDGES]
    return Scan(shares[:, :CLASSES], shares[:, LETTERS], sum(later) / len(later), _peaks(shares))


def _peaks(columns: Array) -> tuple[Peak, ...]:
    stirred = [
        (quiet, i)
        for i, (quiet, letters) in enumerate(
            zip(columns[:, NOTHING].tolist(), columns[:, LETTERS].tolist(), strict=True)
        )
        if quiet < 1 - FAINTEST_PEAK and letters < SURELY_LETTERS
    ]
    founded: dict[int, tuple[_Shape, list[list[float]]]] = {}
    for _, column in sorted(stirred):  # the strongest columns found the peaks
        row = columns[column].tolist()
        left, top, right, bottom = row[EDGES]
        width, height = EDGE_UNIT * (right - left), EDGE_UNIT * (bottom - top)
        width, height = width if width > 1 else 1.0, height if height > 1 else 1.0
        shape = STRIDE * (column + 0.5) + EDGE_UNIT * left + width / 2, HEIGHT / 2 + EDGE_UNIT * top, width, height
        for near in (column - 1, column + 1, column - 2, column + 2, column - 3, column + 3):
            if near in founded and _same_character(founded[near][0], shape):
                founded[near][1].append(row)
                break
        else:
            founded[column] = shape, [row]
    return tuple([_peak(shape, rows) for shape, rows in sorted(founded.values())])


def _peak(shape: _Shape, rows: list[list[float]]) -> Peak:
    centre, top, width, height = shape
    edges = Edges(centre - width / 2, top, centre + width / 2, top + height)
    return Peak(edges, _pooled(rows), rows[0][LETTERS], rows[0][STRUCK_OUT])


def _same_character(a: _Shape, b: _Shape) -> bool:
    (centre, _, width, height), (other_centre, _, other_width, other_height) = a, b
    apart = abs(centre - other_centre)
    is_near = apart < SAME_PLACE or (apart < SAME_PLACE_SHARE * width and apart < SAME_PLACE_SHARE * other_width)
    return is_near and SAME_HEIGHT * other_height - POINT_SLACK < height < (other_height + POINT_SLACK) / SAME_HEIGHT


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
