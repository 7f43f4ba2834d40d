"""Pages that are sideways, upside down or in negative, with nothing in the file to say so."""

from dataclasses import replace

from ...imaging.errors import LimitError
from ...imaging.ink import CROP_SIDE
from ...imaging.page import Page
from .survey import Survey, Surveyor

SUSPECT = 0.3  # a page that looks this likely to be turned is tried the other ways up
SURE = 0.9
TRIES = 4  # the further tries together may do as much work as the first
EITHER_WAY_UP = frozenset("01689")


def survey_upright(surveyor: Surveyor, page: Page) -> Survey:
    as_given = surveyor.survey(page)
    if _merit(as_given) < 0.5 and min(page.grey.shape) > CROP_SIDE:
        # A dark label on a light desk, or the reverse, can fool the guess at which is the ink.
        negative = _try(surveyor, page, other_polarity=True)
        if negative and _merit(negative) > 2 * SURE and not any(row.has_words for row in as_given.rows):
            return negative
    stacked = len(as_given.rows) > 1 and all(row.edges[2] - row.edges[0] < 2.5 * row.height for row in as_given.rows)
    if not as_given.rows or (as_given.turned < SUSPECT and not (stacked and page.grey.shape[0] > page.grey.shape[1])):
        return as_given
    if _reads_either_way_up(as_given):
        return as_given
    others = [survey for quarters in (2, 1, 3) if (survey := _try(surveyor, page.turned(quarters)))]
    upright = [survey for survey in others if survey.turned < 1 - SURE and _merit(survey) > 0]
    lone = sum(len(c.text) for c in as_given.candidates) == 1 and len(as_given.rows) == 1
    if upright and (as_given.turned > (SURE if lone else 0.5) or stacked):
        best = max(upright, key=_merit)
        if _merit(best) > _merit(as_given) * (1 - as_given.turned):
            # Sideways, neither way round is the one it was sent in, so 6 against 9 stays open.
            open_ways = [
                s for s in others[-2:] if s is not best and _merit(s) > 0.5 * _merit(best) and _texts(s) != _texts(best)
            ]
            unsettled = best is not others[0] and any(s.turned < SURE or _is_symmetric(s) for s in open_ways)
            return _discounted(best, 0.5 if unsettled or lone else 1 - best.turned)
    return _discounted(as_given, 1 - as_given.turned)


def _try(surveyor: Surveyor, page: Page, other_polarity: bool = False) -> Survey | None:
    try:
        limits = replace(surveyor.limits, max_columns=surveyor.limits.max_columns // TRIES)
        return replace(surveyor, limits=limits).survey(page, other_polarity=other_polarity)
    except LimitError:
        return None


def _merit(survey: Survey) -> float:
    """How many digits the best number has, weighed by its confidence."""
    return max((len(c.text) * c.confidence * (1 if c.is_legal else 0.5) for c in survey.candidates), default=0.0)


def _texts(survey: Survey) -> list[str]:
    return [candidate.text for candidate in survey.candidates]


def _is_symmetric(survey: Survey) -> bool:
    return all(set(text) <= EITHER_WAY_UP for text in _texts(survey))


def _reads_either_way_up(survey: Survey) -> bool:
    """Where both ways up are legal, as 6 and 9 are, upright wins."""
    if len(survey.candidates) != 1 or len(survey.rows) != 1 or survey.rows[0].has_words:
        return False
    only = survey.candidates[0]
    shapes = [(h.edges[2] - h.edges[0]) / (h.edges[3] - h.edges[1]) for _, h in only.number.digits]
    clear = all(h.shares[int(digit)] > SURE for digit, h in only.number.digits)
    return only.is_legal and _is_symmetric(survey) and clear and max(shapes) < 1.15


def _discounted(survey: Survey, factor: float) -> Survey:
    return replace(survey, candidates=tuple(replace(c, confidence=c.confidence * factor) for c in survey.candidates))
