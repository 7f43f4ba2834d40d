"""A page -> the reading of each of a form's fields."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...imaging import LimitError, Page
from ...models import Manifest
from ..decision.verdict import barred, decided
from ..dictionary import Dictionary
from ..page.choice import choose
from ..page.found import LISTED
from ..page.joint import Entry, settled
from ..page.result import empty_reading, reading_of, threshold_of, with_lines
from ..page.survey import Surveyor
from ..query import Query
from ..reading import CellKey, FieldReading, FormReading, RuleResult
from ..rules.constraints import Constraints
from .cutting import Cut, cut_field
from .definition import FormField
from .form import Form
from .matching import match
from .wrapping import wrapped_reading


@dataclass(frozen=True)
class FormReader:
    surveyor: Callable[[Query, Constraints], Surveyor]
    dictionaries: Mapping[str, Dictionary]
    manifest: Manifest

    def read(self, forms: Sequence[Form], page: Page, asked: Query) -> FormReading:
        """Reads the page as whichever of the forms fits."""
        which, page, registration, mismatch = match([form.samples[form.definition.pages[0]] for form in forms], page)
        form = forms[which]
        if registration is None and len(forms) > 1:
            nearest = f" The nearest is {form.name!r}. {mismatch.sentence}" if mismatch.nearness else ""
            return FormReading(False, False, {}, mismatch=f"The page is none of the forms.{nearest}")
        if registration is None:
            unread = dict.fromkeys(form.definition.fields, FieldReading(**vars(empty_reading(self.manifest))))
            rules = tuple(RuleResult(rule.text, False) for rule in form.definition.relations)
            return FormReading(False, False, unread, rules, form.name, mismatch.sentence)
        definition, sample = form.definition, form.samples[form.definition.pages[0]]
        cuts = {name: cut_field(sample, i, page, registration) for i, name in enumerate(definition.fields)}
        entries = {
            CellKey(name): self._field(form, cuts[name], field, asked) for name, field in definition.fields.items()
        }
        readings, verdicts = settled(entries, definition.relations)
        fields = {
            key.field: FieldReading(**vars(reading), box=cuts[key.field].box, corners=cuts[key.field].corners)
            for key, reading in readings.items()
        }
        rules = tuple(RuleResult(rule.text, holds) for rule, holds in zip(definition.relations, verdicts, strict=True))
        is_accepted = all(field.accepted for field in fields.values()) and all(verdicts)
        return FormReading(True, is_accepted, fields, rules, form.name, pages={definition.pages[0]: asked.page or 1})

    def _field(self, form: Form, cut: Cut, field: FormField, asked: Query) -> Entry:
        own = field.query
        least = asked.min_confidence if own.min_confidence is None else own.min_confidence
        query = replace(own, min_confidence=least, verify=own.verify and asked.verify, trace=asked.trace)
        entry = self._entry(cut, field, query, Constraints.of(query, {**self.dictionaries, **form.dictionaries}))
        if query.field == "digits" and entry.reading.written[:1] in (".", ","):
            entry = _without_a_leading_mark(
                entry, is_checked=bool(own.length or own.dictionary or own.checksum or own.pattern)
            )
        if cut.is_whole:
            return entry
        # More digits may stand beyond the picture's edge.
        return Entry(barred(replace(entry.reading, confidence=0.0, doubts=()), "cut_off"), entry.threshold)

    def _entry(self, cut: Cut, field: FormField, query: Query, constraints: Constraints) -> Entry:
        empty, threshold = empty_reading(self.manifest), threshold_of(query, self.manifest)
        surveyor = replace(self.surveyor(query, constraints), line_height=cut.line_height)
        try:
            survey = surveyor.survey(cut.page)
        except LimitError:  # a field of noise goes unread, and the others are still wanted
            return Entry(empty, threshold)
        if cut.is_blank and not any(each.confidence > LISTED for each in survey.candidates):
            left_empty = decided(
                replace(empty, confidence=cut.certainty, reason=None, doubts=()), threshold, "other_field"
            )
            return Entry(left_empty if field.optional else empty, threshold)
        if reading := wrapped_reading(surveyor, survey, cut, query, self.manifest):
            return Entry(reading, threshold)
        _, candidate, rivals, _ = choose([survey], constraints, self.manifest.choice, is_a_field=True)
        if not candidate:
            return Entry(empty if cut.is_blank else replace(empty, doubts=("stray_ink",)), threshold)
        candidate = candidate.with_evidence(ownership=-math.log(cut.certainty))
        read = partial(reading_of, survey=survey, query=query, manifest=self.manifest, rivals=rivals)
        return Entry(with_lines(read(candidate), survey), threshold, candidate, read)


def _without_a_leading_mark(entry: Entry, is_checked: bool) -> Entry:
    """Before a string of digits, a point is a speck. Where no constraint vouches for the string, a person looks."""
    reading = replace(entry.reading, written=entry.reading.written.lstrip(".,"))
    if not is_checked:
        reading = barred(entry.reading, "unclear_mark")
    return entry._replace(reading=reading)
