"""Decimal points that barely stirred the CRD. An amount that loses its point is a hundred times too large."""

from collections.abc import Sequence
from itertools import pairwise

from ...imaging.geometry import Edges
from ...imaging.line import STRIDE
from ...models.alphabet import CLASSES, NOTHING, SYMBOLS
from .scan import Peak, Scan
from .separators import is_separator
from .verify import Hypothesis, hypothesise

DECIMALS = 2
FAINTEST = 0.003  # of the activation for a point or a comma, between two digits
EXPECTED = 30.0  # times likelier before an amount's last two digits than the CRD was taught to find one anywhere
SUREST = 0.8  # the rest leaves the amount to a person
_POINT, _COMMA = SYMBOLS.index("."), SYMBOLS.index(",")


def overlooked_points(scan: Scan, hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Before the last two digits, where no separator was seen."""
    inked = [h for h in hypotheses if h.is_digit or is_separator(h)]
    gaps = list(pairwise(inked))[-DECIMALS:]
    if len(gaps) < DECIMALS or not all(h.is_digit for gap in gaps for h in gap):
        return []
    a, b = (h.peak for h in gaps[0])
    stirred = float(
        scan.activations[max(0, int(a.centre / STRIDE)) : int(b.centre / STRIDE) + 1, [_POINT, _COMMA]].sum()
    )
    if stirred < FAINTEST:
        return []
    share, x, feet = min(SUREST, 1 - 1 / (1 + EXPECTED * stirred)), (a.centre + b.centre) / 2, a.edges.bottom
    shares = tuple({_POINT: share, NOTHING: 1 - share}.get(symbol, 0.0) for symbol in range(CLASSES))
    return [hypothesise(Peak(Edges(x - 1, feet - 2, x + 1, feet), shares, 0.0), 0)]
