"""The separators on a line, as choices for the search. Only a format makes them matter."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ...models.alphabet import DIGITS, MARK, NOTHING, SEPARATORS, SYMBOLS
from ..rules.constraints import Constraints
from ..rules.formats import BREAK, Amount, Date
from .verify import Hypothesis

Slot = list[tuple[str, float]]
WIDE_GAP = 0.35  # digit heights by which a gap passes the number's narrower ones, to be a space
SPACE_PARTS = 0.8  # how likely such a space in a date is to stand for a separator
FULL_DATE, UNEVEN = 8, 0.2  # so many digits need no separator, and a space among them is one only this often


def is_separator(hypothesis: Hypothesis) -> bool:
    return len(DIGITS) <= hypothesis.symbol < MARK


def likeliest_separator(hypothesis: Hypothesis) -> str:
    return max(SEPARATORS, key=lambda separator: hypothesis.shares[SYMBOLS.index(separator)])


def with_separators(slots: list[Slot], hypotheses: Sequence[Hypothesis], constraints: Constraints) -> list[Slot]:
    """Each slot's "no digit" is shared out among the separators and nothing."""
    kinds_matter = isinstance(constraints.meaning, Amount)
    spaced = _after_spaces(hypotheses) if isinstance(constraints.meaning, Date) else set()
    parts = UNEVEN if spaced and sum(h.is_digit for h in hypotheses) == FULL_DATE else SPACE_PARTS
    widened = []
    for i, (slot, hypothesis) in enumerate(zip(slots, hypotheses, strict=True)):
        choices = dict(slot)
        rest = choices.get("", 0.0) * (1 - hypothesis.peak.letters) / (sum(hypothesis.shares[len(DIGITS) :]) + 1e-12)
        for separator in SEPARATORS:
            if share := rest * hypothesis.shares[SYMBOLS.index(separator)]:
                mark = separator if kinds_matter else BREAK
                choices[mark], choices[""] = choices.get(mark, 0.0) + share, max(0.0, choices[""] - share)
        if i in spaced:
            parted = {BREAK + digit: share * parts for digit, share in choices.items() if digit.isdigit()}
            choices = parted | {mark: share - parted.get(BREAK + mark, 0.0) for mark, share in choices.items()}
        widened.append(sorted(((mark, share) for mark, share in choices.items() if share), key=lambda each: -each[1]))
    return widened


def _after_spaces(hypotheses: Sequence[Hypothesis]) -> set[int]:
    inked = [(i, h) for i, h in enumerate(hypotheses) if h.symbol != NOTHING]
    gaps = {i: b.edges.left - a.edges.right for (_, a), (i, b) in pairwise(inked) if a.is_digit and b.is_digit}
    if len(gaps) < 3:
        return set()
    usual = sorted(gaps.values())[(len(gaps) - 3) // 2]  # two of them may be spaces
    height = median(h.edges.height for _, h in inked if h.is_digit)
    return {i for i, gap in gaps.items() if gap > usual + WIDE_GAP * height}
