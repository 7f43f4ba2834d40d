"""How many of a table's numbers were read in their own row and column. Digits alone decide that.

The truth may lack headings and whole columns, so its rows and columns are first paired with those read, in order.
A number that is accepted without its decimal mark is wrong where most of its column was read with one.
"""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from zipscan.imaging.arrays import Array

Read = Sequence[Sequence[tuple[str, bool]]]  # each cell's text, and whether it was accepted
PASSES = 3


def score_table(truth: Sequence[Sequence[str]], read: Read) -> Counter[str]:
    """A number that was accepted as an empty cell counts as wrong and accepted."""
    wanted, got = _digits(truth), _digits([[text for text, _ in row] for row in read])
    counts = Counter(numbers=int((wanted != "").sum()))
    if not got.size:
        return counts
    same = (wanted[:, None, :, None] == got[None, :, None, :]) & (wanted != "")[:, None, :, None]
    columns = _paired(same.any(axis=1).sum(axis=0))
    for _ in range(PASSES):
        rows = _paired(same[:, :, columns[0], columns[1]].sum(axis=2))
        columns = _paired(same[rows[0], rows[1]].sum(axis=0))
    for column, other in columns.T:
        own = [(row, read[their][other]) for row, their in rows.T if other < len(read[their])]
        is_pointed = 2 * sum(bool(_decimals(text)) for _, (text, _) in own) > rows.shape[1]
        for row, (text, accepted) in (each for each in own if wanted[each[0], column]):
            is_placed = bool(wanted[row, column] == re.sub(r"\D", "", text))
            is_right = is_placed and (not is_pointed or _decimals(truth[row][column]) in (0, _decimals(text)))
            counts.update(placed=is_placed, accepted=accepted, wrong=accepted and not is_right)
    return counts


def _decimals(text: str) -> int:
    return len(found[1]) if (found := re.search(r"[.,](\d\d?)$", text)) else 0


def _digits(rows: Sequence[Sequence[str]]) -> Array:
    width = max(map(len, rows), default=0)
    return np.array([[re.sub(r"\D", "", text) for text in row] + [""] * (width - len(row)) for row in rows], str)


def _paired(worth: Array) -> Array:
    """Returns two rows of rising indices, whose pairs are worth the most together."""
    best = np.zeros(np.add(worth.shape, 1), int)
    for i, gains in enumerate(worth):
        best[i + 1, 1:] = np.maximum.accumulate(np.maximum(best[i, 1:], best[i, :-1] + gains))
    (i, j), pairs = worth.shape, []
    while best[i, j]:
        if best[i, j] == best[i - 1, j]:
            i -= 1
        elif best[i, j] == best[i, j - 1]:
            j -= 1
        else:
            pairs.append((i := i - 1, j := j - 1))
    return np.array(pairs[::-1], int).reshape(-1, 2).T
