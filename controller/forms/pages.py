"""The readings of a form's pages -> that of one copy."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from ..decision.verdict import barred, suspects
from ..jobs import cells_of
from ..reading import CellKey, FieldReading, FormReading, RuleResult
from ..rules.constraints import quantity_of
from ..rules.relations import Relation
from .definition import Definition
from .gathering import Leaf, gather

UNSURE_PAGES = "It is not certain that these pages belong together."


def form_reading(
    name: str,
    form: Definition,
    cells: Mapping[CellKey, FieldReading],
    rules: Iterable[RuleResult],
    pages: dict[int, int],
) -> FormReading:
    """`pages` has the file's number for each page of the sample that was found."""
    missing, rules = tuple(page for page in form.pages if page not in pages), tuple(rules)
    is_accepted = not missing and all(cell.accepted for cell in cells.values()) and all(rule.holds for rule in rules)
    fields = {field: cells[CellKey(field)] for field in form.fields}
    rows = tuple({column: cells[CellKey(column, row)] for column in form.columns} for row in range(1, form.rows + 1))
    return FormReading(bool(pages), is_accepted, fields, rules, name, rows=rows, pages=pages, missing_pages=missing)


def result_of(rule: Relation, holds: bool) -> RuleResult:
    return RuleResult(rule.text, holds, max(key.row for key in rule.keys) or None)


def joined(form: Definition, pages: Sequence[FormReading], is_certain: bool = True) -> FormReading:
    """Puts different pages of one copy together. A rule across pages is checked, and settles no digit."""
    cells, first = dict[CellKey, FieldReading](cells_of(pages[0])), min(min(each.pages) for each in pages)  # type: ignore[arg-type]
    for page in pages:
        own = {key: cell for key, cell in cells_of(page) if isinstance(cell, FieldReading) and cell.corners}
        cells |= own if is_certain or first in page.pages else {key: barred(cell, "pages") for key, cell in own.items()}
    rules = []
    used = {0, *(key.row for key, cell in cells.items() if cell.text or cell.value == "true" or not cell.accepted)}
    for rule in form.relations:
        if not all(cells[key].corners and key.row in used for key in rule.keys):
            continue
        own = {key: cells[key] for key in rule.keys}
        is_void = rule.is_of_dates and not all(cell.text for cell in own.values())
        is_legible = all(cell.reason != "bad_format" for cell in own.values())
        holds = is_legible and (
            is_void or bool(rule.holds({k: quantity_of(c.value or c.text) for k, c in own.items()}))
        )
        if not (holds or any("rule" in cell.doubts for cell in own.values())):
            cells |= {key: barred(cells[key], "rule") for key in suspects(own)}
        rules.append(result_of(rule, holds))
    found = dict(sorted(each for page in pages for each in page.pages.items()))
    reading = form_reading(pages[0].form or "", form, cells, rules, found)
    return reading if is_certain else replace(reading, accepted=False, mismatch=UNSURE_PAGES)


def copies_in(
    pages: Iterable[tuple[int, FormReading]], forms: Mapping[str, Definition]
) -> Iterator[tuple[int, FormReading]]:
    """Takes a file's pages with their numbers, and yields each copy with the number of its first page."""

    def of_several(page: tuple[int, FormReading]) -> str | None:
        return page[1].form if page[1].aligned and len(forms[page[1].form or ""].pages) > 1 else None

    skips_blanks = any(len(form.pages) > 1 for form in forms.values())
    for name, run in groupby((page for page in pages if not (skips_blanks and page[1].blank)), of_several):
        if name is None:
            yield from run
            continue
        numbers, stack = zip(*run, strict=True)
        form = forms[name]
        for leaves, is_certain in gather([Leaf(form.pages.index(min(each.pages))) for each in stack], len(form.pages)):
            yield numbers[leaves[0]], joined(form, [stack[i] for i in leaves], is_certain)
