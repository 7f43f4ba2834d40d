"""The words before a ZIP code, taken as its town and state."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...imaging.arrays import Array
from ...imaging.line import STRIDE
from ..line.number import Number
from ..page.found import Candidate, Row
from ..page.neighbours import FURTHEST, left_of, next_line, words_of
from ..rules.constraints import STRONGEST_PULL, Constraints, Meaning
from ..rules.zips import place_of
from .names import country_in, is_a_street
from .spelling import FOLDING, Letters
from .towns import Words, read_words

HIGHEST = 4.0  # line heights from a code up to its town
NEAREST = 1.0  # line heights; words that are no further to its left are surely its own
A_STATE = 4  # letters; no more than these lack the town
LONGEST = 100  # columns that are read, back from the code
INTO_THE_CODE = 6  # columns, since the state may have been taken for digits
A_WHOLE_TOWN = 12.0  # its score, in nats; a state alone scores less, and vouches for fewer of the digits
MOST_CODES = 5  # whose towns are scored


def with_town(candidate: Candidate, rows: Sequence[Row], constraints: Constraints) -> tuple[Candidate, list[Row]]:
    """Returns it weighed by the words before it, and the lines that those stand on.

    On a card, the words to the left of a code may be the message's, and its town then stands above it.
    """
    first = _weighed(candidate, *(before := _before(candidate, rows, FURTHEST)), constraints)
    if first[0].town == "agrees" or (above := _before(candidate, rows, NEAREST))[0] == before[0]:
        return first
    second = _weighed(candidate, *above, constraints)
    return second if second[0].town == "agrees" or (second[0].town and not first[0].town) else first


def _weighed(
    candidate: Candidate, lines: list[Row], pieces: list[Array], into: int, constraints: Constraints
) -> tuple[Candidate, list[Row]]:
    if not pieces:
        return candidate, []
    shares = np.vstack(pieces)[-LONGEST:] @ FOLDING
    letters, variants = Letters(shares, len(shares) - into), candidate.number.variants
    likely = [each.meaning for each in variants if each.weight * 4 * STRONGEST_PULL > variants[0].weight]
    codes = list(dict.fromkeys(meaning.text[:5] for meaning in likely if not meaning.broken))[:MOST_CODES]
    words = read_words(letters, codes, same_line=candidate.row in lines)

    def odds(meaning: Meaning | None) -> float:
        return words.odds(meaning.text, 1 / constraints.prior(meaning)) if meaning else words.odds("", 1)

    unsteered = candidate.number
    if (steered := candidate.number.reweighed(odds)).meaning.text:
        candidate = candidate.with_number(steered)
    town = words.verdict(candidate.text) if candidate.is_legal else None
    agrees = min(1.0, words.scores[candidate.text[:5]] / A_WHOLE_TOWN) if town == "agrees" else 0.0
    is_captioned = not {"ZIP", "CODE", "POSTCODE", "ZIPCODE"}.isdisjoint(letters.words[-2:])
    candidate = replace(candidate, town=town, words=" ".join(letters.words)).with_evidence(
        town_agrees=agrees * _ruled_out(candidate.number, words),
        rivals=math.log1p(_odds_of_its_neighbours(unsteered, candidate.text[:5])) if agrees else 0.0,
        town_disagrees=town == "disagrees",
        town_unread=(1 - agrees) * (not (town == "disagrees" or is_captioned)),
    )
    return candidate.barred("town") if town == "disagrees" else candidate, lines


def _ruled_out(number: Number, words: Words) -> float:
    """Returns the share of its other readings that the town speaks against. It cannot tell its own codes apart."""
    best, *others = number.variants
    alike = sum([each.weight for each in others if words.verdict(each.meaning.text) == "agrees"])
    return 1 - alike / max(number.total - best.weight, alike, 1e-300)


def _odds_of_its_neighbours(number: Number, code: str) -> float:
    """Returns the odds of the town's codes that differ from this one in a doubtful digit, and fell out of the beam."""
    texts = [(each.meaning.text, each.weight) for each in number.variants if len(each.meaning.text) >= len(code)]
    listed, odds = {text[:5] for text, _ in texts}, 0.0
    for i, own in enumerate(code):
        by_digit = defaultdict[str, float](float)
        for text, weight in texts:
            by_digit[text[i]] += weight * (len(text) in (5, 9))
        for digit, weight in by_digit.items():
            if (other := code[:i] + digit + code[i + 1 :]) not in listed and place_of(other) == place_of(code):
                odds += weight / (by_digit[own] or 1.0)
    return odds


def _before(candidate: Candidate, rows: Sequence[Row], reach: float) -> tuple[list[Row], list[Array], int]:
    """Returns the lines that lead up to it, the text network's columns for them, and how many of those are its own."""
    row, lines, pieces, into = candidate.row, list[Row](), list[Array](), 0
    start = row.on_line(candidate.edges).left
    words = words_of(row.text.between(0, start)) if row.has_letters or len(row.explanation.numbers) > 1 else []
    if words and country_in(words) != "home":
        end = _end_before_the_country(row, start)
        into = min(INTO_THE_CODE, len(row.text.shares) - end) if end == round(start / STRIDE) else 0
        lines, pieces = [row], [row.text.shares[: end + into]]
    first, count = row, len("".join(words)) * len(lines)
    for _ in range(4):
        if count > A_STATE:
            break
        beside = left_of(first, rows, reach)
        above = None if beside and beside.has_letters else next_line(first, rows, -1, HIGHEST, FURTHEST)
        if not (other := above or beside) or not other.has_letters or is_a_street(other.text.between()):
            break
        first = other
        if country_in(words := words_of(other.text.between())) != "home":
            lines, pieces = [other, *lines], [other.text.shares[: _end_before_the_country(other, np.inf)], *pieces]
            count += len("".join(words))
    return lines, pieces, into


def _end_before_the_country(row: Row, right: float) -> int:
    """Returns the column at which its words before this pixel end, without a closing USA."""
    letters = [each for each in row.text.characters if each.symbol.isalpha() and STRIDE * each.column < right]
    if "".join(symbol for symbol, _ in letters[-3:]).upper() == "USA" and len(letters) > A_STATE:
        return letters[-3].column
    return round(min(right / STRIDE, len(row.text.shares)))
