"""All that bears on whether a reading is right. The fields' names are the keys of the manifest's weights."""

import math
from typing import NamedTuple

from ...imaging.line import Line
from ...models.alphabet import DIGITS, MARK, NOTHING
from ..line.explanation import Explanation
from ..line.numbers import SPACE, Number, word_edges
from ..line.scan import IN_A_WORD, ONLY_A_LETTER
from ..line.unexplained import MOST, STRONG, unexplained_ink
from ..line.verify import Hypothesis
from .written import POINTS

LONGEST_ODDS = 9.0  # nats; no network is trusted further
_LEAST = 1 / (1 + math.exp(LONGEST_ODDS))
BESIDE = 1.2  # digit heights within which loose ink counts against a number
HIDES_A_DIGIT = 1.5  # strokes of loose ink among the digits
DECIMALS = 2  # digits after a point that changes a number's meaning
DIGIT_SIZED = 0.45  # of the number's height, both ways
RIM = 0.2  # of a digit's box on each side; a blot fills all the rest
STOUT = 0.55  # width over height; a narrower solid patch is a 1
_STRONG = bytes(range(STRONG + 1, 256))


class Evidence(NamedTuple):
    # Log odds: of the string among all others, and of its digits by the CRD alone and by the RRD alone.
    odds: float
    coarse: float
    refined: float
    margin: float  # of the weakest digit over the next likeliest digit
    # How far the opinions differ.
    networks_differ: float
    looks_differ: float
    views_differ: float
    dissent: float  # the RRD saw a digit where none is read
    recut: float  # it split a peak, or merged two
    steered: float  # by the constraints or the town
    # What else is on the line.
    letters: float
    among_words: float
    touches_word: float
    ink_inside: float
    ink_beside: float
    hidden_digit: float  # a blot or a mark stands among the digits
    struck_out: float
    strike: float  # the CRD's activation for that, however weak
    doubtful_point: float  # nats
    unclear_extent: float
    short: float
    turned: float
    # What the page says.
    page_turned: float = 0.0  # nats
    either_way_up: float = 0.0
    rivals: float = 0.0  # the log of how many numbers fit as well
    out_of_place: float = 0.0  # it stands where no destination's code does, or nothing says that it is one
    town_agrees: float = 0.0
    town_disagrees: float = 0.0
    town_unread: float = 0.0  # the words before it are neither a town nor its caption


def _logit(p: float) -> float:
    return -LONGEST_ODDS if p < _LEAST else LONGEST_ODDS if p > 1 - _LEAST else math.log(p / (1 - p))


def evidence_of(number: Number, explanation: Explanation, points_matter: bool) -> Evidence:
    digits = [(int(digit), hypothesis) for digit, hypothesis in number.digits]
    unread = [h for digit, h in zip(number.outcome.best.choices, number.hypotheses, strict=True) if not digit]
    gaps = [gap for gap in (number.word_before, number.word_after) if gap is not None]
    inside, beside = _loose_ink(number, explanation)
    return Evidence(
        odds=_logit(number.outcome.posterior),
        coarse=_logit(math.prod([h.peak.activations[digit] for digit, h in digits])),
        refined=_logit(math.prod([h.refined[digit] for digit, h in digits if h.refined])),
        margin=_logit(min([_lead(digit, h) for digit, h in digits])),
        networks_differ=max(
            [abs(h.peak.activations[digit] - h.refined[digit]) for digit, h in digits if h.refined], default=0.0
        ),
        looks_differ=max(
            [abs(h.quick[digit] - h.refined[digit]) for digit, h in digits if h.quick and h.refined], default=0.0
        ),
        views_differ=max([h.peak.wavering for h in number.hypotheses]),
        dissent=max([max(h.refined) for h in unread if h.refined and h.peak.letters < ONLY_A_LETTER], default=0.0) ** 2,
        recut=float(any(h.is_recut for h in number.hypotheses)),
        steered=float(number.outcome.steered),
        letters=max([h.peak.letters for _, h in digits]) ** 0.5,
        among_words=float(bool(gaps)),
        touches_word=float(min(gaps, default=1) < SPACE) / len(digits),
        ink_inside=min(inside, MOST),
        ink_beside=min(beside, MOST),
        hidden_digit=float(
            inside >= HIDES_A_DIGIT or _has_mark_inside(number, unread) or _has_blot(number, explanation.line)
        ),
        struck_out=float(number.is_struck),
        strike=max([h.peak.struck for h in number.hypotheses]) ** 0.5,
        doubtful_point=-math.log(_point_certainty(number)) if points_matter and unread else 0.0,
        unclear_extent=float(number.unclear_extent),
        short=1 / len(digits),
        turned=explanation.scan.turned**0.5,
    )


def _lead(digit: int, hypothesis: Hypothesis) -> float:
    own, rival = hypothesis.shares[digit], max(hypothesis.shares[:digit] + hypothesis.shares[digit + 1 : len(DIGITS)])
    return own / (own + rival + 1e-300)


def _loose_ink(number: Number, explanation: Explanation) -> tuple[float, float]:
    """Among its digits, and beside them."""
    (left, right), reach = number.edges.stretch, BESIDE * number.edges.height
    explained = [h.edges for h in explanation.hypotheses if len(DIGITS) <= h.symbol < NOTHING]
    explained += [h.edges for _, h in number.digits]
    explained += [word for word in word_edges(explanation.scan) if word.left < left or word.right > right]
    inside = beside = 0.0
    for (start, _, end, _), amount in unexplained_ink(explanation.line, explained):
        if start > left and end < right:
            inside += amount
        elif end > left - reach and start < right + reach:
            beside += amount
    return inside, beside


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


def _has_mark_inside(number: Number, unread: list[Hypothesis]) -> bool:
    """A blot or a letter as wide as a digit. The bracket in "(609) 555" is narrower."""
    return any(
        number.edges.left < h.peak.centre < number.edges.right
        and (h.symbol == MARK or (h.peak.letters > IN_A_WORD and h.symbol != NOTHING))
        and min(h.edges.width, h.edges.height) > DIGIT_SIZED * number.edges.height
        for h in unread
    )


def _has_blot(number: Number, line: Line) -> bool:
    """Fat pens fill their zeros in, so the networks take a solid patch for one. It could hide any digit."""
    for _, hypothesis in number.digits:
        left, top, right, bottom = hypothesis.edges
        across, down = RIM * (right - left), RIM * (bottom - top)
        if across > STOUT * down:
            core = line.pixels[
                max(0, round(top + down)) : round(bottom - down), max(0, round(left + across)) : round(right - across)
            ].tobytes()
            if core and not core.translate(None, _STRONG):
                return True
    return False
