"""Dates, amounts and patterns: what a number means, given its digits and the separators between them."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Protocol

from ...models.alphabet import A_RULE, FRACTIONS, MARK, SYMBOLS
from ..query import LONGEST, Decimal, Lengths, Order, Query

YEARS = range(1000, 2200)
YEARS_AHEAD = 10  # without bounds, a two-digit year is the latest that lies no further in the future than this
SURE_AHEAD = 1  # and one that lies further ahead than this could as well be of the century before
BREAK = "/"  # stands for any separator, or a space, where their kind does not matter
_NO_DIGIT = re.compile(r"\D")
_MONTH_AND_YEAR = re.compile(r"\d\d/(19|20)\d\d|(19|20)\d\d/\d\d")


class Format(Protocol):
    @property
    def lengths(self) -> Lengths:
        """In digits."""

    def value(self, written: str) -> str | None:
        """None if it is not of this format."""


def digits_of(written: str) -> str:
    return written if written.isdigit() else _NO_DIGIT.sub("", written)


def with_cents(written: str) -> str:
    """Returns it without printed rules. One that stands before the last two digits is the decimal point."""
    if A_RULE not in written:
        return written
    return re.sub(r"^([^.,]*\d|.*[.,]\d{3}) ?\| ?(\d) ?(\d\D*)$", r"\1.\2\3", written).replace(A_RULE, "")


def in_decimals(written: str) -> str:
    """Returns it with the decimals for a fraction that ends it."""
    return f"{written[:-1].rstrip(' ')}.{FRACTIONS[written[-1]]}" if written[-1:] in FRACTIONS else written


def _groups(written: str) -> list[str]:
    return re.findall(r"\d+", written)


@dataclass(frozen=True)
class Date:
    order: Order
    bounds: tuple[datetime.date | None, datetime.date | None] = None, None  # they choose a two-digit year's century
    lengths: ClassVar[Lengths] = ((4, 8),)
    spelling: ClassVar[dict[str, str]] = dict.fromkeys("-.,/:", BREAK) | {" ": " "}

    def value(self, written: str) -> str | None:
        """Hands leave uneven gaps, so spaces count only where they part it into a valid date."""
        is_parted = " " in written and len(_groups(written)) == 3
        return (self._value(written) if is_parted else None) or self._value(written.replace(" ", ""))

    def _value(self, written: str) -> str | None:
        groups = _groups(written)
        if len(groups) != 3:  # with a separator left out, only full widths say where it belongs
            digits = "".join(groups)
            widths = [len(digits) - 4 if part == "y" else 2 for part in self.order]
            ends = widths[0], widths[0] + widths[1]
            if len(groups) > 3 or len(digits) not in (6, 8) or (len(groups) == 2 and len(groups[0]) not in ends):
                return None
            if len(groups) == 2 and _MONTH_AND_YEAR.fullmatch(BREAK.join(groups)):
                return None
            groups = [digits[: ends[0]], digits[ends[0] : ends[1]], digits[ends[1] :]]
        year, month, day = (groups[self.order.index(part)] for part in "ymd")
        if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
            return None
        years = [int(year)] if len(year) == 4 else self._years_ending_in(int(year))
        dates = list[datetime.date]()
        for full in (full for full in years if full in YEARS):
            with suppress(ValueError):
                dates.append(datetime.date(full, int(month), int(day)))
        return next(filter(self._is_allowed, dates), dates[0]).isoformat() if dates else None

    def _years_ending_in(self, digits: int) -> list[int]:
        """Returns them with the likeliest first."""
        latest = datetime.date.today().year + YEARS_AHEAD
        usual = latest - (latest - digits) % 100
        return [usual, *range(usual - 100, YEARS[0], -100), usual + 100] if any(self.bounds) else [usual]

    def _is_allowed(self, date: datetime.date) -> bool:
        return (self.bounds[0] or date) <= date <= (self.bounds[1] or date)

    def is_of_either_century(self, text: str, value: str) -> bool:
        """Returns whether these digits give the year in two, and the century before would fit no worse."""
        year = int(value[:4])
        is_whole = len(text) > 5 and value[:4] in text
        is_ahead = year > datetime.date.today().year + SURE_AHEAD
        return is_ahead and not is_whole and (not self.bounds[0] or self.bounds[0].year <= year - 100)


_AMOUNT = re.compile(r"(?P<sign>-?)(?P<body>[.,]?\d+(?:[.,]\d+)*)(?P<closing>[.,]?[/-]*)")
_GROUPED = re.compile(r"\d*|[1-9]\d{0,2}([.,]\d{3})+|[1-9]\d?([.,]\d\d)+[.,]\d{3}")  # the last as in India: 1,20,000


@dataclass(frozen=True)
class Amount:
    decimal: Decimal
    lengths: ClassVar[Lengths] = ((1, LONGEST),)
    spelling: ClassVar[dict[str, str]] = {
        mark: mark for mark in ("-", ".", ",", "/", ":", "(", ")", " ", A_RULE, *FRACTIONS)
    } | {SYMBOLS[MARK]: A_RULE}  # as in 991=20

    def value(self, written: str) -> str | None:
        """Brackets make it negative, and a space before its last two digits may be its only decimal mark."""
        written = re.sub(r"^([^.,]*\d) (\d\d)$", r"\1.\2", in_decimals(with_cents(written)).strip()).replace(" ", "")
        sign, whole, fraction = self._parts(written) or ("", "?", "")
        if not _GROUPED.fullmatch(whole) or len(fraction) > (3 if whole else 2):
            return None
        return f"{sign}{digits_of(whole).lstrip('0') or '0'}.{fraction:0<2}"

    def _parts(self, written: str) -> tuple[str, str, str] | None:
        """Returns its sign, and what stands before the decimal mark and after it."""
        found = _AMOUNT.fullmatch(re.sub(r"([.,])\1+", r"\1", re.sub(r"^\((.*)\)$", r"-\1", written)))
        # Strokes on both sides only guard the amount against additions.
        return found and ("" if found["closing"].strip(".,") else found["sign"], *self._parted(found["body"]))

    def _parted(self, body: str) -> tuple[str, str]:
        """What stands before the decimal mark, and after it."""
        marks = re.findall("[.,]", body)
        if not marks:
            return body, ""
        whole, _, last = body.rpartition(marks[-1])
        if len(last) == 3 and _GROUPED.fullmatch(body):
            is_decimal = marks[-1] == {"point": ".", "comma": ","}[self.decimal] and marks[-1] not in marks[:-1]
            if not is_decimal:
                return body, ""
        return whole, last


@dataclass(frozen=True)
class Quantity(Amount):
    """A signed decimal, which is `field=number`. It keeps as many decimals as were written."""

    decimals: int | None = None

    def value(self, written: str) -> str | None:
        """With `decimals`, a mark that is missing is put in. A space parts groups of three, or stands for the mark."""
        written = with_cents(written) if self.decimals == 2 else " ".join(written.replace(A_RULE, " ").split())
        written = in_decimals(written)
        if " " in written:
            written = re.sub(r"(?<=\d) (?=\d{3}(?!\d))|(?<!\d) | (?!\d)", "", written)
        if not (parts := self._parts(written.replace(" ", "." if self.decimals else "?"))):
            return None
        sign, whole, fraction = parts
        if self.decimals == 3 and not fraction and len(whole) > 3 and whole[-4] in ".,":
            whole, fraction = whole[:-4], whole[-3:]
        elif self.decimals and not fraction and whole.isdigit():
            whole, fraction = whole[: -self.decimals], whole[-self.decimals :].zfill(self.decimals)
        elif self.decimals == 0 and len(fraction) == 3 and whole.strip("0"):
            whole, fraction = f"{whole},{fraction}", ""
        if not _GROUPED.fullmatch(whole) or self.decimals not in (None, len(fraction)):
            return None
        digits = digits_of(whole).lstrip("0") or "0"
        return (sign if (digits + fraction).strip("0") else "") + (f"{digits}.{fraction}" if fraction else digits)


@dataclass(frozen=True)
class Pattern:
    text: str

    @cached_property
    def lengths(self) -> Lengths:
        length = len(re.findall(r"[#\d]", self.text))
        return ((length, length),)

    @cached_property
    def _expression(self) -> re.Pattern[str]:
        groups = [group.replace("#", r"\d") for group in re.findall(r"[#\d]+", self.text)]
        return re.compile(r"\D*".join(["", *groups, ""]))

    def value(self, written: str) -> str | None:
        return digits_of(written) if self._expression.fullmatch(written) else None


def value_format(query: Query, bounds: tuple[Any, Any]) -> Date | Amount | None:
    """Returns the format that gives a reading its `value`, for the fields that have one."""
    if query.field == "number":
        return Quantity(query.decimal or "point", query.decimals)
    if query.field == "amount":
        return Amount(query.decimal or "point")
    return Date(query.order or "mdy", bounds) if query.field == "date" else None
