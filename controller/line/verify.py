"""Hypotheses, and the verdicts of the RRD's quick look on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...imaging.arrays import Array
from ...imaging.crops import QUICK
from ...imaging.line import Line
from ...models.alphabet import DIGITS, NOTHING
from ...models.manifest import Fusion
from ..reading import Verdict
from .scan import IN_A_WORD, Network, Peak

COULD_BE_A_DIGIT = 0.004  # the digits' share of a peak that the RRD is asked about
_TINY = 1e-7  # keeps a power of zero finite


class Hypothesis:
    """This character, between these boundaries."""

    __slots__ = "edges", "is_digit", "is_inked", "peak", "refined", "scan", "shares", "symbol"

    def __init__(
        self, peak: Peak, scan: int, shares: Sequence[float] | None = None, refined: Sequence[float] | None = None
    ) -> None:
        self.peak, self.edges = peak, peak.edges
        self.scan = scan  # 0 for the first scan; 1 and up are backtracks
        self.shares = shares or peak.activations  # for each symbol and NOTHING, from both networks; they sum to 1
        self.refined = refined  # the RRD's ten confidences
        self.symbol = self.shares.index(max(self.shares))
        self.is_digit = self.symbol < len(DIGITS) and peak.letters < IN_A_WORD
        self.is_inked = self.symbol != NOTHING

    @property
    def verdict(self) -> Verdict:
        if self.refined is None:
            return "unverified"
        if max(self.refined) < 0.5:
            return "refused"
        guesses = self.peak.activations[: len(DIGITS)]
        return "accepted" if self.refined.index(max(self.refined)) == guesses.index(max(guesses)) else "corrected"


def could_be_a_digit(peak: Peak) -> bool:
    return peak.digit_strength > COULD_BE_A_DIGIT * peak.strength


def fuse(activations: Sequence[float], refined: Sequence[float], fusion: Fusion) -> list[float]:
    """Returns each symbol's probability by both networks. Ten noes from the RRD count for whatever is not a digit."""
    coarse, fine, bias = fusion.coarse, fusion.refined, math.exp(fusion.bias)
    refusal = (math.prod([1 - yes for yes in refined]) + _TINY) ** fusion.refusal
    scores = [
        (p + _TINY) ** coarse * (yes + _TINY) ** fine * bias for p, yes in zip(activations, refined, strict=False)
    ]
    scores += [(p + _TINY) ** coarse * refusal for p in activations[len(refined) :]]
    total = sum(scores)
    return [score / total for score in scores]


def judged(peaks: list[Peak], logits: Array, fusion: Fusion, scan: int) -> list[Hypothesis]:
    answers = (1 / (1 + np.exp(-logits, dtype=np.float64))).tolist()
    return [
        Hypothesis(peak, scan, fuse(peak.activations, refined, fusion), refined)
        for peak, refined in zip(peaks, answers, strict=True)
    ]


@dataclass(frozen=True)
class QuickLook:
    rrd: Network
    fusion: Fusion

    def verify(self, line: Line, peaks: list[Peak], scan: int) -> list[Hypothesis]:
        """Returns a hypothesis for each peak. The RRD sees all that could be digits in one call."""
        asked = [peak for peak in peaks if could_be_a_digit(peak)]
        hypotheses = [Hypothesis(peak, scan) for peak in peaks if not could_be_a_digit(peak)]
        if asked:
            crops = np.zeros((len(asked), 2, QUICK.side, QUICK.side), np.uint8)
            for i, peak in enumerate(asked):
                QUICK.fill(line.fine, peak.edges, crops[i])
            hypotheses += judged(asked, self.rrd(crops), self.fusion, scan)
        return hypotheses
