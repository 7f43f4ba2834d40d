"""Hypotheses, the RRD's verdicts on them, and the moving of their boundaries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...imaging.crops import CROP, crop_digit
from ...imaging.geometry import Edges
from ...imaging.line import Line
from ...models.alphabet import DIGITS
from ...models.manifest import Fusion
from ..reading import Verdict
from .scan import IN_A_WORD, Network, Peak

SURELY_LETTERS = 0.985  # such peaks are not worth the RRD's time
NO_ROOM_TO_GROW = 0.9  # an RRD confidence that moving the boundaries would not improve
BOUNDARY_STEP = 0.08  # of the digit's height
BOUNDARY_MOVES = 2
GROWTH = 0.02  # in the RRD's confidence, for a move to be kept
NARROWEST = 2  # pixels between boundaries
YES = 0.5  # a detector's answer
COULD_BE_A_DIGIT = 0.004  # the digits' share of a peak
_LEAST = 1e-7


@dataclass(frozen=True)
class Hypothesis:
    """This character, between these boundaries."""

    peak: Peak
    edges: Edges
    scan: int  # 0 for the first; 1 and up are backtracks
    shares: tuple[float, ...]  # for each symbol and NOTHING, from both networks; they sum to 1
    refined: tuple[float, ...] | None = None  # the RRD's ten confidences

    @cached_property
    def symbol(self) -> int:
        return self.shares.index(max(self.shares))

    @property
    def is_digit(self) -> bool:
        return self.symbol < len(DIGITS) and self.peak.letters < IN_A_WORD

    @property
    def verdict(self) -> Verdict:
        if self.refined is None:
            return "unverified"
        if max(self.refined) < YES:
            return "refused"
        guesses = self.peak.activations[: len(DIGITS)]
        return "accepted" if self.refined.index(max(self.refined)) == guesses.index(max(guesses)) else "corrected"


def hypothesise(peak: Peak, scan: int) -> Hypothesis:
    return Hypothesis(peak, peak.edges, scan, peak.activations)


def fuse(activations: Sequence[float], refined: Sequence[float], fusion: Fusion) -> tuple[float, ...]:
    """Ten noes from the RRD count for whatever is not a digit."""
    coarse, fine, favour = fusion.coarse, fusion.refined, math.exp(fusion.bias)
    refusal = (math.prod([1 - yes for yes in refined]) + _LEAST) ** fusion.refusal
    support = [favour * (yes + _LEAST) ** fine for yes in refined] + [refusal] * (len(activations) - len(refined))
    scores = [(p + _LEAST) ** coarse * q for p, q in zip(activations, support, strict=True)]
    total = sum(scores)
    return tuple([score / total for score in scores])


@dataclass(frozen=True)
class Verifier:
    rrd: Network
    fusion: Fusion

    def verify(self, line: Line, hypotheses: list[Hypothesis]) -> list[Hypothesis]:
        """Ask the RRD about every one that could be a digit, in one call."""
        asked = [
            i
            for i, h in enumerate(hypotheses)
            if h.peak.digit_strength > COULD_BE_A_DIGIT * h.peak.strength and h.peak.letters < SURELY_LETTERS
        ]
        verified = list(hypotheses)
        for i, refined in zip(asked, self._ask(line, [hypotheses[i].edges for i in asked]), strict=True):
            verified[i] = self._judged(hypotheses[i], hypotheses[i].edges, refined)
        return verified

    def move_boundaries(self, line: Line, hypotheses: list[Hypothesis]) -> list[Hypothesis]:
        """Shift each accepted digit's boundaries, a step at a time, for as long as the RRD's confidence grows.

        The verdict is the mean of all its answers on the way. The best of many tries would flatter a wrong digit.
        """
        moved = list(hypotheses)
        answers = {
            i: [list(h.refined)]
            for i, h in enumerate(moved)
            if h.refined and h.is_digit and h.refined[h.symbol] < NO_ROOM_TO_GROW
        }
        if not answers:
            return moved
        best = {i: (own[0][moved[i].symbol], moved[i].edges) for i, own in answers.items()}
        growing = list(answers)
        for _ in range(BOUNDARY_MOVES):
            trials, grown = [(i, edges) for i in growing for edges in _steps(best[i][1])], set()
            for (i, edges), refined in zip(trials, self._ask(line, [edges for _, edges in trials]), strict=True):
                answers[i].append(refined)
                if refined[moved[i].symbol] > best[i][0] + GROWTH:
                    best[i] = refined[moved[i].symbol], edges
                    grown.add(i)
            growing = [i for i in sorted(grown) if best[i][0] < NO_ROOM_TO_GROW]
        for i, own in answers.items():
            moved[i] = self._judged(moved[i], best[i][1], [sum(column) / len(own) for column in zip(*own, strict=True)])
        return moved

    def _judged(self, hypothesis: Hypothesis, edges: Edges, refined: list[float]) -> Hypothesis:
        shares = fuse(hypothesis.peak.activations, refined, self.fusion)
        return Hypothesis(hypothesis.peak, edges, hypothesis.scan, shares, tuple(refined))

    def _ask(self, line: Line, stretches: list[Edges]) -> list[list[float]]:
        if not stretches:
            return []
        crops = np.zeros((len(stretches), 2, CROP, CROP), np.uint8)
        for edges, crop in zip(stretches, crops, strict=True):
            crop_digit(line.fine, edges, crop)
        answers: list[list[float]] = (1 / (1 + np.exp(-self.rrd(crops).astype(np.float64)))).tolist()
        return answers


def _steps(edges: Edges) -> list[Edges]:
    left, top, right, bottom = edges
    step = BOUNDARY_STEP * edges.height
    shifts = [(-step, 0.0), (0.0, step), (step, 0.0), (0.0, -step)]
    return [Edges(left + a, top, right + b, bottom) for a, b in shifts if right + b - left - a > NARROWEST]
