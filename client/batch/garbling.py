"""What a spreadsheet does to names, numbers and dates when it saves them, told from what a person changed."""

import re

from ...tables.names import CODE_PAGES
from .saved import number_of
from .workbooks import EXACT_DIGITS, as_cell

_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?: 0?0:00.*)?")


def garblings(name: str) -> list[str]:
    """Returns every name that a spreadsheet may have made of this one, which comes first."""
    names = [name, as_cell(name), name.strip(), name.lstrip("0") if name.isdigit() else name]
    for page in () if name.isascii() else CODE_PAGES:
        names += name.encode(page, "replace").decode("cp1252", "surrogateescape"), name.encode().decode(page, "replace")
        names.append(name.encode().decode("cp1252", "surrogateescape"))
    return list(dict.fromkeys(names))


def is_same_value(saved: str, ours: str) -> bool:
    """Returns whether a spreadsheet could have made `saved` of our text, which is digits, a decimal or an ISO date."""
    if saved == ours or not (saved and ours):
        return saved == ours
    if re.fullmatch(r"\d{4}-\d\d-\d\d", ours):
        return ours[2:] in [date[-8:] for date in dates_in(saved)] and (
            ours in dates_in(saved) or not re.search(r"\d{4}", saved)
        )
    if saved.isdigit() and ours.isdigit() and len(saved) <= EXACT_DIGITS:
        return ours.endswith(saved) and not ours.removesuffix(saved).strip("0")
    if not re.fullmatch(r"-?\d*\.?\d+", ours):
        return False
    if rounded := re.fullmatch(r"(-?\d)(?:[.,](\d+))?[eE]\+?(\d{1,3})", saved):
        precision = 10.0 ** (int(rounded[3]) - len(rounded[2] or "")) / 2
        return abs((number_of(saved) or 0) - float(ours)) <= max(precision, abs(float(ours)) * 1e-14)
    numbers = number_of(saved), number_of(saved.replace(",", "")) if "." in saved else None
    return any(each is not None and abs(each - float(ours)) <= abs(float(ours)) * 1e-14 for each in numbers)


def is_same_writing(saved: str, ours: str) -> bool:
    """A spreadsheet takes 3/4 for a date and 1,200 for a number. A person who corrects it keeps its separators."""
    if saved == ours or is_same_value(saved, ours):
        return True
    if not (saved and ours) or ours.isdigit():
        return False
    parts, own = ([part.lstrip("0")[-2:] for part in re.findall(r"\d+", text)] for text in (saved, ours))
    if re.search("[-/:]", ours[1:]) or ours.count(".") > 1:  # it may have become a date or a time
        return not re.fullmatch(r"[-.,/:\d]+", saved) or set(own) <= set(parts)
    return re.sub(r"\D", "", saved).strip("0") == re.sub(r"\D", "", ours).strip("0") and (
        re.sub(r"\d", "", saved) != re.sub(r"\d", "", ours) or number_of(saved) == number_of(ours)
    )


def dates_in(saved: str) -> list[str]:
    """Returns the ISO dates that it could mean. A year of two digits stays so."""
    if not (found := _DATE.fullmatch(saved)):
        return []
    a, b, c = found[1], found[3], found[4]
    orders = [(a, b, c)] if len(a) == 4 else [(c, a, b), (c, b, a)]
    return [f"{year:0>2}-{month:0>2}-{day:0>2}" for year, month, day in orders]
