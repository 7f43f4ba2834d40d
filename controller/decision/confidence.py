"""Evidence -> the probability that the whole string is right, by one fitted model."""

import math
from operator import mul

from ...models.manifest import Calibration, Manifest
from .evidence import Evidence

# The folders of formats 1 and 2 have no discounts of their own, and were calibrated with these shares left.
_LEFT = {"unclear_extent": 0.6, "hidden_digit": 0.5, "either_way_up": 0.5, "out_of_place": 0.3}
_LEFT |= dict.fromkeys(("struck_out", "town_disagrees"), 0.1)
OLDER_DISCOUNTS = {name: round(math.log(share), 4) for name, share in _LEFT.items()}
OLDER_DISCOUNTS |= dict.fromkeys(("doubtful_point", "page_turned", "rivals"), -1.0)


def calibration_of(manifest: Manifest, verified: bool) -> Calibration:
    own = manifest.verified if verified else manifest.unverified
    return Calibration(own.weights, own.bias, OLDER_DISCOUNTS) if manifest.is_older else own


class Judge:
    """sigmoid(bias + weights . evidence) * exp(discounts . evidence)

    The second term is for doubts that no clearness of the digits makes up for, such as a rival that fits as well.
    """

    def __init__(self, manifest: Manifest, verified: bool = True) -> None:
        own = calibration_of(manifest, verified)
        self._bias = own.bias
        self._weights, self._discounts = (
            [part.get(name, 0.0) for name in Evidence._fields] for part in (own.weights, own.discounts)
        )

    def __call__(self, evidence: Evidence) -> float:
        score, discount = self._bias + sum(map(mul, self._weights, evidence)), sum(map(mul, self._discounts, evidence))
        return math.exp(min(discount, 0)) / (1 + math.exp(-max(score, -50)))
