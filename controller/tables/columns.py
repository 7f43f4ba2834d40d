"""What a column's sure cells say of the others: how many decimals they have, and about how large they are."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from statistics import median

from ..decision.verdict import is_clear
from ..page.joint import Prior
from ..reading import Reading

FEWEST_SURE, AGREEING = 5, 0.85  # cells; and the share of them that must have the same decimals
OTHER_DECIMALS, OUTLIER = 1 / 50, 1 / 15  # the least likelihoods, against that of a usual value
USUAL, FINEST = 3.0, 0.02  # median deviations of the logarithm that are usual; and the least such deviation


def prior_of(readings: Sequence[Reading]) -> Prior | None:
    """Returns None unless enough of the column's cells are sure."""
    values = [Decimal(each.value) for each in readings if is_clear(each) and each.value]
    if len(values) < FEWEST_SURE:
        return None
    usual, count = Counter(map(_decimals, values)).most_common(1)[0]
    decimals = usual if count >= AGREEING * len(values) else None
    centre = median(sizes := [_size(value) for value in values])
    spread = max(FINEST, median(abs(size - centre) for size in sizes))

    def likelihood(value: Decimal) -> float:
        beyond = max(0.0, abs(_size(value) - centre) / spread - USUAL) / USUAL
        is_odd = decimals not in (None, _decimals(value)) and value != 0
        return max(OUTLIER, math.exp(-(beyond**2) / 2)) * (OTHER_DECIMALS if is_odd else 1)

    return Prior(likelihood, decimals)


def _decimals(value: Decimal) -> int:
    return -int(value.as_tuple().exponent)


def _size(value: Decimal) -> float:
    return math.copysign(float((abs(value) + 1).log10()), value)
