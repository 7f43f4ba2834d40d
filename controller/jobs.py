"""The four things that can be asked of a page: one number, every number, a form's fields, and its tables.

A job knows its options, how to run on a page, and how its answer travels as JSON. Its answer can be taken as a list
of cells, which is all that batches, the review and the audit see.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from pydantic import TypeAdapter

from ..imaging import Document, Page
from .errors import QueryError
from .query import OPTIONS, Query
from .reading import Corners, FormReading, PageReading, Reading, RuleResult, TableReading
from .stopping import stop_if_abandoned

if TYPE_CHECKING:
    from .reader import Reader

A = TypeVar("A")
T = TypeVar("T", PageReading, TableReading)
_adapter = cache(TypeAdapter)


class Cell(NamedTuple):
    name: str  # empty for the one number; else a field's name, a number's rank, or a place such as t1r4c2
    reading: Reading
    corners: Corners | None = None  # of its box, where it has one


class Cells(NamedTuple):
    """All that a job found on one page."""

    cells: Sequence[Cell]
    rules: Sequence[RuleResult] = ()
    form: str | None = None
    mismatch: str | None = None
    is_aligned: bool = True


@dataclass(frozen=True)
class Job(Generic[A]):
    query: Query
    name: ClassVar[str]
    route: ClassVar[str]
    answer: ClassVar[Any]  # the type of its answer
    options: ClassVar[tuple[str, ...]] = tuple(name for name in OPTIONS if name != "totals")

    def __post_init__(self) -> None:
        if others := self.query.params().keys() - {"field", *self.options}:
            raise QueryError(f"{min(others)} is no option of /{self.route}. Leave it out.")

    @classmethod
    def of(cls, query: Query | None = None, **options: Any) -> Self:
        if query is not None and options:
            raise TypeError("Give either a Query or keyword options, not both.")
        return cls(query or Query.of(**options))

    def params(self) -> dict[str, str]:
        """Returns its query string."""
        return {name: value for name, value in self.query.params().items() if name in self.options}

    def check(self, reader: "Reader") -> None:
        """Raises a QueryError if it names a dictionary, a state or a form that the reader lacks."""
        reader.check(self.query)

    def run(self, reader: "Reader", document: Document) -> A:
        return self.run_page(reader, document.page(self.query.page), self.query.page or 1)

    def run_page(self, reader: "Reader", page: Page, number: int) -> A:
        raise NotImplementedError

    def cells(self, answer: A) -> Cells:
        raise NotImplementedError

    def to_json(self, answer: A) -> dict[str, Any]:
        return answer.to_dict()  # type: ignore[attr-defined]

    def from_json(self, sent: dict[str, Any]) -> A:
        return _adapter(self.answer).validate_python(sent)


class _EveryPage(Job[list[T]]):
    """Its answer is a list that runs over all the pages of a file."""

    key: ClassVar[str]  # under which the list is sent

    def run(self, reader: "Reader", document: Document) -> list[T]:
        found = []
        for number in document.numbers(self.query.page):
            stop_if_abandoned()
            found += self.run_page(reader, document.page(number), number)
        return found

    def to_json(self, answer: list[T]) -> dict[str, Any]:
        return {self.key: [each.to_dict() for each in answer]}

    def from_json(self, sent: dict[str, Any]) -> list[T]:
        return _adapter(self.answer).validate_python(sent.get(self.key))


class OneNumber(Job[Reading]):
    """Read the one number wanted. An image that cannot be read is still a 200, with `accepted` false."""

    name, route, answer = "one", "read", Reading

    def run_page(self, reader: "Reader", page: Page, number: int) -> Reading:
        return reader.read_page(page, self.query)

    def cells(self, answer: Reading) -> Cells:
        return Cells([Cell("", answer)])


class EveryNumber(_EveryPage[PageReading]):
    """Read every number on every page, in reading order."""

    name, route, answer, key = "all", "read/all", list[PageReading], "readings"

    def run_page(self, reader: "Reader", page: Page, number: int) -> list[PageReading]:
        return reader.read_all_page(page, self.query, number)

    def cells(self, answer: list[PageReading]) -> Cells:
        return Cells([Cell(str(rank), reading) for rank, reading in enumerate(answer, 1)])


@dataclass(frozen=True)
class FormFields(Job[FormReading]):
    """Read every field of a form. A page that is not that form is still a 200, with `aligned` false."""

    forms: tuple[str, ...] = ()  # the reader's names for those that a page may be; none stands for all
    name, route, answer, options = "form", "read/form", FormReading, ("page", "min_confidence", "verify", "trace")

    @classmethod
    def of(cls, query: Query | None = None, form: str | Sequence[str] | None = None, **options: Any) -> Self:
        return cls(query or Query.of(**options), (form,) if isinstance(form, str) else tuple(form or ()))

    def params(self) -> dict[str, Any]:
        return super().params() | {"form": list(self.forms)}

    def check(self, reader: "Reader") -> None:
        """A caller's name for a form is never taken for a path."""
        if not reader.forms or (set(self.forms) - reader.forms.keys()):
            named = "".join(f" {name!r}" for name in self.forms if name not in reader.forms)
            known = f"The forms are: {', '.join(sorted(reader.forms))}" if reader.forms else "None is loaded"
            raise QueryError(f"There is no form{named}. {known}; add one with --form NAME=FILE.")

    def run_page(self, reader: "Reader", page: Page, number: int) -> FormReading:
        return reader.read_form_page(page, [reader.forms[name] for name in self.forms or reader.forms], self.query)

    def cells(self, answer: FormReading) -> Cells:
        cells = [Cell(name, reading, reading.corners) for name, reading in answer.fields.items()]
        return Cells(cells, answer.rules, answer.form, answer.mismatch, answer.aligned)


class Tables(_EveryPage[TableReading]):
    """Read each table of handwritten numbers, with no template. A file with none gives an empty list."""

    name, route, answer, key, options = "table", "read/table", list[TableReading], "tables", tuple(OPTIONS)

    @classmethod
    def of(cls, query: Query | None = None, **options: Any) -> Self:
        if query is None and not any(options.get(name) for name in ("field", "order", "state", "dictionary")):
            is_text = options.get("checksum") or options.get("pattern")
            options["field"] = "digits" if is_text else "number"
        return super().of(query, **options)

    def run_page(self, reader: "Reader", page: Page, number: int) -> list[TableReading]:
        return reader.read_table_page(page, self.query, number)

    def cells(self, answer: list[TableReading]) -> Cells:
        cells = [
            Cell(f"t{t}r{r}c{c}", cell, cell.corners)
            for t, table in enumerate(answer, 1)
            for r, row in enumerate(table.cells, 1)
            for c, cell in enumerate(row, 1)
        ]
        rules = [
            RuleResult(re.sub(r"\br(?=\d)", f"t{t}r", each.rule), each.holds)
            for t, table in enumerate(answer, 1)
            for each in table.rules
        ]
        stray = sum(len(table.stray) for table in answer)
        return Cells(cells, rules, mismatch=f"Pieces of writing that are in no cell: {stray}." if stray else None)


JOBS: tuple[type[Job[Any]], ...] = OneNumber, EveryNumber, FormFields, Tables
