"""An xlsx cell's value and its number format -> the digits that the spreadsheet shows."""

import operator
import re
from decimal import ROUND_HALF_UP, Decimal

EXACT_BELOW = 1e15  # Excel keeps fifteen digits, so any further ones are not the user's
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?[0-9.]+)\]")
_COMPARE = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|.', re.IGNORECASE | re.DOTALL)
_CURRENCY = re.compile(r"[$¢-¥₠-₿]|\b(kr|zł|Kč|Ft|Fr|Rs|[A-Z]{3})\b")
_YES = "true yes y x wahr vrai verdadero verdadeiro vero waar sant sand sann tosi prawda pravda igaz doğru истина 1"
_NO = "false no n falsch faux falso onwaar falskt falsk usann epätosi fałsz nepravda hamis yanliş ложь 0"
TRUTHS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)  # as spreadsheets and people spell them


class Numeric(str):
    """A cell that a spreadsheet holds as a number, so that it may have lost leading zeros."""

    __slots__ = ()


class Whole(Numeric):
    """A whole number that is shown with decimals. It is an amount if others in its column have real ones."""

    shown: str


def shown(value: object, number_format: str | None) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if abs(value) >= EXACT_BELOW:
        return f"{value:.2E}"
    number, tokens = Decimal(f"{value:.15g}"), _section(value, number_format or "")
    plain, marks = Numeric(format(number.normalize(), "f")), "".join(token for token in tokens if len(token) == 1)
    if not re.search("[0#?]", marks) or re.search("[Ee][-+]|[?#] ?/", marks):  # general, scientific or a fraction
        return plain
    whole, _, decimals = marks.partition(".")
    number *= 100 ** marks.count("%")
    places = Decimal(1).scaleb(-len(re.findall("[0#?]", decimals)))
    digits, _, fraction = format(abs(number).quantize(places, ROUND_HALF_UP), "f").partition(".")
    fraction = fraction.rstrip("0").ljust(decimals.count("0"), "0")
    fixed = [re.sub(r"\D", "", token) for token in tokens if token[0] in '"\\']
    padded = digits.zfill(len(re.sub(r"^[^0]*|[^0#?]", "", whole)))
    if any(fixed):  # such as "0"0000
        return _with_fixed_digits(tokens, padded + fraction)
    text = "-" * (value < 0) + padded + f".{fraction}" * bool(fraction)
    is_money = any(_CURRENCY.search(re.sub(r"^\[\$(-.*)?", "", token)) for token in tokens)
    if fraction and not int(fraction) and not is_money:
        cell = Whole(plain)
        cell.shown = text
        return cell
    return text if is_money or fraction or whole.count("0") > 1 else Numeric(text)


def with_amounts(rows: list[list[str]]) -> None:
    """12.00 is 1200 beside 12.50, and a code that was given decimals by mistake where all are whole."""
    amounts = {i for cells in rows for i, cell in enumerate(cells) if re.fullmatch(r"[0-9]+\.[0-9]+", cell)}
    for cells in rows:
        cells[:] = [cell.shown if i in amounts and isinstance(cell, Whole) else cell for i, cell in enumerate(cells)]


def _section(value: float, number_format: str) -> list[str]:
    """The part of the format that applies to this value."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    for section in sections:
        condition = next(filter(None, map(_CONDITION.fullmatch, section)), None)
        if not condition or _COMPARE[condition[1]](value, float(condition[2])):
            return section
    return []


def _with_fixed_digits(tokens: list[str], digits: str) -> str:
    places = [i for i, token in enumerate(tokens) if token in "0#?"]
    parts = [re.sub(r"\D", "", token) if token[0] in '"\\' else "" for token in tokens]
    for place in reversed(places):
        parts[place], digits = (digits, "") if place == places[0] else (digits[-1:], digits[:-1])
    return "".join(parts)
