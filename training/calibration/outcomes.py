"""What the reader makes of cases."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ...controller import ImageError, Reader
from ...controller.choice.choice import choose
from ...controller.page.found import LISTED, Candidate, Survey
from ...models import Models
from .cases import Case

Outcome = tuple[Case, Candidate]


def surveyed(models: Models, cases: Sequence[Case], verify: bool = True) -> Iterator[tuple[Case, list[Survey]]]:
    """Yields each case that can be read, with a survey for each way up."""
    reader = Reader(models)
    for case in cases:
        with suppress(ImageError):
            yield case, reader.ways_up(case.page, replace(case.query, verify=verify), not case.numbers)


def read_cases(models: Models, cases: Sequence[Case], verify: bool = True) -> list[Outcome]:
    reader, found = Reader(models), list[Outcome]()
    for case, surveys in surveyed(models, cases, verify):
        if case.numbers:
            found += [(case, each) for each in surveys[0].candidates if each.presence > LISTED]
        elif candidate := choose(surveys, reader.constraints(case.query), models.manifest.choice).candidate:
            found.append((case, candidate))
    return found


def without_the_whole_look(models: Models) -> Models:
    return replace(models, manifest=replace(models.manifest, skip_whole_above=0.0))
