"""A rule across fields, such as `first + second == valid`. It is parsed, and never evaluated as Python."""

import datetime
import math
import operator
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import MAX_PREC, Decimal, localcontext
from typing import Any

from ..errors import FormError
from ..reading import CellKey

LONGEST_RULE, DEEPEST = 20_000, 30  # characters, and brackets within brackets
COMPARISONS = {"==": operator.eq, "<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}
_TOKEN = (
    r"""\s*(?:(?P<quote>["'`])(?P<quoted>.+?)(?P=quote)|(?P<date>\d{4}-\d\d-\d\d)(?!\w)|(?P<name>%s)(?!\w)"""
    r"|(?P<number>[0-9]+(?:\.[0-9]+)?)(?!\w)|(?P<word>\w+)|(?P<sign>[=<>!]=|\S))"
)
Values = Mapping[CellKey, Any]  # a Decimal or a date for each cell; or an array of them, to try many at once
_Term = Callable[[Values], Any]


@dataclass(frozen=True)
class Relation:
    text: str
    keys: tuple[CellKey, ...]  # of its cells
    comparison: str
    test: _Term
    is_of_dates: bool = False

    def holds(self, values: Values) -> Any:
        with localcontext(prec=MAX_PREC):
            return self.test(values)

    def in_row(self, row: int, columns: Collection[str]) -> "Relation":
        """Returns the rule for one row of a form's table. Its fields that are no columns stay as they are."""
        own = {key: key._replace(row=row) if key.field in columns else key for key in self.keys}
        test = self.test
        return replace(self, keys=tuple(own.values()), test=lambda values: test({k: values[own[k]] for k in own}))


def sum_rule(keys: Sequence[CellKey]) -> Relation:
    """Returns the rule that the last of a table's cells is the sum of the others."""
    *terms, total = (f"r{key.row}c{key.column}" for key in keys)
    text = f"{' + '.join(terms)} == {total}"
    return Relation(text, tuple(keys), "==", lambda values: sum(values[key] for key in keys[:-1]) == values[keys[-1]])


def parse_rule(text: str, fields: Collection[str], dates: Collection[str] = ()) -> Relation:
    """`dates` are the fields that hold one. A name may have spaces or hyphens, and may stand in quotes."""
    try:
        if len(text) > LONGEST_RULE:
            raise FormError(f"it is longer than {LONGEST_RULE:,} characters.")
        return _Parser(text, fields, dates).relation()
    except FormError as error:
        raise FormError(f"rule {text[:200]!r}: {error}") from None


class _Parser:
    def __init__(self, text: str, fields: Collection[str], dates: Collection[str]) -> None:
        self._text, self._fields, self._dates, self._names = text, fields, dates, list[str]()
        words = sorted((name for name in fields if name in text and not name.isdigit()), key=len, reverse=True)
        found = re.finditer(_TOKEN % ("|".join(map(re.escape, words)) or "(?!)"), text)
        self._tokens = [(str(each.lastgroup), each[each.lastgroup or 0]) for each in found][::-1]

    def relation(self) -> Relation:
        dated = [kind == "date" or text in self._dates for kind, text in self._tokens]
        if any(dated) and dated != [True, False, True]:
            name = self._tokens[dated.index(True)][1]
            raise FormError(f"{name!r} is a date, and a date can only be compared with another date.")
        left = self._sum(0)
        if not (comparison := self._take(*COMPARISONS)):
            raise self._expected("one of == <= < >= >, or + - *")
        right = self._sum(0)
        if self._tokens:
            raise self._expected("its end, as a rule makes one comparison,")
        if not self._names:
            raise FormError("it names no field.")
        keys, compare = tuple(map(CellKey, dict.fromkeys(self._names))), COMPARISONS[comparison]
        return Relation(self._text, keys, comparison, lambda values: compare(left(values), right(values)), any(dated))

    def _take(self, *signs: str) -> str:
        is_next = self._tokens and self._tokens[-1][0] == "sign" and self._tokens[-1][1] in signs
        return self._tokens.pop()[1] if is_next else ""

    def _expected(self, what: str) -> FormError:
        return FormError(f"{what} is expected " + (f"at {self._tokens[-1][1]!r}." if self._tokens else "at its end."))

    def _sum(self, depth: int) -> _Term:
        added, taken = list[_Term](), list[_Term]()
        sign = self._take("+", "-") or "+"
        while sign:
            (added if sign == "+" else taken).append(self._product(depth))
            sign = self._take("+", "-")
        if len(added) == 1 and not taken:
            return added[0]
        return lambda values: sum(term(values) for term in added) - sum(term(values) for term in taken)

    def _product(self, depth: int) -> _Term:
        factors = [self._factor(depth)]
        while self._take("*", "\N{MULTIPLICATION SIGN}"):
            factors.append(self._factor(depth))
        return factors[0] if len(factors) == 1 else lambda values: math.prod(factor(values) for factor in factors)

    def _factor(self, depth: int) -> _Term:
        if self._take("("):
            if depth == DEEPEST:
                raise FormError(f"it has more than {DEEPEST} brackets within one another.")
            inner = self._sum(depth + 1)
            if not self._take(")"):
                raise self._expected("a closing bracket")
            return inner
        if not self._tokens or self._tokens[-1][0] == "sign":
            raise self._expected("a field or a number")
        kind, text = self._tokens.pop()
        if kind == "number" and text in self._fields:
            raise FormError(f"{text} could be the field or the number. Write '{text}' for the field, or {text}.0.")
        if kind in ("number", "date"):
            constant = _constant(kind, text)
            return lambda values: constant
        if text not in self._fields:
            raise FormError(f"there is no field {text!r}. The fields are {', '.join(self._fields)}.")
        self._names.append(text)
        return operator.itemgetter(CellKey(text))


def _constant(kind: str, text: str) -> Decimal | datetime.date:
    try:
        return Decimal(text) if kind == "number" else datetime.date.fromisoformat(text)
    except ValueError:
        raise FormError(f"{text} is no date.") from None
