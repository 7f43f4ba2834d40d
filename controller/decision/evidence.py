"""All that bears on whether a reading is right. The fields' names are the keys of the manifest's weights."""

import math
from typing import NamedTuple

from ...imaging.line import Line
from ...models.alphabet import SYMBOLS
from ..line.explanation import Explanation
from ..line.lattice import SPACE_WIDTH, word_edges
from ..line.number import Number
from ..line.unexplained import MOST_STROKES, STRONG_INK, unexplained_ink

LONGEST_ODDS = 9.0  # nats; no network is trusted further
BESIDE = 1.2  # digit heights within which loose ink counts against a number
HIDES_A_DIGIT = 1.5  # strokes of loose ink among the digits
BLOT_RIM = 0.2  # of a digit's box on each side; a blot fills all the rest
BLOT_WIDTH = 0.55  # over its height; a narrower solid patch is a 1
AT_THE_EDGE = 0.06  # digit heights from the image's edge
MERE_MARKS = 0.5  # what a doubtful point counts for where no value is worked out, and the digits are right either way
_LEAST = 1 / (1 + math.exp(LONGEST_ODDS))
_STRONG = bytes(range(STRONG_INK + 1, 256))


class Evidence(NamedTuple):
    # Log odds.
    odds: float  # of its digits among all others, given everything
    lattice: float  # of it in the CRD's lattice alone
    whole: float  # and in the whole look's; 0 where that was not asked
    marks: float  # the nats that the same digits with another point or sign take
    steered: float  # 1 if the constraints or the town changed it
    coarse: float  # of its digits by the CRD alone
    refined: float  # and by the quick look alone
    # What else is on the line.
    dissent: float  # the quick look saw a digit where none is read
    letters: float
    among_words: float
    touches_word: float
    ink_inside: float
    ink_beside: float
    hidden_digit: float  # a blot or loose ink stands among the digits
    struck_out: float
    strike: float  # the CRD's activation for that, however weak
    short: float
    turned: float
    at_edge: float  # a digit touches the edge of the image
    # What could be a sign or a ditto mark, which only the whole look can tell.
    ones: float  # it has no other digit
    marked: float  # the CRD saw a mark that is no separator
    # What else the whole look saw.
    cut_off: float = 0.0
    whole_letters: float = 0.0
    whole_strike: float = 0.0
    sign: float = 0.0
    rule: float = 0.0  # runs between its digits
    # What the choice among a page's numbers leaves to the others, in nats.
    page_turned: float = 0.0  # to the other ways up
    rivals: float = 0.0  # to other numbers
    sender: float = 0.0  # to none of them, since it stands where a sender's address does
    out_of_place: float = 0.0  # to none of them, for any other cause
    ownership: float = 0.0  # to the chance that some of its ink is another field's, or the reverse
    town_agrees: float = 0.0
    town_disagrees: float = 0.0
    town_unread: float = 0.0  # the words before it are neither a town nor its caption


def logit(p: float) -> float:
    return -LONGEST_ODDS if p < _LEAST else LONGEST_ODDS if p > 1 - _LEAST else math.log(p / (1 - p))


def odds_of(number: Number) -> dict[str, float]:
    """Returns the evidence that changes whenever the number's variants are weighed anew."""
    best = number.variants[0]
    same_digits = sum([variant.weight for variant in number.variants if variant.meaning.text == best.meaning.text])
    return {
        "odds": logit(same_digits / number.total),
        "marks": (1.0 if best.meaning.value else MERE_MARKS) * math.log(same_digits / best.weight)
        if best.weight
        else 0.0,
        "lattice": logit(best.coarse),
        "whole": logit(best.whole) if number.is_rescored else 0.0,
        "steered": float(any(v.coarse > best.coarse and v.whole >= best.whole for v in number.variants)),
    }


def evidence_of(number: Number, explanation: Explanation, to_edge: float = math.inf) -> Evidence:
    """`to_edge` is the distance from its digits to the edge of the image, in digit heights."""
    digits = [(int(digit), hypothesis) for digit, hypothesis in number.digits]
    unread = [h.refined for symbol, h in number.characters if h.refined and not symbol.isdigit()]
    gaps = [gap for gap in number.word_gaps if gap is not None]
    inside, beside = _loose_ink(number, explanation)
    return Evidence(
        **odds_of(number),
        coarse=logit(math.prod([h.peak.activations[digit] for digit, h in digits])),
        refined=logit(math.prod([h.refined[digit] for digit, h in digits if h.refined])),
        dissent=max(map(max, unread), default=0.0) ** 2,
        letters=max([h.peak.letters for _, h in digits], default=0.0) ** 0.5,
        among_words=float(bool(gaps)),
        touches_word=float(min(gaps, default=1) < SPACE_WIDTH / 2) / max(1, len(digits)),
        ink_inside=min(inside, MOST_STROKES),
        ink_beside=min(beside, MOST_STROKES),
        hidden_digit=float(inside >= HIDES_A_DIGIT or _has_blot(number, explanation.line)),
        struck_out=float(number.is_struck),
        strike=max([h.peak.struck for _, h in number.characters], default=0.0) ** 0.5,
        short=1 / max(1, len(digits)),
        turned=explanation.scan.turned**0.5,
        at_edge=float(to_edge < AT_THE_EDGE),
        ones=float(all(digit == 1 for digit, _ in digits)),
        marked=float(number.has_marks),
    )


def _loose_ink(number: Number, explanation: Explanation) -> tuple[float, float]:
    """Returns the strokes of unexplained ink among its digits, and beside them."""
    (left, right), reach = number.edges.stretch, BESIDE * number.edges.height
    explained = [h.edges for h in explanation.hypotheses if h.is_inked and h.symbol >= SYMBOLS.index("-")]
    explained += [h.edges for _, h in number.digits]
    explained += [word for word in word_edges(explanation.scan) if word.left < left or word.right > right]
    inside = beside = 0.0
    near = max(0, round(left - 2 * reach)), round(right + 2 * reach)
    for (start, _, end, _), amount in unexplained_ink(explanation.line, explained, *near):
        if start > left and end < right:
            inside += amount
        elif end > left - reach and start < right + reach:
            beside += amount
    return inside, beside


def _has_blot(number: Number, line: Line) -> bool:
    """Fat pens fill their zeros in, so the networks take a solid patch for one. It could hide any digit."""
    for _, hypothesis in number.digits:
        left, top, right, bottom = hypothesis.edges
        across, down = BLOT_RIM * (right - left), BLOT_RIM * (bottom - top)
        if across > BLOT_WIDTH * down:
            rows = line.pixels[max(0, round(top + down)) : round(bottom - down)]
            core = rows[:, max(0, round(left + across)) : round(right - across)].tobytes()
            if core and not core.translate(None, _STRONG):
                return True
    return False
