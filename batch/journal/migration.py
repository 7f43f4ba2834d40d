"""Journals and review answers of formats 1 to 3 become format 4 here, once. Nothing else knows the older formats."""

import hashlib
import heapq
import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...controller.query import region_of
from ...controller.reading import CellKey
from ...spreadsheets.names import as_utf8
from ..errors import BatchError
from ..records import NOT_ALIGNED, Cell, Record
from ..setup import Setup
from ..sources.clutter import SUFFIX
from ..sources.inputs import Input, printable
from .corrections import Correction
from .schema import APPLICATION, FORMAT_VERSION, TABLES, UNKNOWN_DIGEST
from .store import Journal, Row

_OLD_ROW = "text", "written", "accepted", "confidence", "reason", "error", "value", "fields"
_TABLE_CELL = re.compile(r"t(\d+)r(\d+)c(\d+)")
_Old = tuple[int, str, dict[str, Any]]  # a row's input, its edition, and its record as format 3 has it


def migrate(journal: Journal, results: Path, written_at: float) -> None:
    """Makes the tables of a new journal too. `written_at` is when the journal was last changed."""
    db = journal.db
    with journal.transaction():
        version = journal.one("PRAGMA user_version")
        if version == FORMAT_VERSION:  # another program was quicker
            return
        old = [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE name IN ('inputs', 'rows')")]
        for index in ("by_place", "by_input", "by_destination"):
            db.execute(f"DROP INDEX IF EXISTS {index}")
        for statement in (*(f"ALTER TABLE {table} RENAME TO old_{table}" for table in old), *TABLES):
            db.execute(statement)
        if old:
            _migrate_rows(journal, max(1, version), written_at)
            import_answers(journal, results)
        for table in ("old_inputs", "old_rows", "edits"):
            db.execute(f"DROP TABLE IF EXISTS {table}")
        db.execute("DELETE FROM facts WHERE name = 'codes'")  # the whole of each dictionary
        db.execute(f"PRAGMA application_id = {APPLICATION}")
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    if old:
        db.execute("VACUUM")  # so that what was deleted is gone from the file


def _migrate_rows(journal: Journal, version: int, written_at: float) -> None:
    identity = journal.fact("identity", {})
    if version < 3 and identity:
        if "fields" in identity:
            form = {"fingerprint": identity.pop("form"), "fields": identity.pop("fields"), "rules": []}
            identity |= {"job": "form", "forms": [form]}
        asked = identity.pop("min_confidence", None)
        for name, value in {
            "identity": identity,
            "min_confidence": asked and float(asked),
            "migrated": written_at,
        }.items():
            journal.note(name, value)
    setup = Setup(identity)
    for number, edition, old in (_of_format_1, _of_format_2, _of_format_3)[version - 1](journal, setup):
        answers = [cell.pop("answer", None) for cell in old.get("cells", ())]  # format 1's, which belong to the row
        journal.add_rows(number, [record := _record(old, setup)], edition)
        for cell, answer in zip(record.cells, answers, strict=True):
            if answer is not None:
                correction = Correction(cell.key, setup.spot_of(record, cell), answer)
                journal.correct([(Input("", "", id=number), record.page, correction)])
    if version == 3:
        _migrate_edits(journal, setup)


def _of_format_3(journal: Journal, setup: Setup) -> Iterator[_Old]:
    same = "id, name, path, member, repeat, stamp, digest, pages, wanted, destination"
    journal.db.execute(
        f"INSERT INTO inputs ({same}, relative_path, status) SELECT {same}, beside, retired FROM old_inputs"
    )
    for number, edition, stored in journal.db.execute("SELECT input, edition, record FROM old_rows ORDER BY id"):
        yield number, edition, json.loads(stored)


def _of_format_2(journal: Journal, setup: Setup) -> Iterator[_Old]:
    same = "id, name, path, member, repeat, stamp, pages, wanted"
    changed = "beside, CASE WHEN unproven THEN ? ELSE digest END"
    insert = f"INSERT INTO inputs ({same}, relative_path, digest) SELECT {same}, {changed} FROM old_inputs"
    journal.db.execute(insert, (UNKNOWN_DIGEST,))
    query = "SELECT input, first_name, row FROM old_rows JOIN old_inputs ON old_inputs.id = input ORDER BY old_rows.id"
    for number, first_name, stored in journal.db.execute(query):
        yield number, "zipscan 0.1" if first_name else "zipscan 0.2", _as_format_3(json.loads(stored), setup)


def _of_format_1(journal: Journal, setup: Setup) -> Iterator[_Old]:
    """It tied a row to its input by name alone. Every row is kept, in its order; a repeated one gets its own input."""
    db, number, last = journal.db, 0, None
    for (stored,) in db.execute("SELECT row FROM old_rows ORDER BY id"):
        name, page, *rest = json.loads(stored)
        if not (last and page and last == (name, page - 1)):
            query = "SELECT path, member FROM old_inputs WHERE name = ? AND done ORDER BY path, member LIMIT 1"
            path, place = db.execute(query, (name,)).fetchone() or (name.encode(), -1)
            db.execute("UPDATE old_inputs SET done = 0 WHERE path = ? AND member = ?", (path, place))
            member = _member(name, os.fsdecode(path)) if place >= 0 else ""
            number = journal.add_input(Input(name, os.fsdecode(path), member, digest=UNKNOWN_DIGEST), [])
        db.execute("UPDATE inputs SET pages = pages + 1 WHERE id = ?", (number,))
        yield number, "zipscan 0.1", _as_format_3([page, *rest], setup)
        last = name, page


def _member(name: str, path: str) -> str:
    """In format 1, a member's name followed its archive's."""
    archive = printable(os.path.basename(path)) + "/"
    start = name.find(archive) + len(archive) if archive in name else name.lower().find(".zip/") + len(".zip/")
    return as_utf8(name[start:])


def _as_format_3(row: list[Any], setup: Setup) -> dict[str, Any]:
    """The first two formats do not say whether a rejection was for the threshold alone, so it stays one."""
    old = dict(zip(("page", *_OLD_ROW), row, strict=False))
    if old["error"]:
        return {"page": old["page"], "error": old["error"]}
    own = {name: old.get(name) for name in ("text", "written", "value", "accepted", "confidence", "reason")}
    is_aligned = old["reason"] != NOT_ALIGNED
    cells = [
        cell | {"name": name, "barred": not cell["accepted"]} | ({} if is_aligned else {"reason": NOT_ALIGNED})
        for name, cell in (old.get("fields") or {"": own}).items()
    ]
    return {"page": old["page"], "cells": cells, "form": "" if setup.forms else None, "is_aligned": is_aligned}


def _record(old: dict[str, Any], setup: Setup) -> Record:
    cells = [Cell(_key(cell.pop("name", ""), setup), **cell) for cell in old.pop("cells", ())]
    rules = old.pop("rules", ())
    sums = [[_key(found[0], setup) for found in _TABLE_CELL.finditer(text)] for text, _ in rules if not setup.forms]
    return Record(cells=cells, sums=sums, broken_rules=[(text, 0) for text, holds in rules if not holds], **old)


def _key(name: str, setup: Setup) -> CellKey:
    if setup.forms or not name:
        return CellKey(name)
    if found := _TABLE_CELL.fullmatch(name):
        return CellKey(table=int(found[1]), row=int(found[2]), column=int(found[3]))
    return CellKey(number=int(name))


def _migrate_edits(journal: Journal, setup: Setup) -> None:
    for number, page, stored in journal.db.execute("SELECT * FROM edits").fetchall():
        for row in (row for row in journal.rows_of(number) if (row.record.page or 0) == page):
            changes, spots = (
                json.loads(stored),
                {cell.key: setup.spot_of(row.record, cell) for cell in row.record.cells},
            )
            made = [
                Correction(key := _key(name, setup), spots[key], cell["written"], "edit", withheld=not cell["accepted"])
                for name, cell in changes["cells"].items()
                if cell
            ]
            for line, notes in changes["notes"].items():
                places = line.split()
                key = _key("t{}r{}c{}".format(*places) if len(places) == 3 else line.strip(), setup)
                made += [Correction(key, (), text, "note", column=column) for column, text in notes.items()]
            journal.correct((row.input, row.record.page, each) for each in made)


def import_answers(journal: Journal, results: Path) -> None:
    """Takes in the file of JSON lines in which formats 1 to 3 kept the answers and the audit's draws."""
    path, setup = results.with_name(f"{results.name}{SUFFIX}-review"), Setup(journal.fact("identity", {}))
    if not path.is_file() or journal.one("SELECT 1 FROM corrections WHERE clerk = ''"):
        return
    stacks, draws = dict[tuple[Any, ...], list[dict[str, Any]]](), []
    for line in path.read_bytes().splitlines():
        with suppress(ValueError, KeyError, TypeError, AttributeError):  # half a line, left by a crash
            if (entry := json.loads(line)).get("format", 1) >= FORMAT_VERSION:
                raise BatchError(f"{path} was written by a newer zipscan. Upgrade this one.")
            if entry.get("region", setup.stored.get("region")) != setup.stored.get("region"):
                continue
            if "drawn" in entry:
                draws.append(entry)
                continue
            subject = entry.get("sha256"), entry["file"], entry.get("twin", 0), entry["page"], entry.get("field")
            stack = stacks[subject] = stacks.pop(subject, [])
            stack[:] = stack[:-1] if entry["written"] is None else [*stack, entry]
    journal.db.execute("CREATE INDEX by_old_name ON inputs (name)")
    for (digest, name, twin, page, field), stack in stacks.items():
        query = "SELECT id FROM inputs WHERE name = ? AND digest IN (?, ?) ORDER BY id LIMIT 1 OFFSET ?"
        item = Input(name, "", digest=digest, id=journal.one(query, name, digest, UNKNOWN_DIGEST, twin) or 0)
        for entry in stack if digest or not field else ():
            _import_answer(journal, setup, item, page, field, entry)
    journal.db.execute("DROP INDEX by_old_name")
    if fair := [draw for draw in draws if draw["threshold"] <= journal.fact("threshold", 0.0)]:
        _import_draw(journal, setup, fair[-1])


def _import_answer(
    journal: Journal, setup: Setup, item: Input, page: int | None, field: str | None, entry: dict[str, Any]
) -> None:
    """An answer named its cell, and then the cell's region or its corners."""
    name, place = re.fullmatch(r"(?s)(.*?) ?(\[[][\d, -]*]|\d+,\d+,\d+,\d+|)", field or "").groups()  # type: ignore[union-attr]
    region = region_of(setup.stored["region"]) if "region" in setup.stored else ()
    with suppress(ValueError):  # it was for another job under the same name
        spot = *region, *map(int, re.findall(r"-?\d+", place))
        given = {name: entry[name] for name in ("written", "kind", "blind", "insisted") if name in entry}
        answer = Correction(_key(name, setup), spot, **given, clerk="")
        rows = [row for row in journal.rows_of(item.id) if row.record.page == page]
        edits = [each for row in rows for each in row.corrections if each.kind == "edit" and each.key == answer.key]
        later = [each for each in edits[-1:] if entry.get("shown") not in (None, each.written)]
        for each in (answer, *later):
            journal.correct([(item, page, each)])


def _import_draw(journal: Journal, setup: Setup, draw: dict[str, Any]) -> None:
    """A draw took the accepted cells with the least tokens. If others are less by now, rows were added after it."""
    drawn, copies, cells = set(draw["drawn"]), Counter[tuple[object, ...]](), dict[str, tuple[int, str]]()
    for row in journal.rows():
        image = row.input.digest, row.record.page
        for cell in filter(Cell.is_auditable, row.record.cells):
            facts = row.input.digest or row.input.name, row.record.page, _old_name(setup, row, cell), copies[image]
            cells[hashlib.sha256(repr(facts).encode()).hexdigest()[:20]] = row.id, row.token(cell.key)
        copies[image] += 1
    if found := [cells[token] for token in drawn if token in cells]:
        is_of_all = drawn >= set(heapq.nsmallest(len(drawn), cells))
        last = journal.last_row() if is_of_all else max(number for number, _ in found)
        journal.note(
            "audit", {"threshold": draw["threshold"], "last_row": last, "cells": [token for _, token in found]}
        )


def _old_name(setup: Setup, row: Row, cell: Cell) -> str | None:
    key = cell.key
    if key.field:
        return f"{key.field} {','.join(map(str, setup.field_of(row.record, key).region))}"
    name = f"t{key.table}r{key.row}c{key.column}" if key.table else key.number
    return f"{name} {[*map(list, cell.corners or cell.outline or ())]}" if name else None
