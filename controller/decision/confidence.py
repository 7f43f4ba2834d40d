"""One confidence from both networks: the probability that the whole string is right."""

import math

from ...imaging.line import Line
from ...models.alphabet import DIGITS, MARK, NOTHING
from ...models.manifest import Calibration
from ..line.explanation import Explanation
from ..line.numbers import SPACE, Number, word_edges
from ..line.scan import IN_A_WORD, ONLY_A_LETTER
from ..line.unexplained import MOST, STRONG, unexplained_ink
from .written import POINTS

UNCLEAR_EXTENT = 0.6  # the most that a reading can get when its ends were a guess
STRUCK_OUT = 0.5  # the same, when something as big as a digit, but not one, stands among its digits
LONGEST_ODDS = 9.0  # nats; no network is trusted further
BESIDE = 1.2  # digit heights within which loose ink counts against a number
HIDES_A_DIGIT = 1.5  # strokes of loose ink among the digits
DECIMALS = 2  # digits after a point that changes a number's meaning
DIGIT_SIZED = 0.45  # of the number's height, both ways
RIM = 0.2  # of a digit's box on each side; a blot fills all the rest
STOUT = 0.55  # width over height; a narrower solid patch is a 1


def _logit(p: float, bound: float = LONGEST_ODDS) -> float:
    return max(-bound, min(bound, math.log((p + 1e-12) / (max(0.0, 1 - p) + 1e-12))))


def evidence(number: Number, explanation: Explanation) -> dict[str, float]:
    """What calibration weighs. The names are the keys of the manifest's weights."""
    digits = [(int(digit), hypothesis) for digit, hypothesis in number.digits]
    left, right = number.edges.stretch
    reach = BESIDE * number.edges.height
    explained = [h.edges for h in explanation.hypotheses if len(DIGITS) <= h.symbol < NOTHING] + [
        h.edges for _, h in digits
    ]
    explained += [word for word in word_edges(explanation.scan) if word.left < left or word.right > right]
    loose = [
        (a, b, amount)
        for (a, _, b, _), amount in unexplained_ink(explanation.line, explained)
        if b > left - reach and a < right + reach
    ]
    inside = sum(amount for a, b, amount in loose if a > left and b < right)
    unread = [h for digit, h in zip(number.outcome.best.choices, number.hypotheses, strict=True) if not digit]
    passed_over = [
        max(h.refined) for h in unread if h.refined and h.peak.letters < ONLY_A_LETTER
    ]  # the RRD saw a digit there
    gaps = [gap for gap in (number.word_before, number.word_after) if gap is not None]
    return {
        "odds": _logit(number.outcome.posterior),
        "coarse": _logit(math.prod(h.peak.activations[digit] for digit, h in digits)),
        "refined": _logit(math.prod(h.refined[digit] for digit, h in digits if h.refined)),
        "letters": max(h.peak.letters for _, h in digits) ** 0.5,
        "touches_word": float(min(gaps, default=1) < SPACE) / len(digits),
        "ink_inside": min(inside, MOST),
        "ink_beside": min(sum(amount for _, _, amount in loose) - inside, MOST),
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
    if facts["ink_inside"] >= HIDES_A_DIGIT or _has_mark_inside(number) or _has_blot(number, explanation.line):
        probability *= STRUCK_OUT
    return probability


def _point_certainty(number: Number) -> float:
    """12.50 is not 1250: doubt about a point before the last one or two digits is doubt about the number."""
    certainty, following = 1.0, 0
    for digit, hypothesis in zip(reversed(number.outcome.best.choices), reversed(number.hypotheses), strict=True):
        following += bool(digit)
        if following > DECIMALS:
            break
        if following and not digit:
            point = sum(hypothesis.shares[point] for point in POINTS) / (sum(hypothesis.shares[len(DIGITS) :]) + 1e-12)
            certainty *= max(point, 1 - point)
    return certainty


def _has_mark_inside(number: Number) -> bool:
    """A blot or a letter as wide as a digit. The bracket in "(609) 555" is narrower."""
    return any(
        not digit
        and number.edges.left < h.peak.centre < number.edges.right
        and (h.symbol == MARK or (h.peak.letters > IN_A_WORD and h.symbol != NOTHING))
        and min(h.edges.width, h.edges.height) > DIGIT_SIZED * number.edges.height
        for digit, h in zip(number.outcome.best.choices, number.hypotheses, strict=True)
    )


def _has_blot(number: Number, line: Line) -> bool:
    """Fat pens fill their zeros in, so the networks take a solid patch for one. It could hide any digit."""
    for _, hypothesis in number.digits:
        left, top, right, bottom = hypothesis.edges
        across, down = RIM * hypothesis.edges.width, RIM * hypothesis.edges.height
        if across > STOUT * down:
            core = line.pixels[
                max(0, round(top + down)) : round(bottom - down), max(0, round(left + across)) : round(right - across)
            ]
            if core.size and all(ink > STRONG for ink in core.tobytes()):
                return True
    return False
