"""What a column's sure cells say of the others: how many decimals they have, and about how large they are."""

import math
import sys
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from statistics import median

from ..decision.verdict import is_clear
from ..page.joint import Prior
from ..reading import Reading

FEWEST_SURE = 5  # cells
FEWEST_POINTED = 2  # of those
AGREEING = 0.85  # the share of them that must have the same decimals
OTHER_DECIMALS = 1 / 50  # the likelihood of other decimals, against that of a usual value
OUTLIER = 1 / 15  # and of any other size
USUAL = 3.0  # median deviations of the logarithm
FINEST = 0.02  # the least such deviation


def prior_of(readings: Sequence[Reading]) -> Prior | None:
    """Returns None unless enough of the column's cells are sure."""
    values = [Decimal(each.value) for each in readings if is_clear(each) and each.value]
    if len(values) < FEWEST_SURE:
        return None
    values = _with_points_left_out(values)
    usual, count = Counter(map(_decimals, values)).most_common(1)[0]
    decimals = usual if count >= AGREEING * len(values) else None
    centre = median(sizes := [_size(value) for value in values])
    spread = max(FINEST, median(abs(size - centre) for size in sizes))

    def likelihood(value: Decimal | None) -> float:
        if value is None:
            return OUTLIER
        beyond = max(0.0, abs(_size(value) - centre) / spread - USUAL) / USUAL
        is_odd = decimals not in (None, _decimals(value)) and value != 0
        return max(OUTLIER, math.exp(-(beyond**2) / 2)) * (OTHER_DECIMALS if is_odd else 1)

    return Prior(likelihood, decimals)


def _with_points_left_out(values: list[Decimal]) -> list[Decimal]:
    """Gives a point to the whole numbers, if that makes them the size of those that have one."""
    pointed, whole = (
        [value for value in values if _decimals(value)],
        [value for value in values if not _decimals(value)],
    )
    if len(pointed) < FEWEST_POINTED or not whole:
        return values
    decimals, usual = Counter(map(_decimals, pointed)).most_common(1)[0][0], median(map(_size, pointed))
    moved = [value.scaleb(-decimals) for value in whole]
    return pointed + [
        new if abs(_size(new) - usual) < abs(_size(old) - usual) / 2 else old
        for old, new in zip(whole, moved, strict=True)
    ]


def _decimals(value: Decimal) -> int:
    return -int(value.as_tuple().exponent)


def _size(value: Decimal) -> float:
    return math.copysign(math.log10(min(abs(float(value)), sys.float_info.max) + 1), value)
