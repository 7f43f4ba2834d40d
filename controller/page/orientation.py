"""Pages that are sideways, upside down or in negative, with nothing in the file to say so."""

import math
from dataclasses import replace
from enum import IntEnum

from ...imaging.errors import LimitError
from ...imaging.ink import CROP_SIDE, is_light_on_dark
from ...imaging.page import Page
from .found import Survey
from .survey import Surveyor

SUSPECT = 0.3  # a page that looks this likely to be turned is tried the other ways up
LIKELY = 0.5
SURE, SUREST = 0.9, 0.99
TRIES = 4  # the further tries together may do as much work as the first
EITHER_WAY_UP = frozenset("01689")
NO_NUMBER = 0.5  # a merit of less than half a digit
A_NUMBER = 2 * SURE  # the merit of two sure digits
ILLEGAL = 0.5  # what is left of the merit of a number that breaks a constraint
RIVAL = 0.5  # of the best merit: what the opposite way up needs to stay open
STUBBY = 2.5  # width over height; lines no longer than this, one above another, may be one line on its side
UPRIGHT_DIGIT = 1.15  # width over height, at most


class Turn(IntEnum):
    """Quarters, anticlockwise."""

    OVER = 2
    LEFT = 1
    RIGHT = 3

    @property
    def opposite(self) -> int:
        return (self + 2) % 4


def survey_upright(surveyor: Surveyor, page: Page) -> Survey:
    if is_light_on_dark(page.grey):
        page = page.negative()
    as_given = surveyor.survey(page)
    if _merit(as_given) < NO_NUMBER and min(page.grey.shape) > CROP_SIDE and not as_given.is_sideways:
        # A dark label on a light desk, or the reverse, can fool the guess at which is the ink.
        negative = _try(surveyor, page.negative())
        has_words = as_given.turned < SUSPECT and any(row.has_words for row in as_given.rows)
        if negative and _merit(negative) > A_NUMBER and not has_words:
            return negative
    height, width = page.grey.shape
    stacked = len(as_given.rows) > 1 and all(row.edges.width < STUBBY * row.height for row in as_given.rows)
    stacked = (stacked and height > width) or _is_only_scraps(as_given, page)
    lone = sum(len(c.text) for c in as_given.candidates) <= 1 and len(as_given.rows) == 1
    is_a_poor_digit = lone and height > width and _merit(as_given) < NO_NUMBER
    if as_given.turned < SUSPECT and not stacked and not is_a_poor_digit:
        return as_given
    if _reads_either_way_up(as_given):
        return as_given
    turns = [Turn.LEFT, Turn.RIGHT] if as_given.is_sideways else list(Turn)
    tried: dict[int, Survey] = {turn: survey for turn in turns if (survey := _try(surveyor, page.turned(turn)))}
    upright = [Turn(turn) for turn, survey in tried.items() if survey.turned < 1 - SURE and _merit(survey) > 0]
    if lone and any(_merit(tried[turn]) > A_NUMBER for turn in upright):  # one tall digit was several, on their side
        lone, stacked = False, True
    if upright and (as_given.turned > (SURE if lone else LIKELY) or stacked):
        turn = max(upright, key=lambda turn: _merit(tried[turn]))
        best, opposite = tried[turn], tried.get(turn.opposite)
        if _merit(best) > _merit(as_given) * (1 - as_given.turned):
            unsettled = lone or (opposite is not None and _stays_open(opposite, best))
            return _knowing(best, either_way_up=1.0) if unsettled else _suspected(best)
    return _suspected(as_given)


def _is_only_scraps(survey: Survey, page: Page) -> bool:
    """That is all that the finder may see of a page that is steeply tilted."""
    if min(page.grey.shape) <= CROP_SIDE or not survey.rows or any(row.has_words for row in survey.rows):
        return False
    return _merit(survey) < SURE and not any(candidate.is_legal for candidate in survey.candidates)


def _stays_open(opposite: Survey, best: Survey) -> bool:
    """Sideways, neither way round is the one it was sent in, so 6 against 9 stays open."""
    is_rival = _merit(opposite) > RIVAL * _merit(best) and _texts(opposite) != _texts(best)
    ruled_out = LIKELY if best.turned < 1 - SUREST else SURE
    return is_rival and (opposite.turned < ruled_out or _is_symmetric(opposite))


def _try(surveyor: Surveyor, page: Page) -> Survey | None:
    try:
        limits = replace(surveyor.limits, max_columns=surveyor.limits.max_columns // TRIES)
        return replace(surveyor, limits=limits).survey(page)
    except LimitError:
        return None


def _merit(survey: Survey) -> float:
    """How many digits the best number has, weighed by its confidence."""
    return max((len(c.text) * c.confidence * (1 if c.is_legal else ILLEGAL) for c in survey.candidates), default=0.0)


def _texts(survey: Survey) -> list[str]:
    return [candidate.text for candidate in survey.candidates]


def _is_symmetric(survey: Survey) -> bool:
    return all(set(text) <= EITHER_WAY_UP for text in _texts(survey))


def _reads_either_way_up(survey: Survey) -> bool:
    """Where both ways up are legal, as 6 and 9 are, upright wins."""
    if len(survey.candidates) != 1 or len(survey.rows) != 1 or survey.rows[0].has_words:
        return False
    only = survey.candidates[0]
    stands = all(h.edges.width < UPRIGHT_DIGIT * h.edges.height for _, h in only.number.digits)
    clear = all(h.shares[int(digit)] > SURE for digit, h in only.number.digits)
    return only.is_legal and _is_symmetric(survey) and clear and stands


def _suspected(survey: Survey) -> Survey:
    return _knowing(survey, page_turned=-math.log(max(1 - survey.turned, 1 - SUREST)))


def _knowing(survey: Survey, **facts: float) -> Survey:
    return replace(survey, candidates=tuple(candidate.knowing(**facts) for candidate in survey.candidates))
