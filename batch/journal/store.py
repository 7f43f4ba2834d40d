"""Inputs, their rows and their corrections, as typed values."""

import hashlib
import json
import os
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from ...controller.reading import CellKey
from ..records import Record
from ..sources.inputs import Finished, Input, Stamp
from .corrections import Correction
from .schema import DISCARDED, FAILED, READ, TRANSIENT, UNKNOWN_DIGEST

CHANGED_MEANWHILE = "The file changed while it was being read. Run the batch again."
INPUT = "name, path, member, repeat, stamp, digest, pages, inputs.id"
AT_A_TIME = 200  # rows that are fetched, so that no long list is held and no cursor is open during a write


class Row(NamedTuple):
    id: int
    input: Input
    record: Record
    corrections: Sequence[Correction] = ()  # the last counts most

    def token(self, key: CellKey) -> str:
        """Returns a name for one of its cells that lasts as long as its input, and orders cells as if at random."""
        facts = self.input.id, self.input.digest, self.record.page, *key
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:20]


def input_of(name: str, path: bytes, member: str, repeat: int, stamp: str | None, *rest: Any) -> Input:
    return Input(name, os.fsdecode(path), member, repeat, Stamp(*map(int, stamp.split())) if stamp else None, *rest)


def stamp_text(stamp: Stamp | None) -> str | None:
    return " ".join(map(str, stamp)) if stamp else None


class Journal:
    """A page's row and the count of those still missing are one transaction, so each page appears exactly once."""

    def __init__(self, db: sqlite3.Connection, folder: str) -> None:
        self.db, self.folder = db, folder

    def close(self) -> None:
        self.db.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Keeps every other writer out, and makes all of its changes or none. One within another joins it."""
        if self.db.in_transaction:
            yield
            return
        self.db.execute("BEGIN IMMEDIATE")
        with self.db:
            yield

    def one(self, query: str, *values: object) -> Any:
        """Returns the first value that a query finds, or None."""
        return (self.db.execute(query, values).fetchone() or [None])[0]

    def fact(self, name: str, default: Any = None) -> Any:
        value = json.loads(self.one("SELECT value FROM facts WHERE name = ?", name) or "null")
        return default if value is None else value

    def note(self, name: str, value: object) -> None:
        if json.dumps(self.fact(name)) != json.dumps(value):
            self.db.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, json.dumps(value)))

    def version(self) -> int:
        """Returns a number that changes whenever another program writes to the journal."""
        return int(self.one("PRAGMA data_version"))

    def start_over(self) -> None:
        """Forgets all but the corrections, which wait for their images to come again."""
        for table in ("facts", "rows", "inputs"):
            self.db.execute(f"DELETE FROM {table}")

    def columns_of(self, item: Input) -> tuple[object, ...]:
        """Returns the name, path, member, repeat, stamp and relative_path that are stored for it."""
        place = os.fsencode(item.path), item.member, item.repeat
        return item.name, *place, stamp_text(item.stamp), self.relative_path(item.path)

    def relative_path(self, path: str) -> bytes:
        try:
            return os.fsencode(os.path.relpath(path or self.folder, self.folder))
        except ValueError:  # on another drive
            return os.fsencode(path)

    def add_input(self, item: Input, records: Iterable[Record], edition: str = "") -> int:
        """Adds an input that has been read already, and returns its id."""
        columns = "name, path, member, repeat, stamp, relative_path, digest, pages, wanted"
        values = *self.columns_of(item), item.digest, item.pages
        number = self.db.execute(f"INSERT INTO inputs ({columns}) VALUES ({'?, ' * 8}0)", values).lastrowid or 0
        self.add_rows(number, records, edition)
        return number

    def add_rows(self, number: int, records: Iterable[Record], edition: str) -> None:
        rows = [
            (
                number,
                each.page,
                TRANSIENT if each.is_transient else FAILED if each.error else READ,
                edition,
                each.dumps(),
            )
            for each in records
        ]
        self.db.executemany("INSERT INTO rows (input, page, status, edition, record) VALUES (?, ?, ?, ?, ?)", rows)

    def drop(self, number: int) -> None:
        """Forgets an input and its rows."""
        self.db.execute("DELETE FROM rows WHERE input = ?", (number,))
        self.db.execute("DELETE FROM inputs WHERE id = ?", (number,))

    def drop_discarded(self) -> None:
        with self.transaction():
            for (number,) in self.db.execute("SELECT id FROM inputs WHERE status = ?", (DISCARDED,)).fetchall():
                self.drop(number)

    def other_paths(self, item: Input) -> list[str]:
        """Returns where else the input may be: beside the journal as before, or where it was being moved to."""
        found = self.db.execute("SELECT relative_path, destination FROM inputs WHERE id = ?", (item.id,)).fetchone()
        return [os.path.join(self.folder, os.fsdecode(path)) for path in found or () if path]

    def progress(self) -> tuple[int, int]:
        """Returns how many inputs are done, and how many there are."""
        done, total = self.db.execute("SELECT total(NOT wanted), count(*) FROM inputs").fetchone()
        return int(done), total

    def pending(self) -> Iterator[Input]:
        """Yields the inputs that this run has to read, each with its pages that are left."""
        after = b"", "", -1
        query = f"""
            SELECT {INPUT} FROM inputs WHERE (path, member, repeat) > (?, ?, ?) AND wanted
            ORDER BY path, member, repeat LIMIT {AT_A_TIME}"""
        while some := self.db.execute(query, after).fetchall():
            after = some[-1][1:4]
            for item in (input_of(*fields) for fields in some):
                done = self._pages_of(item.id) if item.pages else ()
                yield replace(item, left=tuple(n for n in range(1, item.pages + 1) if n not in done)) if done else item

    def record(self, finished: Finished, edition: str) -> list[Input]:
        """Stores new rows, and returns the inputs that they complete. What is delivered twice counts once."""
        completed = []
        with self.transaction():
            for item, records in finished:
                known = self.db.execute("SELECT digest FROM inputs WHERE id = ? AND wanted", (item.id,)).fetchone()
                if known and self._add(item, records, edition, *known):
                    completed.append(item)
        return completed

    def _add(self, item: Input, records: list[Record], edition: str, digest: str | None) -> bool:
        earlier = self._pages_of(item.id)
        if not (item.pages or earlier):
            self.drop(item.id)
            return True
        if earlier and item.digest not in (None, digest):
            records = [Record(None, error=CHANGED_MEANWHILE, is_transient=True)]
        records = [record for record in records if record.page not in earlier]
        self.add_rows(item.id, records, edition)
        is_complete = len(earlier) + len(records) >= item.pages or any(record.page is None for record in records)
        if not earlier:
            self.db.execute("UPDATE inputs SET digest = ?, pages = ? WHERE id = ?", (item.digest, item.pages, item.id))
        if is_complete:
            self.db.execute("UPDATE inputs SET wanted = 0 WHERE id = ?", (item.id,))
        return is_complete

    def _pages_of(self, number: int) -> set[int | None]:
        return {page for (page,) in self.db.execute("SELECT page FROM rows WHERE input = ?", (number,))}

    def revise(self, rows: Iterable[Row], change: Callable[[Row], Record]) -> list[str]:
        """Changes the records of these rows, and returns the paths of those that differ."""
        paths = []
        with self.transaction():
            for row in rows:
                if (record := change(row)) != row.record:
                    self.db.execute("UPDATE rows SET record = ? WHERE id = ?", (record.dumps(), row.id))
                    paths.append(row.input.path)
        return paths

    def last_row(self) -> int:
        return self.one("SELECT max(id) FROM rows") or 0

    def editions(self) -> list[str]:
        return [edition for (edition,) in self.db.execute("SELECT DISTINCT edition FROM rows")]

    def rows(self, after: int = 0, discarded: bool = False) -> Iterator[Row]:
        return self._rows(f"inputs.status {'=' if discarded else '!='} ?", DISCARDED, after)

    def rows_at(self, path: str) -> Iterator[Row]:
        """Yields the rows of the file that is at this path, or of its members."""
        return self._rows("input IN (SELECT id FROM inputs WHERE path = ? AND NOT status)", os.fsencode(path))

    def rows_of(self, number: int) -> Iterator[Row]:
        return self._rows("input = ?", number)

    def row(self, number: int) -> Row | None:
        return next(self._rows("rows.id = ?", number), None)

    def _rows(self, where: str, value: object, after: int = 0) -> Iterator[Row]:
        query = f"""
            SELECT rows.id, record, {INPUT} FROM rows CROSS JOIN inputs ON inputs.id = input
            WHERE {where} AND rows.id > ? ORDER BY rows.id LIMIT {AT_A_TIME}"""
        while some := self.db.execute(query, (value, after)).fetchall():
            yield from self._corrected([Row(n, input_of(*fields), Record.loads(stored)) for n, stored, *fields in some])
            if len(some) < AT_A_TIME:
                return
            after = some[-1][0]

    def _corrected(self, rows: list[Row]) -> Iterator[Row]:
        """Gives each row its corrections. Answers belong to the bytes, so those for an identical file come first."""
        marks = ",".join("?" * len(rows))
        query = f"""
            SELECT input, digest, page, correction, clerk, action FROM corrections
            WHERE (input IN ({marks}) OR digest IN ({marks})) AND NOT undone ORDER BY id"""
        found = defaultdict[tuple[object, int | None], list[Correction]](list)
        wanted = [row.input.id for row in rows] + [row.input.digest for row in rows]
        for number, digest, page, *stored in self.db.execute(query, wanted).fetchall():
            found[number, page].append(correction := Correction.loads(*stored))
            if correction.is_an_answer and digest:
                found[digest, page].append(correction)
        for row in rows:
            own = found.get((row.input.id, row.record.page), [])
            others = [each for each in found.get((row.input.digest, row.record.page), ()) if each not in own]
            yield row._replace(corrections=others + own) if own or others else row

    def correct(self, corrections: Iterable[tuple[Input, int | None, Correction]]) -> None:
        """Saves corrections as one action, each for a page of an input. They are on the disk once it is committed."""
        insert = "INSERT INTO corrections (action, input, digest, page, clerk, correction) VALUES (?, ?, ?, ?, ?, ?)"
        with self.transaction():
            action = (self.one("SELECT max(action) FROM corrections") or 0) + 1
            for item, page, each in corrections:
                digest = None if item.digest == UNKNOWN_DIGEST else item.digest
                self.db.execute(insert, (action, item.id, digest, page, each.clerk, each.dumps()))

    def undo(self, action: int) -> None:
        self.db.execute("UPDATE corrections SET undone = 1 WHERE action = ?", (action,))

    def unused_answers(self) -> int:
        """Counts the answers whose images are no longer in the batch."""
        query = """
            SELECT correction, clerk, action FROM corrections WHERE NOT undone
            AND coalesce(input, 0) NOT IN (SELECT id FROM inputs)
            AND coalesce(digest, '') NOT IN (SELECT digest FROM inputs WHERE digest IS NOT NULL)"""
        return sum(Correction.loads(*stored).is_an_answer for stored in self.db.execute(query))

    def has_clerks(self) -> bool:
        return bool(self.one("SELECT 1 FROM corrections WHERE clerk != '' AND NOT undone"))

    def corrected_paths(self) -> list[str]:
        query = "SELECT DISTINCT path FROM inputs WHERE id IN (SELECT input FROM corrections) AND NOT status"
        return [os.fsdecode(path) for (path,) in self.db.execute(query)]

    def last_answers(self, clerk: str | None) -> Iterator[tuple[Row, Correction]]:
        """Yields the corrections of the last action that this clerk has not taken back; or that anybody has not."""
        query = """
            SELECT input, page, correction, clerk, action FROM corrections WHERE action = (
                SELECT action FROM corrections WHERE NOT undone AND clerk = coalesce(?, clerk) ORDER BY id DESC)"""
        for number, page, *stored in self.db.execute(query, (clerk,)).fetchall():
            rows = self._rows(f"input = ? AND page = {int(page or 0)}", number)
            yield from ((row, Correction.loads(*stored)) for row in rows)
