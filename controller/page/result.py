"""A surveyed page -> the readings that a caller gets: accepted, or rejected with a reason and doubts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ...imaging.geometry import Edges
from ...models import Manifest
from ..decision.tracing import trace_of
from ..decision.verdict import CLEAR, rejection
from ..line.number import Number, Variant
from ..query import Query
from ..reading import Alternative, Digit, FoundLine, Reading
from ..rules.zips import place_of
from .found import Candidate, Choice, Row, Survey

ALTERNATIVES = 5
FAINTEST_ALTERNATIVE = 5e-5  # any less is rounded to nothing
SAME_LINE = 0.6  # digit heights between the middles of two numbers


def empty_reading(manifest: Manifest) -> Reading:
    return Reading("", "", False, 0.0, "no_digits", (), (), None, manifest.name, doubts=("no_digits",))


def threshold_of(query: Query, manifest: Manifest) -> float:
    return manifest.min_confidence if query.min_confidence is None else query.min_confidence


def best_reading(choice: Choice, query: Query, manifest: Manifest) -> Reading:
    survey = choice.survey
    if choice.candidate:
        reading = reading_of(choice.candidate, survey, query, manifest, choice.rivals)
        return with_lines(reading, survey, choice.candidate.address)
    empty = replace(empty_reading(manifest), doubts=(*choice.doubts, "no_digits"))
    if not (survey.rows and query.trace):
        return empty
    trace = trace_of(survey.rows[0].explanation, None, manifest.peak_thresholds[0])
    return with_lines(replace(empty, trace=trace), survey)


def with_lines(reading: Reading, survey: Survey, address: Sequence[Row] = ()) -> Reading:
    """Adds the page's lines to the reading's trace, if it has one."""
    if reading.trace is None:
        return reading
    lines = (
        FoundLine(
            tuple(survey.page.point(*corner) for corner in row.band.corners),
            tuple(each.number.written for each in survey.candidates if each.row is row),
            *((address.index(row) + 1, row.text.between()) if row in address else (0, "")),
        )
        for row in survey.rows
    )
    return replace(reading, trace=replace(reading.trace, lines=tuple(lines)))


def in_reading_order(candidates: Sequence[Candidate]) -> list[Candidate]:
    lines: list[list[Candidate]] = []
    for own in sorted(candidates, key=lambda each: each.edges.middle):
        if lines and any(
            other.row is own.row or own.edges.middle - other.edges.middle < SAME_LINE * min(other.height, own.height)
            for other in lines[-1]
        ):
            lines[-1].append(own)
        else:
            lines.append([own])
    return [candidate for line in lines for candidate in sorted(line, key=lambda each: each.edges.left)]


def reading_of(
    candidate: Candidate, survey: Survey, query: Query, manifest: Manifest, rivals: Sequence[Alternative] = ()
) -> Reading:
    number, explanation, confidence = candidate.number, candidate.row.explanation, round(candidate.confidence, 4)
    broken, threshold = number.meaning.broken, threshold_of(query, manifest)
    reason = rejection(broken, confidence, bool(candidate.bars), threshold)
    is_doubtful = rejection(None, confidence, bool(candidate.bars), threshold)
    boxes = [survey.page.box(explanation.line.on_page(edges)) for edges in _digit_edges(number)]
    trace = trace_of(explanation, number, manifest.peak_thresholds[0]) if query.trace else None
    return Reading(
        text=candidate.text,
        written=number.written,
        accepted=not reason,
        confidence=confidence,
        reason=reason,
        digits=tuple(map(Digit, candidate.text, _digit_confidences(number), boxes)),
        alternatives=_alternatives(number, confidence, rivals),
        place=place_of(candidate.text)
        if query.field == "zip" and not (broken or "foreign" in candidate.bars)
        else None,
        model=manifest.name,
        trace=trace and replace(trace, town=candidate.town, words=candidate.words),
        value=number.meaning.value,
        town=candidate.town,
        doubts=((broken,) if broken else ()) + (_doubts(candidate) if is_doubtful else ()),
        barred=bool(candidate.bars),
        outline=survey.page.corners(candidate.edges),
    )


def _doubts(candidate: Candidate) -> tuple[str, ...]:
    """A reading that is barred has other doubts only if it would be unsure without that."""
    is_sure = candidate.bars and candidate.confidence >= CLEAR
    return tuple(dict.fromkeys([*candidate.bars, *(() if is_sure else candidate.judge.doubts(candidate.evidence))]))


def _digit_edges(number: Number) -> list[Edges]:
    """Where the whole look found more or fewer digits than the CRD, the number is cut halfway between its frames."""
    if len(number.digits) == len(number.meaning.text):
        return [hypothesis.edges for _, hypothesis in number.digits]
    (left, top, right, bottom), reach = number.edges, number.layout.height / 4
    centres = [slot.centre for symbol, slot in number.variants[0].path.steps if symbol.isdigit()]
    cuts = [
        min(left, centres[0] - reach),
        *((a + b) / 2 for a, b in pairwise(centres)),
        max(right, centres[-1] + reach),
    ]
    return [Edges(start, top, end, bottom) for start, end in pairwise(cuts)]


def _digit_confidences(number: Number) -> list[float]:
    """Returns, for each place, the share of the variants of this length that have the best one's digit there."""
    text = number.meaning.text
    alike = [(each.meaning.text, each.weight) for each in number.variants if len(each.meaning.text) == len(text)]
    total = sum([weight for _, weight in alike]) + 1e-300
    return [round(sum([w for other, w in alike if other[i] == digit]) / total, 4) for i, digit in enumerate(text)]


def _alternatives(number: Number, confidence: float, rivals: Sequence[Alternative]) -> tuple[Alternative, ...]:
    """Calibration moves the best reading's probability, so the others share what it leaves, at most."""
    shares, spelt = Counter[str]({each.text: each.confidence for each in rivals}), dict[str, Alternative | Variant]()
    for variant in reversed(number.variants[1:]):
        if (text := variant.meaning.text) not in ("", number.meaning.text):
            shares[text] += variant.weight / number.total
            spelt[text] = variant
    spelt |= {each.text: each for each in rivals}
    scale = min(1.0, (1 - confidence) / (shares.total() or 1))
    likely = [(text, p * scale) for text, p in shares.most_common(ALTERNATIVES) if p * scale >= FAINTEST_ALTERNATIVE]
    return tuple([Alternative(text, round(p, 4), spelt[text].written) for text, p in likely])
