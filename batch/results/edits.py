"""A person's changes to the results go into the journal, so that they last when the results are written again."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...controller.forms.definition import FormField
from ...controller.reading import CellKey
from ...spreadsheets.names import skeleton
from ...spreadsheets.zeros import ZIP_LENGTHS, padded
from ..checking import typed_as
from ..errors import NotResultsError
from ..journal import Correction
from ..records import Cell
from ..view import Entry, View
from .layout import ADDED_COLUMNS, Layout, Line, TableLayout
from .sameness import date_parts, is_same, likeliest_order
from .saved import Exact, Saved, number_of, saved_lines, sheets_of, text_of, truth_of
from .workbooks import INDEX, grids_in, table_value
from .writing import format_of

ROUNDED = 0.006  # by which a spreadsheet may change a confidence; a line with another is of an earlier reading
PARTS = "value", "written", "text", "words"  # of a cell; the first that a person changed counts


class _Match(NamedTuple):
    entry: Entry
    line: Line
    saved: Saved


class _Shown(NamedTuple):
    """A cell, as one line of the results has it and as that line was saved."""

    cell: Cell
    ours: dict[str, str]
    saved: dict[str, Any]


def take_edits(path: Path, view: View) -> tuple[list[str], list[Entry]]:
    """Returns where the lines are that could not be taken in, such as totals, and the entries that were changed."""
    layout = Layout.of(view.setup, view.journal.fact("columns", ()))
    is_a_grid = isinstance(layout, TableLayout) and format_of(path) == "xlsx"
    matches, unplaced = (_matched_grids if is_a_grid else _matched_lines)(path, view, layout)
    pairs = ((s.saved[part], s.ours[part]) for m in matches for s in _cells_of(m) for part in PARTS if part in s.saved)
    order = likeliest_order(pairs, view.setup.job.query.order or "mdy")
    known = {*Layout.of(view.setup).with_columns(*ADDED_COLUMNS).columns, "fields"}
    own_columns = dict.fromkeys(name for match in matches for name in match.saved if name not in known)
    by_entry, changed = defaultdict[object, list[_Match]](list), []
    for match in matches:
        by_entry[match.entry.group].append(match)
    with view.journal.transaction():
        for own in by_entry.values():
            entry = own[0].entry
            made = [*_edits(entry, own, order), *(note for match in own for note in _notes(match, known))]
            if made:
                changed.append(entry)
                view.journal.correct(((row := entry.row_of(each.key)).input, row.record.page, each) for each in made)
        view.journal.note("columns", list(layout.with_columns(*own_columns).extra))
    return unplaced, changed


def _matched_lines(path: Path, view: View, layout: Layout) -> tuple[list[_Match], list[str]]:
    """Where rows have the same name, the lines that are most like them are paired off first."""

    def place_of(values: dict[str, Any]) -> tuple[object, ...]:
        name = skeleton(values["file"])
        return name.lstrip("0") if name.isdigit() else name, *(number_of(values.get(k)) for k in ("page", *layout.keys))

    saved, ours = (
        defaultdict[object, list[tuple[str, Saved]]](list),
        defaultdict[object, list[tuple[Entry, Line]]](list),
    )
    for where, own in saved_lines(path, layout.columns):
        saved[place_of(own)].append((where, own))
    for entry in view.entries():
        for line in layout.lines(entry, entry.edited):
            ours[place_of(line.values)].append((entry, line))
    matches = []
    for place, theirs in saved.items():
        mine = ours[place]
        for is_enough in (_is_identical, _is_unchanged, _is_of_this_reading):
            for entry, line in list(mine):
                found = next((each for each in theirs if is_enough(_Match(entry, line, each[1]))), None)
                if found:
                    matches.append(_Match(entry, line, found[1]))
                    theirs.remove(found)
                    mine[:] = [each for each in mine if each[1] is not line]
    return matches, [where for theirs in saved.values() for where, _ in theirs]


def _is_identical(match: _Match) -> bool:
    return match.saved["file"] == match.entry.file and _is_unchanged(match)


def _is_unchanged(match: _Match) -> bool:
    return not any(_changes(shown, shown.ours, "mdy") for shown in _cells_of(match))


def _is_of_this_reading(match: _Match) -> bool:
    """Returns False for a line that an editor still held while its file was read anew."""
    read = next((cell.confidence for cell in match.entry.read.cells if cell.key == match.line.key), None)
    saved = number_of(match.saved.get("confidence"))
    return read is None or saved is None or saved == 1 or abs(read - saved) < ROUNDED


def _matched_grids(path: Path, view: View, layout: Layout) -> tuple[list[_Match], list[str]]:
    """A table's sheet has no headings, so one in which most numbers have moved is not taken in."""
    sheets, matches, unplaced = dict(sheets_of(path)), list[_Match](), []
    for title, entry, record, cells in grids_in((entry, entry.edited) for entry in view.entries()):
        if title not in sheets:
            continue
        at = {(r, c): each for r, (_, row) in enumerate(sheets[title], 1) for c, each in enumerate(row, 1)}
        own = []
        for cell in cells:
            ours, saved = table_value(cell, record, layout)[0], at.pop((cell.key.row, cell.key.column), None)
            own.append(_Match(entry, Line(cell.key, {"value": ours}, {"value": cell}), {"value": saved}))
        kept = [_is_unchanged(match) for match in own if match.line.values["value"] is not None]
        if any(each is not None for each in at.values()) or (len(kept) > 2 and 2 * sum(kept) < len(kept)):
            unplaced.append(f"the sheet {title}")
        else:
            matches += own
    if not (matches or unplaced or INDEX in sheets):
        raise NotResultsError(f"{path} has none of the batch's tables.")
    return matches, unplaced


def _cells_of(match: _Match) -> Iterator[_Shown]:
    _, line, saved = match
    for column, cell in line.cells.items():
        if column == "text" and "written" in line.values:  # the whole line is this cell's
            ours, theirs = line.values, saved
        elif isinstance(saved.get("fields"), dict):
            ours, theirs = cell._asdict(), saved["fields"].get(cell.key.field, {})
        else:
            ours, theirs = {"value": line.values[column]}, {"value": saved[column]} if column in saved else {}
        names = [name for name in (*PARTS, "accepted", "confidence") if name in ours and name in theirs]
        yield _Shown(cell, {name: text_of(ours[name]) for name in names}, {name: theirs[name] for name in names})


def _changes(shown: _Shown, before: dict[str, str], order: str) -> dict[str, str]:
    """Returns the parts of a cell that are saved otherwise than they were."""
    found = {}
    for part, saved in shown.saved.items():
        if part == "accepted":
            is_kept = truth_of(saved) in (None, truth_of(before.get(part)))
        elif part == "confidence":
            is_kept = bool(text_of(saved)) == bool(before.get(part))
        else:
            is_kept = is_same(saved, before.get(part, ""), order, shown.cell.value if part == "written" else None)
        if not is_kept:
            found[part] = text_of(saved).strip()
    return found


def _edits(entry: Entry, matches: list[_Match], order: str) -> Iterator[Correction]:
    """An editor may still hold a line from before its last change was taken in, and that is no new change."""
    places = defaultdict[CellKey, list[_Shown]](list)  # a form's field is repeated in each row of its table
    for shown in (shown for match in matches for shown in _cells_of(match)):
        places[shown.cell.key].append(shown)
    for key, own in places.items():
        earlier = dict(entry.edits[key].saved) if key in entry.edits else {}
        changed = [(shown, found) for shown in own if (found := _changes(shown, shown.ours, order))]
        if earlier and (len(changed) < len(own) or len(own[0].saved) > 1):
            changed = [(s, min(found, _changes(s, earlier, order), key=len)) for s, found in changed]
        for shown, parts in [each for each in changed if each[1].keys() - {"confidence"}][:1]:
            field, cell = entry.view.setup.field_of(entry.read, key), shown.cell
            typed, is_certain = _typed(cell, field, parts, shown, order)
            is_wanted = (
                truth_of(parts["accepted"]) if "accepted" in parts else cell.accepted or "accepted" not in shown.saved
            )
            saved = {part: text_of(each) for part, each in shown.saved.items()} if len(shown.saved) > 1 else shown.ours
            spot = entry.view.setup.spot_of(entry.read, cell)
            yield Correction(key, spot, typed, "edit", withheld=not (is_wanted and is_certain), saved=saved)


def _typed(cell: Cell, field: FormField, parts: dict[str, str], shown: _Shown, order: str) -> tuple[str, bool]:
    """Returns what a clerk would type for the changed cell, and whether that is certain."""
    part = next((part for part in PARTS if part in parts), None)
    if part is None:
        return typed_as(cell, field), True
    typed, query = parts[part], field.query
    if field.kind != "number" or part == "words":
        return typed, True
    if query.field == "zip" and typed.isdigit() and not isinstance(shown.saved[part], Exact):
        return padded(typed, ZIP_LENGTHS), True
    if part == "text" and typed.isdigit():
        if len(typed) == len(cell.text):
            digits = iter(typed)
            return re.sub(r"\d", lambda _: next(digits), cell.written), True
        return typed, cell.written.isdigit() or not cell.value  # or there is no telling where its point belongs
    date = date_parts(typed, order) if query.field == "date" else None
    if date and len(date) == 3 and (part == "value" or re.match(r"\d{4}", typed)):
        return "/".join(date[name] for name in query.order or "mdy"), True
    if part == "value" and query.field in ("amount", "number") and re.fullmatch(r"-?\d+([.,]\d+)?", typed):
        whole, _, fraction = typed.replace(",", ".").partition(".")
        fraction = fraction.ljust(query.decimals or (2 if fraction and query.field == "amount" else 0), "0")
        is_ambiguous = "," in typed and len(fraction) == 3 and query.decimal != "comma"
        return whole + f"{',' if query.decimal == 'comma' else '.'}{fraction}" * bool(fraction), not is_ambiguous
    return typed, not re.search("[eE]", typed)


def _notes(match: _Match, known: set[str]) -> Iterator[Correction]:
    for column, saved in match.saved.items():
        if column not in known and text_of(saved) != text_of(match.line.values.get(column)):
            yield Correction(match.line.key, (), text_of(saved), "note", column=column)
