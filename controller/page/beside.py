"""The words before a number: found on the page, read by the letter network, and taken as a town or a caption."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import transform_edges
from ...imaging.line import BODY, MARGIN, STRIDE
from ..rules.constraints import STRONGEST_PULL, Constraints, Meaning
from ..town.check import caption_by_keyword, read_words
from ..town.spelling import Letters
from .address import FURTHEST, INDENT, LOWER, Block, Features
from .found import Candidate, Row, Survey

# In line heights.
HIGHEST = 4.0  # the gap to a line above
A_WORD = 0.8  # narrower writing is a mark
A_STATE = 2.5  # narrower writing lacks the town
LONGEST = 100 * STRIDE  # pixels that are read, back from the number
INTO_THE_CODE = 6 * STRIDE  # pixels, since the state may have been taken for digits
MOST_CODES = 5  # whose towns are scored
SENDER_WORDS = frozenset({"FROM", "SENDER", "RETURN", "ABSENDER", "EXPEDITEUR", "REMITENTE"})
DESTINATION_WORDS = frozenset({"TO", "SHIP", "DELIVER", "RECIPIENT"})


def with_words(candidate: Candidate, survey: Survey, constraints: Constraints) -> Candidate:
    """Returns it with its caption and, for a ZIP code, weighed by its town. Where no words stand, it is unchanged."""
    pieces, into, same_line = _before(candidate, survey.rows)
    if not (pieces and survey.letters):
        return candidate
    pixels = np.hstack(pieces)[:, -LONGEST:]
    letters = Letters(survey.letters(pixels[None])[0], (pixels.shape[1] - into) // STRIDE)
    candidate = replace(candidate, caption=caption_by_keyword(letters), words=" ".join(letters.words))
    return _with_town(candidate, letters, same_line, constraints) if constraints.zips else candidate


def heading_features(block: Block, survey: Survey) -> Features:
    """Returns whether an address is headed "From" or "To"."""
    if not (survey.letters and block[0].has_letters):
        return {}
    pixels = block[0].uncut.pixels[:, : LONGEST // 3 // STRIDE * STRIDE]
    first = Letters(survey.letters(pixels[None])[0], pixels.shape[1] // STRIDE).words[:1]
    return {"headed_from": not SENDER_WORDS.isdisjoint(first), "headed_to": not DESTINATION_WORDS.isdisjoint(first)}


def _with_town(candidate: Candidate, letters: Letters, same_line: bool, constraints: Constraints) -> Candidate:
    variants = candidate.number.variants
    likely = [each.meaning for each in variants if each.weight * 4 * STRONGEST_PULL > variants[0].weight]
    codes = list(dict.fromkeys(meaning.text[:5] for meaning in likely if not meaning.broken))[:MOST_CODES]
    words = read_words(letters, codes, same_line)

    def odds(meaning: Meaning | None) -> float:
        return words.odds(meaning.text, 1 / constraints.prior(meaning)) if meaning else words.odds("", 1)

    if (steered := candidate.number.reweighed(odds)).meaning.text:
        candidate = candidate.with_number(steered)
    town = words.verdict(candidate.text) if candidate.is_legal else None
    caption = words.caption or (None if town else candidate.caption)
    return replace(candidate, town=town, caption=caption).with_evidence(
        town_agrees=town == "agrees", town_disagrees=town == "disagrees", town_unread=not town and caption != "zip"
    )


def _before(candidate: Candidate, rows: Sequence[Row]) -> tuple[list[Array], int, bool]:
    """Returns the writing that leads up to it, how many of those pixels are its own, and whether any is on its line."""
    row, line = candidate.row, candidate.row.uncut
    start = transform_edges(cv2.invertAffineTransform(line.to_page).tolist(), candidate.edges).left
    lead = start - MARGIN if candidate.number.word_gaps[0] is not None or len(row.explanation.numbers) > 1 else 0.0
    end = min(line.width, STRIDE * round((start + INTO_THE_CODE) / STRIDE))
    pieces = [each.uncut.pixels for each in _leading_to(row, rows)]
    lead += sum(piece.shape[1] - 2 * MARGIN for piece in pieces)
    own = [line.pixels[:, :end]] if lead > A_WORD * BODY else []
    if lead < A_STATE * BODY and (above := _above(row, rows)):
        pieces = [each.uncut.pixels for each in (*_leading_to(above, rows), above)] + pieces
    return pieces + own, max(0, round(end - start)) if own else 0, bool(own)


def _leading_to(row: Row, rows: Sequence[Row]) -> list[Row]:
    """Returns the pieces of its line that the finder saw apart, from left to right."""
    level = [
        other
        for other in rows
        if other.band.left < row.band.left
        and -row.height < row.band.left - other.band.right < FURTHEST * row.height
        and abs(other.band.middle_at(other.band.right) - row.band.middle) < LOWER * max(row.height, other.height)
        and other.has_letters
    ]
    nearest = max(level, key=lambda other: other.band.right, default=None)
    if nearest is None:
        return []
    return [*_leading_to(nearest, rows), nearest] if nearest.band.length < 2 * A_STATE * nearest.height else [nearest]


def _above(row: Row, rows: Sequence[Row]) -> Row | None:
    """Returns the end of the nearest line of words above. One that stands over it comes before one off to the side."""

    def beside(other: Row) -> float:
        return max(row.edges.left - other.edges.right, other.edges.left - row.edges.right) / row.height

    higher = [
        other
        for other in rows
        if LOWER * row.height < row.edges.middle - other.edges.middle
        and row.edges.top - other.edges.bottom < HIGHEST * row.height
        and beside(other) < FURTHEST
        and other.has_letters
    ]
    higher = [other for other in higher if beside(other) < INDENT] or higher
    lowest = max((other.edges.middle for other in higher), default=0.0)
    last = [other for other in higher if lowest - other.edges.middle < LOWER * other.height]
    return max(last, key=lambda other: other.edges.right, default=None)
