"""The one class that most callers need."""

import os
from collections.abc import Iterable, Mapping
from typing import Unpack

from ..imaging import Document, Limits, Page, Source
from ..imaging.document import memory_explained
from ..models import Models, load_models
from ..models.folder import bundled_finder, bundled_town, bundled_whole
from .decision.confidence import Judge
from .dictionary import Dictionary
from .errors import FormError, QueryError
from .forms.fields import FormReader
from .forms.form import Form
from .line.explanation import Controller
from .line.hybrid import Hybrid
from .line.whole import WholeLook
from .older import in_the_newest_format
from .page.beside import with_words
from .page.choice import Choice, choose
from .page.found import LISTED, Survey
from .page.orientation import ways_up
from .page.result import best_reading, in_reading_order, reading_of, with_lines
from .page.survey import Surveyor
from .pilot.controller import Pilot
from .query import Options, Query
from .reading import FormReading, PageReading, Reading
from .rules.constraints import Constraints
from .stopping import stop_if_abandoned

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
        self._town = models.town or (lambda lines: bundled_town()(lines))
        self._fitted = fitted = in_the_newest_format(self.manifest)
        self._judges = {True: Judge(fitted.quick), False: Judge(fitted.unverified)}
        is_pilot = fitted.controller == "pilot"
        self._controller: Controller = (Pilot if is_pilot else Hybrid)(models.crd, models.rrd, fitted)
        network = models.whole.run if models.whole else lambda views: bundled_whole().run(views)
        whole = WholeLook(network, fitted.whole_fusion, fitted.skip_whole_above)
        self._whole = None if is_pilot else (whole, Judge(fitted.verified))
        self.forms: dict[str, Form] = {}
        self.forms = {name: self.form(source) for name, source in (forms or {}).items()}

    def read(self, image: Source, query: Query | None = None, **options: Unpack[Options]) -> Reading:
        """The one number wanted from the bytes of a file, a path, an array or a Pillow image."""
        query = _query(query, options)
        constraints = self.check(query)
        with Document(image, self.limits) as document:
            page = document.page(query.page)
        return self._read(page, query, constraints)

    def read_page(self, page: Page, query: Query) -> Reading:
        return self._read(page, query, self.check(query))

    def _read(self, page: Page, query: Query, constraints: Constraints) -> Reading:
        return best_reading(self._choose(page, query, constraints, one_wanted=True), query, self.manifest)

    def read_all(self, image: Source, query: Query | None = None, **options: Unpack[Options]) -> list[PageReading]:
        """Every number on every page, in reading order. Those that break a constraint are listed, and not accepted."""
        query = _query(query, options)
        constraints, readings = self.check(query), []
        with Document(image, self.limits) as document:
            for number in document.numbers(query.page):
                stop_if_abandoned()
                survey, _, _, turned = self._choose(document.page(number), query, constraints, one_wanted=False)
                listed = [
                    each.with_evidence(page_turned=turned) for each in survey.candidates if each.presence > LISTED
                ]
                for i, candidate in enumerate(in_reading_order(listed)):
                    if constraints.zips and constraints.is_near_length(len(candidate.text)):
                        candidate = with_words(candidate, survey, constraints)
                    reading = reading_of(candidate, survey, query, self.manifest)
                    reading = reading if i else with_lines(reading, survey)
                    readings.append(PageReading(**vars(reading), page=number, box=survey.page.box(candidate.edges)))
        return readings

    def read_form(
        self,
        image: Source,
        form: FormSource,
        *,
        page: int | None = None,
        min_confidence: float | None = None,
        verify: bool = True,
        trace: bool = False,
    ) -> FormReading:
        """Every field of a form: one of `forms` by its name, a `Form`, or a TOML file, which is then read each time.

        `min_confidence` serves the fields that set none of their own.
        """
        query = Query(page=page, min_confidence=min_confidence, verify=verify, trace=trace)
        form = self.form(form)
        with Document(image, self.limits) as document:
            return self.read_form_page(document.page(page), form, query)

    def read_form_page(self, page: Page, form: Form, query: Query) -> FormReading:
        with memory_explained():
            return FormReader(form, self._surveyor, self.dictionaries, self._fitted).read(page, query)

    def form(self, source: FormSource) -> Form:
        """The form, checked against this reader's dictionaries."""
        if isinstance(source, str) and source in self.forms:
            return self.forms[source]
        if isinstance(source, str) and self.forms and not os.path.lexists(source) and not source.endswith(".toml"):
            raise QueryError(f"There is no form {source!r}. The forms are: {', '.join(sorted(self.forms))}.")
        form = source if isinstance(source, Form) else Form.load(source, self.limits)
        for name, field in form.fields.items():
            try:
                Constraints.of(field.query, {**self.dictionaries, **form.dictionaries})
            except QueryError as error:
                raise FormError(f"{form.source}, field {name!r}: {error}") from error
        return form

    def check(self, query: Query) -> Constraints:
        """The query's constraints; a QueryError if it names a dictionary or a state that there is not."""
        return Constraints.of(query, self.dictionaries)

    def survey(self, page: Page, query: Query, join: bool = True) -> Survey:
        """Returns all that the controller makes of a page the right way up. `join` says that one number is wanted."""
        return self._choose(page, query, self.check(query), join).survey

    def ways_up(self, page: Page, query: Query, one_wanted: bool = True) -> list[Survey]:
        """Returns a survey for each way up that the page was tried. Calibration fits the choice among them."""
        with memory_explained():
            surveyor = self._surveyor(query, self.check(query), one_wanted)
            return ways_up(surveyor, page.region(query.region) if query.region else page)

    def _choose(self, page: Page, query: Query, constraints: Constraints, one_wanted: bool) -> Choice:
        with memory_explained():
            surveyor = self._surveyor(query, constraints, one_wanted)
            surveys = ways_up(surveyor, page.region(query.region) if query.region else page)
            if len(surveys) == 1 and not one_wanted:
                return Choice(surveys[0], None)
            return choose(surveys, constraints, self._fitted.choice)

    def _surveyor(self, query: Query, constraints: Constraints, one_wanted: bool = True) -> Surveyor:
        verify = bool(query.verify)
        networks = self._finder, self._controller, self._town, self._judges[verify], self._whole if verify else None
        return Surveyor(*networks, constraints, self.limits, verify, one_wanted)


def _query(query: Query | None, options: Options) -> Query:
    if query is not None and options:
        raise TypeError("Give either a Query or keyword options, not both.")
    return query or Query.of(**options)


def _dictionary(source: DictionarySource) -> Dictionary:
    if isinstance(source, Dictionary):
        return source
    return Dictionary.load(source) if isinstance(source, str | os.PathLike) else Dictionary(source)
