"""An explanation, as the trace that `trace=true` returns."""

import base64

import numpy as np

from ...imaging.line import HEIGHT, STRIDE
from ...imaging.preview import png_of
from ...models.alphabet import DIGITS, MARK, NOTHING, SYMBOLS
from ..line.explanation import Explanation
from ..line.number import Number
from ..line.verify import Hypothesis
from ..reading import Trace, TracedHypothesis

NAMES = (*SYMBOLS[:MARK], "mark", "nothing", "letters")


def trace_of(explanation: Explanation, number: Number | None, threshold: float) -> Trace:
    line, scan = explanation.line, explanation.scan
    read_as = {hypothesis: digit for digit, hypothesis in number.digits} if number else {}
    # Inside a word the symbols' outputs are untrained, and the controller discounts them just so.
    activations = (
        np.column_stack([scan.activations * (1 - scan.letters[:, None]), scan.letters]).astype(np.float64).round(3)
    )
    return Trace(
        line=base64.b64encode(png_of(255 - line.fine)).decode(),
        width=line.width,
        height=HEIGHT,
        stride=STRIDE,
        symbols=NAMES,
        activations=tuple(map(tuple, activations.tolist())),
        threshold=threshold,
        hypotheses=tuple(_traced(hypothesis, read_as.get(hypothesis, "")) for hypothesis in explanation.hypotheses),
        backtracks=tuple(explanation.backtracks),
    )


def _traced(hypothesis: Hypothesis, read_as: str) -> TracedHypothesis:
    guesses, refined = hypothesis.peak.activations[:NOTHING], hypothesis.refined
    if not read_as and len(DIGITS) <= hypothesis.symbol < MARK:
        read_as = SYMBOLS[hypothesis.symbol]
    return TracedHypothesis(
        symbol=NAMES[guesses.index(max(guesses))],
        left=round(hypothesis.edges.left, 1),
        right=round(hypothesis.edges.right, 1),
        activation=round(hypothesis.peak.strength, 4),
        scan=hypothesis.scan,
        verdict=hypothesis.verdict,
        rrd_digit=DIGITS[refined.index(max(refined))] if refined else None,
        rrd_confidence=round(max(refined), 4) if refined else None,
        read_as=read_as,
    )
