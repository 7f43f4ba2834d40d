"""A page -> the reading of each of a form's fields."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...imaging import LimitError, Page
from ...models import Manifest
from ..dictionary import Dictionary
from ..page.choice import choose
from ..page.found import LISTED
from ..page.joint import Entry, settled
from ..page.result import empty_reading, reading_of, threshold_of, with_lines
from ..page.survey import Surveyor
from ..query import Query
from ..reading import FieldReading, FormReading, RuleResult
from ..rules.constraints import Constraints
from .cutting import Cut, cut_field
from .form import Form, FormField
from .matching import match
from .wrapping import wrapped_reading


@dataclass(frozen=True)
class FormReader:
    surveyor: Callable[[Query, Constraints], Surveyor]
    dictionaries: Mapping[str, Dictionary]
    manifest: Manifest

    def read(self, forms: Sequence[Form], page: Page, asked: Query) -> FormReading:
        """Reads the page as whichever of the forms fits."""
        which, page, registration, mismatch = match([form.sample for form in forms], page)
        form = forms[which]
        if registration is None and len(forms) > 1:
            nearest = f" The nearest is {form.name!r}. {mismatch.sentence}" if mismatch.nearness else ""
            return FormReading(False, False, {}, mismatch=f"The page is none of the forms.{nearest}")
        if registration is None:
            unread = dict.fromkeys(form.fields, FieldReading(**vars(empty_reading(self.manifest))))
            rules = tuple(RuleResult(rule.text, False) for rule in form.rules)
            return FormReading(False, False, unread, rules, form.name, mismatch.sentence)
        cuts = {name: cut_field(form.sample, i, page, registration) for i, name in enumerate(form.fields)}
        entries = {name: self._field(form, cuts[name], field, asked) for name, field in form.fields.items()}
        readings, results = settled(entries, form.rules)
        fields = {
            name: FieldReading(**vars(reading), box=cuts[name].box, corners=cuts[name].corners)
            for name, reading in readings.items()
        }
        is_accepted = all(field.accepted for field in fields.values()) and all(rule.holds for rule in results)
        return FormReading(True, is_accepted, fields, tuple(results), form.name)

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
        reason = entry.reading.reason or ("low_confidence" if entry.reading.text else "no_digits")
        facts = {"accepted": False, "confidence": 0.0, "reason": reason, "doubts": ("cut_off",), "barred": True}
        return Entry(replace(entry.reading, **facts), entry.threshold)  # type: ignore[arg-type]

    def _entry(self, cut: Cut, field: FormField, query: Query, constraints: Constraints) -> Entry:
        empty, threshold = empty_reading(self.manifest), threshold_of(query, self.manifest)
        surveyor = replace(self.surveyor(query, constraints), line_height=cut.line_height)
        try:
            survey = surveyor.survey(cut.page)
        except LimitError:  # a field of noise goes unread, and the others are still wanted
            return Entry(empty, threshold)
        if cut.is_blank and not any(each.confidence > LISTED for each in survey.candidates):
            accepted = replace(empty, accepted=True, confidence=1.0, reason=None, doubts=())
            return Entry(accepted if field.optional and cut.certainty > threshold else empty, threshold)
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
        facts = {"accepted": False, "reason": "low_confidence", "doubts": ("unclear_mark",), "barred": True}
        reading = replace(entry.reading, **facts)  # type: ignore[arg-type]
    return entry._replace(reading=reading)
