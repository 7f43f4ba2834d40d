"""Hypotheses, the RRD's verdicts on them, and the moving of their boundaries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...imaging.crops import Crop
from ...imaging.geometry import Edges
from ...imaging.line import Line
from ...imaging.once import once
from ...models.alphabet import DIGITS
from ...models.manifest import Fusion
from ..reading import Verdict
from .scan import IN_A_WORD, SURELY_A_WORD, Network, Peak

NO_ROOM_TO_GROW = 0.9  # an RRD confidence that moving the boundaries would not improve
SURE = 0.98  # a share that needs no close look
SETTLED = 0.95  # and one that needs no other boundaries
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
    quick: tuple[float, ...] | None = None  # those of its quick look, where `refined` are from a close one
    is_recut: bool = False

    @once
    def symbol(self) -> int:
        return self.shares.index(max(self.shares))

    @once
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


def could_be_a_digit(peak: Peak) -> bool:
    return peak.digit_strength > COULD_BE_A_DIGIT * peak.strength


def fuse(activations: Sequence[float], refined: Sequence[float], fusion: Fusion) -> tuple[float, ...]:
    """Ten noes from the RRD count for whatever is not a digit."""
    coarse, fine, favour, noes = fusion.coarse, fusion.refined, math.exp(fusion.bias), 1.0
    scores = []
    for p, yes in zip(activations, refined, strict=False):
        scores.append((p + _LEAST) ** coarse * favour * (yes + _LEAST) ** fine)
        noes *= 1 - yes
    refusal = (noes + _LEAST) ** fusion.refusal
    scores += [(p + _LEAST) ** coarse * refusal for p in activations[len(refined) :]]
    total = sum(scores)
    return tuple([score / total for score in scores])


@dataclass(frozen=True)
class Look:
    """One of the RRD's networks, how it is shown a stretch, and what its answer weighs."""

    rrd: Network
    crop: Crop
    fusion: Fusion

    def ask(self, line: Line, stretches: list[Edges]) -> list[list[float]]:
        if not stretches:
            return []
        crops = np.zeros((len(stretches), 2, self.crop.side, self.crop.side), np.uint8)
        for i, edges in enumerate(stretches):
            self.crop.fill(line.fine, edges, crops[i])
        answers: list[list[float]] = (1 / (1 + np.exp(-self.rrd(crops), dtype=np.float64))).tolist()
        return answers


@dataclass(frozen=True)
class Verifier:
    quick: Look
    close: Look | None = None

    def verify(self, line: Line, hypotheses: list[Hypothesis]) -> list[Hypothesis]:
        """Every one that could be a digit gets a quick look, in one call; those still in doubt get a close one."""
        verified, asked = list(hypotheses), [i for i, h in enumerate(hypotheses) if could_be_a_digit(h.peak)]
        for i, answer in zip(asked, self.quick.ask(line, [verified[i].edges for i in asked]), strict=True):
            verified[i] = self.judged(verified[i], verified[i].edges, answer)
        if self.close and (asked := [i for i in asked if _is_in_doubt(verified[i])]):
            for i, answer in zip(asked, self.close.ask(line, [verified[i].edges for i in asked]), strict=True):
                verified[i] = self.judged(replace(verified[i], quick=verified[i].refined), verified[i].edges, answer)
        return verified

    def look_closely(self, line: Line, stretches: list[Edges]) -> list[list[float]]:
        return (self.close or self.quick).ask(line, stretches)

    def judged(self, hypothesis: Hypothesis, edges: Edges, refined: list[float]) -> Hypothesis:
        look = self.close if self.close and hypothesis.quick else self.quick
        shares = fuse(hypothesis.peak.activations, refined, look.fusion)
        return Hypothesis(hypothesis.peak, edges, hypothesis.scan, shares, tuple(refined), hypothesis.quick)

    def move_boundaries(self, line: Line, hypotheses: list[Hypothesis]) -> list[Hypothesis]:
        """Shift each accepted digit's boundaries, a step at a time, for as long as the RRD's confidence grows.

        The verdict is the mean of all its answers on the way. The best of many tries would flatter a wrong digit.
        """
        moved = list(hypotheses)
        answers = {
            i: [list(h.refined)]
            for i, h in enumerate(moved)
            if h.refined and h.is_digit and h.refined[h.symbol] < NO_ROOM_TO_GROW and h.shares[h.symbol] < SETTLED
        }
        if not answers:
            return moved
        best = {i: (own[0][moved[i].symbol], moved[i].edges) for i, own in answers.items()}
        growing = list(answers)
        for _ in range(BOUNDARY_MOVES):
            trials, grown = [(i, edges) for i in growing for edges in _steps(best[i][1])], set()
            for (i, edges), refined in zip(
                trials, self.look_closely(line, [edges for _, edges in trials]), strict=True
            ):
                answers[i].append(refined)
                if refined[moved[i].symbol] > best[i][0] + GROWTH:
                    best[i] = refined[moved[i].symbol], edges
                    grown.add(i)
            growing = [i for i in sorted(grown) if best[i][0] < NO_ROOM_TO_GROW]
        for i, own in answers.items():
            moved[i] = self.judged(moved[i], best[i][1], [sum(column) / len(own) for column in zip(*own, strict=True)])
        return moved


def _is_in_doubt(hypothesis: Hypothesis) -> bool:
    yes, letters = max(hypothesis.refined or (0.0,)), hypothesis.peak.letters
    if letters > SURELY_A_WORD:
        return yes > NO_ROOM_TO_GROW
    if hypothesis.symbol >= len(DIGITS):
        return sum(hypothesis.shares[: len(DIGITS)]) > 1 - SURE
    return hypothesis.shares[hypothesis.symbol] * (1 - letters) < SURE or yes < YES


def _steps(edges: Edges) -> list[Edges]:
    left, top, right, bottom = edges
    step = BOUNDARY_STEP * edges.height
    shifts = [(-step, 0.0), (0.0, step), (step, 0.0), (0.0, -step)]
    return [Edges(left + a, top, right + b, bottom) for a, b in shifts if right + b - left - a > NARROWEST]
