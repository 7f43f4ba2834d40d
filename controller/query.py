"""The options of a read, checked once, whether they came as a query string, flags or arguments."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Literal, TypedDict, get_args

from ..imaging.geometry import Box
from .errors import QueryError

LONGEST = 100_000  # digits
LONGEST_PATTERN = 200  # characters
Field = Literal["date", "amount", "zip", "digits"]
Checksum = Literal["luhn", "verhoeff", "damm", "ean", "aba", "mod97"]
Order = Literal["mdy", "dmy", "ymd"]
Decimal = Literal["point", "comma"]
Lengths = tuple[tuple[int, int], ...]  # inclusive ranges


class Options(TypedDict, total=False):
    """The query's options as keyword arguments."""

    field: Field | None
    length: int | str | Iterable[int] | None
    dictionary: str | None
    checksum: Checksum | None
    state: str | None
    min_confidence: float | None
    region: str | Box | None
    page: int | None
    verify: bool
    trace: bool
    order: Order | None
    decimal: Decimal | None
    pattern: str | None


@dataclass(frozen=True)
class Query:
    field: Field = "zip"
    length: Lengths | None = None
    dictionary: str | None = None
    checksum: Checksum | None = None
    state: str | None = None
    min_confidence: float | None = None
    region: Box | None = None
    page: int | None = None
    verify: bool = True
    trace: bool = False
    order: Order | None = None  # mdy, if the field is a date
    decimal: Decimal | None = None  # point, if it is an amount
    pattern: str | None = None

    @classmethod
    def of(cls, **options: Any) -> "Query":
        """Build one from `Options`. None means that an option was not given."""
        given = {name: value for name, value in options.items() if value is not None}
        if unknown := given.keys() - _NAMES:
            raise QueryError(f"There is no option {min(unknown)!r}. The options are {', '.join(_NAMES)}.")
        given.setdefault("field", next((field for name, field in _IMPLIED.items() if name in given), "zip"))
        if "length" in given:
            given["length"] = _lengths(given["length"])
        if "region" in given:
            given["region"] = region_of(given["region"])
        if "state" in given:
            given["state"] = str(given["state"]).strip().upper()
        return cls(**given)

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if (value := getattr(self, name)) not in allowed and (value is not None or name == "field"):
                raise QueryError(f"{name} must be {', '.join(allowed[:-1])} or {allowed[-1]}, not {value!r}.")
        for name in ("order", "decimal"):
            if getattr(self, name) is not None and self.field != _IMPLIED[name]:
                raise QueryError(f"{name} applies to field={_IMPLIED[name]} only. Ask for that, or leave {name} out.")
        if self.pattern is not None:
            _check_pattern(self.pattern, self.field)
        if self.state is not None and self.field != "zip":
            raise QueryError("state applies to ZIP codes only. Add field=zip, or leave state out.")
        if self.min_confidence is not None and not 0 <= self.min_confidence <= 1:
            raise QueryError(f"min_confidence must lie between 0 and 1, not {self.min_confidence}.")
        if self.page is not None and self.page < 1:
            raise QueryError(f"Pages count from 1, so page={self.page} is none of them.")
        if (
            self.field == "zip"
            and self.length
            and not any(low <= n <= high for n in (5, 9) for low, high in self.length)
        ):
            raise QueryError(
                "A ZIP code has 5 or 9 digits, and length allows neither. Use field=digits for other lengths."
            )

    def params(self) -> dict[str, str]:
        """As a query string has them; options at their defaults are left out."""
        params = {"field": self.field} | {
            name: str(value)
            for name in ("dictionary", "checksum", "state", "min_confidence", "page", "order", "decimal", "pattern")
            if (value := getattr(self, name)) is not None
        }
        if self.length:
            params["length"] = ",".join(str(low) if low == high else f"{low}-{high}" for low, high in self.length)
        if self.region:
            params["region"] = ",".join(map(str, self.region))
        return params | ({} if self.verify else {"verify": "false"}) | ({"trace": "true"} if self.trace else {})


_NAMES = tuple(field.name for field in fields(Query))
_CHOICES = {
    "field": get_args(Field),
    "checksum": get_args(Checksum),
    "order": get_args(Order),
    "decimal": get_args(Decimal),
}
# The field that an option stands for when none is named; the first that is given decides.
_IMPLIED = {"order": "date", "decimal": "amount"} | dict.fromkeys(
    ("length", "dictionary", "checksum", "pattern"), "digits"
)


def _check_pattern(pattern: object, field: Field) -> None:
    if not isinstance(pattern, str) or not re.fullmatch(r"[-.,/:() ]*[#0-9][-.,/:() #0-9]*", pattern):
        raise QueryError(
            f"pattern must be like ###-##-####, of #, digits, spaces and - . , / : ( ); not {pattern!r}. "
            "In a URL, write # as %23."
        )
    if len(pattern) > LONGEST_PATTERN:
        raise QueryError(f"pattern may have {LONGEST_PATTERN} characters at most.")
    digits = len(re.findall("[#0-9]", pattern))
    if (field == "zip" and digits not in (5, 9)) or (field == "date" and not 4 <= digits <= 8):
        raise QueryError(f"The pattern has {digits} digits, and field={field} never has.")


def _lengths(value: int | str | Iterable[int]) -> Lengths:
    text = ",".join(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else str(value)
    ranges = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", part)
        if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= LONGEST:
            raise QueryError(f"length must be like 4, or 5,9 or 3-7, from 1 to {LONGEST:,}; not {text!r}.")
        ranges.append((int(found[1]), int(found[2] or found[1])))
    return tuple(sorted(set(ranges)))


def region_of(value: str | Iterable[object]) -> Box:
    text = value if isinstance(value, str) else ",".join(map(str, value))
    found = re.fullmatch(",".join([r"\s*([0-9]{1,9})\s*"] * 4), text)
    if not found or not int(found[3]) or not int(found[4]):
        raise QueryError(f"region must be x,y,w,h in whole pixels, with w and h above 0; not {text!r}.")
    return int(found[1]), int(found[2]), int(found[3]), int(found[4])
