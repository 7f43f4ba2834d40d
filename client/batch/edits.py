"""A person's changes to the results go into the journal, so that they last when the results are written again."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...controller import QueryError
from .checking import Checker, tidied
from .garbling import garblings, is_same_value, is_same_writing
from .journal import Entry, Journal
from .layout import Layout, Line, TableLayout
from .records import CellRecord, PageRecord
from .rows import format_of
from .saved import NotResultsError, Saved, number_of, saved_lines, sheets_of, text_of, truth_of
from .workbooks import tables_in

EDITED = "edited by hand"
ROUNDED = 0.006  # by which a spreadsheet may change a confidence; a line with another is of an earlier reading
_CHANGED = "text", "written", "value", "accepted", "confidence", "reason", "place", "town", "holds", "review"
_Key = tuple[str, float | None, str]


def take_edits(path: Path, journal: Journal) -> list[str]:
    """Returns where the lines are that could not be taken in, such as totals. Rows that the file lacks are kept."""
    layout = journal.layout()
    is_a_grid = isinstance(layout, TableLayout) and format_of(path) == "xlsx"
    waiting: dict[_Key, list[tuple[str, Saved]]] = defaultdict(list)
    for place, saved in _cells_of_sheets(path, journal) if is_a_grid else saved_lines(path, layout.columns):
        key = " ".join(text_of(saved.get(name)) for name in layout.keys)
        waiting[saved["file"], number_of(saved.get("page")), key].append((place, saved))
    differ = _Differ(layout, Checker(layout, journal.fact("codes")))
    with journal.db:
        for entry, line, saved in _matched(journal, waiting, differ):
            _store(journal, entry, differ.edits(entry, line, saved), line.key)
    journal.add_columns(differ.new_columns)
    return [place for lines in waiting.values() for place, _ in lines]


def _matched(
    journal: Journal, waiting: dict[_Key, list[tuple[str, Saved]]], differ: "_Differ"
) -> Iterator[tuple[Entry, Line, Saved]]:
    """Takes lines out of `waiting`. Where rows have the same name, the unchanged ones are paired off first."""
    left = []
    for entry in journal.entries():
        names = garblings(entry.input.name)
        for line in differ.layout.lines(record := entry.record):
            alike = next(filter(None, (waiting.get((name, record.page, line.key)) for name in names)), [])
            if same := next((each for each in alike if not differ.changed(line, each[1])), None):
                alike.remove(same)
                yield entry, line, same[1]
            elif alike:
                left.append((entry, line, alike))
    for entry, line, alike in left:
        if found := next((each for each in alike if _is_of_this_reading(entry, line, each[1], differ.layout)), None):
            alike.remove(found)
            yield entry, line, found[1]


def _is_of_this_reading(entry: Entry, line: Line, saved: Saved, layout: Layout) -> bool:
    as_read = next(each for each in layout.lines(entry.as_read) if each.key == line.key)
    ours, theirs = number_of(as_read.values.get("confidence")), number_of(saved.get("confidence"))
    return ours is None or theirs in (None, 1.0) or abs(ours - (theirs or 0)) < ROUNDED


def _store(journal: Journal, entry: Entry, edits: dict[str, Any], key: str) -> None:
    if not (entry.edits or edits["notes"] or any(edits["cells"].values())):
        return
    place = entry.input_number, entry.as_read.page or 0
    (stored,) = journal.db.execute("SELECT changes FROM edits WHERE input = ? AND page = ?", place).fetchone() or ["{}"]
    known = {"cells": {}, "notes": {}} | json.loads(stored)
    known["cells"] |= edits["cells"]
    known["notes"][key] = known["notes"].get(key, {}) | edits["notes"]
    journal.db.execute("INSERT OR REPLACE INTO edits VALUES (?, ?, ?)", (*place, json.dumps(known)))


class _Differ:
    def __init__(self, layout: Layout, checker: Checker) -> None:
        self.layout, self._checker, self.new_columns = layout, checker, dict[str, None]()
        self._ours = {
            *Layout.of(layout.identity, [*layout.usual_extra(), "read_at", "bin", "review"]).columns,
            "fields",
        }

    def changed(self, line: Line, saved: Saved) -> dict[tuple[str, str], str]:
        """Returns what is saved for each cell, and each of its parts, that is not what the line has."""
        found = {}
        for column, cell in line.cells.items():
            is_flat = column == "text" and "written" in line.values
            if is_flat:
                own, ours = saved, line.values
            elif isinstance(saved.get("fields"), dict):
                own, ours = saved["fields"].get(cell.name, {}), cell._asdict()
            else:
                own, ours = {"value": saved[column]} if column in saved else {}, {"value": line.values[column]}
            for part in {"value", "written", "text"} & own.keys() & ours.keys():
                text, mine = text_of(own[part]).strip().removeprefix("'"), text_of(ours[part])
                is_written = part == "written" or (part == "value" and not cell.value)
                if not (is_same_writing if is_written else is_same_value)(text, mine):
                    found[cell.name, part] = text
            if is_flat and truth_of(saved.get("accepted")) not in (None, cell.accepted):
                found[cell.name, "accepted"] = str(not cell.accepted)
        return found

    def edits(self, entry: Entry, line: Line, saved: Saved) -> dict[str, Any]:
        notes = {name: text_of(cell) for name, cell in saved.items() if name not in self._ours}
        notes = {name: text for name, text in notes.items() if text != text_of(line.values.get(name))}
        self.new_columns |= dict.fromkeys(name for name in saved if name not in self._ours)
        if not (now := self.changed(line, saved)):
            return {"cells": {}, "notes": notes}
        # The editor may still hold the line as it first was, so a part is new only if it differs from that too.
        record = entry.as_read
        since = self.changed(next(each for each in self.layout.lines(record) if each.key == line.key), saved)
        cells: dict[str, Any] = {}
        for cell in (cell for cell in line.cells.values() if any(name == cell.name for name, _ in now)):
            if parts := {
                part: text for (name, part), text in now.items() if name == cell.name and (name, part) in since
            }:
                edited = self._edited(record, cell, parts, "written" in line.values)
                cells[cell.name] = {name: getattr(edited, name) for name in _CHANGED}
            elif not any(name == cell.name for name, _ in since):
                cells[cell.name] = {}
        return {"cells": cells, "notes": notes}

    def _edited(self, record: PageRecord, cell: CellRecord, parts: dict[str, str], has_verdict: bool) -> CellRecord:
        """A line that has its own column `accepted` is not accepted until that says so."""
        is_wanted = parts["accepted"] == "True" if "accepted" in parts else cell.accepted or not has_verdict
        typed = next((parts[part] for part in ("value", "written") if part in parts), cell.written)
        if parts.keys() & {"value", "written", "text"} == {"text"}:
            digits, typed = iter(parts["text"]), parts["text"]
            if len(typed) == len(cell.text) and typed.isdigit():
                typed = re.sub(r"\d", lambda _: next(digits), cell.written)
            elif not cell.written.isdigit() and cell.value:  # there is no telling where its point belongs
                is_wanted = False
        edited = cell._replace(text="", written=typed, value=None, accepted=False, reason="bad_format", confidence=None)
        with suppress(QueryError):
            edited = self._checked(record, cell, tidied(typed), "value" in parts)
        reason = edited.reason or (None if is_wanted else cell.reason or "low_confidence")
        confidence = cell.confidence if parts.keys() == {"accepted"} else None
        return edited._replace(accepted=not reason, reason=reason, confidence=confidence, review=EDITED)

    def _checked(self, record: PageRecord, cell: CellRecord, typed: str, is_a_value: bool) -> CellRecord:
        """A value has its own form, whatever the paper's; and a spreadsheet takes the zeros off a ZIP code."""
        options = self.layout.options(record, cell)
        if is_a_value and options.get("field") == "date" and (date := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", typed)):
            typed = "/".join(dict(zip("ymd", date.groups(), strict=True))[part] for part in options.get("order", "mdy"))
        elif is_a_value and options.get("decimal") == "comma" and "," not in typed:
            typed = typed.replace(".", ",")
        elif options.get("field") == "zip" and typed.isdigit() and cell.text.startswith("0" * (5 - len(typed))):
            typed = typed.zfill(5)
        if is_a_value and int(options.get("decimals", 0)) and re.fullmatch(r"-?\d+([.,]\d+)?", typed):
            whole, _, fraction = typed.replace(",", ".").partition(".")
            typed = f"{whole}{',' if options.get('decimal') == 'comma' else '.'}{fraction:0<{options['decimals']}}"
        return self._checker.checked(record, cell, typed)


def _cells_of_sheets(path: Path, journal: Journal) -> Iterator[tuple[str, Saved]]:
    """A table's sheet has no headings, so one in which most numbers have moved is not taken in."""
    sheets = {title: [cells for _, cells in rows] for title, rows in sheets_of(path)}
    layout, is_ours = journal.layout(), "index" in sheets
    for title, record, rows in tables_in(journal.records()):
        if (grid := sheets.get(title)) is None:
            continue
        is_ours, own = True, {cell.name for row in rows for cell in row}
        lines = [line.values for line in layout.lines(record) if line.cells["text"].name in own]
        at = {(r, c): cell for r, row in enumerate(grid, 1) for c, cell in enumerate(row, 1) if cell is not None}
        pairs = [(line, at.pop((line["row"], line["column"]), None)) for line in lines]  # type: ignore[arg-type]
        kept = [is_same_writing(text_of(cell), text_of(line["value"])) for line, cell in pairs if line["value"]]
        if at or 2 * sum(kept) < len(kept):
            yield f"the sheet {title}", {"file": ""}
        if not at and 2 * sum(kept) >= len(kept):
            for line, cell in pairs:
                saved = {name: line[name] for name in ("file", "page", *layout.keys)} | {"value": cell}
                yield (
                    f"the sheet {title}",
                    saved | ({} if is_same_writing(text_of(cell), text_of(line["value"])) else {"accepted": True}),
                )
    if not is_ours:
        raise NotResultsError(f"{path} has none of the batch's tables.")
