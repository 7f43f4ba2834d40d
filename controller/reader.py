"""The one class that most callers need."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from importlib.metadata import version
from typing import Any, Unpack

from ..imaging import Document, Limits, Page, PageError, Source
from ..imaging.document import memory_explained
from ..models import Models, load_models
from ..models.folder import bundled, bundled_finder
from ..models.manifest import MARKS, TEXT, WHOLE_RRD
from ..models.runtime import Rrd, Scanner, WholeRrd
from .choice.choice import address_of, choose
from .choice.orientation import ways_up
from .decision.confidence import Judge
from .dictionary import Dictionary
from .errors import FormError, QueryError
from .forms.fields import FormReader
from .forms.form import Form
from .forms.pages import copies_in
from .jobs import Job, check_forms
from .line.explanation import Controller
from .line.hybrid import Hybrid
from .line.scan import Network
from .line.whole import WholeLook
from .page.found import LISTED, Choice, Survey
from .page.result import best_reading, in_reading_order, reading_of, with_lines
from .page.survey import Surveyor
from .pilot.controller import Pilot
from .query import Options, Query
from .reading import FormReading, PageReading, Reading, TableReading
from .rules.constraints import Constraints
from .rules.zips import zip_edition
from .stopping import stop_if_abandoned
from .tables.reading import read_tables

DictionarySource = Dictionary | str | os.PathLike[str] | Iterable[str]
FormSource = Form | str | os.PathLike[str]


class Reader:
    """Reads digit strings from images. One reader may serve many threads.

    `models` is a model folder or the name of a bundled set. `dictionaries` maps a name to a file or to the codes
    themselves, and `forms` a name to a form's TOML file.
    """

    def __init__(
        self,
        models: Models | str | os.PathLike[str] | None = None,
        *,
        dictionaries: Mapping[str, DictionarySource] | None = None,
        limits: Limits | None = None,
        forms: Mapping[str, FormSource] | None = None,
    ) -> None:
        models = models if isinstance(models, Models) else load_models(models)
        self.manifest, self.limits = models.manifest, limits or Limits()
        self.dictionaries = {name: _dictionary(source) for name, source in (dictionaries or {}).items()}
        self._finder = models.finder or bundled_finder()
        self._text: Network = models.text or (lambda lines: bundled(Scanner, TEXT)(lines))
        self._marks: Network = models.marks or (lambda views: bundled(Rrd, MARKS)(views))
        self._fitted = fitted = models.fitted
        self._judges = {True: Judge(fitted.quick), False: Judge(fitted.unverified)}
        is_pilot = fitted.controller == "pilot"
        self._controller: Controller = (Pilot if is_pilot else Hybrid)(models.crd, models.rrd, fitted)
        rrd: Network = models.whole or (lambda views: bundled(WholeRrd, WHOLE_RRD)(views))
        whole = WholeLook(rrd, fitted.whole_fusion, fitted.skip_whole_above)
        self._whole = None if is_pilot else (whole, Judge(fitted.verified))
        self.forms: dict[str, Form] = {}
        self.forms = {name: replace(self.form(source), name=name) for name, source in (forms or {}).items()}

    def run(self, job: Job, image: Source | Document) -> Any:
        """Runs any job on the bytes of a file, a path, an array, a Pillow image, or a document that is open."""
        self.check(job)
        if job.kind == "form":
            return self._read_form(image, self.forms_of(job), job.query)
        with self._opened(image) as document:
            if job.kind == "one":
                return self.read_page(document.page(job.query.page), job.query)
            read: Any = self._every_number if job.kind == "all" else self._tables
            found = []
            for number in document.numbers(job.query.page):
                stop_if_abandoned()
                found += read(document.page(number), job.query, number)
            return found

    def read(self, image: Source, query: Query | None = None, **options: Unpack[Options]) -> Reading:
        """Returns the one number wanted."""
        return self.run(Job.of("one", query, **options), image)

    def read_all(self, image: Source, query: Query | None = None, **options: Unpack[Options]) -> list[PageReading]:
        """Returns every number on every page, in reading order. One that breaks a constraint is not accepted."""
        return self.run(Job.of("all", query, **options), image)

    def read_table(self, image: Source, query: Query | None = None, **options: Unpack[Options]) -> list[TableReading]:
        """Returns the tables of every page. Unless the options say otherwise, the field is `number`."""
        return self.run(Job.of("table", query, **options), image)

    def read_form(
        self,
        image: Source,
        form: FormSource | Sequence[FormSource] | None = None,
        *,
        page: int | None = None,
        min_confidence: float | None = None,
        verify: bool = True,
        trace: bool = False,
    ) -> FormReading:
        """Returns every field of a form: one of `forms` by its name, a `Form`, or a TOML file, which is read each time.

        Given several, or none for all of `forms`, it takes the one that fits. `min_confidence` serves the fields that
        set none of their own.
        """
        query = Query(page=page, min_confidence=min_confidence, verify=verify, trace=trace)
        sources = [form] if isinstance(form, Form | str | os.PathLike) else form
        if not sources:
            return self.run(Job("form", query), image)
        return self._read_form(image, [self.form(source) for source in sources], query)

    def copies(self, forms: Sequence[Form], document: Document, query: Query) -> Iterator[tuple[int, FormReading]]:
        """Yields each copy of one of these forms in a file, with the number of its first page."""
        reader = FormReader(self._surveyor, self._marks, self.dictionaries, self._fitted)
        pages = ((n, reader.read(forms, document.page(n), n, query)) for n in document.numbers(query.page))
        return pages if query.page else copies_in(pages, {form.name: form.definition for form in forms})

    def read_page(self, page: Page, query: Query) -> Reading:
        return best_reading(self._choose(page, query, self.constraints(query), one_wanted=True), query, self.manifest)

    def _every_number(self, page: Page, query: Query, number: int) -> list[PageReading]:
        constraints, readings = self.constraints(query), list[PageReading]()
        survey, _, _, turned, _ = self._choose(page, query, constraints, one_wanted=False)
        listed = [each.with_evidence(page_turned=turned) for each in survey.candidates if each.presence > LISTED]
        for candidate in in_reading_order(listed):
            if constraints.zips and constraints.is_near_length(len(candidate.text)):
                candidate = address_of(candidate, survey, constraints).candidate or candidate
            reading = reading_of(candidate, survey, query, self.manifest)
            reading = reading if readings else with_lines(reading, survey)
            readings.append(PageReading(**vars(reading), page=number, box=survey.page.box(candidate.edges)))
        return readings

    def _read_form(self, image: Source | Document, forms: Sequence[Form], query: Query) -> FormReading:
        with self._opened(image) as document:
            if len(document) == 1 or all(len(form.definition.pages) == 1 for form in forms):
                document.page(query.page)  # a form of one page needs to be told which of several it is
                query = replace(query, page=query.page or 1)
            copies = [copy for _, copy in self.copies(forms, document, query)]
            if len(copies) == 1:
                return copies[0]
            if not copies:  # every page is blank
                return next(self.copies(forms, document, replace(query, page=1)))[1]
            whole = [copy for copy in copies if copy.aligned]
            if len(whole) > 1:
                raise PageError("The file holds pages of several copies of the form. Send one copy, or use a batch.")
            other = next(copy for copy in copies if not copy.aligned)
            return (
                replace(whole[0], accepted=False, mismatch=f"One page is no part of it. {other.mismatch}")
                if whole
                else other
            )

    def _tables(self, page: Page, query: Query, number: int) -> list[TableReading]:
        surveyor = self._surveyor(query, self.constraints(query), one_wanted=False)
        return read_tables(surveyor, page.region(query.region) if query.region else page, number, query, self._fitted)

    @contextmanager
    def _opened(self, image: Source | Document) -> Iterator[Document]:
        with (
            memory_explained(),
            nullcontext(image) if isinstance(image, Document) else Document(image, self.limits) as document,
        ):
            yield document

    def form(self, source: FormSource) -> Form:
        """The form, checked against this reader's dictionaries."""
        if isinstance(source, str) and source in self.forms:
            return self.forms[source]
        if isinstance(source, str) and self.forms and not os.path.lexists(source) and not source.endswith(".toml"):
            raise QueryError(f"There is no form {source!r}. The forms are: {', '.join(sorted(self.forms))}.")
        form = source if isinstance(source, Form) else Form.load(source, self.limits)
        for name, field in form.definition.cells.items():
            try:
                Constraints.of(field.query, {**self.dictionaries, **form.dictionaries})
            except QueryError as error:
                raise FormError(f"{form.source}, field {name!r}: {error}") from error
        return form

    def forms_of(self, job: Job) -> list[Form]:
        return [self.forms[name] for name in job.forms or self.forms]

    def describe(self) -> dict[str, Any]:
        """Returns what a server's /info says of its reader."""
        manifest = self.manifest
        return {
            "version": version("zipscan"),
            "model": manifest.name,
            "fingerprint": manifest.fingerprint,
            "format_version": manifest.format_version,
            "min_confidence": manifest.min_confidence,
            "zip_edition": zip_edition(),
            "dictionaries": {
                name: {"entries": len(codes), "fingerprint": codes.fingerprint}
                for name, codes in self.dictionaries.items()
            },
            "limits": self.limits,
            "data": list(manifest.data),
            "forms": {name: form.definition.described() for name, form in self.forms.items()},
        }

    def check(self, job: Job) -> None:
        """Raises a QueryError if the job names a dictionary, a state or a form that there is not."""
        if job.kind == "form":
            check_forms(job.forms, self.forms)
        else:
            self.constraints(job.query)

    def constraints(self, query: Query) -> Constraints:
        return Constraints.of(query, self.dictionaries)

    def ways_up(self, page: Page, query: Query, one_wanted: bool = True) -> list[Survey]:
        """Returns a survey for each way up that the page was tried. Calibration fits the choice among them."""
        surveyor = self._surveyor(query, self.constraints(query), one_wanted)
        return ways_up(surveyor, page.region(query.region) if query.region else page)

    def _choose(self, page: Page, query: Query, constraints: Constraints, one_wanted: bool) -> Choice:
        surveys = ways_up(
            self._surveyor(query, constraints, one_wanted), page.region(query.region) if query.region else page
        )
        if len(surveys) == 1 and not one_wanted:
            return Choice(surveys[0], None)
        return choose(surveys, constraints, self._fitted.choice)

    def _surveyor(self, query: Query, constraints: Constraints, one_wanted: bool = True) -> Surveyor:
        verify = bool(query.verify)
        networks = self._finder, self._controller, self._text, self._judges[verify], self._whole if verify else None
        return Surveyor(*networks, constraints, self.limits, verify, one_wanted)


def _dictionary(source: DictionarySource) -> Dictionary:
    if isinstance(source, Dictionary):
        return source
    return Dictionary.load(source) if isinstance(source, str | os.PathLike) else Dictionary(source)
