"""Journals and review answers of formats 1 and 2 become format 3 here, once. Nothing else knows the older formats."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from rapidfuzz.distance import Levenshtein

from ...tables.names import as_utf8
from .clutter import SUFFIX
from .inputs import Input, printable
from .records import NOT_ALIGNED, CellRecord, PageRecord
from .saved import read_rows
from .schema import INSERT_ROW, TABLES, UNKNOWN_DIGEST

if TYPE_CHECKING:
    from .engines import Engine
    from .journal import Journal

EDITIONS = {1: "zipscan 0.1", 2: "zipscan 0.2"}
SURE, UNLIKE = 0.5, 0.5  # a confidence; and the share of their digits in which two readings differ
_OLD_ROW = "text", "written", "accepted", "confidence", "reason", "error", "value", "fields"


def migrate(db: sqlite3.Connection, version: int, answers: Path, written_at: float) -> None:
    """Runs inside a transaction. `written_at` is when the journal was last changed."""
    for statement in ("DROP INDEX IF EXISTS by_place", "DROP INDEX IF EXISTS by_input"):
        db.execute(statement)
    for table in ("inputs", "rows"):
        db.execute(f"ALTER TABLE {table} RENAME TO old_{table}")
    for statement in TABLES:
        db.execute(statement)
    facts = {name: json.loads(value) for name, value in db.execute("SELECT name, value FROM facts")}
    by_name, is_of_forms = answers_by_name(answers), "fields" in facts.get("identity", {})
    for number, first_name, (page, *rest) in (_of_format_2 if version == 2 else _of_format_1)(db):
        record = _record(page, dict(zip(_OLD_ROW, rest, strict=False)), by_name.get((first_name, page)), is_of_forms)
        counts = [record.outcomes[name] for name in ("accepted", "rejected", "failed")]
        db.execute(INSERT_ROW, (number, page, *counts, EDITIONS[1 if first_name else 2], record.dumps()))
    if identity := facts.get("identity"):
        if is_of_forms:
            form = {"fingerprint": identity.pop("form"), "fields": identity.pop("fields"), "rules": []}
            identity |= {"job": "form", "forms": [form]}
        asked = identity.pop("min_confidence", None)
        changed = {"identity": identity, "min_confidence": asked and float(asked), "migrated": written_at}
        db.executemany("INSERT OR REPLACE INTO facts VALUES (?, ?)", [(k, json.dumps(v)) for k, v in changed.items()])
    for table in ("inputs", "rows"):
        db.execute(f"DROP TABLE old_{table}")


def import_results(journal: "Journal", results: Path, say: Callable[[str], None]) -> None:
    """Fills an empty journal from results that have lost theirs. Like format 1, they know their files by name alone."""
    rows, by_name = list(read_rows(results, say)), answers_by_name(results.with_name(f"{results.name}{SUFFIX}-review"))
    values = [row.value for row in rows if row.value]
    journal.note("identity", {"field": "digits" if not values else "date" if "-" in values[0][1:] else "amount"})
    with journal.db:
        for row in rows:
            insert = (
                "INSERT INTO inputs (name, path, member, repeat, digest, pages, wanted) VALUES (?, ?, '', 0, ?, 1, 0)"
            )
            number = journal.db.execute(insert, (row.file, b"", UNKNOWN_DIGEST)).lastrowid or 0
            journal.insert(number, [_record(row.page, row._asdict(), by_name.get(row[:2]), False)], "")


def answers_by_name(path: Path) -> dict[tuple[str | None, int | None], str]:
    """Returns the answers of format 1, which know only a file's name and a page."""
    found = {}
    for line in path.read_bytes().splitlines() if path.is_file() else ():
        with suppress(ValueError, KeyError, TypeError):
            if not (entry := json.loads(line)).get("sha256") and not entry.get("field"):
                found[entry["file"], entry["page"]] = entry["written"]
    return found


def _record(page: int | None, old: dict[str, Any], answer: str | None, is_of_forms: bool) -> PageRecord:
    """The older formats do not say whether a rejection was for the threshold alone, so it stays one."""
    if old["error"]:
        return PageRecord("", page, error=old["error"])
    own = {name: old.get(name) for name in ("text", "written", "value", "accepted", "confidence", "reason")}
    cells = [CellRecord(name, **field) for name, field in (old.get("fields") or {"": own | {"answer": answer}}).items()]
    is_aligned = old["reason"] != NOT_ALIGNED
    cells = [c._replace(barred=not c.accepted, reason=c.reason if is_aligned else NOT_ALIGNED) for c in cells]
    return PageRecord("", page, cells, form="" if is_of_forms else None, is_aligned=is_aligned)


def _of_format_2(db: sqlite3.Connection) -> Iterator[tuple[int, str | None, list[Any]]]:
    same = "id, name, path, member, repeat, beside, stamp, pages, wanted"
    digest = "CASE WHEN unproven THEN ? ELSE digest END"
    db.execute(f"INSERT INTO inputs ({same}, digest) SELECT {same}, {digest} FROM old_inputs", (UNKNOWN_DIGEST,))
    query = "SELECT input, first_name, row FROM old_rows JOIN old_inputs ON old_inputs.id = input ORDER BY old_rows.id"
    return ((number, first_name, json.loads(row)) for number, first_name, row in db.execute(query))


def _of_format_1(db: sqlite3.Connection) -> Iterator[tuple[int, str | None, list[Any]]]:
    """It tied a row to its input by name alone. Every row is kept, in its order; a repeated one gets its own input."""
    number, last = 0, None
    for (stored,) in db.execute("SELECT row FROM old_rows ORDER BY id"):
        name, page, *rest = json.loads(stored)
        if not (last and page and last == (name, page - 1)):
            query = "SELECT path, member FROM old_inputs WHERE name = ? AND done ORDER BY path, member LIMIT 1"
            path, place = db.execute(query, (name,)).fetchone() or (name.encode(), -1)
            db.execute("UPDATE old_inputs SET done = 0 WHERE path = ? AND member = ?", (path, place))
            insert = "INSERT INTO inputs (name, path, member, repeat, wanted, digest) VALUES (?, ?, ?, 0, 0, ?)"
            member = _member(name, path) if place >= 0 else ""
            number = db.execute(insert, (name, path, member, UNKNOWN_DIGEST)).lastrowid or 0
        db.execute("UPDATE inputs SET pages = pages + 1 WHERE id = ?", (number,))
        yield number, name, [page, *rest]
        last = name, page


def _member(name: str, path: bytes) -> str:
    """A member's name followed its archive's."""
    archive = printable(os.path.basename(os.fsdecode(path))) + "/"
    start = name.find(archive) + len(archive) if archive in name else name.lower().find(".zip/") + len(".zip/")
    return as_utf8(name[start:], "cp437")


def give_digests(journal: "Journal", inputs: Iterable[Input], engine: "Engine") -> None:
    """Rows of format 1 say nothing of their bytes. Each takes its file's digest, unless that is another image by now.

    A file that is older than the journal is the same. Any other is read again, and its readings are compared.
    """
    db, written_at = journal.db, journal.fact("migrated")
    query = "SELECT id, name, path, member FROM inputs WHERE digest = ? ORDER BY id DESC"
    unknown = db.execute(query, (UNKNOWN_DIGEST,)).fetchall()
    found = _found_again(unknown, inputs) if unknown else {}
    numbers, doubted = {_place(item): n for n, item in found.items()}, dict[int, list[PageRecord]]()
    touched = [item for item in found.values() if max(_times(item)) > written_at]
    for item, records in (each for finished in (engine.run(touched) if touched else ()) for each in finished):
        doubted.setdefault(numbers[_place(item)], []).extend(records if item.digest else ())
    names = {item.name for item in found.values()}
    with db:
        for number, name, *_ in unknown:
            if number in found:
                item = found[number]
                is_same = _is_same(journal.records_of(number), doubted.get(number), _times(item)[0] > written_at)
                digest = (item.present_digest() or UNKNOWN_DIGEST) if is_same else "another image"
                update = "UPDATE inputs SET name = ?, path = ?, member = ?, repeat = ?, digest = ? WHERE id = ?"
                db.execute(update, (item.name, os.fsencode(item.path), item.member, item.repeat, digest, number))
            elif name in names:  # it was listed twice
                journal.drop(number)


def _found_again(unknown: list[Any], inputs: Iterable[Input]) -> dict[int, Input]:
    """Each is known by its place, or else by its name, or, if it is gone, by the end of its name."""
    left, found = {_place(item): replace(item, stamp=None) for item in inputs}, {}
    for key in (lambda i: (i.path, i.member), lambda i: i.name, lambda i: PurePath(i.name).parts[-2:]):
        index: dict[object, list[Input]] = {}
        for item in left.values():
            index.setdefault(key(item), []).append(item)
        for number, name, path, member in reversed(unknown):
            old = Input(name, os.fsdecode(path), member)
            alike = index.get(key(old)) if number not in found else None
            if alike and (alike[0].name == name or alike[0].path == old.path or not old.exists()):
                found[number] = left.pop(_place(alike.pop(0)))
    return found


def _place(item: Input) -> tuple[str, str, int]:
    return item.path, item.member, item.repeat


def _times(item: Input) -> tuple[float, float]:
    """Returns when it was last written, and when it was last touched in any way."""
    with suppress(OSError):
        return (status := os.stat(item.path)).st_mtime, status.st_ctime
    return 0.0, 0.0


def _is_same(old: list[PageRecord], new: list[PageRecord] | None, is_newer: bool) -> bool:
    """Another release reads a hard image differently, so it takes two signs of three to call it another."""
    now = {record.page: record for record in new or ()}
    if now and any(record.page not in now or bool(record.error) != bool(now[record.page].error) for record in old):
        return False
    for before, after in ((r.cells[0], now[r.page].cells[0]) for r in old if r.cells and now):
        are_sure = min(before.confidence or 0, after.confidence or 0) > SURE
        are_unlike = Levenshtein.normalized_distance(before.text, after.text) > UNLIKE
        if after.text not in (before.text, before.answer) and is_newer + are_sure + are_unlike >= 2:
            return False
    return True
