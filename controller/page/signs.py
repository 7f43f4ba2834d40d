"""What on the paper changes a number's meaning, so that no threshold may accept its plain value."""

import re
from collections.abc import Iterator
from statistics import median

from ...models.alphabet import FRACTIONS
from ..rules.constraints import Constraints
from ..rules.formats import Date, Quantity
from .found import Candidate

A_SIGN = 0.5  # the probability above which one is taken to be there
SUFFIX_GAP = 1.5  # digit heights
SUFFIXES = re.compile(r"[\W\d]*(C[Rr]|D[RrBb]|cr|dr|[KkMc])\b")  # credit, debit, thousands, millions and cents
CENTS = re.compile(r"[\W\d]*(\w\d|\d\w)\W*$")  # which were taken for letters
# In digit heights.
LOWEST_POINT = 0.28  # a taller mark is no clear point
COMMA_DROP = 0.12  # by which a clear comma reaches below the digits


def bars_of(candidate: Candidate, constraints: Constraints) -> Iterator[str]:
    """Yields the doubts that bar it."""
    number, format = candidate.number, constraints.meaning
    if number.is_struck:
        yield "struck_out"
    has_a_fraction = not constraints.is_signed and not FRACTIONS.keys().isdisjoint(number.spelt)
    if (
        candidate.evidence.sign > A_SIGN
        or has_a_fraction
        or (constraints.is_signed and _is_followed_by(SUFFIXES, candidate))
    ):
        yield "sign"
    if constraints.has_cents and not number.meaning.decimals and _is_followed_by(CENTS, candidate):
        yield "stray_ink"
    if isinstance(format, Date) and number.meaning.value and format.is_of_either_century(*number.meaning[:2]):  # type: ignore[arg-type]
        yield "century"
    if isinstance(format, Quantity) and format.decimals is None and _has_an_unclear_mark(candidate):
        yield "unclear_mark"


def _is_followed_by(pattern: re.Pattern[str], candidate: Candidate) -> bool:
    gap, row = candidate.number.word_gaps[1], candidate.row
    is_lettered = (gap is not None and gap < SUFFIX_GAP) or candidate.number.spelt.endswith("w")
    return is_lettered and bool(pattern.match(row.text.between(row.on_line(candidate.edges).centre)))


def _has_an_unclear_mark(candidate: Candidate) -> bool:
    """Before three digits, a point and a comma give values a thousandfold apart, so its shape must leave no doubt."""
    number = candidate.number
    if not (found := re.fullmatch(r"-?[1-9]\d{0,2}([.,])\d{3}", number.written)):
        return False
    boxes = [hypothesis.edges for _, hypothesis in number.digits]
    marks = [hypothesis.edges for symbol, hypothesis in number.characters if symbol and symbol in ".,"]
    if len(marks) != 1 or len(boxes) < 4:
        return True
    height, foot = median(box.height for box in boxes), (boxes[-4].bottom + boxes[-3].bottom) / 2
    is_low = marks[0].bottom > foot + COMMA_DROP * height
    is_tall = marks[0].height > LOWEST_POINT * height
    return is_tall if found[1] == "." else not (is_low and is_tall)
