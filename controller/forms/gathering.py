"""Which consecutive pages of a stack make one copy of a form.

Every way of cutting the stack into copies is weighed by the faults that it needs: missing pages, sheets that were fed
back first, and shuffled pages. A copy is certain if nearly all of the weight is with the ways that have it.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

MISSING = 0.02  # the chance that a page is missing
FLIPPED = 0.03  # that a sheet is fed back first, unless the stack shows that more are
SHUFFLED = 0.001  # that a copy's pages are in any other order
SPLIT = 0.1  # that a copy is spread over files which hold other pages too
CERTAIN = 0.9


class Leaf(NamedTuple):
    """A page of the stack."""

    side: int  # which of the form's pages it is, from 0
    file: object = None  # the same for all the pages of a file; None for a file of one page


class Copy(NamedTuple):
    leaves: range
    is_certain: bool


def gather(leaves: Sequence[Leaf], sides: int) -> list[Copy]:
    """Cuts a stack into the copies of a form that has so many pages."""
    copies = _likeliest(leaves, sides, FLIPPED)
    flipped = sum(_flips([leaves[i].side for i in copy.leaves]) for copy in copies) / max(1, len(copies) * (sides // 2))
    return _likeliest(leaves, sides, min(0.5, flipped)) if flipped > FLIPPED else copies


def _likeliest(leaves: Sequence[Leaf], sides: int, flipped: float) -> list[Copy]:
    count = len(leaves)
    weights = {
        (start, end): _log_weight(leaves[start:end], sides, flipped)
        for start in range(count)
        for end in range(start + 1, min(count, start + sides) + 1)
    }
    before, after, best = (np.full(count + 1, -np.inf) for _ in range(3))
    before[0] = best[0] = after[count] = 0.0
    starts = {}
    for (start, end), weight in weights.items():
        before[end] = np.logaddexp(before[end], before[start] + weight)
        if best[start] + weight > best[end]:
            best[end], starts[end] = best[start] + weight, start
    for (start, end), weight in reversed(weights.items()):
        after[start] = np.logaddexp(after[start], weight + after[end])
    copies, end = [], count
    while end:
        start = starts[end]
        probability = math.exp(before[start] + weights[start, end] + after[end] - after[0])
        copies.append(Copy(range(start, end), probability >= CERTAIN))
        end = start
    return copies[::-1]


def _log_weight(leaves: Sequence[Leaf], sides: int, flipped: float) -> float:
    order = [leaf.side for leaf in leaves]
    if len(set(order)) < len(order):
        return -math.inf
    sheets = [side // 2 for side in order]
    weight = MISSING ** (sides - len(order)) * SPLIT ** sum(a.file != b.file for a, b in pairwise(leaves))
    odds = (flipped / (1 - flipped)) ** _flips(order) if sheets == sorted(sheets) else SHUFFLED
    return math.log(weight * odds)


def _flips(order: Sequence[int]) -> int:
    return sum(a // 2 == b // 2 and a > b for a, b in pairwise(order))
