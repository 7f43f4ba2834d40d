"""A number that reaches the end of its box, and goes on in a second line."""

import math
from dataclasses import replace
from itertools import pairwise

from ...imaging.geometry import Edges
from ...models import Manifest
from ..decision.verdict import rejection
from ..page.found import LISTED, Survey
from ..page.result import in_reading_order, reading_of, threshold_of
from ..page.survey import Surveyor
from ..query import Query
from ..reading import Reading
from ..rules.constraints import Constraints
from ..rules.zips import place_of
from .cutting import Cut

FULL_LINE = 0.7  # the share of the box's width at which a line may have run out of room
BELOW = 0.6  # digit heights from the middle of one line to that of the next, at least


def wrapped_reading(surveyor: Surveyor, survey: Survey, cut: Cut, query: Query, manifest: Manifest) -> Reading | None:
    """Returns None unless the field holds such a number. No constraint steers its lines; they judge the whole."""
    if len(survey.rows) < 2:
        return None
    constraints = surveyor.constraints
    survey = survey if constraints.is_free else replace(surveyor, constraints=Constraints()).survey(cut.page)
    lines = in_reading_order([each for each in survey.candidates if each.presence > LISTED])
    if len(lines) < 2 or any(
        upper.edges.right < cut.inner.left + FULL_LINE * cut.inner.width
        or lower.edges.middle - upper.edges.middle < BELOW * upper.height
        or lower.edges.left > upper.edges.centre
        for upper, lower in pairwise(lines)
    ):
        return None
    parts = [
        reading_of(line, survey, Query("digits", min_confidence=query.min_confidence, trace=query.trace), manifest)
        for line in lines
    ]
    written = "".join(part.written for part in parts)
    meaning = constraints.meaning_of(constraints.spelt(written))
    confidence, is_barred = cut.certainty * math.prod(line.confidence for line in lines), any(p.barred for p in parts)
    reason = rejection(meaning.broken, round(confidence, 4), is_barred, threshold_of(query, manifest))
    doubts = (meaning.broken, *(doubt for part in parts for doubt in part.doubts), "wrapped")
    return replace(
        parts[0],
        text=meaning.text,
        written=written,
        value=meaning.value,
        accepted=not reason,
        confidence=round(confidence, 4),
        reason=reason,
        doubts=tuple(dict.fromkeys(filter(None, doubts))) if reason else (),
        barred=is_barred,
        digits=tuple(digit for part in parts for digit in part.digits),
        alternatives=(),
        place=place_of(meaning.text) if query.field == "zip" and not meaning.broken else None,
        outline=survey.page.corners(Edges.around(line.edges for line in lines)),
    )
