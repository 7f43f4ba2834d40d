"""Rules settle doubtful digits across fields, as a dictionary does within one number.

Each field has a few values with their probabilities. A rule makes the combinations in which it holds likelier, by a
limited factor, since people add wrongly too. Where rules share fields, they pass their findings to one another for a
few rounds, which is belief propagation.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..reading import CellKey
from .constraints import STRONGEST_PULL
from .relations import Relation

INEQUALITY_PULL = 10.0  # an equation's is STRONGEST_PULL
COINCIDENCE = 0.01  # the chance that an equation holds for values that were not listed
COMBINATIONS = 200  # that are tried for one rule
ROUNDS = 3
Belief = Sequence[tuple[Any, float]]  # values with their probabilities; what those leave is for values not listed


class Solution(NamedTuple):
    probabilities: dict[CellKey, list[float]]  # of each field's values, given the rules
    chosen: dict[CellKey, int]  # the index of each field's value
    holds: list[bool]  # for each rule


def solve(beliefs: Mapping[CellKey, Belief], rules: Sequence[Relation]) -> Solution:
    """Each field's first value is its unaided reading. A value of None makes every rule that names it fail."""
    distinct = list({(frozenset(rule.keys), rule.comparison == "=="): rule for rule in rules[::-1]}.values())
    own = {key: _with_the_rest([p for _, p in beliefs[key]]) for rule in rules for key in rule.keys}
    factors: dict[CellKey, dict[int, Any]] = defaultdict(dict)  # what each rule makes of each of a field's values

    def informed(key: CellKey, without: int = -1) -> Any:
        product = math.prod([factor for i, factor in factors[key].items() if i != without], start=own[key] * 0 + 1)
        weights = own[key] * np.maximum(product, product.max() / STRONGEST_PULL)
        return weights / weights.sum()

    is_linked = len(own) < sum(len(rule.keys) for rule in distinct)
    for _ in range(ROUNDS if is_linked else 1):
        for i, rule in enumerate(distinct):
            for key, factor in _factors(rule, beliefs, {key: informed(key, i) for key in rule.keys}).items():
                factors[key][i] = factor
    probabilities = {key: informed(key)[:-1].tolist() for key in own}
    chosen = {key: int(np.argmax(shares)) for key, shares in probabilities.items()}
    # A change that leaves one of its rules broken has explained nothing, and is taken back.
    while bent := [n for rule in rules if not _holds(rule, beliefs, chosen) for n in rule.keys if chosen[n]]:
        chosen |= dict.fromkeys(bent, 0)
    return Solution(probabilities, chosen, [_holds(rule, beliefs, chosen) for rule in rules])


def _with_the_rest(listed: list[float]) -> Any:
    return np.maximum(np.array([*listed, 1 - sum(listed)]), 1e-9)


def _holds(rule: Relation, beliefs: Mapping[CellKey, Belief], chosen: Mapping[CellKey, int]) -> bool:
    values = {key: beliefs[key][chosen[key]][0] for key in rule.keys}
    return None not in values.values() and bool(rule.holds(values))


def _factors(rule: Relation, beliefs: Mapping[CellKey, Belief], shares: dict[CellKey, Any]) -> dict[CellKey, Any]:
    """Returns, for each value of each field, the mean of the rule's pull over the other fields' values."""
    pull = STRONGEST_PULL if rule.comparison == "==" else INEQUALITY_PULL
    untried = 1 + (pull - 1) * (COINCIDENCE if rule.comparison == "==" else 0.5)
    weights, picks = np.ones(1), np.zeros((1, 0), int)
    for key in rule.keys:  # a beam over the combinations
        listed = shares[key][:-1] * [value is not None for value, _ in beliefs[key]]
        joint = np.outer(weights, listed).ravel()
        best = np.argsort(-joint)[:COMBINATIONS]
        best = best[joint[best] > joint.max() / pull**2]
        if not len(best):
            return {}
        weights, picks = joint[best], np.column_stack([picks[best // len(listed)], best % len(listed)])
    columns = dict(zip(rule.keys, picks.T, strict=True))
    values = {key: np.array([value for value, _ in beliefs[key]], object)[own] for key, own in columns.items()}
    gains = weights * (np.where(rule.holds(values), pull, 1.0) - untried)
    return {key: untried + np.bincount(own, gains, len(shares[key])) / shares[key] for key, own in columns.items()}
