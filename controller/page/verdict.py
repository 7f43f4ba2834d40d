"""A surveyed page -> the reading that a caller gets: accepted, or rejected with its reason."""

from collections import defaultdict
from dataclasses import replace

from ...models import Manifest
from ..decision.tracing import trace_of
from ..decision.written import written
from ..query import Query
from ..reading import Alternative, Digit, FoundLine, Reading
from ..rules.constraints import Constraints
from ..rules.zips import place_of
from .choice import choose
from .found import Candidate, Survey

ALTERNATIVES = 5
FAINTEST_ALTERNATIVE = 5e-5  # any less is rounded to nothing


def nothing(manifest: Manifest) -> Reading:
    return Reading("", "", False, 0.0, "no_digits", (), (), None, manifest.name)


def the_one_wanted(survey: Survey, query: Query, constraints: Constraints, manifest: Manifest) -> Reading:
    if choice := choose(survey, constraints):
        return with_lines(reading_of(choice.candidate, choice.rivals, survey, query, manifest), survey)
    if not (survey.rows and query.trace):
        return nothing(manifest)
    trace = trace_of(survey.rows[0].explanation, None, manifest.peak_thresholds[0])
    return with_lines(replace(nothing(manifest), trace=trace), survey)


def with_lines(reading: Reading, survey: Survey) -> Reading:
    """If it has a trace, that gets the page's lines."""
    if reading.trace is None:
        return reading
    numbers = defaultdict(list)
    for candidate in survey.candidates:
        numbers[id(candidate.row)].append(written(candidate.number))
    lines = (
        FoundLine(tuple(survey.page.point(*corner) for corner in row.band.corners), tuple(numbers[id(row)]))
        for row in survey.rows
    )
    return replace(reading, trace=replace(reading.trace, lines=tuple(lines)))


def reading_of(
    candidate: Candidate, rivals: tuple[Alternative, ...], survey: Survey, query: Query, manifest: Manifest
) -> Reading:
    number, explanation = candidate.number, candidate.row.explanation
    confidence = round(candidate.confidence, 4)
    threshold = manifest.min_confidence if query.min_confidence is None else query.min_confidence
    reason = number.outcome.broken or ("low_confidence" if confidence < threshold or candidate.is_barred else None)
    digits = tuple(
        Digit(
            digit,
            round(h.shares[int(digit)] * (1 - h.peak.letters), 4),
            survey.page.box(explanation.line.on_page(h.edges)),
        )
        for digit, h in number.digits
    )
    # Calibration moves the best reading's probability; the others share what it leaves, at most.
    left = max(0.0, 1 - confidence - sum(rival.confidence for rival in rivals))
    scale = min(1.0, left / max(1 - number.outcome.posterior, 1e-9))
    others = {
        text: share * scale for text, share in number.outcome.alternatives if share * scale >= FAINTEST_ALTERNATIVE
    }
    of_rivals = min(1.0, (1 - confidence) / (sum(rival.confidence for rival in rivals) or 1))
    others |= {rival.text: rival.confidence * of_rivals for rival in rivals}
    ranked = sorted(others.items(), key=lambda item: -item[1])[:ALTERNATIVES]
    trace = trace_of(explanation, number, manifest.peak_thresholds[0]) if query.trace else None
    return Reading(
        text=candidate.text,
        written=written(number),
        accepted=reason is None,
        confidence=confidence,
        reason=reason,
        digits=digits,
        alternatives=tuple(Alternative(text, round(share, 4)) for text, share in ranked),
        place=place_of(candidate.text) if query.field == "zip" and candidate.is_legal else None,
        model=manifest.name,
        trace=trace and replace(trace, town=candidate.town, words=candidate.words),
        value=number.outcome.value,
        town=candidate.town,
    )
