"""One confidence from both networks: the probability that the whole string is right."""

import math

from ...imaging.line import Line
from ...models.alphabet import DIGITS, MARK, NOTHING
from ...models.manifest import Calibration
from ..line.explanation import Explanation
from ..line.numbers import SPACE, Number, word_edges
from ..line.unexplained import STRONG, unexplained_ink
from .written import POINTS

UNCLEAR_EXTENT = 0.6  # the most that a reading can get when its ends were a guess
STRUCK_OUT = 0.5  # the same, when something as big as a digit, but not one, stands among its digits


def _logit(p: float, bound: float = 9.0) -> float:
    return max(-bound, min(bound, math.log((p + 1e-12) / (max(0.0, 1 - p) + 1e-12))))


def evidence(number: Number, explanation: Explanation) -> dict[str, float]:
    """What calibration weighs. The names are the keys of the manifest's weights."""
    digits = [(int(digit), hypothesis) for digit, hypothesis in number.digits]
    left, top, right, bottom = number.edges
    reach = 1.2 * (bottom - top)
    explained = [h.edges for h in explanation.hypotheses if len(DIGITS) <= h.symbol < NOTHING] + [
        h.edges for _, h in digits
    ]
    explained += [word for word in word_edges(explanation.scan) if word[0] < left or word[2] > right]
    loose = [
        (a, b, amount)
        for (a, _, b, _), amount in unexplained_ink(explanation.line, explained)
        if b > left - reach and a < right + reach
    ]
    inside = sum(amount for a, b, amount in loose if a > left and b < right)
    unread = [h for digit, h in zip(number.outcome.best.choices, number.hypotheses, strict=True) if not digit]
    passed_over = [max(h.refined) for h in unread if h.refined and h.peak.letters < 0.97]  # the RRD saw a digit there
    gaps = [gap for gap in (number.word_before, number.word_after) if gap is not None]
    return {
        "odds": _logit(number.outcome.posterior),
        "coarse": _logit(math.prod(h.peak.activations[digit] for digit, h in digits)),
        "refined": _logit(math.prod(h.refined[digit] for digit, h in digits if h.refined)),
        "letters": max(h.peak.letters for _, h in digits) ** 0.5,
        "touches_word": float(min(gaps, default=1) < SPACE) / len(digits),
        "ink_inside": min(inside, 2.0),
        "ink_beside": min(sum(amount for _, _, amount in loose) - inside, 2.0),
        "dissent": max(passed_over, default=0.0) ** 2,
        "steered": float(number.outcome.steered),
        "short": 1 / len(digits),
        "turned": explanation.scan.turned**0.5,
    }


def confidence(number: Number, explanation: Explanation, calibration: Calibration, points_matter: bool) -> float:
    facts = evidence(number, explanation)
    score = calibration.bias + sum(weight * facts.get(name, 0.0) for name, weight in calibration.weights.items())
    probability = 1 / (1 + math.exp(-max(score, -50)))
    if points_matter:
        probability *= _point_certainty(number)
    if number.unclear_extent:
        probability *= UNCLEAR_EXTENT
    if facts["ink_inside"] >= 1.5 or _has_mark_inside(number) or _has_blot(number, explanation.line):
        probability *= STRUCK_OUT
    return probability


def _point_certainty(number: Number) -> float:
    """12.50 is not 1250: doubt about a point before the last one or two digits is doubt about the number."""
    certainty, following = 1.0, 0
    for digit, hypothesis in zip(reversed(number.outcome.best.choices), reversed(number.hypotheses), strict=True):
        following += bool(digit)
        if following > 2:
            break
        if following and not digit:
            point = sum(hypothesis.shares[point] for point in POINTS) / (sum(hypothesis.shares[len(DIGITS) :]) + 1e-12)
            certainty *= max(point, 1 - point)
    return certainty


def _has_mark_inside(number: Number) -> bool:
    """A blot or a letter as wide as a digit. The bracket in "(609) 555" is narrower."""
    left, top, right, bottom = number.edges
    return any(
        not digit
        and left < h.peak.centre < right
        and (h.symbol == MARK or (h.peak.letters > 0.5 and h.symbol != NOTHING))
        and min(h.edges[2] - h.edges[0], h.edges[3] - h.edges[1]) > 0.45 * (bottom - top)
        for digit, h in zip(number.outcome.best.choices, number.hypotheses, strict=True)
    )


def _has_blot(number: Number, line: Line) -> bool:
    """Fat pens fill their zeros in, so the networks take a solid patch for one. It could hide any digit."""
    for _, hypothesis in number.digits:
        left, top, right, bottom = hypothesis.edges
        across, down = 0.2 * (right - left), 0.2 * (bottom - top)
        if across > 0.55 * down:
            core = line.pixels[
                max(0, round(top + down)) : round(bottom - down), max(0, round(left + across)) : round(right - across)
            ]
            if core.size and all(ink > STRONG for ink in core.tobytes()):
                return True
    return False
