"""The four things that can be asked of a file: one number, every number, a form's fields, and its tables.

A job is data. `Reader` runs it, `Client` sends it, and a batch stores it.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter

from .errors import QueryError
from .query import OPTIONS, Query
from .reading import CellKey, FormReading, PageReading, Reading, TableReading

Kind = Literal["one", "all", "form", "table"]
Answer = Reading | list[PageReading] | FormReading | list[TableReading]
_BUT_TOTALS = tuple(name for name in OPTIONS if name != "totals")
_adapter = cache(TypeAdapter)


class Route(NamedTuple):
    path: str
    summary: str
    answer: Any  # the type of its answer
    key: str = ""  # under which an answer that is a list is sent
    options: tuple[str, ...] = _BUT_TOTALS


ROUTES: dict[Kind, Route] = {
    "one": Route(
        "read", "Read the one number wanted. An image that cannot be read is still a 200, and not accepted.", Reading
    ),
    "all": Route("read/all", "Read every number on every page, in reading order.", list[PageReading], "readings"),
    "form": Route(
        "read/form",
        "Read every field of one copy of a form. A page that is not that form is still a 200, with `aligned` false.",
        FormReading,
        options=("page", "min_confidence", "verify", "trace"),
    ),
    "table": Route(
        "read/table",
        "Read each table of handwritten numbers, with no template. A file with none gives an empty list.",
        list[TableReading],
        "tables",
        tuple(OPTIONS),
    ),
}


@dataclass(frozen=True)
class Job:
    kind: Kind = "one"
    query: Query = Query()  # noqa: RUF009
    forms: tuple[str, ...] = ()  # the reader's names for those that a page may be; none stands for all

    def __post_init__(self) -> None:
        if others := self.query.params().keys() - {"field", *self.route.options}:
            raise QueryError(f"{min(others)} is no option of /{self.route.path}. Leave it out.")

    @classmethod
    def of(cls, kind: Kind, query: Query | None = None, form: str | Sequence[str] | None = None, **given: Any) -> "Job":
        """Builds one from a query or from its options. Unless those say otherwise, a table holds signed decimals."""
        if query is not None and given:
            raise TypeError("Give either a Query or keyword options, not both.")
        if query is None:
            query = Query.of(**given)
            is_a_code = any(given.get(name) for name in ("field", "state", "dictionary", "checksum", "pattern"))
            if kind == "table" and query.field in ("zip", "digits") and not is_a_code:
                query = replace(query, field="number")
        return cls(kind, query, (form,) if isinstance(form, str) else tuple(form or ()))

    @property
    def route(self) -> Route:
        return ROUTES[self.kind]

    def on_page(self, number: int) -> "Job":
        return replace(self, query=replace(self.query, page=number))

    def params(self) -> dict[str, Any]:
        """Returns its query string."""
        given = {name: value for name, value in self.query.params().items() if name in self.route.options}
        return given | ({"form": list(self.forms)} if self.forms else {})

    def to_json(self, answer: Answer) -> dict[str, Any]:
        return {self.route.key: [each.to_dict() for each in answer]} if isinstance(answer, list) else answer.to_dict()

    def from_json(self, sent: dict[str, Any]) -> Any:
        return _adapter(self.route.answer).validate_python(sent.get(self.route.key) if self.route.key else sent)


def cells_of(answer: Answer) -> Iterator[tuple[CellKey, Reading]]:
    """Yields each reading of an answer, with its place in that."""
    if isinstance(answer, Reading):
        yield CellKey(), answer
    elif isinstance(answer, FormReading):
        for row, fields in enumerate([answer.fields, *answer.rows]):
            yield from ((CellKey(name, row), reading) for name, reading in fields.items())
    else:
        for number, each in enumerate(answer, 1):
            if isinstance(each, TableReading):
                for row, cells in enumerate(each.cells, 1):
                    yield from ((CellKey("", row, column, number), cell) for column, cell in enumerate(cells, 1))
            elif isinstance(each, PageReading):
                yield CellKey(number=number), each


def check_forms(wanted: Sequence[str], known: Collection[str]) -> None:
    """A caller's name for a form is never taken for a path."""
    if not known or set(wanted) - set(known):
        named = "".join(f" {name!r}" for name in wanted if name not in known)
        listed = f"The forms are: {', '.join(sorted(known))}" if known else "None is loaded"
        raise QueryError(f"There is no form{named}. {listed}; add one with --form NAME=FILE.")
