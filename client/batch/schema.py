"""The journal's tables, and the way to them from format 1."""

import json
import os
import sqlite3
from pathlib import Path

from ...tables.names import as_utf8
from .inputs import BatchError, printable

FORMAT_VERSION = 2
_APPLICATION = 0x5A495053  # "ZIPS"
_TABLES = (
    "CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT)",
    """CREATE TABLE inputs (
        id INTEGER PRIMARY KEY, name TEXT, path BLOB, member TEXT, repeat INTEGER,
        beside BLOB,                 -- the path from the journal's folder, which lasts when both are moved
        stamp TEXT, digest TEXT, pages INTEGER DEFAULT 0,
        wanted INTEGER DEFAULT 1,    -- this run has still to read some of it
        unproven INTEGER DEFAULT 0,  -- its rows are from format 1, which kept no digest
        first_name TEXT)""",
    "CREATE INDEX by_place ON inputs (path, member, repeat)",
    "CREATE TABLE rows (id INTEGER PRIMARY KEY, input INTEGER, outcome TEXT, row TEXT)  -- a Row, less its file",
    "CREATE INDEX by_input ON rows (input)",
)


def prepare(db: sqlite3.Connection, path: Path) -> None:
    (application,), (version,) = (
        db.execute(f"PRAGMA {name}").fetchone() for name in ("application_id", "user_version")
    )
    if application != _APPLICATION and db.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise sqlite3.DatabaseError("another program's database")
    if version > FORMAT_VERSION:
        raise BatchError(f"{path} was written by a newer zipscan. Upgrade this one.")
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; BEGIN IMMEDIATE")
    with db:
        if version == FORMAT_VERSION:
            return
        has_rows = db.execute("SELECT 1 FROM sqlite_master WHERE name = 'rows'").fetchone()
        for table in ("inputs", "rows") if has_rows else ():
            db.execute(f"ALTER TABLE {table} RENAME TO first_{table}")
        for statement in _TABLES:
            db.execute(statement)
        if has_rows:
            _from_format_1(db)
        db.execute(f"PRAGMA application_id = {_APPLICATION}")
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _from_format_1(db: sqlite3.Connection) -> None:
    """It tied a row to its input by name alone. Every row is kept, in its order; a repeated one gets its own input."""
    number, last = 0, None
    for outcome, stored in db.execute("SELECT outcome, row FROM first_rows ORDER BY id"):
        name, page, *rest = json.loads(stored)
        if not (last and page and last == (name, page - 1)):
            query = "SELECT path, member FROM first_inputs WHERE name = ? AND done ORDER BY path, member LIMIT 1"
            path, place = db.execute(query, (name,)).fetchone() or (name.encode(), -1)
            db.execute("UPDATE first_inputs SET done = 0 WHERE path = ? AND member = ?", (path, place))
            insert = """
                INSERT INTO inputs (name, path, member, repeat, pages, wanted, unproven, first_name)
                VALUES (?, ?, ?, 0, 1, 0, 1, ?)"""
            number = db.execute(insert, (name, path, _member(name, path) if place >= 0 else "", name)).lastrowid or 0
        db.execute(
            "INSERT INTO rows (input, outcome, row) VALUES (?, ?, ?)", (number, outcome, json.dumps([page, *rest]))
        )
        last = name, page
    db.execute("DROP TABLE first_inputs")
    db.execute("DROP TABLE first_rows")


def _member(name: str, path: bytes) -> str:
    """A member's name followed its archive's."""
    archive = printable(os.path.basename(os.fsdecode(path)))
    start = (
        name.find(f"{archive}/") + len(archive) if f"{archive}/" in name else name.lower().find(".zip/") + len(".zip")
    )
    return as_utf8(name[start + 1 :], "cp437")
