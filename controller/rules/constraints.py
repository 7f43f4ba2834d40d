"""What a legal string is, in a form that can steer a search while a string is still being read."""

import datetime
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from ...imaging.once import once
from ...models.alphabet import DIGITS, SEPARATORS
from ..dictionary import Dictionary
from ..errors import QueryError
from ..query import LONGEST, Checksum, Lengths, Query, bound_of
from ..reading import Reason
from .checksums import SCHEMES, passes
from .formats import BREAK, Amount, Date, Format, Pattern, digits_of, value_format
from .zips import zip_dictionary

# How much likelier, before looking, a legal string is than a similar one that breaks a constraint. The limit is what
# keeps constraints to doubtful digits: they cannot overrule a digit, or drop one, against longer odds than this.
STRONGEST_PULL = 100.0
LENGTH_PULL = 25.0
DIGITS_PULL = 3.0  # over no digits at all
CENTS_PULL = 6.0  # of an amount with cents; the networks expect a point at any one gap far less often
MISWRITTEN = 0.1  # the share of strings allowed for that are in no list, or fail their checksum
_DECIMALS = re.compile(r"[.,](\d{1,2})\D*$")  # three digits after a mark are more often thousands


class Meaning(NamedTuple):
    """What a spelling stands for. Two spellings with the same meaning are one reading."""

    text: str  # its digits
    value: str | None = None  # of a date, an amount or a number
    broken: Reason | None = None
    decimals: int = 0  # how many digits follow a decimal mark, where that matters


@dataclass(frozen=True)
class Constraints:
    lengths: Lengths | None = None
    zips: Dictionary | None = None  # the first five digits
    dictionary: Dictionary | None = None  # the whole string
    checksum: Checksum | None = None
    meaning: Date | Amount | None = None
    pattern: Pattern | None = None
    bounds: tuple[Any, Any] = None, None  # the least and the greatest value

    @classmethod
    def of(cls, query: Query, dictionaries: Mapping[str, Dictionary]) -> "Constraints":
        if query.dictionary is not None and query.dictionary not in dictionaries:
            known = f"The dictionaries are: {', '.join(sorted(dictionaries))}" if dictionaries else "None is loaded"
            raise QueryError(
                f"There is no dictionary {query.dictionary!r}. {known}; add one with --dictionary NAME=FILE."
            )
        lengths, zips = query.length, None
        if query.field == "zip":
            lengths, zips = _zip_lengths(lengths), zip_dictionary(query.state)
        low, high = (None if text is None else bound_of(str(text), query.field) for text in (query.min, query.max))
        meaning = value_format(query, (low, high))
        pattern = None if query.pattern is None else Pattern(query.pattern)
        if query.checksum and not pattern:
            lengths = lengths or SCHEMES[query.checksum].lengths
        if format := pattern or meaning:
            lengths = lengths or format.lengths
        dictionary = None if query.dictionary is None else dictionaries[query.dictionary]
        return cls(lengths, zips, dictionary, query.checksum, meaning, pattern, (low, high))

    @once
    def formats(self) -> list[Format]:
        """Where there is one, the strings that are judged here hold their separators too."""
        return [format for format in (self.meaning, self.pattern) if format]

    @once
    def spelling(self) -> dict[str, str]:
        """Maps each symbol that can change a number's meaning to what the decoder spells for it."""
        marks = dict.fromkeys(".,", ".") if self.is_free else dict.fromkeys(SEPARATORS, ".") if self.zips else {}
        if self.formats:
            marks = self.meaning.spelling if self.meaning else dict.fromkeys(SEPARATORS, BREAK)
        return marks | {digit: digit for digit in DIGITS}

    @property
    def kept_marks(self) -> str:
        """Returns the marks that make a string another kind of thing, such as a time, and so may not be dropped."""
        return "." if self.zips else ":/" if self.is_signed else ""

    @once
    def is_free(self) -> bool:
        return not (self.lengths or self.zips or self.dictionary or self.checksum or self.formats)

    @property
    def is_a_code(self) -> bool:
        """Returns whether the number wanted could be the postcode of an address."""
        return not (self.is_free or self.meaning)

    @property
    def is_signed(self) -> bool:
        return isinstance(self.meaning, Amount)

    @property
    def has_cents(self) -> bool:
        return type(self.meaning) is Amount

    @property
    def caption(self) -> str | None:
        """Returns the kind of caption that the number wanted would have on a form."""
        return "zip" if self.zips else {Date: "date", Amount: "amount"}.get(type(self.meaning))

    @once
    def shortest(self) -> int:
        """Returns the fewest digits that a legal string has."""
        return max(min(self.lengths or [(1, 1)])[0], min(self.dictionary.lengths) if self.dictionary else 1)

    def allows_length(self, length: int) -> bool:
        return self.lengths is None or self.can_reach(length, 0)

    def is_near_length(self, length: int) -> bool:
        """Could a legal string be misread to this length?"""
        near = range(length - 1, length + 2)
        return any(self.allows_length(n) and (not self.dictionary or n in self.dictionary.lengths) for n in near)

    def can_reach(self, length: int, room: int) -> bool:
        """Could a string of `length` digits become long enough with at most `room` more, and not be too long?"""
        return any(low - room <= length <= high for low, high in self.lengths or ((1, LONGEST),))

    @once
    def digits_lacking(self) -> Callable[[str], float]:
        """Returns the automaton that steers a search: from a prefix to the fewest digits that could make it legal.

        A state is worked out when it is first reached, since a pattern or a long list has far too many to list.
        """
        return cache(replace(self)._digits_lacking)  # of a copy, so that this object is freed without the collector

    def _digits_lacking(self, spelling: str) -> float:
        text = digits_of(spelling)
        if (self.zips and len(text) <= 5 and not self.zips.has_prefix(text)) or (
            self.dictionary and not self.dictionary.has_prefix(text)
        ):
            return math.inf
        lengths = self.lengths or ((1, LONGEST),)
        return min([max(0, low - len(text)) for low, high in lengths if len(text) <= high], default=math.inf)

    @once
    def meaning_of(self) -> Callable[[str], Meaning]:
        """Both lattices of a number, and the cells of a table, ask about the same spellings again and again."""
        return cache(replace(self)._meaning_of)

    def _meaning_of(self, spelling: str) -> Meaning:
        text = digits_of(spelling)
        if not text:
            return Meaning("", None, "no_digits")
        decimals = decimals_of(spelling) if text != spelling and not self.zips else 0
        values = [format.value(spelling) for format in self.formats]
        if None in values or (self.zips and not values and "." in spelling.lstrip(".")[: min(5, len(text))]):
            return Meaning(text, None, "bad_format")
        if broken := self._broken_by_digits(text):
            return Meaning(text, None, broken)
        if self.meaning and values[0]:
            broken = None if self._is_in_range(values[0]) else "out_of_range"
            return Meaning(text, values[0], broken, 2 * (self.has_cents and decimals == 2))
        return Meaning(text, None, None, decimals)

    def spelt(self, written: str) -> str:
        """Returns what the decoder would spell for this writing."""
        return "".join([self.spelling.get(symbol, "") for symbol in written])

    def prior(self, meaning: Meaning) -> float:
        """Returns the prior odds of a string against a legal one."""
        if meaning.broken:
            return 1 / self.pull(meaning.broken, len(meaning.text))
        return CENTS_PULL if meaning.decimals == 2 and self.meaning else 1.0

    def _is_in_range(self, text: str) -> bool:
        if self.bounds == (None, None):
            return True
        (low, high), value = self.bounds, quantity_of(text)
        return (low is None or low <= value) and (high is None or value <= high)

    def _broken_by_digits(self, text: str) -> Reason | None:
        if not self.allows_length(len(text)):
            return "wrong_length"
        is_no_zip = self.zips and (text[:5] not in self.zips or text[5:] == "0000")
        if is_no_zip or (self.dictionary and text not in self.dictionary):
            return "not_in_dictionary"
        return "bad_checksum" if self.checksum and not passes(self.checksum, text) else None

    def pull(self, reason: Reason, length: int) -> float:
        """The prior odds of a legal string against one of this length that fails for this reason."""
        if reason in ("no_digits", "wrong_length", "bad_format", "out_of_range"):
            return DIGITS_PULL if self.is_free else LENGTH_PULL
        density = SCHEMES[self.checksum].density if self.checksum else 1.0
        if self.zips:
            density *= len(self.zips) / 10**5
        if self.dictionary:
            density *= min(1.0, len(self.dictionary) / 10.0 ** min(length, 30))
        return min(STRONGEST_PULL, (1 - MISWRITTEN) / MISWRITTEN / density)


def decimals_of(written: str) -> int:
    return len(found[1]) if (found := _DECIMALS.search(written)) else 0


def quantity_of(value: str) -> Decimal | datetime.date:
    """Returns a reading's value, or its digits, as something that can be compared and added. A tick counts as 1."""
    if value in ("true", "false"):
        return Decimal(value == "true")
    return datetime.date.fromisoformat(value) if "-" in value[1:] else Decimal(value or 0)


def _zip_lengths(asked: Lengths | None) -> Lengths:
    both = (5, 5), (9, 9)
    return both if asked is None else tuple(n for n in both if Constraints(asked).allows_length(n[0]))
