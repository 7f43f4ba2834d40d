"""Which of the inputs that are there now the journal knows already: by where they are, and by what is in them."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from .inputs import Input
from .journal import INPUT, Journal, input_of

_FOUND = """
DROP TABLE IF EXISTS temp.found;
CREATE TEMP TABLE found (
    name TEXT, path BLOB, member TEXT, repeat INTEGER, stamp TEXT, digest TEXT, beside BLOB,
    known INTEGER,  -- the journal's input that it is
    UNIQUE (path, member, repeat));
CREATE INDEX by_known ON found (known);
CREATE INDEX by_name ON found (name);
CREATE INDEX by_digest ON found (digest);
CREATE INDEX by_beside ON found (beside, member, repeat);
"""
_FOUND_INPUT = "name, path, member, repeat, stamp"
_FOLLOW = "UPDATE inputs SET name = ?, path = ?, member = ?, repeat = ?, stamp = ?, beside = ?, wanted = ? WHERE id = ?"
_UNCLAIMED = "NOT retired AND NOT EXISTS (SELECT 1 FROM found WHERE known = inputs.id)"
_HAS_READINGS = "SELECT 1 FROM rows WHERE input = ? AND NOT failed"


@dataclass
class Changes:
    changed: list[str] = field(default_factory=list)  # the names of files whose bytes are not those that were read
    moved: int = 0
    gone: int = 0  # inputs that keep their rows, and are no longer there


def plan(journal: Journal, inputs: Iterable[Input], retry_failed: bool) -> Changes:
    """Mark what this run has to read. It is one transaction, and holds no list of the inputs in memory."""
    db, changes = journal.db, Changes()
    db.executescript(_FOUND)
    with db:
        db.executemany(
            f"INSERT OR IGNORE INTO found ({_FOUND_INPUT}, beside) VALUES (?, ?, ?, ?, ?, ?)",
            ((i.name, os.fsencode(i.path), i.member, i.repeat, i.stamp, beside_of(i.path, journal)) for i in inputs),
        )
        db.execute("DELETE FROM inputs WHERE NOT pages AND id NOT IN (SELECT input FROM edits)")
        db.execute("UPDATE inputs SET wanted = 0 WHERE wanted")
        _claim_by_place(db)
        _claim_the_moved(journal, changes)
        _compare(db, changes, retry_failed)
        columns = f"{_FOUND_INPUT}, beside"
        db.execute(f"INSERT INTO inputs ({columns}) SELECT {columns} FROM found WHERE known IS NULL")
    return changes


def beside_of(path: str, journal: Journal) -> bytes:
    try:
        return os.fsencode(os.path.relpath(path, journal.folder))
    except ValueError:  # on another drive
        return os.fsencode(path)


def _paged(db: sqlite3.Connection, table: str, columns: str, where: str) -> Iterator[Any]:
    """Each row's id and columns. The table may be changed on the way."""
    after, query = 0, f"SELECT rowid, {columns} FROM {table} WHERE rowid > ? AND {where} ORDER BY rowid LIMIT 500"
    while page := db.execute(query, (after,)).fetchall():
        after = page[-1][0]
        yield from page


def _claim(db: sqlite3.Connection, number: int, where: str, *values: object) -> bool:
    first = f"SELECT rowid FROM found WHERE +known IS NULL AND {where} LIMIT 1"
    return bool(db.execute(f"UPDATE found SET known = ? WHERE rowid = ({first})", (number, *values)).rowcount)


def _claim_by_place(db: sqlite3.Connection) -> None:
    for column in ("path", "beside"):
        for number, *place in _paged(db, "inputs", f"{column}, member, repeat", _UNCLAIMED):
            _claim(db, number, f"{column} = ? AND member = ? AND repeat = ?", *place)


def _claim_the_moved(journal: Journal, changes: Changes) -> None:
    """An input that was not found in its place may be elsewhere, or only left out of this run's sources."""
    db, hashed = journal.db, False
    for number, *fields in _paged(db, "inputs", INPUT, _UNCLAIMED):
        is_gone = not (item := input_of(*fields)).exists()
        if item.digest and not hashed and (hashed := is_gone or _has_namesake(db, item)):
            for row, *found in _paged(db, "found", _FOUND_INPUT, "known IS NULL"):
                db.execute("UPDATE found SET digest = ? WHERE rowid = ?", (input_of(*found).present_digest(), row))
        if _claim(db, number, "name = ? AND +digest = ?", item.name, item.digest):
            continue
        if is_gone and _claim(db, number, "digest = ?", item.digest):
            changes.moved += 1
            continue
        # Its row is only an error, and that has passed: a temporary file is gone, or a folder or an archive now opens.
        now_opens = not item.member and db.execute("SELECT 1 FROM found WHERE path = ?", fields[1:2]).fetchone()
        if now_opens or ((is_gone or os.path.isdir(item.path)) and not db.execute(_HAS_READINGS, (number,)).fetchone()):
            journal.drop(number)
    # Only now, when every file that merely moved has been claimed, can a name be taken over by other bytes.
    for number, *fields in _paged(db, "inputs", INPUT, _UNCLAIMED):
        if not (item := input_of(*fields)).exists() and not _claim(db, number, "name = ?", item.name):
            changes.gone += 1


def _has_namesake(db: sqlite3.Connection, item: Input) -> bool:
    return bool(db.execute("SELECT 1 FROM found WHERE name = ? AND +known IS NULL", (item.name,)).fetchone())


def _compare(db: sqlite3.Connection, changes: Changes, retry_failed: bool) -> None:
    for _, number, beside, present, *fields in _paged(db, "found", f"known, beside, digest, {_FOUND_INPUT}", "+known"):
        now = input_of(*fields)
        before = input_of(*db.execute(f"SELECT {INPUT} FROM inputs WHERE id = ?", (number,)).fetchone())
        rows, failed = db.execute("SELECT count(*), total(failed) FROM rows WHERE input = ?", (number,)).fetchone()
        is_in_place = (now.member, now.repeat) == (before.member, before.repeat)
        is_untouched = is_in_place and now.stamp is not None and now.stamp == before.stamp
        present = before.digest if is_untouched or not before.digest else present or now.present_digest()
        if has_changed := present not in (None, before.digest):
            db.execute("DELETE FROM edits WHERE input = ?", (number,))
            changes.changed.append(now.name)
        if has_changed or (retry_failed and failed) or not before.digest:
            db.execute("DELETE FROM rows WHERE input = ?", (number,))
            db.execute("UPDATE inputs SET digest = NULL, pages = 0 WHERE id = ?", (number,))
            rows = 0
        name = before.name if (now.path, now.member) == (before.path, before.member) else now.name
        stamp = now.stamp if present or not rows else None  # None: it could not be checked
        db.execute(_FOLLOW, (name, *fields[1:4], stamp, beside, rows < max(1, before.pages), number))
