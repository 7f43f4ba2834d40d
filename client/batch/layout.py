"""A batch's rows and columns. Dates and amounts add a value to the plain columns; a form has one for each field."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ...controller import FormReading, Reading

Cell = str | int | float | bool | None
PLAIN_COLUMNS = "file", "page", "text", "written", "accepted", "confidence", "reason", "error"
FORM_COLUMNS = ("file", "page"), ("aligned", "accepted", "doubtful", "error")  # before the fields, and after
NOT_ALIGNED = "not_aligned"
_OF_A_FIELD = "text", "written", "value", "accepted", "confidence", "reason", "corners"


class Row(NamedTuple):
    file: str
    page: int | None
    text: str = ""
    written: str = ""
    accepted: bool = False
    confidence: float | None = None
    reason: str | None = None
    error: str | None = None
    value: str | None = None
    fields: dict[str, dict[str, Any]] | None = None  # of a form

    @classmethod
    def of(cls, file: str, page: int, reading: Reading | FormReading) -> "Row":
        if isinstance(reading, FormReading):
            fields = {name: {key: getattr(each, key) for key in _OF_A_FIELD} for name, each in reading.fields.items()}
            return cls(
                file, page, accepted=reading.accepted, reason=None if reading.aligned else NOT_ALIGNED, fields=fields
            )
        return cls(
            file,
            page,
            reading.text,
            reading.written,
            reading.accepted,
            reading.confidence,
            reading.reason,
            None,
            reading.value,
        )

    @property
    def outcome(self) -> str:
        return "failed" if self.error else "accepted" if self.accepted else "rejected"

    @property
    def stored(self) -> tuple[Any, ...]:
        """What the journal keeps."""
        return self[1:] if self.value or self.fields else self[1 : len(PLAIN_COLUMNS)]


@dataclass(frozen=True)
class Layout:
    has_value: bool = False
    fields: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # of a form, with their options

    @classmethod
    def of(cls, identity: Mapping[str, Any] | None) -> "Layout":
        identity = identity or {}
        return cls(identity.get("field") in ("date", "amount"), identity.get("fields") or {})

    @cached_property
    def columns(self) -> tuple[str, ...]:
        if not self.fields:
            return PLAIN_COLUMNS + ("value",) * self.has_value
        before, after = FORM_COLUMNS
        return *before, *(f"{name} (field)" if name.lower() in before + after else name for name in self.fields), *after

    def cells(self, row: Row) -> list[Cell]:
        if not self.fields:
            return [getattr(row, name) for name in self.columns]
        shown = [_shown(row.fields[name]) if row.fields else None for name in self.fields]
        doubtful = ", ".join(name for name, each in (row.fields or {}).items() if not each["accepted"])
        return [row.file, row.page, *shown, _is_aligned(row), row.accepted, doubtful or None, row.error]

    def doubtful(self, row: Row) -> set[int]:
        """The places among `cells` of the fields that a person should look at."""
        fields = row.fields or {}
        return {i for i, name in enumerate(fields, len(FORM_COLUMNS[0])) if not fields[name]["accepted"]}

    def record(self, row: Row) -> dict[str, Any]:
        """For JSON Lines."""
        if not self.fields:
            return dict(zip(self.columns, self.cells(row), strict=True))
        facts = {"aligned": _is_aligned(row), "accepted": row.accepted, "fields": row.fields, "error": row.error}
        return {"file": row.file, "page": row.page} | facts


PLAIN = Layout()


def _is_aligned(row: Row) -> bool:
    return not row.error and row.reason != NOT_ALIGNED


def _shown(field: Mapping[str, Any]) -> str:
    """Dashes that one writer puts in and another leaves out are dropped; a point or a sign changes the number."""
    is_plain = field["accepted"] and not re.search("[.,]|^-", field["written"])
    return str(field["value"] or field["text" if is_plain else "written"])
