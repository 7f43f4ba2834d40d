"""What a person typed, checked by the constraints that the cell was read with."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from ..controller import Dictionary, Query, QueryError, ZipscanError
from ..controller.forms.definition import FormField
from ..controller.rules.constraints import Constraints, decimals_of
from ..controller.rules.formats import in_decimals
from ..controller.rules.zips import place_of
from ..spreadsheets.cells import TRUTHS
from .errors import Say
from .records import Cell, Record, in_words
from .setup import Setup

_NUMBER = re.compile(r"([-.,/:() 0-9]*[0-9][-.,/:() 0-9]*)?")
_SPACED_AMOUNT = re.compile(r"\D*\d+( \d{3})*( \d\d|[.,]\d*)?\D*")
DictionaryFiles = Mapping[str, Sequence[str]]  # the path and the fingerprint of each; a form's own is under form/name


class Checker:
    def __init__(self, setup: Setup, dictionaries: DictionaryFiles, say: Say) -> None:
        self._setup, self._files, self._say = setup, dictionaries, say
        self._constraints = cache(self._constraints_of)

    def checked(self, record: Record, cell: Cell, typed: str) -> Cell:
        """Returns the cell as it is if it holds this. It is accepted unless that breaks a constraint.

        What the field cannot hold at all raises a QueryError.
        """
        field = self._setup.field_of(record, cell.key)
        empty = Cell(cell.key, accepted=True, corners=cell.corners, outline=cell.outline, holds=cell.holds)
        if field.kind == "text" or (cell.holds == "other" and re.search(r"[^\W\d]", typed)):
            return empty._replace(words=typed.strip() or None)
        if field.kind == "number":
            checked = _number(empty, typed, field, self._constraints(record.form or "", field.query))
            town = cell.town if checked.text == cell.text else None
            return checked._replace(town=town, picture=cell.picture, words=None if checked.text else cell.words)
        value = _tick(typed) if field.kind == "tick" else _choice(typed, field)
        return (
            empty._replace(value=value)
            if value or field.optional
            else empty._replace(accepted=False, reason="no_digits")
        )

    def _constraints_of(self, form: str, query: Query) -> Constraints:
        if name := query.dictionary:
            path, fingerprint = self._files.get(f"{form}/{name}") or self._files.get(name) or ("", "")
            try:
                if (codes := Dictionary.load(path)).fingerprint == fingerprint:
                    return Constraints.of(query, {name: codes})
            except ZipscanError:
                pass
            self._say(f"the list {path or name} is not at hand as it was, so corrections are not checked against it")
        return Constraints.of(replace(query, dictionary=None), {})


def _number(cell: Cell, typed: str, field: FormField, constraints: Constraints) -> Cell:
    written = " ".join(unicodedata.normalize("NFKC", in_decimals(typed)).replace("\N{MINUS SIGN}", "-").split())
    if not _NUMBER.fullmatch(written):
        raise QueryError("Type digits only, with - . , / : or spaces if the number has them.")
    if field.query.field == "date":
        written = re.sub(r"(?<=\d) (?=\d)", "/", written)
    if not constraints.is_signed:
        written = written.replace(" ", "")
    is_a_zip = constraints.zips and not constraints.formats  # a person who keys one may group its digits
    spelt = constraints.spelt(re.sub("[-,/]", "", written) if is_a_zip else written)
    text, value, reason, _ = constraints.meaning_of(spelt)
    if not text and (field.optional or cell.holds):
        reason = None
    elif (" " in written and not _SPACED_AMOUNT.fullmatch(written)) or (
        written[:1] == "-" and not constraints.is_signed
    ):
        value, reason = None, "bad_format"
    if cell.holds:
        cell = cell._replace(holds="number" if text else "nothing" if cell.holds == "number" else cell.holds)
    place = place_of(text) if constraints.zips and not reason else None
    return cell._replace(
        text=text, written=written, value=value, accepted=not reason, reason=reason, place=in_words(place)
    )


def _tick(typed: str) -> str:
    if (truth := TRUTHS.get(typed.strip().lower() or "no")) is None:
        raise QueryError("Type y if it is marked, or n if it is not.")
    return str(truth).lower()


def _choice(typed: str, field: FormField) -> str | None:
    """Each option may be given by the start of its name, in any case."""
    chosen = set()
    for part in filter(None, map(str.strip, typed.split("|"))):
        fitting = [name for name in field.choices if name.casefold().startswith(part.casefold())]
        same = [name for name in fitting if name == part] or [name for name in fitting if len(name) == len(part)]
        if len(same or fitting) != 1:
            raise QueryError(f"Type one of {', '.join(field.choices)}.")
        chosen.update(same or fitting)
    if len(chosen) > 1 and not field.several:
        raise QueryError("This field takes one option only.")
    return "|".join(name for name in field.choices if name in chosen) or None


def typed_as(cell: Cell, field: FormField) -> str:
    """Returns what a person would type for the cell as it is."""
    return {"number": cell.written, "text": cell.words}.get(field.kind, cell.value) or ""


def says_the_same(reading: Cell, answer: Cell) -> bool:
    """Returns whether they have the same value, or else the same digits with a decimal mark in the same place."""
    if reading.value or answer.value:
        return reading.value == answer.value
    if not (reading.text or answer.text):
        return reading.words == answer.words
    return reading.text == answer.text and decimals_of(reading.written) == decimals_of(answer.written)


def expected_of(field: FormField) -> str:
    """Returns what the field holds, in a few words for a prompt."""
    query = field.query
    if field.kind != "number":
        return {"tick": "a tick, y or n", "text": "text"}.get(field.kind, "choices" if field.several else "one choice")
    order = "/".join({"m": "month", "d": "day", "y": "year"}[part] for part in query.order or "mdy")
    lengths = query.params().get("length", "any").replace(",", " or ").replace("-", " to ")
    kind = {
        "zip": "a US ZIP code",
        "digits": f"digits of the form {query.pattern}" if query.pattern else f"{lengths} digits",
        "date": f"a date as {order}",
        "amount": "an amount",
        "number": "a number"
        + (f" with {query.decimals} decimal{'s' * (query.decimals != 1)}" if query.decimals else ""),
    }
    return kind[query.field]


def problem_of(cell: Cell, field: FormField) -> str | None:
    """Returns a sentence on the constraint that the cell breaks."""
    query = field.query
    lengths = "5 or 9" if query.field == "zip" else query.params().get("length", "another number").replace(",", " or ")
    listed = f"in the list {query.dictionary}" if query.dictionary else "an active ZIP code"
    bounds = [f"at {word} {bound}" for word, bound in (("least", query.min), ("most", query.max)) if bound]
    return {
        "wrong_length": f"This has {len(cell.text)} digits, and the field has {lengths}.",
        "not_in_dictionary": f"This is not {listed}" + (f" of {query.state}." if query.state else "."),
        "bad_checksum": "Its check digit does not fit.",
        "bad_format": f"This is not {expected_of(field)}.",
        "out_of_range": f"The field must be {' and '.join(bounds)}.",
    }.get(cell.reason or "")
