"""A batch's own record: its inputs, what was in them, and their rows. It lives in SQLite beside the results."""

import json
import os
import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...imaging.errors import os_error
from .clutter import SUFFIX
from .inputs import BatchError, Input
from .layout import Layout, Row
from .schema import prepare

Finished = list[tuple[Input, list[Row]]]
CHANGED_MEANWHILE = "The file changed while it was being read. Run the batch again."
INPUT = "name, path, member, repeat, stamp, digest, pages"
_PLACE = "path = ? AND member = ? AND repeat = ?"


def journal_of(results: Path) -> Path:
    return results.with_name(results.name + SUFFIX)


def input_of(name: str, path: bytes, *rest: Any) -> Input:
    return Input(name, os.fsdecode(path), *rest)


@dataclass(frozen=True)
class Entry:
    row: Row
    input: Input
    first_name: str | None  # what format 1 called it, if the row is from then; its review answers go by that name
    field: str | None = None  # if the row is one field of a form's
    corners: list[list[int]] | None = None


class Journal:
    """A page's row and the count of those still missing are one transaction, so each page appears exactly once."""

    def __init__(self, path: Path) -> None:
        self.folder, self.changed = os.path.realpath(path.parent), list[str]()
        try:
            self.db = sqlite3.connect(path, timeout=0.5)
            self.db.execute("PRAGMA locking_mode = EXCLUSIVE")  # a second batch on the same results is turned away
            prepare(self.db, path)
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise BatchError(
                    f"Another batch is writing {str(path).removesuffix(SUFFIX)}. Wait for it, or stop it."
                ) from error
            raise BatchError(f"Cannot keep the batch's record in {path}: {error}. Choose another --out.") from error

    def close(self) -> None:
        self.db.close()

    def fact(self, name: str) -> Any:
        found = self.db.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return json.loads(found[0]) if found else None

    def note(self, name: str, value: object) -> None:
        with self.db:
            self.db.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, json.dumps(value)))

    def layout(self) -> Layout:
        return Layout.of(self.fact("identity"))

    def clear(self) -> None:
        self.db.executescript("BEGIN; DELETE FROM facts; DELETE FROM rows; DELETE FROM inputs; COMMIT;")

    def progress(self) -> tuple[int, int]:
        """How many inputs are done, and how many there are."""
        done, total = self.db.execute("SELECT total(NOT wanted), count(*) FROM inputs").fetchone()
        return int(done), total

    def may_replace_rows(self) -> bool:
        """Rows of format 1 say nothing of their bytes. They stand until their files have been read again."""
        return bool(self.db.execute("SELECT 1 FROM inputs WHERE wanted AND unproven").fetchone())

    def pending(self) -> Iterator[Input]:
        """A page at a time, so that no list of them is held and no cursor is open during a write."""
        after = b"", "", -1
        query = f"""
            SELECT id, unproven, {INPUT} FROM inputs WHERE (path, member, repeat) > (?, ?, ?) AND wanted
            ORDER BY path, member, repeat LIMIT 500"""
        while page := self.db.execute(query, after).fetchall():
            after = page[-1][3:6]
            for number, unproven, *fields in page:
                begun = input_of(*fields).pages and not unproven
                done = {row.page for row in self._rows_of(number)} if begun else set()
                left = tuple(n for n in range(1, input_of(*fields).pages + 1) if n not in done) if begun else None
                yield input_of(*fields, left, bool(unproven))

    def record(self, finished: Finished) -> tuple[list[Row], int]:
        """The rows that are new, and how many inputs they complete. What a retried task delivers twice counts once."""
        new: list[Row] = []
        completed = 0
        with self.db:
            for item, rows in finished:
                place = os.fsencode(item.path), item.member, item.repeat
                query = f"SELECT id, digest, pages, unproven FROM inputs WHERE {_PLACE} AND wanted"
                if known := self.db.execute(query, place).fetchone():
                    added, is_complete = self._add(item, rows, *known)
                    new, completed = new + added, completed + is_complete
        return new, completed

    def _add(
        self, item: Input, rows: list[Row], number: int, digest: str | None, pages: int, unproven: bool
    ) -> tuple[list[Row], bool]:
        earlier = self._rows_of(number) if pages else []
        if unproven:
            return self._prove(item, rows, number, earlier)
        if earlier and item.digest and digest not in (None, item.digest):
            rows, digest, pages = [Row(item.name, None, error=CHANGED_MEANWHILE)], None, 0
        else:  # one passing fault, and the whole file is read again next time
            digest, pages = (digest and item.digest) if earlier else item.digest, item.pages
        rows = [row for row in rows if row.page not in {each.page for each in earlier}]
        self._insert(number, rows)
        is_complete = len(earlier) + len(rows) >= pages
        update = "UPDATE inputs SET digest = ?, pages = ?, wanted = ? WHERE id = ?"
        self.db.execute(update, (digest, max(1, pages), not is_complete, number))
        return rows, is_complete

    def _prove(self, item: Input, rows: list[Row], number: int, earlier: list[Row]) -> tuple[list[Row], bool]:
        """`rows` are all of its pages. If they say what the old rows say, those stay, and so do their answers."""

        def gist(own: list[Row]) -> list[tuple[int, str, bool]]:
            return sorted((row.page or 0, row.text, bool(row.error)) for row in own)

        if item.digest is None and not any(row.error for row in earlier):  # a passing fault proves nothing
            self.db.execute("UPDATE inputs SET wanted = 0 WHERE id = ?", (number,))
            return [], True
        update = "UPDATE inputs SET digest = ?, pages = ?, wanted = 0, unproven = 0 WHERE id = ?"
        self.db.execute(update, (item.digest, len(rows), number))
        if gist(rows) == gist(earlier):
            return [], True
        self.db.execute("DELETE FROM rows WHERE input = ?", (number,))
        self.db.execute("UPDATE inputs SET first_name = NULL WHERE id = ?", (number,))
        self._insert(number, rows)
        self.changed.append(item.name)
        return rows, True

    def _insert(self, number: int, rows: Iterable[Row]) -> None:
        entries = [(number, row.outcome, json.dumps(row.stored)) for row in rows]
        self.db.executemany("INSERT INTO rows (input, outcome, row) VALUES (?, ?, ?)", entries)

    def _rows_of(self, number: int) -> list[Row]:
        return [
            Row("", *json.loads(row)) for (row,) in self.db.execute("SELECT row FROM rows WHERE input = ?", (number,))
        ]

    def rows(self) -> Iterator[Row]:
        query = "SELECT name, row FROM rows JOIN inputs ON inputs.id = input ORDER BY rows.id"
        return (Row(name, *json.loads(row)) for name, row in self.db.execute(query))

    def entries(self) -> Iterator[Entry]:
        query = f"SELECT row, first_name, {INPUT} FROM rows JOIN inputs ON inputs.id = input ORDER BY rows.id"
        for row, first_name, *fields in self.db.execute(query):
            yield Entry(Row(fields[0], *json.loads(row)), input_of(*fields), first_name)

    def outcomes(self) -> Counter[str]:
        return Counter(dict(self.db.execute("SELECT outcome, count(*) FROM rows GROUP BY outcome").fetchall()))


@contextmanager
def copy_of(path: Path) -> Iterator[Journal]:
    """To read one without changing it, in any format and in a folder that cannot be written."""
    with (
        suppress(sqlite3.DatabaseError),
        closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", 0.5, uri=True)) as db,
    ):
        try:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")  # so that it makes no file beside it
            db.execute("PRAGMA user_version")
        except sqlite3.OperationalError as error:
            if "locked" in str(error):
                raise BatchError(
                    f"A batch is writing {str(path).removesuffix(SUFFIX)}. Wait for it, or stop it."
                ) from error
    with tempfile.TemporaryDirectory(prefix="zipscan-") as folder:
        try:
            for source in (path, path.with_name(f"{path.name}-wal")):
                if source.exists():
                    shutil.copyfile(source, Path(folder, source.name))
        except OSError as error:
            raise os_error(BatchError, f"Cannot read {path}: {error.strerror}.", error) from error
        try:
            journal = Journal(Path(folder, path.name))
        except BatchError as error:
            raise BatchError(f"{path} is damaged, or from a newer zipscan. Upgrade, or move it away.") from error
        with closing(journal):
            yield journal
