"""What a person typed, checked by the constraints and the rules that the cell was read with."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from ...controller import Dictionary, Query, QueryError
from ...controller.rules.constraints import Constraints, quantity_of
from ...controller.rules.relations import Relation, parse_rule
from ...controller.rules.zips import place_of
from .layout import Layout
from .records import CellRecord, PageRecord, in_words

_TYPED = re.compile(r"([-.,/:() 0-9]*[0-9][-.,/:() 0-9]*)?")
_SPACED_AMOUNT = re.compile(r"\D*\d+( \d{3})*( \d\d|[.,]\d*)?\D*")
NOT_TYPABLE = "Type digits, with - . , / : or spaces if it has them; or nothing, if there is no number."


def tidied(typed: str) -> str:
    """Raises a QueryError for what can be no number at all."""
    written = " ".join(unicodedata.normalize("NFKC", typed).replace("\N{MINUS SIGN}", "-").split())
    if not _TYPED.fullmatch(written):
        raise QueryError(NOT_TYPABLE)
    return written


class Checker:
    def __init__(self, layout: Layout, codes: Mapping[str, str] | None) -> None:
        """`codes` has those of each dictionary, a line each. A server's are not known, and go unchecked."""
        self.layout, self._codes = layout, codes or {}
        self._constraints = lru_cache(None)(self._constraints_of)

    def _constraints_of(self, form: str, options: tuple[tuple[str, Any], ...]) -> Constraints:
        params = {"field": "digits"} | dict(options)
        name = params.pop("dictionary", "")
        codes = self._codes.get(f"{form}/{name}") or self._codes.get(name)
        query = Query.from_params(params | ({"dictionary": name} if codes else {}))
        return Constraints.of(query, {name: Dictionary(codes.split())} if codes else {})

    def checked(self, record: PageRecord, cell: CellRecord, written: str) -> CellRecord:
        """Returns the cell as it is if it holds this. It is accepted unless that breaks a constraint."""
        options = self.layout.options(record, cell)
        constraints = self._constraints(
            record.form or "", tuple((k, v) for k, v in options.items() if isinstance(v, str))
        )
        if options.get("field") == "date":
            written = re.sub(r"(?<=\d) (?=\d)", "/", written)
        is_oddly_spaced = constraints.is_signed and " " in written and not _SPACED_AMOUNT.fullmatch(written)
        written = written if constraints.is_signed else written.replace(" ", "")
        text, value, reason, _ = constraints.meaning_of(constraints.spelt(written))
        if not text and (options.get("optional") or cell.holds):
            reason = None
        elif is_oddly_spaced:
            value, reason = None, "bad_format"
        place = place_of(text) if constraints.zips and not reason else None
        return cell._replace(
            text=text,
            written=written,
            value=value,
            accepted=not reason,
            confidence=None,
            reason=reason,
            place=in_words(place),
            town=cell.town if text == cell.text else None,
            holds=cell.holds and ("number" if text else "nothing" if cell.holds == "number" else cell.holds),
        )

    def relations(self, record: PageRecord) -> list[Relation]:
        names = [cell.name for cell in record.cells] if record.rules else []
        dates = [c.name for c in record.cells if names and self.layout.options(record, c).get("field") == "date"]
        return [_parsed(rule, tuple(name for name in names if name in rule), tuple(dates)) for rule, _ in record.rules]

    def with_rules_checked(self, record: PageRecord) -> PageRecord:
        cells, results = {cell.name: cell for cell in record.cells}, []
        for rule in self.relations(record):
            own = [cells[name] for name in rule.names]
            if any(cell.reason == "bad_format" for cell in own):
                results.append((rule.text, False))
            elif rule.is_of_dates and not all(cell.text for cell in own):
                results.append((rule.text, True))
            else:
                results.append((rule.text, bool(rule.holds({c.name: quantity_of(c.value or c.text) for c in own}))))
        return record._replace(rules=results)


_parsed = lru_cache(256)(parse_rule)


def problem_of(cell: CellRecord, options: Mapping[str, Any]) -> str | None:
    """Returns a sentence on the constraint that it breaks."""
    field, pattern = options.get("field"), options.get("pattern")
    order = "/".join({"m": "month", "d": "day", "y": "year"}[part] for part in options.get("order", "mdy"))
    places = f" with {options['decimals']} decimals" if "decimals" in options else ""
    format = (
        f"of the form {pattern}" if pattern else f"a date as {order}" if field == "date" else f"a valid {field}{places}"
    )
    lengths = "5 or 9" if field == "zip" else options.get("length", "another number of").replace(",", " or ")
    listed = f"in the list {options['dictionary']}" if "dictionary" in options else "an active ZIP code"
    bounds = " and ".join(
        f"at {word} {options[name]}" for name, word in (("min", "least"), ("max", "most")) if name in options
    )
    return {
        "wrong_length": f"This has {len(cell.text)} digits, and the field has {lengths}.",
        "not_in_dictionary": f"This is not {listed}" + (f" of {options['state']}." if "state" in options else "."),
        "bad_checksum": "Its check digit does not fit.",
        "bad_format": f"This is not {format}.",
        "out_of_range": f"The field must be {bounds}.",
    }.get(cell.reason or "")
