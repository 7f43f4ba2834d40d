"""One peak may be two digits, and two peaks one. The RRD's close look is the judge."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ...imaging.geometry import Edges
from ...imaging.line import Line
from ...models.alphabet import DIGITS, NOTHING
from .scan import IN_A_WORD, Peak
from .verify import Hypothesis, Verifier

SETTLED = 0.9  # the RRD's yes to a peak that is left as it is
NARROWEST_PAIR, WIDEST_DIGIT = 0.55, 1.25  # width over height
CUTS, OVERLAP = (0.3, 0.5, 0.7), 0.04  # in shares of the peak's width
PRIOR = 0.15  # the odds of a recut before the RRD has seen it
WANTED = 8.0  # times better, where the number's length asks for it
CLEAR = 0.7  # the least yes to each new digit
MOST = 4  # tries of each kind on a line
_ANY_DIGIT = (1 / len(DIGITS),) * len(DIGITS) + (0.0,) * (NOTHING + 1 - len(DIGITS))  # the CRD has no opinion


class _Try(NamedTuple):
    old: tuple[Hypothesis, ...]
    new: tuple[Edges, ...]


def recut(line: Line, hypotheses: Sequence[Hypothesis], verifier: Verifier, lacking: int) -> list[Hypothesis] | None:
    """None if all stay as they are. `lacking` is 1 if the number is a digit short, and -1 if it has one too many."""
    doubtful = [h for h in hypotheses if h.refined and h.peak.letters < IN_A_WORD and h.peak.digit_strength > IN_A_WORD]
    tries = [each for each in (*_splits(doubtful), *_merges(doubtful)) if _odds_at_best(each, lacking) > 1]
    answers = iter(verifier.look_closely(line, [edges for each in tries for edges in each.new]))
    judged = []
    for each in tries:
        refined = [next(answers) for _ in each.new]
        odds = _odds_at_best(each, lacking) * math.prod(yes * (yes > CLEAR) for yes in map(max, refined))
        if odds > 1:
            judged.append((odds, each.old, zip(each.new, refined, strict=True)))
    gone, fresh = set[int](), []
    for _, old, digits in sorted(judged, key=lambda each: -each[0]):
        if gone.isdisjoint(map(id, old)):
            gone.update(map(id, old))
            for edges, answer in digits:
                peak = replace(old[0].peak, edges=edges, activations=_ANY_DIGIT)
                fresh.append(replace(verifier.judged(_unjudged(peak, old[0]), edges, answer), is_recut=True))
    return sorted([h for h in hypotheses if id(h) not in gone] + fresh, key=lambda h: h.peak.centre) if fresh else None


def _odds_at_best(recut: _Try, lacking: int) -> float:
    """If the RRD says a full yes to each new digit."""
    prior = PRIOR * (WANTED if lacking == len(recut.new) - len(recut.old) else 1)
    return prior / math.prod(_yes(hypothesis) + 1e-6 for hypothesis in recut.old)


def _unjudged(peak: Peak, like: Hypothesis) -> Hypothesis:
    return Hypothesis(peak, peak.edges, like.scan, peak.activations, quick=like.quick or like.refined)


def _yes(hypothesis: Hypothesis) -> float:
    return max(hypothesis.refined or (1.0,))


def _splits(hypotheses: list[Hypothesis]) -> Iterator[_Try]:
    wide = [h for h in hypotheses if _yes(h) < SETTLED and h.edges.width > NARROWEST_PAIR * h.edges.height]
    for hypothesis in sorted(wide, key=_yes)[:MOST]:
        edges = hypothesis.edges
        for cut in CUTS:
            before, after = (edges.left + (cut + side * OVERLAP) * edges.width for side in (1, -1))
            yield _Try((hypothesis,), (edges._replace(right=before), edges._replace(left=after)))


def _merges(hypotheses: list[Hypothesis]) -> list[_Try]:
    pairs = [
        _Try(pair, (Edges.around(h.edges for h in pair),))
        for pair in pairwise(hypotheses)
        if min(map(_yes, pair)) < SETTLED
    ]
    return [each for each in pairs if each.new[0].width < WIDEST_DIGIT * each.new[0].height][:MOST]
