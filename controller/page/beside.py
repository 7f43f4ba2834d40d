"""The words before a ZIP code: found on the page, read by the letter network, and set against the likeliest codes."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import transform_edges
from ...imaging.line import BODY, MARGIN, STRIDE
from ..line.search import search
from ..rules.constraints import STRONGEST_PULL, Constraints
from ..rules.zips import place_of
from ..town.check import read_words
from ..town.spelling import Letters
from .address import LOWER
from .found import Candidate, Row, Survey

# In line heights.
ABREAST, FURTHEST = 0.7, 8.0  # how far off level and how far to the left a piece of the same line may be
HIGHEST = 4.0  # the gap to a line above
A_WORD, A_STATE = 0.8, 2.5  # writing narrower than the first is a mark; narrower than the second, it lacks the town
LONGEST = 100 * STRIDE  # pixels that are read, back from the code
INTO_THE_CODE = 6 * STRIDE  # as the state may have been taken for digits
CODES = 5
STATE_AS_DIGITS = 3  # at most, with the comma before it
A_DIGIT = 0.5  # of the letter network's activation for one


def with_town(candidate: Candidate, survey: Survey, constraints: Constraints) -> Candidate:
    """Read again if the town favours another of its likeliest codes. Where there are no words, as it is."""
    if not (constraints.zips and survey.town):
        return candidate
    if code := _after_its_state(candidate, survey, constraints):
        return code
    return _judged(candidate, survey, constraints) if constraints.is_near_length(len(candidate.text)) else candidate


def _after_its_state(candidate: Candidate, survey: Survey, constraints: Constraints) -> Candidate | None:
    """The CRD can take "CO 80524" for 0080524. The letter network must see no digit there, and the code's own town."""
    number, extra = candidate.number, len(candidate.text) - (9 if len(candidate.text) > 9 else 5)
    if number.word_before is None or not 0 < extra <= STATE_AS_DIGITS or candidate.is_legal:
        return None
    first = [i for i, digit in enumerate(number.outcome.best.choices) if digit][extra]
    own = number.hypotheses[first:]
    if not (outcome := search(own, constraints)).best.text:
        return None
    code = candidate.read_as(replace(number, hypotheses=own, outcome=outcome, unclear_extent=True))
    code = _judged(code, survey, constraints, code.number.edges.left - number.edges.left)
    return code if code.town == "agrees" else None


def _judged(candidate: Candidate, survey: Survey, constraints: Constraints, lettered: float = 0.0) -> Candidate:
    """The words count only if so many pixels before it are `lettered`, with no digit among them."""
    assert survey.town
    pieces, into, same_line = _before(candidate, survey.rows)
    if not pieces:
        return candidate
    pixels = np.hstack(pieces)[:, -LONGEST:]
    letters = Letters(survey.town(pixels[None])[0], (pixels.shape[1] - into) // STRIDE)
    if lettered and letters.digits_before(round(lettered / STRIDE)) > A_DIGIT:
        return candidate
    number, outcome = candidate.number, candidate.number.outcome
    likely = [
        outcome.best.text,
        *(text for text, share in outcome.alternatives if share * STRONGEST_PULL > outcome.posterior / 4),
    ]
    codes = list(dict.fromkeys(text[:5] for text in likely if len(text) in (5, 9) and place_of(text)))[:CODES]
    words = read_words(letters, codes, same_line)
    if outcome.alternatives and (steered := search(number.hypotheses, constraints, words.odds)).best.text:
        candidate = candidate.read_as(replace(number, outcome=steered))
    town = words.verdict(candidate.text) if candidate.is_legal else None
    candidate = replace(candidate, town=town, caption=words.caption, words=" ".join(letters.words))
    is_unread = town is None and words.caption != "zip"
    return candidate.knowing(town_agrees=town == "agrees", town_disagrees=town == "disagrees", town_unread=is_unread)


def _before(candidate: Candidate, rows: Sequence[Row]) -> tuple[list[Array], int, bool]:
    """The writing that leads up to it; how many of its pixels are the code's; and whether any is on the code's line."""
    row, line = candidate.row, candidate.row.whole
    start = transform_edges(cv2.invertAffineTransform(line.to_page).tolist(), candidate.edges).left
    lead = start - MARGIN if candidate.number.word_before is not None or len(row.explanation.numbers) > 1 else 0.0
    end = min(line.width, STRIDE * round((start + INTO_THE_CODE) / STRIDE))
    pieces = [each.whole.pixels for each in _leading_to(row, rows)]
    lead += sum(piece.shape[1] - 2 * MARGIN for piece in pieces)
    own = [line.pixels[:, :end]] if lead > A_WORD * BODY else []
    if lead < A_STATE * BODY and (above := _above(row, rows)):
        pieces = [each.whole.pixels for each in (*_leading_to(above, rows), above)] + pieces
    return pieces + own, max(0, round(end - start)) if own else 0, bool(own)


def _leading_to(row: Row, rows: Sequence[Row]) -> list[Row]:
    """The pieces of its line that the finder saw apart, from left to right."""
    level = [
        other
        for other in rows
        if other.band.right < row.band.left + row.height
        and other.band.left < row.band.left
        and abs(other.band.middle_at(other.band.right) - row.band.middle) < ABREAST * max(row.height, other.height)
        and row.band.left - other.band.right < FURTHEST * row.height
        and other.has_letters
    ]
    nearest = max(level, key=lambda other: other.band.right, default=None)
    if nearest is None:
        return []
    return [*_leading_to(nearest, rows), nearest] if nearest.band.length < 2 * A_STATE * nearest.height else [nearest]


def _above(row: Row, rows: Sequence[Row]) -> Row | None:
    """The end of the nearest line of words above."""
    higher = [
        other
        for other in rows
        if LOWER * row.height < row.edges.middle - other.edges.middle
        and row.edges.top - other.edges.bottom < HIGHEST * row.height
        and max(row.edges.left - other.edges.right, other.edges.left - row.edges.right) < FURTHEST * row.height
        and other.has_letters
    ]
    lowest = max((other.edges.middle for other in higher), default=0.0)
    last = [other for other in higher if lowest - other.edges.middle < LOWER * other.height]
    return max(last, key=lambda other: other.edges.right, default=None)
