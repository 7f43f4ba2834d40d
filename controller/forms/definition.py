"""What a form asks for: its fields, its table and its rules. A server describes it, and a batch keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from ...imaging.geometry import Box
from ..query import Query, region_of
from ..reading import CellKey
from ..rules.relations import Relation, parse_rule

FieldKind = Literal["number", "tick", "choice", "text"]
OTHER_KINDS = "tick", "choice", "text"  # what `field` may be in a form, beside the query's own
NO_REGION = 0, 0, 1, 1
# Stored batches hold the fingerprints of their forms, and those depend on this order of a field's keys.
_KEY_ORDER = "field dictionary checksum state min_confidence order decimal pattern length region verify".split()  # noqa: SIM905


@dataclass(frozen=True)
class FormField:
    """A field of a form, or a column of its table."""

    query: Query
    region: Box = NO_REGION  # on the sample
    kind: FieldKind = "number"
    optional: bool = False
    page: int = 1  # of the sample
    choices: Mapping[str, Box] = field(default_factory=dict)
    several: bool = False  # more than one choice may be marked

    def described(self, usual_page: int) -> dict[str, Any]:
        """Returns its options, as a query string has them."""
        params = replace(self.query, region=self.region).params() | {"optional": self.optional}
        described: dict[str, Any] = {key: params[key] for key in _KEY_ORDER if key in params} | params
        if self.kind != "number":
            described["field"] = self.kind
        if self.choices:
            described |= {"choices": [[name, list(box)] for name, box in self.choices.items()], "several": self.several}
        return described | ({} if self.page == usual_page else {"page": self.page})

    @classmethod
    def from_description(cls, described: Mapping[str, Any], usual_page: int) -> "FormField":
        kind: Any = described["field"] if described["field"] in OTHER_KINDS else "number"
        options = {name: value for name, value in described.items() if name not in ("region", "page")}
        return cls(
            Query.from_params(options if kind == "number" else options | {"field": "digits"}),
            region_of(described["region"]),
            kind,
            described.get("optional", False),
            described.get("page", usual_page),
            {name: region_of(box) for name, box in described.get("choices", ())},
            described.get("several", False),
        )


@dataclass(frozen=True)
class Definition:
    fields: Mapping[str, FormField]
    columns: Mapping[str, FormField] = field(default_factory=dict)  # of its table
    rows: int = 0
    rules: tuple[str, ...] = ()
    pages: tuple[int, ...] = (1,)  # of the sample, which each copy has
    fingerprint: str = ""  # changes with the sample, any field or any rule

    @cached_property
    def cells(self) -> dict[str, FormField]:
        """Returns the fields and the columns together."""
        return {**self.fields, **self.columns}

    @cached_property
    def keys(self) -> list[CellKey]:
        """Returns the key of each field, and then of each cell of its table, row by row."""
        cells = [CellKey(name, row) for row in range(1, self.rows + 1) for name in self.columns]
        return [*map(CellKey, self.fields), *cells]

    @cached_property
    def relations(self) -> list[Relation]:
        """Returns its rules, parsed. One that names a column stands once for each row."""
        dates, found = [name for name, each in self.cells.items() if each.query.field == "date"], list[Relation]()
        for rule in (parse_rule(text, self.cells, dates) for text in self.rules):
            is_of_rows = any(key.field in self.columns for key in rule.keys)
            found += [rule.in_row(row, self.columns) for row in range(1, self.rows + 1)] if is_of_rows else [rule]
        return found

    def described(self) -> dict[str, Any]:
        """Returns what a server's /info says of it."""
        fields, columns = (
            {name: each.described(self.pages[0]) for name, each in own.items()} for own in (self.fields, self.columns)
        )
        described = {"fingerprint": self.fingerprint, "fields": fields, "rules": list(self.rules)}
        return described | {"columns": columns, "rows": self.rows, "pages": list(self.pages)}

    @classmethod
    def from_description(cls, described: Mapping[str, Any]) -> "Definition":
        pages = tuple(described.get("pages", (1,)))
        fields, columns = (
            {name: FormField.from_description(each, pages[0]) for name, each in described.get(key, {}).items()}
            for key in ("fields", "columns")
        )
        return cls(
            fields, columns, described.get("rows", 0), tuple(described["rules"]), pages, described["fingerprint"]
        )
