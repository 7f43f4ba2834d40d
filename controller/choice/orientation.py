"""The other ways up that are worth a survey, for a page that may be turned or in negative with nothing to say so."""

from contextlib import suppress
from dataclasses import replace

from ...imaging.errors import LimitError
from ...imaging.ink import CROP_SIDE, is_light_on_dark
from ...imaging.page import Page
from ...imaging.repair import repaired
from ..page.found import Survey
from ..page.survey import Surveyor
from .second_look import looked_again

SUSPECT = 0.3  # a page that looks this likely to be turned is tried the other ways up
UPRIGHT = 0.01  # and one that looks less so than this is not tried upside down, however unclear its digits
A_NUMBER = 0.5  # a page with a number of this confidence is neither sideways nor in negative
TALL = 1.2  # an image's height over its width
MOST_WAYS = 4  # the other ways together may do as much work as the first


def ways_up(surveyor: Surveyor, page: Page) -> list[Survey]:
    """Returns the survey of the page as it was sent, and after it those of the other ways that it might be."""
    page = repaired(page)
    if is_light_on_dark(page.grey):
        page = page.negative()
    as_sent, (height, width) = surveyor.survey(page), page.grey.shape
    is_lost = not any(each.confidence > A_NUMBER for each in as_sent.candidates)
    is_lost = is_lost and not any(row.has_words for row in as_sent.rows)
    is_large = min(height, width) > CROP_SIDE
    has_few_digits = sum([len(each.text) for each in as_sent.candidates]) <= len(as_sent.rows)
    is_tall = (
        height > TALL * width and (has_few_digits or not is_large) and not any(row.has_words for row in as_sent.rows)
    )
    others = []
    if as_sent.turned > SUSPECT or (as_sent.rows and is_lost and (is_large or height > width)):
        others += [page.turned(quarters) for quarters in ((1, 3) if as_sent.is_sideways else (2, 1, 3))]
    elif is_tall and surveyor.constraints.lengths != ((1, 1),):  # a number on its side looks like one tall digit
        others += [page.turned(1), page.turned(3)]
    elif as_sent.rows and is_lost and as_sent.turned > UPRIGHT:
        others.append(page.turned(2))
    # A dark label on a light desk can fool the guess at which is the ink.
    negatives = [page.negative()] if is_lost and is_large and not as_sent.is_sideways else []
    surveys = [as_sent]
    for i, other in enumerate(others + negatives):
        limits = replace(surveyor.limits, max_columns=surveyor.limits.max_columns // MOST_WAYS)
        with suppress(LimitError):
            surveys.append(replace(replace(surveyor, limits=limits).survey(other), was_turned=i < len(others)))
    return [
        looked_again(surveyor, survey) if surveyor.one_wanted and survey.turned < 0.5 else survey
        for survey in surveys
        if survey.rows or survey is as_sent
    ]
