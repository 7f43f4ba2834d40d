"""The search among hypotheses for the best string. Constraints prune it at every step, not at the end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from ...models.alphabet import DIGITS
from ..reading import Reason
from ..rules.constraints import Constraints
from ..rules.formats import digits_of
from .scan import STRUCK
from .separators import with_separators
from .verify import Hypothesis

BEAM = 12
NEGLIGIBLE = 2e-4  # a choice this much less likely than the best is not followed; no constraint pulls that hard
HOPELESS = NEGLIGIBLE / 4  # nor is a beginning this much less likely than the best whole string
WORTH_A_SEARCH = 0.01  # of the best legal string: what a free search must miss for a constrained one to follow
A_NUMBER = 3  # clear digits
LETTERS_AMONG_DIGITS = 0.1  # the prior odds of a letter between digits, or of one beside a number that the RRD accepts
CLEAR_YES = 0.9  # from the RRD
UNTHINKABLE = 1e-5  # a digit's share
UNSEEN_LEGAL = 0.2  # the share of the strings outside the beam that is taken to meet the constraints
WIDE_BEAM = 4 * BEAM  # a checksum or a format can only be judged at the end, when few strings pass
Beam = dict[str, tuple[float, Any]]
Odds = Callable[[str, float], float]  # what else is known of a string, given the constraints' pull against it


@dataclass(frozen=True)
class Path:
    text: str
    probability: float  # by the networks alone
    choices: tuple[str, ...]  # for each hypothesis, its digit or ""
    marks: tuple[str, ...] | None = None  # the same with the separators, where a format had them searched too


@dataclass(frozen=True)
class Outcome:
    best: Path
    posterior: float  # the share of the best among all strings, legal or not, given the constraints
    broken: Reason | None
    steered: bool  # the networks alone would have read something else
    alternatives: tuple[tuple[str, float], ...]
    value: str | None = None  # of a date or an amount


def choices_of(hypothesis: Hypothesis, among_digits: bool = False) -> list[tuple[str, float]]:
    """What it could be, likeliest first: a digit, or "" for a separator, a mark, a letter or nothing."""
    letter = hypothesis.peak.letters * (LETTERS_AMONG_DIGITS if among_digits else 1)
    no_letter = (1 - hypothesis.peak.letters) / (1 - hypothesis.peak.letters + letter)
    choices = [
        (digit, share * no_letter)
        for digit, share in zip(DIGITS, hypothesis.shares, strict=False)
        if share > UNTHINKABLE
    ]
    choices.append(("", max(0.0, 1 - no_letter * sum(hypothesis.shares[: len(DIGITS)]))))
    choices.sort(key=itemgetter(1), reverse=True)
    while choices[-1][1] <= NEGLIGIBLE * choices[0][1]:
        choices.pop()
    return choices


def search(hypotheses: Sequence[Hypothesis], constraints: Constraints, odds: Odds | None = None) -> Outcome:
    clear = [i for i, hypothesis in enumerate(hypotheses) if hypothesis.is_digit] or [0]
    slots = [
        choices_of(
            hypothesis,
            clear[0] < i < clear[-1] or (len(clear) >= A_NUMBER and max(hypothesis.refined or [0]) > CLEAR_YES),
        )
        for i, hypothesis in enumerate(hypotheses)
    ]
    if 0 < 2 * sum([h.peak.struck > STRUCK for h in hypotheses]) < len(clear):  # a correction, not the whole number
        slots = [[("", 1.0)] if h.peak.struck > STRUCK else slot for slot, h in zip(slots, hypotheses, strict=True)]
    if constraints.formats:
        slots = with_separators(slots, hypotheses, constraints)
    free = _beam(slots, None)
    reasons = {text: constraints.broken_by(text) for text in free}
    paths = {text: path for text, path in free.items() if reasons[text] is None}
    missed = 1 - sum([probability for probability, _ in free.values()])
    if not constraints.is_free and (not paths or missed > WORTH_A_SEARCH * next(iter(paths.values()))[0]):
        floor = HOPELESS * max([probability for probability, _ in free.values()], default=0.0)
        paths = {
            text: path for text, path in _beam(slots, constraints, floor).items() if not constraints.broken_by(text)
        }
    weighed = [(text, probability * (odds(text, 1) if odds else 1)) for text, (probability, _) in paths.items()]
    for text, why in reasons.items():
        if why:
            paths[text], pull = free[text], constraints.pull(why, len(text))
            weighed.append((text, free[text][0] / pull * (odds(text, pull) if odds else 1)))
    weighed.sort(key=itemgetter(1), reverse=True)
    # The strings that fell out of the beam count too, as far as they could be legal.
    unseen = max(0.0, 1 - sum([probability for probability, _ in paths.values()]))
    unseen *= odds("", 1) if odds else 1
    total = sum([weight for _, weight in weighed]) + unseen * (1 if constraints.is_free else UNSEEN_LEGAL) + 1e-300
    if constraints.formats:
        return _by_meaning(weighed, total, paths, next(iter(free)), constraints)
    text, weight = weighed[0]
    best = Path(text, paths[text][0], _unlinked(paths[text][1]))
    alternatives = tuple([(other, weight / total) for other, weight in weighed[1:] if other])
    return Outcome(best, weight / total, reasons.get(text), text != next(iter(free)), alternatives)


def _by_meaning(
    weighed: list[tuple[str, float]], total: float, paths: Beam, unsteered: str, constraints: Constraints
) -> Outcome:
    """3/15/16 and 3.15.16 are one reading; 12.50 and 1250 are two."""
    meanings: dict[tuple[str, str | None, Reason | None], list[tuple[str, float]]] = {}
    for written, weight in weighed:
        broken = constraints.broken_by(written)
        value = constraints.meaning.value(written) if constraints.meaning and not broken else None
        meanings.setdefault((digits_of(written), value, broken), []).append((written, weight / total))
    shares = {meaning: sum(share for _, share in spellings) for meaning, spellings in meanings.items()}
    text, value, broken = chosen = max(shares, key=shares.__getitem__)
    marks = _unlinked(paths[meanings[chosen][0][0]][1])
    best = Path(text, sum(paths[written][0] for written, _ in meanings[chosen]), tuple(map(digits_of, marks)), marks)
    others: dict[str, float] = {}
    for (other, *_), share in shares.items():
        if other not in ("", text):
            others[other] = others.get(other, 0.0) + share
    return Outcome(best, shares[chosen], broken, text != digits_of(unsteered), tuple(others.items()), value)


def _beam(slots: list[list[tuple[str, float]]], constraints: Constraints | None, floor: float = 0.0) -> Beam:
    """Left to right, keeping the likeliest beginnings that can still become legal.

    Each string, likeliest first, has its probability and its choices as a linked list.
    """
    width = WIDE_BEAM if constraints and (constraints.checksum or constraints.formats) else BEAM
    beam: list[tuple[float, str, Any]] = [(1.0, "", None)]
    scale = 1.0  # kept apart, so that a thousand doubtful digits do not round every path to zero
    for done, choices in enumerate(slots, 1):
        grown: dict[str, tuple[float, str, Any]] = {}
        top = beam[0][0]
        scale *= top
        least = floor / (scale or 1) if constraints else NEGLIGIBLE * choices[0][1]
        for probability, text, links in beam:
            probability /= top
            if probability <= NEGLIGIBLE:
                break
            for digit, share in choices:
                longer, joint = text + digit, probability * share
                if joint < least:
                    break
                if longer in grown:  # the same digits from other hypotheses
                    known, _, its_links = grown[longer]
                    grown[longer] = known + joint, longer, its_links if known > joint else (digit, links)
                elif not constraints or constraints.can_become_legal(longer, len(slots) - done):
                    grown[longer] = joint, longer, (digit, links)
        if not grown:
            return {}
        beam = sorted(grown.values(), reverse=True)[:width]
    return {text: (joint * scale, links) for joint, text, links in beam if joint > NEGLIGIBLE * beam[0][0]}


def _unlinked(links: Any) -> tuple[str, ...]:
    choices = []
    while links:
        choice, links = links
        choices.append(choice)
    return tuple(reversed(choices))
