"""The options of a read, checked once, whether they came as a query string, flags or arguments."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from dataclasses import field as _dataclass_field
from decimal import Decimal as Exact
from typing import Any, Literal, NamedTuple, TypedDict, get_args

from ..imaging.geometry import Box
from .errors import QueryError

LONGEST = 100_000  # digits
LONGEST_PATTERN = 200  # characters
MOST_DECIMALS = 12
Field = Literal["date", "amount", "number", "zip", "digits"]
Checksum = Literal["luhn", "verhoeff", "damm", "ean", "aba", "mod97"]
Order = Literal["mdy", "dmy", "ymd"]
Decimal = Literal["point", "comma"]
Lengths = tuple[tuple[int, int], ...]  # inclusive ranges
Bound = str | float | Exact | datetime.date
TOTALS = "last-column", "last-row"


class Options(TypedDict, total=False):
    """The query's options as keyword arguments, for type checkers. `Query` declares them."""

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
    decimals: int | None
    min: Bound | None
    max: Bound | None
    totals: str | None


class Option(NamedTuple):
    """The query string, the flags, a form's keys and the web page all follow from these."""

    kind: Any  # the type that it is given as: str, int, float, bool or a Literal
    help: str
    fields: tuple[Field, ...] = ()  # it applies to these alone, and stands for the first where no field is named
    default: Any = None


def _option(kind: Any, help: str, *only: Field, default: Any = None) -> Any:
    return _dataclass_field(default=default, metadata={"option": Option(kind, help, only, default)})


_BOUND = "The {} value that a number, an amount or a date may have. A date is like 2016-03-15, or today."


@dataclass(frozen=True)
class Query:
    field: Field = _option(Field, "zip, digits, number, amount or date. Other options may imply it.", default="zip")
    length: Lengths | None = _option(str, "Allowed lengths, such as 4, or 5,9, or 3-7.")
    dictionary: str | None = _option(str, "The name of a list of legal codes.")
    checksum: Checksum | None = _option(Checksum, "The check digits' rule: luhn, verhoeff, damm, ean, aba or mod97.")
    state: str | None = _option(str, "Only this state's ZIP codes, such as NJ.", "zip")
    min_confidence: float | None = _option(float, "Overrides the model's own threshold.")
    region: Box | None = _option(str, "Where to look: x,y,w,h in pixels of the upright image.")
    page: int | None = _option(int, "Which page, from 1.")
    verify: bool = _option(bool, "Without it, the coarse network alone reads.", default=True)
    trace: bool = _option(bool, "Adds the activations, and each hypothesis with its verdict.", default=False)
    order: Order | None = _option(Order, "The order of a date's parts: mdy (the default), dmy or ymd.", "date")
    decimal: Decimal | None = _option(
        Decimal, "The decimal mark in a value like 1,207: point (the default) or comma.", "amount", "number"
    )
    pattern: str | None = _option(str, "Such as ###-##-####: # is any digit, and a digit is itself.")
    decimals: int | None = _option(int, "So many digits follow a number's mark, even if it is left out.", "number")
    min: str | None = _option(str, _BOUND.format("least"), "number", "amount", "date")
    max: str | None = _option(str, _BOUND.format("greatest"), "number", "amount", "date")
    totals: str | None = _option(str, "Where a table holds its sums: last-column, last-row, or both with a comma.")

    @classmethod
    def of(cls, **options: Any) -> "Query":
        """Build one from `Options`. None means that an option was not given."""
        given = {name: value for name, value in options.items() if value is not None}
        if unknown := given.keys() - OPTIONS.keys():
            raise QueryError(f"There is no option {sorted(unknown)[0]!r}. The options are {', '.join(OPTIONS)}.")
        given = {name: _tidied(name, value) for name, value in given.items()}
        given.setdefault("field", _implied_field(given))
        return cls(**given)

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            if (value := getattr(self, name)) is None and name != "field":
                continue
            if (allowed := get_args(option.kind)) and value not in allowed:
                raise QueryError(f"{name} must be {_either(allowed)}, not {value!r}.")
            if option.fields and self.field not in option.fields:
                raise QueryError(
                    f"{name} applies to field={_either(option.fields)} only. Ask for that, or leave {name} out."
                )
        _check_numbers(self)
        _check_range(self)
        if self.pattern is not None:
            _check_pattern(self.pattern, self.field)
        if self.totals is not None and not set(self.totals.split(",")) <= set(TOTALS):
            raise QueryError(f"totals must be last-column, last-row, or both with a comma; not {self.totals!r}.")

    def params(self) -> dict[str, str]:
        """Returns the options as a query string has them. Those at their defaults are left out, but for the field."""
        given = {name: value for name, option in OPTIONS.items() if (value := getattr(self, name)) != option.default}
        return {"field": self.field} | {name: _as_param(name, value) for name, value in given.items()}

    @classmethod
    def from_params(cls, params: dict[str, Any]) -> "Query":
        """Undoes `params`. Keys that are no options are ignored."""
        parse: dict[Any, Any] = {int: int, float: float, bool: "true".__eq__}
        return cls.of(**{name: parse.get(OPTIONS[name].kind, str)(params[name]) for name in params.keys() & OPTIONS})


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Query)}


def bound_of(text: str, field: Field) -> Exact | datetime.date:
    """Returns the value of `min` or `max`."""
    try:
        if field == "date":
            return datetime.date.today() if text == "today" else datetime.date.fromisoformat(text)
        return Exact(re.fullmatch(r"[-+]?[0-9]*\.?[0-9]+", text)[0])  # type: ignore[index]
    except (ValueError, TypeError):
        like = "a date like 2016-03-15, or today" if field == "date" else "a number like 40 or -12.5"
        raise QueryError(f"With field={field}, min and max must be {like}; not {text!r}.") from None


def _either(choices: tuple[str, ...]) -> str:
    return " or ".join(filter(None, (", ".join(choices[:-1]), choices[-1])))


def _tidied(name: str, value: Any) -> Any:
    if name in ("length", "region"):
        return _lengths(value) if name == "length" else region_of(value)
    if name in ("min", "max") and isinstance(value, float):
        return format(Exact(repr(value)), "f")
    if name in ("min", "max", "totals", "state") or (get_args(OPTIONS[name].kind) and isinstance(value, str)):
        text = re.sub(r"\s*,\s*", ",", str(value).strip())
        return text.upper() if name == "state" else text.lower()
    return value


def _implied_field(given: dict[str, Any]) -> Field:
    if any(re.fullmatch(r"today|\d{4}-.*", given.get(name, "")) for name in ("min", "max")):
        return "date"
    for name in ("order", "decimals", "decimal", "min", "max"):
        if name in given:
            return OPTIONS[name].fields[0]
    return "digits" if given.keys() & {"length", "dictionary", "checksum", "pattern"} else "zip"


def _as_param(name: str, value: Any) -> str:
    if name == "length":
        return ",".join(str(low) if low == high else f"{low}-{high}" for low, high in value)
    if name == "region":
        return ",".join(map(str, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _check_numbers(query: Query) -> None:
    if query.min_confidence is not None and not 0 <= query.min_confidence <= 1:
        raise QueryError(f"min_confidence must lie between 0 and 1, not {query.min_confidence}.")
    if query.page is not None and query.page < 1:
        raise QueryError(f"Pages count from 1, so page={query.page} is none of them.")
    if query.decimals is not None and query.decimals not in range(MOST_DECIMALS + 1):
        raise QueryError(f"decimals must be a whole number from 0 to {MOST_DECIMALS}, not {query.decimals!r}.")
    if query.field == "zip" and query.length and not any(a <= n <= b for n in (5, 9) for a, b in query.length):
        raise QueryError("A ZIP code has 5 or 9 digits, and length allows neither. Use field=digits for other lengths.")


def _check_range(query: Query) -> None:
    bounds: list[Any] = [bound_of(str(text), query.field) for text in (query.min, query.max) if text is not None]
    if bounds != sorted(bounds):
        raise QueryError(f"min is {query.min}, which is more than max, {query.max}. Swap them.")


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
