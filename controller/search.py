"""The search among hypotheses for the best string. Constraints prune it at every step, not at the end."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..models.alphabet import DIGITS
from .constraints import Constraints
from .reading import Reason
from .verify import Hypothesis

BEAM = 12
NEGLIGIBLE = 2e-4  # a choice this much less likely than the best is not followed; no constraint pulls that hard
A_NUMBER = 3  # clear digits
LETTERS_AMONG_DIGITS = 0.1  # the prior odds of a letter between digits, or of one beside a number that the RRD accepts


@dataclass(frozen=True)
class Path:
    text: str
    probability: float  # by the networks alone
    choices: tuple[str, ...]  # for each hypothesis, its digit or ""


@dataclass(frozen=True)
class Outcome:
    best: Path
    posterior: float  # the share of the best among all strings, legal or not, given the constraints
    broken: Reason | None
    steered: bool  # the networks alone would have read something else
    alternatives: tuple[tuple[str, float], ...]


def choices_of(hypothesis: Hypothesis, among_digits: bool = False) -> list[tuple[str, float]]:
    """What it could be, likeliest first: a digit, or "" for a separator, a mark, a letter or nothing."""
    letter = hypothesis.peak.letters * (LETTERS_AMONG_DIGITS if among_digits else 1)
    no_letter = (1 - hypothesis.peak.letters) / (1 - hypothesis.peak.letters + letter)
    choices = [
        (digit, share * no_letter) for digit, share in zip(DIGITS, hypothesis.shares, strict=False) if share > 1e-5
    ]
    choices.append(("", max(0.0, 1 - no_letter * sum(hypothesis.shares[: len(DIGITS)]))))
    choices.sort(key=lambda choice: -choice[1])
    return [choice for choice in choices if choice[1] > NEGLIGIBLE * choices[0][1]]


def search(hypotheses: Sequence[Hypothesis], constraints: Constraints) -> Outcome:
    clear = [i for i, hypothesis in enumerate(hypotheses) if hypothesis.is_digit] or [0]
    slots = [
        choices_of(
            hypothesis, clear[0] < i < clear[-1] or (len(clear) >= A_NUMBER and max(hypothesis.refined or [0]) > 0.9)
        )
        for i, hypothesis in enumerate(hypotheses)
    ]
    free = _beam(slots, None)
    reasons = {path.text: constraints.broken_by(path.text) for path in free}
    legal = [path for path in free if reasons[path.text] is None]
    if not constraints.is_free and (reasons[free[0].text] or free[0].probability < 0.99):
        legal = [path for path in _beam(slots, constraints) if constraints.broken_by(path.text) is None]
    weighed = [(path, path.probability) for path in legal]
    weighed += [
        (path, path.probability / constraints.pull(why, len(path.text))) for path in free if (why := reasons[path.text])
    ]
    weighed.sort(key=lambda item: -item[1])
    # The strings that fell out of the beam count too, as far as they could be legal.
    unseen = max(0.0, 1 - sum(path.probability for path, _ in weighed))
    total = sum(weight for _, weight in weighed) + unseen * (1 if constraints.is_free else 0.2) + 1e-300
    best, weight = weighed[0]
    alternatives = tuple((path.text, weight / total) for path, weight in weighed[1:] if path.text)
    return Outcome(best, weight / total, reasons.get(best.text), best.text != free[0].text, alternatives)


def _beam(slots: list[list[tuple[str, float]]], constraints: Constraints | None) -> list[Path]:
    """Left to right, keeping the likeliest beginnings that can still become legal."""
    beam: dict[str, tuple[float, Any]] = {"": (1.0, None)}  # text -> probability, and its choices as a linked list
    scale = 1.0
    for done, choices in enumerate(slots, 1):
        grown: dict[str, tuple[float, Any]] = {}
        for text, (probability, links) in beam.items():
            for digit, share in choices:
                longer, joint = text + digit, probability * share
                if not constraints and joint < NEGLIGIBLE * choices[0][1]:
                    break
                if known := grown.get(longer):  # the same digits from other hypotheses
                    grown[longer] = known[0] + joint, known[1] if known[0] > joint else (digit, links)
                elif not constraints or (
                    constraints.can_reach(len(longer), len(slots) - done) and constraints.can_start(longer)
                ):
                    grown[longer] = joint, (digit, links)
        if not grown:
            return []
        # A checksum can only be judged at the end, when one string in ten passes.
        ranked = sorted(grown.items(), key=lambda item: -item[1][0])[
            : 4 * BEAM if constraints and constraints.luhn else BEAM
        ]
        top = ranked[0][1][0]
        scale *= top  # kept apart, so that a thousand doubtful digits do not round every path to zero
        beam = {text: (joint / top, links) for text, (joint, links) in ranked if joint > NEGLIGIBLE * top}
    return [Path(text, probability * scale, _unlinked(links)) for text, (probability, links) in beam.items()]


def _unlinked(links: Any) -> tuple[str, ...]:
    choices = []
    while links:
        choice, links = links
        choices.append(choice)
    return tuple(reversed(choices))
