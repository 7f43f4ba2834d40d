"""Exact binomial bounds, and the lowest threshold at which an error target can be shown to hold.

SciPy has these bounds, but it is larger than all of zipscan's other dependencies together. The tests compare ours with
its values.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from ..controller import QueryError

RISK = 0.05  # the chance that a promise fails
ENTRIES = 0, 3, 12, 48, 192, 768  # the numbers of errors allowed by the tests at which the sequence may be entered
MOST_CHECKS = 10**9


@dataclass(frozen=True)
class Target:
    threshold: float | None  # None if the checks cannot show the target
    accepted: int  # of the checks, at that threshold; or all of them
    wrong: int
    upper_bound: float  # of the error among those
    more_needed: int

    def in_words(self, error: float) -> str:
        if self.threshold is None:
            return (
                f"These {self.accepted:,} checks, with {self.wrong:,} wrong, cannot show an error of at most "
                f"{100 * error:g}% at any threshold. That would take about {self.more_needed:,} more."
            )
        return (
            f"With --min-confidence {self.threshold:g}, at most {100 * error:g}% of the accepted readings are wrong, "
            f"with 95% confidence: {self.wrong:,} of {self.accepted:,} checked were."
        )


def at_most(wrong: int, count: int, rate: float) -> float:
    """Returns the probability of no more than `wrong` errors in `count` trials."""
    if wrong >= count or rate <= 0 or rate >= 1:
        return float(wrong >= count or rate <= 0)
    logs = accumulate(
        (math.log((count - k) / (k + 1) * rate / (1 - rate)) for k in range(wrong)), initial=count * math.log1p(-rate)
    )
    return min(1.0, math.fsum(map(math.exp, logs)))


def upper_bound(wrong: int, count: int, risk: float = RISK) -> float:
    """Returns Clopper and Pearson's one-sided bound."""
    return _first(lambda step: at_most(wrong, count, step / MOST_CHECKS) <= risk, 0, MOST_CHECKS) / MOST_CHECKS


def interval(wrong: int, count: int) -> tuple[float, float]:
    """Returns their two-sided 95% interval."""
    return upper_bound(wrong - 1, count, 1 - RISK / 2) if wrong else 0.0, upper_bound(wrong, count, RISK / 2)


@lru_cache(4096)
def checks_needed(wrong: int, error: float, risk: float = RISK) -> int:
    """Returns how many checks it takes to show the target with so many errors among them."""
    return _first(lambda count: at_most(wrong, count, error) <= risk, wrong, MOST_CHECKS)


def target_for(checks: Sequence[tuple[float, bool]], error: float) -> Target:
    """`checks` are a random sample of readings, each with its confidence and whether it is right.

    This is fixed-sequence testing with a fallback (Wiens, 2003). Thresholds are tested from the highest down, at counts
    that the answers play no part in choosing. The risk is shared out among a few points of entry, so that one early
    error does not end the search, and a test that passes hands its share on. The chance of any false pass is RISK.
    """
    if not 0 < error < 1:
        raise QueryError(
            f"The target error is a fraction between 0 and 1, such as 0.005 for one in 200; not {error:g}."
        )
    ranked = sorted(checks, key=lambda check: -check[0])
    errors = list(accumulate((not is_right for _, is_right in ranked), initial=0))
    entries = _entries(len(ranked), error)
    share, level, best, count = RISK / len(entries), 0.0, None, 0
    for allowed in range(len(ranked)):
        level += share * (allowed in entries)
        count = min(len(ranked), max(count, checks_needed(allowed, error, share)))
        while count < len(ranked) and ranked[count][0] == ranked[count - 1][0]:  # no threshold parts equal confidences
            count += 1
        if level and at_most(errors[count], count, error) <= level:
            best = Target(ranked[count - 1][0], count, errors[count], upper_bound(errors[count], count, level), 0)
        else:
            level = 0.0
        if allowed >= entries[-1] and (count == len(ranked) or not level):
            break
    return best or Target(None, len(ranked), errors[-1], upper_bound(errors[-1], len(ranked)), _more(errors, error))


def _entries(count: int, error: float) -> Sequence[int]:
    """Returns as many of them as so many checks can reach."""
    reached = [n for n in range(2, len(ENTRIES) + 1) if checks_needed(ENTRIES[n - 1], error, RISK / n) <= count]
    return ENTRIES[: max(reached, default=1)]


def _more(errors: list[int], error: float) -> int:
    """Estimates it from the most promising threshold, supposing that further checks go as these did."""
    total = len(errors) - 1
    ends = [k for k in range(1, total + 1) if (k == total or errors[k + 1] > errors[k]) and errors[k] < error * k]

    def needed(count: int) -> float:
        rate = errors[count] / count
        wrong = next((n for n in (0, 1, 2, *ENTRIES[1:]) if n >= rate * checks_needed(n, error, RISK / 2)), ENTRIES[-1])
        return checks_needed(wrong, error, RISK / 2 if wrong else RISK) * total / count

    fewest = min(map(needed, ends[:: len(ends) // 8 + 1]), default=total + checks_needed(errors[-1], error))
    return max(1, math.ceil(fewest - total))


def _first(holds: Callable[[int], bool], low: int, high: int) -> int:
    return min(high, bisect_left(range(high + 1), True, low, key=holds))
