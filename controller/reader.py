"""The one class that most callers need."""

import os
from collections.abc import Iterable, Mapping
from typing import Unpack

from ..imaging import Document, Limits, Page, Source
from ..imaging.document import memory_explained
from ..models import Models, load_models
from ..models.folder import bundled_finder
from .decision.tracing import trace_of
from .decision.written import written
from .dictionary import Dictionary
from .line.explanation import Controller
from .line.hybrid import Hybrid
from .page.choice import choose, in_reading_order
from .page.orientation import survey_upright
from .page.survey import Candidate, Survey, Surveyor, presence
from .pilot.controller import Pilot
from .query import Options, Query
from .reading import Alternative, Digit, PageReading, Reading
from .rules.constraints import Constraints
from .rules.zips import place_of
from .stopping import stop_if_abandoned

ALTERNATIVES = 5
FAINTEST_ALTERNATIVE = 5e-5  # any less is rounded to nothing
LISTED = 0.7  # the presence that a number needs to be among all those of a page
DictionarySource = Dictionary | str | os.PathLike[str] | Iterable[str]


class Reader:
    """Reads digit strings from images. One reader may serve many threads.

    `models` is a model folder or the name of a bundled set. `dictionaries` maps a name to a file or to the codes
    themselves.
    """

    def __init__(
        self,
        models: Models | str | os.PathLike[str] | None = None,
        *,
        dictionaries: Mapping[str, DictionarySource] | None = None,
        limits: Limits | None = None,
    ) -> None:
        models = models if isinstance(models, Models) else load_models(models)
        self.manifest, self.limits = models.manifest, limits or Limits()
        self.dictionaries = {name: _dictionary(source) for name, source in (dictionaries or {}).items()}
        self._finder = models.finder or bundled_finder()
        kind = Pilot if models.manifest.controller == "pilot" else Hybrid
        self._controller: Controller = kind(models.crd, models.rrd, models.manifest)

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
        survey = self._survey(page, query, constraints, join=True)
        choice = choose(survey, constraints)
        if choice is not None:
            return self._reading(choice.candidate, choice.rivals, survey, query)
        shown = survey.rows[0].explanation if survey.rows and query.trace else None
        trace = trace_of(shown, None, self.manifest.peak_thresholds[0]) if shown else None
        return Reading("", "", False, 0.0, "no_digits", (), (), None, self.manifest.name, trace)

    def read_all(self, image: Source, query: Query | None = None, **options: Unpack[Options]) -> list[PageReading]:
        """Every number on every page, in reading order. Those that break a constraint are listed, and not accepted."""
        query = _query(query, options)
        self.check(query)
        readings = []
        with Document(image, self.limits) as document:
            for number in document.numbers(query.page):
                stop_if_abandoned()
                survey = self.survey(document.page(number), query, join=False)
                for candidate in in_reading_order([c for c in survey.candidates if presence(c) > LISTED]):
                    reading = self._reading(candidate, (), survey, query)
                    readings.append(PageReading(**vars(reading), page=number, box=survey.page.box(candidate.edges)))
        return readings

    def check(self, query: Query) -> Constraints:
        """The query's constraints; a QueryError if it names a dictionary or a state that there is not."""
        return Constraints.of(query, self.dictionaries)

    def survey(self, page: Page, query: Query, join: bool = True) -> Survey:
        """All that the controller makes of a page, before one number is chosen. Calibration and tuning use it."""
        return self._survey(page, query, self.check(query), join)

    def _survey(self, page: Page, query: Query, constraints: Constraints, join: bool) -> Survey:
        calibration = self.manifest.verified if query.verify else self.manifest.unverified
        surveyor = Surveyor(self._finder, self._controller, calibration, constraints, self.limits, query.verify, join)
        with memory_explained():
            return survey_upright(surveyor, page.region(query.region) if query.region else page)

    def _reading(self, candidate: Candidate, rivals: tuple[Candidate, ...], survey: Survey, query: Query) -> Reading:
        number, explanation = candidate.number, candidate.row.explanation
        confidence = round(candidate.confidence, 4)
        threshold = self.manifest.min_confidence if query.min_confidence is None else query.min_confidence
        reason = number.outcome.broken or ("low_confidence" if confidence < threshold else None)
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
        others |= {rival.text: rival.confidence for rival in rivals}
        ranked = sorted(others.items(), key=lambda item: -item[1])[:ALTERNATIVES]
        return Reading(
            text=candidate.text,
            written=written(number),
            accepted=reason is None,
            confidence=confidence,
            reason=reason,
            digits=digits,
            alternatives=tuple(Alternative(text, round(share, 4)) for text, share in ranked),
            place=place_of(candidate.text) if query.field == "zip" and candidate.is_legal else None,
            model=self.manifest.name,
            trace=trace_of(explanation, number, self.manifest.peak_thresholds[0]) if query.trace else None,
        )


def _query(query: Query | None, options: Options) -> Query:
    if query is not None and options:
        raise TypeError("Give either a Query or keyword options, not both.")
    return query or Query.of(**options)


def _dictionary(source: DictionarySource) -> Dictionary:
    if isinstance(source, Dictionary):
        return source
    return Dictionary.load(source) if isinstance(source, str | os.PathLike) else Dictionary(source)
