"""A page -> the reading of each of a form's fields."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import median

import numpy as np

from ...imaging import LimitError, Page
from ...imaging.repair import repaired
from ...models import Manifest
from ..choice.choice import choose
from ..decision.verdict import barred, decided
from ..dictionary import Dictionary
from ..line.scan import Network
from ..page.found import LISTED
from ..page.joint import Entry, settled
from ..page.neighbours import in_lines
from ..page.result import empty_reading, reading_of, threshold_of, with_lines
from ..page.survey import Surveyor
from ..query import Query
from ..reading import CellKey, FieldReading, FormReading, Reading
from ..rules.constraints import Constraints
from ..stopping import stop_if_abandoned
from ..tables.columns import prior_of
from .blankness import is_a_blank_page
from .choices import Mark, reading_of_marks, usual_filling
from .cutting import Cut, Outline, cut_field, outline_of
from .definition import Definition, FormField
from .form import Form
from .marks import filled_share
from .matching import match
from .pages import form_reading, result_of
from .registration import Registration
from .sample import Sample
from .wrapping import wrapped_reading

A_DITTO = 0.5  # the probability above which a mark is taken for one
DIGIT_HEIGHT = 0.6  # of a row's, where no number of the table shows it


@dataclass(frozen=True)
class FormReader:
    surveyor: Callable[[Query, Constraints], Surveyor]
    marks: Network
    dictionaries: Mapping[str, Dictionary]
    manifest: Manifest

    def read(self, forms: Sequence[Form], page: Page, number: int, asked: Query) -> FormReading:
        """Reads the page as whichever page of the forms fits. `number` is its own, in its file."""
        sides = [(form, side) for form in forms for side in form.samples]
        page = repaired(page)
        is_blank = is_a_blank_page(page.grey)
        which, page, registration, mismatch = match(
            [] if is_blank else [form.samples[side] for form, side in sides], page
        )
        form, side = sides[which]
        unread = dict.fromkeys(form.definition.keys, FieldReading(**vars(empty_reading(self.manifest))))
        if registration and side in form.definition.pages:
            return _PageReader(self, form, form.samples[side], page, registration, asked).read(unread, side, number)
        sentence = "The page holds none of the form's fields." if registration else mismatch.sentence
        if len(forms) > 1:
            nearest = f" The nearest is {form.name!r}. {sentence}" if mismatch.nearness else ""
            return FormReading(
                False,
                False,
                {},
                mismatch=f"The page is none of the forms.{nearest}",
                blank=is_blank or bool(registration),
            )
        rules = [result_of(rule, False) for rule in form.definition.relations]
        reading = form_reading(form.name, form.definition, unread, rules, {})
        missing = reading.missing_pages if len(form.definition.pages) > 1 else ()
        return replace(reading, mismatch=sentence, blank=is_blank or bool(registration), missing_pages=missing)


@dataclass
class _PageReader:
    reader: FormReader
    form: Form
    sample: Sample
    page: Page
    registration: Registration
    asked: Query

    def __post_init__(self) -> None:
        self._manifest, self._empty = self.reader.manifest, empty_reading(self.reader.manifest)
        self._cuts, self._outlines = dict[CellKey, Cut](), dict[CellKey, Outline]()
        self._surveyors: dict[str, tuple[Query, Surveyor]] = {}
        self._marks = {key: self._marks_of(key) for key in self.sample.marks}
        self._usual = usual_filling(mark for own in self._marks.values() for mark in own.values())

    def read(self, unread: dict[CellKey, FieldReading], side: int, number: int) -> FormReading:
        form = self.form.definition
        entries = {key: self._field(key, form.cells[key.field]) for key in self.sample.regions}
        dittos = self._dittos(entries)
        for name in (name for name, column in form.columns.items() if column.query.field == "number"):
            own = {key: entry for key, entry in entries.items() if key.field == name and key not in dittos}
            prior = prior_of([entry.reading for entry in own.values()])
            entries |= {key: entry._replace(prior=prior) for key, entry in own.items()}
        rules = [rule for rule in form.relations if all(key in entries for key in rule.keys)]
        used = {key.row for key, entry in entries.items() if not _is_surely_empty(entry.reading)}
        rules = [rule for rule in rules if max(key.row for key in rule.keys) in {0, *used}]
        first = [rule for rule in rules if dittos.keys().isdisjoint(rule.keys)]
        readings, verdicts = settled(entries, first)
        for key, chance in dittos.items():
            readings[key] = _as_above(
                readings.get(key._replace(row=key.row - 1), self._empty), chance, entries[key].threshold
            )
        later = [rule for rule in rules if rule not in first]
        readings, more = settled({key: Entry(each, entries[key].threshold) for key, each in readings.items()}, later)
        readings |= _required(readings, form)
        cells = {
            key: FieldReading(
                **vars(reading), box=outline.box, corners=outline.corners, ditto=round(dittos.get(key, 0.0), 4)
            )
            for key, reading in readings.items()
            for outline in [self._outlines[key]]
        }
        holds = dict(zip(first + later, verdicts + more, strict=True))
        return form_reading(
            self.form.name, form, unread | cells, [result_of(rule, holds[rule]) for rule in rules], {side: number}
        )

    def _field(self, key: CellKey, field: FormField) -> Entry:
        stop_if_abandoned()
        if key.field not in self._surveyors:
            own, asked = field.query, self.asked
            least = asked.min_confidence if own.min_confidence is None else own.min_confidence
            query = replace(own, min_confidence=least, verify=own.verify and asked.verify, trace=asked.trace)
            constraints = Constraints.of(query, {**self.reader.dictionaries, **self.form.dictionaries})
            self._surveyors[key.field] = query, self.reader.surveyor(query, constraints)
        query, surveyor = self._surveyors[key.field]
        threshold = threshold_of(query, self._manifest)
        outline = self._outlines[key] = outline_of(self.sample.regions[key], self.page, self.registration)
        if field.kind in ("tick", "choice"):
            entry = Entry(reading_of_marks(field, self._marks[key], self._usual, self._empty, threshold), threshold)
        else:
            cut = self._cuts[key] = cut_field(self.sample, key, self.page, outline)
            entry = self._entry(cut, field, query, replace(surveyor, line_height=cut.line_height), key.row > 0)
        if query.field == "digits" and entry.reading.written[:1] in (".", ",", "-"):
            entry = _without_a_leading_mark(entry, is_checked=not surveyor.constraints.is_free)
        if outline.is_whole:
            return entry
        # More digits may stand beyond the picture's edge.
        return Entry(barred(replace(entry.reading, confidence=0.0, doubts=()), "cut_off"), threshold)

    def _marks_of(self, key: CellKey) -> dict[str, Mark]:
        boxes, sample = self.sample.marks[key], self.sample
        matrices = (self.registration.around(sample.working(box.edges)) @ sample.to_working for box in boxes.values())
        views = np.stack([box.view(self.page, matrix) for box, matrix in zip(boxes.values(), matrices, strict=True)])
        chances = (1 / (1 + np.exp(-self.reader.marks(views)[:, 0].clip(-30, 30)))).tolist()
        return dict(zip(boxes, map(Mark, chances, map(filled_share, views)), strict=True))

    def _dittos(self, entries: Mapping[CellKey, Entry]) -> dict[CellKey, float]:
        """Returns the cells of the table that hold a ditto mark, each with the probability of that."""
        cells = {key: entry for key, entry in entries.items() if key.row and key in self._cuts}
        cuts = [self._cuts[key] for key, entry in cells.items() if entry.reading.text.strip("1")]
        heights = [cut.ink.height / cut.inner.height for cut in cuts if cut.ink]
        found = {}
        for key, entry in cells.items():
            cut, whole = self._cuts[key], self._surveyors[key.field][1].whole
            if whole and cut.ink and not (entry.reading.text.strip("1") and entry.reading.confidence > A_DITTO):
                found[key] = whole[0].ditto(
                    cut.page.grey, cut.ink, median(heights or [DIGIT_HEIGHT]) * cut.inner.height
                )
        return {key: chance for key, chance in found.items() if chance > A_DITTO}

    def _entry(self, cut: Cut, field: FormField, query: Query, surveyor: Surveyor, is_a_cell: bool) -> Entry:
        empty, threshold = self._empty, threshold_of(query, self._manifest)
        left_empty = replace(empty, confidence=cut.certainty, reason=None, doubts=())
        left_empty = decided(left_empty, threshold, "other_field") if field.optional or is_a_cell else empty
        if cut.is_blank and not cut.ink:
            return Entry(left_empty, threshold)
        try:
            survey = surveyor.survey(cut.page)
        except LimitError:  # a field of noise goes unread, and the others are still wanted
            return Entry(empty, threshold)
        # What the sample has too is print, as a circle is, unless this is the filled sample itself.
        if cut.is_blank and not any(each.confidence > LISTED and each.text != "0" for each in survey.candidates):
            return Entry(left_empty, threshold)
        if field.kind == "text":
            words = " ".join(row.text.between() for row in in_lines(survey.rows)).strip()
            return Entry(barred(replace(empty, reason=None, doubts=(), words=words or None), "text"), threshold)
        if reading := wrapped_reading(surveyor, survey, cut, query, self._manifest):
            return Entry(reading, threshold)
        _, candidate, rivals, *_ = choose([survey], surveyor.constraints, self._manifest.choice, is_a_field=True)
        if not candidate:
            return Entry(empty if cut.is_blank else replace(empty, doubts=("stray_ink",)), threshold)
        candidate = candidate.with_evidence(ownership=-math.log(cut.certainty))
        read = partial(reading_of, survey=survey, query=query, manifest=self._manifest, rivals=rivals)
        return Entry(with_lines(read(candidate), survey), threshold, candidate, read)


def _required(readings: Mapping[CellKey, Reading], form: Definition) -> dict[CellKey, Reading]:
    """Returns the empty cells that are not optional, as rejected. A row with no writing at all is merely unused."""
    used = {key.row for key, each in readings.items() if key.row and not _is_surely_empty(each)}
    return {
        key: replace(each, accepted=False, confidence=0.0, reason="no_digits", doubts=("no_digits",))
        for key, each in readings.items()
        if key.row in used and _is_surely_empty(each) and not (each.value or form.cells[key.field].optional)
    }


def _is_surely_empty(reading: Reading) -> bool:
    return reading.accepted and not reading.text and reading.value in (None, "false")


def _as_above(above: Reading, chance: float, threshold: float) -> Reading:
    """A ditto mark takes the value above it, and is accepted only if that is."""
    reading = replace(
        above, confidence=min(chance, above.confidence), digits=(), alternatives=(), trace=None, outline=None
    )
    reading = decided(replace(reading, doubts=()), threshold, "ditto")
    return reading if above.text or above.value else barred(reading, "ditto")


def _without_a_leading_mark(entry: Entry, is_checked: bool) -> Entry:
    """Before a string of digits, a point is a speck and a dash is a piece of the box.

    Where no constraint vouches for the string, a person looks.
    """
    reading = replace(entry.reading, written=entry.reading.written.lstrip("-.,"))
    return entry._replace(reading=reading if is_checked else barred(reading, "unclear_mark"))
