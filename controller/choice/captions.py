"""The caption of a number on a form or a bill: the words to its left, or else those just above it."""

from collections.abc import Sequence
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from ...imaging.line import BODY
from ..page.found import Candidate, Row
from ..page.neighbours import left_of, next_line, words_of

REACH = 16  # line heights from a caption to its number, along the line
ABOVE = 1.3  # and down to it
LONG_LINE, NEAREST_LINES = 4, 7  # line heights; how many such lines give the slope
KINDS = {
    "zip": "ZIP ZIPCODE POSTCODE POSTAL",
    "date": "DATE DATED DT DAY BORN BIRTH DOB",
    "amount": "AMOUNT TOTAL SUBTOTAL SUM PRICE PAYABLE PAID FEE COST BALANCE",
    "other": "TEL PHONE FAX CELL MOB BOX NO NUMBER REF ID ACCOUNT INVOICE BILL ORDER MEMBER QTY QUANTITY RATE STATE",
}
FINAL = frozenset(
    {"GRAND", "G", "NET", "FINAL", "PAYABLE", "DUE", "AFTER", "INVOICE", "PAY"}
)  # beside an amount's word
PARTIAL = frozenset({"SUB", "SUBTOTAL", "BEFORE", "TAXABLE", "ADVANCE", "DISCOUNT", "EXP", "EXPIRY", "WORDS", "PAGE"})
_KIND_OF = {word: kind for kind, words in KINDS.items() for word in words.split()}
_VOCABULARY = [*_KIND_OF, *sorted(FINAL), *sorted(PARTIAL), "TAX"]


class Caption(NamedTuple):
    kind: str | None = None
    is_total: bool = False
    is_final: bool = False  # as a grand total is
    is_partial: bool = False  # as a subtotal is, or a date of something else
    is_above: bool = False  # so it may head a whole column

    @classmethod
    def of(cls, text: str) -> "Caption":
        words = {*map(_known, words_of(text.replace(".", " "))[-4:])}
        kinds = {_KIND_OF.get(word) for word in words}
        kind = next((kind for kind in KINDS if kind in kinds), None)
        is_partial = not PARTIAL.isdisjoint(words) or (kind == "date" and "DUE" in words)
        is_partial |= "TAX" in words and "AFTER" not in words
        return cls(kind, "TOTAL" in words, kind == "amount" and not (is_partial or FINAL.isdisjoint(words)), is_partial)


def caption_of(candidate: Candidate, rows: Sequence[Row]) -> Caption:
    row, slope = candidate.row, slope_at(candidate.row, rows)
    start = row.on_line(candidate.edges).left
    # A caption's last letter may have been taken for the number's first digit.
    text = row.text.between(0, start + BODY) if row.has_letters and row.text.between(0, start) else ""
    if not text and (around := next((other for other in rows if _begins_before(other, row)), None)):
        text = around.text.between(0, around.on_line(row.edges).left)
    for reach in (REACH, 2):  # the finder may have seen a caption's words apart
        if len(words_of(text)) > 1 or not (beside := left_of(row, rows, reach if len(text) < 3 else 2, slope)):
            break
        if not beside.has_letters:
            break
        row, text = beside, f"{beside.text.between()} {text}"
    if (caption := Caption.of(text)).kind or len(text) > 3:
        return caption
    above = next_line(candidate.row, rows, -1, ABOVE, 0)
    text = above.text.between() if above else ""
    has_its_number = text[-2:].isdigit()
    return Caption.of(text)._replace(is_above=True) if above and not has_its_number else caption


def _begins_before(other: Row, row: Row) -> bool:
    """A second look cuts a number out of the line that its caption is in."""
    left, top, right, bottom = other.edges
    return (
        other.has_letters
        and left + other.height < row.edges.left < right - other.height
        and top < row.edges.middle < bottom
    )


def slope_at(row: Row, rows: Sequence[Row]) -> float:
    """Returns the slope of the long lines around this one, as a photo's lines fan out. A short one's says little."""
    long = [other for other in rows if other.band.length > LONG_LINE * other.height]
    long.sort(key=lambda other: abs(other.edges.middle - row.edges.middle))
    return median([other.band.slope for other in long[:NEAREST_LINES]] or [0.0])


@lru_cache(4096)
def _known(word: str) -> str:
    """Returns the word of the vocabulary that this one is, but for one letter."""
    found = (
        process.extractOne(word, _VOCABULARY, scorer=Levenshtein.distance, score_cutoff=1) if len(word) > 3 else None
    )
    return found[0] if found and len(found[0]) > 3 else word
