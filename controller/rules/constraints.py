"""What a legal string is, in a form that can steer a search while a string is still being read."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...imaging.once import once
from ..dictionary import Dictionary
from ..errors import QueryError
from ..query import LONGEST, Checksum, Lengths, Query
from ..reading import Reason
from .checksums import RULES, passes
from .formats import Amount, Date, Format, Pattern, digits_of, meaning_of
from .zips import zip_dictionary

# How much likelier, before looking, a legal string is than a similar one that breaks a constraint. The limit is what
# keeps constraints to doubtful digits: they cannot overrule a digit, or drop one, against longer odds than this.
STRONGEST_PULL = 100.0
LENGTH_PULL = 25.0
DIGITS_PULL = 3.0  # over no digits at all
MISWRITTEN = 0.1  # the share of strings allowed for that are in no list, or fail their checksum


@dataclass(frozen=True)
class Constraints:
    lengths: Lengths | None = None
    zips: Dictionary | None = None  # the first five digits
    dictionary: Dictionary | None = None  # the whole string
    checksum: Checksum | None = None
    meaning: Date | Amount | None = None
    pattern: Pattern | None = None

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
        meaning = meaning_of(query.field, query.order, query.decimal)
        pattern = None if query.pattern is None else Pattern(query.pattern)
        if format := pattern or meaning:
            lengths = lengths or format.lengths
        dictionary = None if query.dictionary is None else dictionaries[query.dictionary]
        return cls(lengths, zips, dictionary, query.checksum, meaning, pattern)

    @once
    def formats(self) -> list[Format]:
        """Where there is one, the strings that are judged here hold their separators too."""
        return [format for format in (self.meaning, self.pattern) if format]

    @property
    def is_free(self) -> bool:
        return not (self.lengths or self.zips or self.dictionary or self.checksum or self.formats)

    def allows_length(self, length: int) -> bool:
        return self.lengths is None or self.can_reach(length, 0)

    def is_near_length(self, length: int) -> bool:
        """Could a legal string be misread to this length?"""
        near = range(length - 1, length + 2)
        return any(self.allows_length(n) and (not self.dictionary or n in self.dictionary.lengths) for n in near)

    def can_reach(self, length: int, room: int) -> bool:
        """Could a string of `length` digits become long enough with at most `room` more, and not be too long?"""
        for low, high in self.lengths or ((1, LONGEST),):  # noqa: SIM110 - the search's inner loop
            if low - room <= length <= high:
                return True
        return False

    def can_become_legal(self, text: str, room: int) -> bool:
        """With at most `room` more digits."""
        if self.formats:
            text = digits_of(text)
        if not self.can_reach(len(text), room) or (self.zips and len(text) <= 5 and not self.zips.has_prefix(text)):
            return False
        return not self.dictionary or self.dictionary.has_prefix(text)

    def broken_by(self, text: str) -> Reason | None:
        if self.formats:
            written, text = text, digits_of(text)
            if text and any(format.value(written) is None for format in self.formats):
                return "bad_format"
        if not text:
            return "no_digits"
        if not self.allows_length(len(text)):
            return "wrong_length"
        if (self.zips and text[:5] not in self.zips) or (self.dictionary and text not in self.dictionary):
            return "not_in_dictionary"
        return "bad_checksum" if self.checksum and not passes(self.checksum, text) else None

    def pull(self, reason: Reason, length: int) -> float:
        """The prior odds of a legal string against one of this length that fails for this reason."""
        if reason in ("no_digits", "wrong_length", "bad_format"):
            return DIGITS_PULL if self.is_free else LENGTH_PULL
        density = RULES[self.checksum].density if self.checksum else 1.0
        if self.zips:
            density *= len(self.zips) / 10**5
        if self.dictionary:
            density *= min(1.0, len(self.dictionary) / 10.0 ** min(length, 30))
        return min(STRONGEST_PULL, (1 - MISWRITTEN) / MISWRITTEN / density)


def _zip_lengths(asked: Lengths | None) -> Lengths:
    both = (5, 5), (9, 9)
    return both if asked is None else tuple(n for n in both if Constraints(asked).allows_length(n[0]))
