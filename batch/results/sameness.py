"""Whether a saved cell is still ours: the same text, or the same number or date as a spreadsheet writes it."""

import re
from collections.abc import Iterable
from decimal import Decimal

from .saved import Exact, text_of, truth_of
from .workbooks import EXACT_DIGITS

ORDERS = "mdy", "dmy", "ymd"
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})(?:\2(\d{1,4}))?(?: 0?0:00.*)?")
_PLAIN = re.compile(r"-?\d*[.,]?\d+")
_GROUPED = re.compile(r"-?\d{1,3}(?:([.,' \xa0\u202f])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_ROUNDED = re.compile(r"-?\d(?:[.,](\d+))?[eE]\+?(\d{1,3})")
_TIME = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?(?: ?([AP])M)?")


def is_same(saved: object, ours: str, order: str, value: str | None = None) -> bool:
    """`order` is that of the spreadsheet's dates. `value` is what our text stands for, where that is known."""
    text = text_of(saved).strip()
    if text == ours.strip() or isinstance(saved, Exact) or not (text and ours):
        return text == ours.strip()
    if ours in ("true", "false"):
        return truth_of(text) == (ours == "true")
    return _is_same_number(text, ours, value) or _is_same_date(text, ours, order) or _is_same_time(text, ours)


def likeliest_order(pairs: Iterable[tuple[object, str]], usual: str) -> str:
    """Returns the order of day, month and year in which the most saved cells are the dates that we wrote."""
    dates = [(text, ours) for saved, ours in pairs if _DATE.fullmatch(ours) and (text := text_of(saved)) != ours]
    return max((usual, *ORDERS), key=lambda order: sum(_is_same_date(*pair, order) for pair in dates))


def date_parts(text: str, order: str) -> dict[str, str] | None:
    """Returns the parts y, m and d of a date. One that starts with a whole year has the ISO order."""
    if not (found := _DATE.fullmatch(text)):
        return None
    parts = [part for part in (found[1], found[3], found[4]) if part]
    order = "ymd" if len(parts[0]) == 4 else order if len(parts) == 3 else order.replace("y", "")
    return dict(zip(order, parts, strict=False))


def _is_same_number(saved: str, ours: str, value: str | None) -> bool:
    """A spreadsheet drops leading zeros, and never adds one. A mark before three digits could be either kind."""
    mine = _numbers(ours)
    mine = {Decimal(value)} & mine if value and _PLAIN.fullmatch(value) else set(sorted(mine, key=abs)[:1])
    if not mine or (saved.isdigit() and ours.isdigit() and len(saved) > len(ours)):
        return False
    (number,) = mine
    if rounded := _ROUNDED.fullmatch(saved):
        last_place = int(rounded[2]) - min(len(rounded[1] or ""), EXACT_DIGITS - 1)
        return abs(Decimal(saved.replace(",", ".")) - number) <= Decimal(10) ** last_place
    theirs = sorted(_numbers(saved), key=abs)
    if number.adjusted() >= EXACT_DIGITS and saved.endswith("0"):
        return any(abs(each - number) < Decimal(10) ** (number.adjusted() + 1 - EXACT_DIGITS) for each in theirs)
    return number in (theirs[:1] if ours.isdigit() and "," not in saved else theirs)


def _numbers(text: str) -> set[Decimal]:
    """Returns the numbers that it could be. Brackets make one negative."""
    text = re.sub(r"^\((.*)\)$", r"-\1", text)
    found = {Decimal(text.replace(",", "."))} if _PLAIN.fullmatch(text) else set()
    if grouped := _GROUPED.fullmatch(text):
        found.add(Decimal(text.replace(grouped[1], "").replace(",", ".")))
    return found


def _is_same_date(saved: str, ours: str, order: str) -> bool:
    """A spreadsheet may add the year or its century, take the century off, or spell the month."""
    if not (mine := date_parts(ours, order)):
        return False
    if re.fullmatch(r"[-/. \d]*[^\W\d]{3,4}[-/. \d]*", saved):
        return {int(part) % 100 for part in re.findall(r"\d+", saved)} <= {int(part) % 100 for part in mine.values()}
    theirs = date_parts(saved, order) or {}
    is_a_date = "y" in theirs or ("/" in saved and "/" in ours)
    return is_a_date and all(
        name in theirs and int(theirs[name][-max(2, len(part)) :]) == int(part[-max(2, len(theirs[name])) :])
        for name, part in mine.items()
    )


def _is_same_time(saved: str, ours: str) -> bool:
    def seconds(found: re.Match[str]) -> int:
        hours = int(found[1]) % 12 + 12 * (found[4] == "P") if found[4] else int(found[1])
        return 3600 * hours + 60 * int(found[2]) + int(found[3] or 0)

    theirs, mine = _TIME.fullmatch(saved), _TIME.fullmatch(ours)
    return bool(theirs and mine and seconds(theirs) == seconds(mine))
