"""A batch's own record: its inputs, and the rows of those that are done. It lives in SQLite beside the results."""

import json
import os
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .inputs import BatchError, Input
from .rows import Row

SUFFIX = ".zipscan"
FORMAT_VERSION = 1
_SCHEMA = """
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS inputs (
    path BLOB, member INTEGER, name TEXT, done INTEGER DEFAULT 0, PRIMARY KEY (path, member)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS by_name ON inputs (name);
CREATE TABLE IF NOT EXISTS rows (id INTEGER PRIMARY KEY, outcome TEXT, row TEXT);
"""
_APPLICATION = 0x5A495053  # "ZIPS"


def journal_of(results: Path) -> Path:
    return results.with_name(results.name + SUFFIX)


class Journal:
    """An input's rows and its being done are one transaction, which is what makes each input appear exactly once."""

    def __init__(self, path: Path) -> None:
        try:
            self._db = sqlite3.connect(path, timeout=0.5)
            self._db.execute("PRAGMA locking_mode = EXCLUSIVE")  # a second batch on the same results is turned away
            (application,), (version,) = (
                self._db.execute(f"PRAGMA {name}").fetchone() for name in ("application_id", "user_version")
            )
            if application != _APPLICATION and self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                raise sqlite3.DatabaseError("another program's database")
            if version > FORMAT_VERSION:
                raise BatchError(f"{path} was written by a newer zipscan. Upgrade this one.")
            self._db.executescript(
                f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT_VERSION};"
                f"PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; {_SCHEMA}"
            )
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise BatchError(
                    f"Another batch is writing {str(path).removesuffix(SUFFIX)}. Wait for it, or stop it."
                ) from error
            raise BatchError(f"Cannot keep the batch's record in {path}: {error}. Choose another --out.") from error

    def close(self) -> None:
        self._db.close()

    def fact(self, name: str) -> Any:
        found = self._db.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return json.loads(found[0]) if found else None

    def note(self, name: str, value: object) -> None:
        with self._db:
            self._db.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, json.dumps(value)))

    def clear(self) -> None:
        self._db.executescript("BEGIN; DELETE FROM facts; DELETE FROM inputs; DELETE FROM rows; COMMIT;")

    def plan(self, inputs: Iterable[Input]) -> tuple[int, int]:
        """Make these the inputs still to do, less those done already; how many are done, and how many there are."""
        with self._db:
            self._db.execute("DELETE FROM inputs WHERE NOT done")
            entries = ((os.fsencode(item.path), item.member, item.name) for item in inputs)
            self._db.executemany("INSERT OR IGNORE INTO inputs (path, member, name) VALUES (?, ?, ?)", entries)
        done, total = self._db.execute("SELECT total(done), count(*) FROM inputs").fetchone()
        return int(done), total

    def pending(self) -> Iterator[Input]:
        """A page at a time, so that no list of them is held and no cursor is open during a write."""
        after = (b"", -2)
        query = (
            "SELECT path, member, name FROM inputs WHERE (path, member) > (?, ?) AND NOT done ORDER BY 1, 2 LIMIT 500"
        )
        while page := self._db.execute(query, after).fetchall():
            after = page[-1][:2]
            yield from (Input(name, os.fsdecode(path), member) for path, member, name in page)

    def find(self, name: str) -> Input | None:
        found = self._db.execute("SELECT path, member FROM inputs WHERE name = ?", (name,)).fetchone()
        return Input(name, os.fsdecode(found[0]), found[1]) if found else None

    def record(self, finished: Iterable[tuple[Input, list[Row]]]) -> list[Row]:
        """The rows that are new; an input that a retried task delivers twice counts once."""
        new: list[Row] = []
        with self._db:
            for item, rows in finished:
                mark = "UPDATE inputs SET done = 1 WHERE path = ? AND member = ? AND NOT done"
                if self._db.execute(mark, (os.fsencode(item.path), item.member)).rowcount:
                    new += rows
            self._db.executemany(
                "INSERT INTO rows (outcome, row) VALUES (?, ?)", [(row.outcome, json.dumps(row)) for row in new]
            )
        return new

    def rows(self) -> Iterator[Row]:
        return (Row(*json.loads(row)) for (row,) in self._db.execute("SELECT row FROM rows ORDER BY id"))

    def outcomes(self) -> Counter[str]:
        return Counter(dict(self._db.execute("SELECT outcome, count(*) FROM rows GROUP BY outcome").fetchall()))
