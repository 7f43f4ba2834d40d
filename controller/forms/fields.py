"""A page -> the reading of each of a form's fields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ...imaging import LimitError, Page
from ...imaging.ink import is_light_on_dark
from ...models import Manifest
from ..dictionary import Dictionary
from ..page.choice import choose
from ..page.result import best_reading, empty_reading
from ..page.survey import Surveyor
from ..query import Query
from ..reading import FieldReading, FormReading, Reading
from ..rules.constraints import Constraints
from .cutting import Cut, cut_field
from .form import Form, FormField
from .registration import register

NOT_BLANK = 0.5  # a number with this confidence is in a field, even if the sample has the same ink


@dataclass(frozen=True)
class FormReader:
    form: Form
    surveyor: Callable[[Query, Constraints], Surveyor]
    dictionaries: Mapping[str, Dictionary]
    manifest: Manifest

    def read(self, page: Page, asked: Query) -> FormReading:
        form, registration = self.form, register(self.form.sample, page)
        if registration is None and is_light_on_dark(page.grey):
            page = page.negative()
            registration = register(form.sample, page)
        if registration is None:
            return FormReading(
                False, False, dict.fromkeys(form.fields, FieldReading(**vars(empty_reading(self.manifest))))
            )
        fields = {}
        for index, (name, field) in enumerate(form.fields.items()):
            cut = cut_field(form.sample, index, page, registration)
            reading = self._field(cut, field, asked)
            if reading.accepted and not cut.is_whole:  # more digits may stand beyond the picture's edge
                reason = "low_confidence" if reading.text else "no_digits"
                reading = replace(reading, accepted=False, confidence=0.0, reason=reason, doubts=("cut_off",))  # type: ignore[arg-type]
            fields[name] = FieldReading(**vars(reading), box=cut.box, corners=cut.corners)
        return FormReading(True, all(field.accepted for field in fields.values()), fields)

    def _field(self, cut: Cut, field: FormField, asked: Query) -> Reading:
        own, empty = field.query, empty_reading(self.manifest)
        least = asked.min_confidence if own.min_confidence is None else own.min_confidence
        query = replace(own, min_confidence=least, verify=own.verify and asked.verify, trace=asked.trace)
        constraints = Constraints.of(query, {**self.dictionaries, **self.form.dictionaries})
        try:
            survey = self.surveyor(query, constraints).survey(cut.page)
        except LimitError:  # a field of noise goes unread, and the others are still wanted
            return empty
        if cut.is_blank and not any(candidate.confidence > NOT_BLANK for candidate in survey.candidates):
            return replace(empty, accepted=True, confidence=1.0, reason=None, doubts=()) if field.optional else empty
        return best_reading(choose([survey], constraints, self.manifest.choice), query, self.manifest)
