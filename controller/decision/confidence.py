"""Evidence -> the probability that the whole string is right, by one fitted model, and the doubts that lowered it."""

import math
from operator import mul

from ...models.manifest import Calibration
from .evidence import Evidence, logit

CLEAR_ODDS = 6.0  # nats; log odds above this leave no doubt to name
WORTH_NAMING = 0.25  # of the log odds that the most telling doubt costs
# Each doubt, and the evidence for it.
_ODDS = "odds", "lattice", "whole", "coarse", "refined"
DOUBTS = {
    "unclear_digit": (*_ODDS, "steered", "ones"),
    "unclear_mark": ("marks", "marked", "rule"),
    "sign": ("sign",),
    "cut_off": ("at_edge", "cut_off"),
    "stray_ink": ("dissent", "ink_inside", "ink_beside", "hidden_digit"),
    "struck_out": ("struck_out", "strike", "whole_strike"),
    "letters": ("letters", "touches_word", "whole_letters"),
    "turned": ("turned", "page_turned"),
    "rival": ("rivals",),
    "sender": ("sender",),
    "out_of_place": ("out_of_place",),
    "other_field": ("ownership",),
    "town": ("town_disagrees", "town_unread"),
}


class Judge:
    """The confidence is sigmoid(bias + weights . evidence) * exp(discounts . evidence).

    The second term is for doubts that no clearness of the digits makes up for, such as a rival that fits as well.
    """

    def __init__(self, calibration: Calibration) -> None:
        self._bias = calibration.bias
        self._weights, self._discounts = (
            [part.get(name, 0.0) for name in Evidence._fields] for part in (calibration.weights, calibration.discounts)
        )

    def __call__(self, evidence: Evidence) -> float:
        score, discount = self._bias + sum(map(mul, self._weights, evidence)), sum(map(mul, self._discounts, evidence))
        return math.exp(min(discount, 0)) / (1 + math.exp(-max(score, -50)))

    def doubts(self, evidence: Evidence) -> list[str]:
        """Returns them with the most telling first. Each is weighed by the confidence that it alone would leave."""
        clear = {name: max(getattr(evidence, name), CLEAR_ODDS) for name in _ODDS}
        clear |= {name: 0.0 for names in DOUBTS.values() for name in names if name not in _ODDS}
        costs = {}
        for doubt, names in DOUBTS.items():
            alone = evidence._replace(**{name: value for name, value in clear.items() if name not in names})
            costs[doubt] = logit(self(evidence._replace(**clear))) - logit(self(alone))
        ranked = sorted(costs, key=costs.__getitem__, reverse=True)
        return [doubt for doubt in ranked if costs[doubt] > WORTH_NAMING * costs[ranked[0]]] or ranked[:1]
