"""A batch's own record: its inputs, what was in them, and their rows. It lives in SQLite beside the results."""

import json
import os
import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...imaging.errors import os_error
from .clutter import SUFFIX
from .inputs import BatchError, Input
from .layout import Layout
from .migration import migrate
from .records import PageRecord
from .schema import APPLICATION, FORMAT_VERSION, INSERT_ROW, TABLES

Finished = list[tuple[Input, list[PageRecord]]]  # an input with no pages has vanished
CHANGED_MEANWHILE = "The file changed while it was being read. Run the batch again."
INPUT = "name, path, member, repeat, stamp, digest, pages"
PLACE = "path = ? AND member = ? AND repeat = ? AND NOT retired"
OUTCOMES = "accepted", "rejected", "failed"
BUSY_SECONDS = 60  # that a batch waits while a review copies the journal, and the reverse
_ENTRIES = f"""
    SELECT rows.id, inputs.id, record, changes, {INPUT} FROM rows JOIN inputs ON inputs.id = rows.input
    LEFT JOIN edits ON edits.input = rows.input AND edits.page = coalesce(rows.page, 0)
    WHERE rows.id > ? ORDER BY rows.id LIMIT ?"""


def journal_of(results: Path) -> Path:
    return results.with_name(results.name + SUFFIX)


def answers_of(results: Path) -> Path:
    return results.with_name(f"{results.name}{SUFFIX}-review")


def input_of(name: str, path: bytes, *rest: Any) -> Input:
    return Input(name, os.fsdecode(path), *rest)


class Entry(NamedTuple):
    number: int  # of the row
    input_number: int
    input: Input
    stored: str
    edits: str | None

    @property
    def record(self) -> PageRecord:
        """Returns it with a person's changes."""
        return PageRecord.loads(self.input.name, self.stored, self.edits)

    @property
    def as_read(self) -> PageRecord:
        return PageRecord.loads(self.input.name, self.stored)


class Journal:
    """A page's row and the count of those still missing are one transaction, so each page appears exactly once."""

    def __init__(self, path: Path, original: Path | None = None) -> None:
        """Only one may be open for a batch at a time. If it is a copy, `original` is what it was made of."""
        self.folder, self._lock = os.path.realpath((original or path).parent), _Lock(path)
        try:
            self.db = sqlite3.connect(path, timeout=BUSY_SECONDS, check_same_thread=False)
            _prepare(self.db, original or path)
        except BaseException as error:
            self._lock.release()
            if not isinstance(error, sqlite3.Error):
                raise
            raise BatchError(f"Cannot keep the batch's record in {path}: {error}. Choose another --out.") from error

    def close(self) -> None:
        self.db.close()
        self._lock.release()

    def fact(self, name: str) -> Any:
        found = self.db.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return json.loads(found[0]) if found else None

    def note(self, name: str, value: object) -> None:
        with self.db:
            self.db.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, json.dumps(value)))

    def layout(self) -> Layout:
        return Layout.of(self.fact("identity"), self.fact("columns") or ())

    def add_columns(self, names: Iterable[str]) -> None:
        if new := [name for name in dict.fromkeys(names) if name not in self.layout().columns]:
            self.note("columns", [*self.layout().extra, *new])

    def clear(self) -> None:
        tables = "facts", "rows", "inputs", "edits"
        self.db.executescript(f"BEGIN; {''.join(f'DELETE FROM {table};' for table in tables)} COMMIT;")

    def drop(self, number: int) -> None:
        """Forgets an input altogether."""
        for table, column in (("rows", "input"), ("edits", "input"), ("inputs", "id")):
            self.db.execute(f"DELETE FROM {table} WHERE {column} = ?", (number,))

    def progress(self) -> tuple[int, int]:
        """Returns how many inputs are done, and how many there are."""
        done, total = self.db.execute("SELECT total(NOT wanted), count(*) FROM inputs").fetchone()
        return int(done), total

    def pending(self) -> Iterator[Input]:
        """They are fetched a few at a time, so that no list of them is held and no cursor is open during a write."""
        after = b"", "", -1
        query = f"""
            SELECT id, {INPUT} FROM inputs WHERE (path, member, repeat) > (?, ?, ?) AND wanted
            ORDER BY path, member, repeat LIMIT 500"""
        while some := self.db.execute(query, after).fetchall():
            after = some[-1][2:5]
            for number, *fields in some:
                pages, done = input_of(*fields).pages, self._pages_of(number)
                yield input_of(*fields, tuple(n for n in range(1, pages + 1) if n not in done) if pages else None)

    def record(self, finished: Finished, edition: str) -> tuple[list[PageRecord], int]:
        """Returns the new rows, and how many inputs they complete. What a retried task delivers twice counts once."""
        new, completed = list[PageRecord](), 0
        with self.db:
            for item, records in finished:
                place = os.fsencode(item.path), item.member, item.repeat
                query = f"SELECT id, digest, pages FROM inputs WHERE {PLACE} AND wanted"
                if known := self.db.execute(query, place).fetchone():
                    added, is_complete = self._add(item, records, edition, *known)
                    new, completed = new + added, completed + is_complete
        return new, completed

    def _add(
        self, item: Input, records: list[PageRecord], edition: str, number: int, digest: str | None, pages: int
    ) -> tuple[list[PageRecord], bool]:
        earlier = self._pages_of(number) if pages else set()
        if not item.pages:
            self.db.execute("UPDATE inputs SET wanted = 0 WHERE id = ?", (number,))
            return [], True
        if earlier and item.digest and digest not in (None, item.digest):
            records, digest, pages = [PageRecord(item.name, None, error=CHANGED_MEANWHILE)], None, 0
        else:  # one transient fault, and the whole file is read again next time
            digest, pages = (digest and item.digest) if earlier else item.digest, item.pages
        records = [record for record in records if record.page not in earlier]
        self.insert(number, records, edition)
        is_complete = len(earlier) + len(records) >= pages
        update = "UPDATE inputs SET digest = ?, pages = ?, wanted = ? WHERE id = ?"
        self.db.execute(update, (digest, max(1, pages), not is_complete, number))
        return records, is_complete

    def insert(self, number: int, records: Iterable[PageRecord], edition: str) -> None:
        rows = [
            (number, each.page, *map(each.outcomes.__getitem__, OUTCOMES), edition, each.dumps()) for each in records
        ]
        self.db.executemany(INSERT_ROW, rows)

    def revise(self, change: Callable[[PageRecord], PageRecord]) -> None:
        update = "UPDATE rows SET accepted = ?, rejected = ?, failed = ?, record = ? WHERE id = ?"
        with self.db:
            for entry in self.entries():
                record = change(entry.as_read)
                self.db.execute(update, (*map(record.outcomes.__getitem__, OUTCOMES), record.dumps(), entry.number))

    def _pages_of(self, number: int) -> set[int | None]:
        return {page for (page,) in self.db.execute("SELECT page FROM rows WHERE input = ?", (number,))}

    def records_of(self, number: int) -> list[PageRecord]:
        found = self.db.execute("SELECT record FROM rows WHERE input = ?", (number,))
        return [PageRecord.loads("", stored) for (stored,) in found]

    def entries(self, after: int = 0, at_a_time: int = 200) -> Iterator[Entry]:
        while some := self.db.execute(_ENTRIES, (after, at_a_time)).fetchall():
            after = some[-1][0]
            yield from (Entry(row, n, input_of(*fields), stored, edits) for row, n, stored, edits, *fields in some)

    def records(self) -> Iterator[PageRecord]:
        return (entry.record for entry in self.entries())

    def outcomes(self) -> Counter[str]:
        sums = self.db.execute("SELECT total(accepted), total(rejected), total(failed) FROM rows").fetchone()
        return +Counter(dict(zip(OUTCOMES, map(int, sums), strict=True)))

    def editions(self) -> list[str]:
        return [edition for (edition,) in self.db.execute("SELECT DISTINCT edition FROM rows")]


def _prepare(db: sqlite3.Connection, original: Path) -> None:
    (application,), (version,) = (db.execute(f"PRAGMA {n}").fetchone() for n in ("application_id", "user_version"))
    if application != APPLICATION and db.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise sqlite3.DatabaseError("another program's database")
    if version > FORMAT_VERSION:
        raise BatchError(f"{original} was written by a newer zipscan. Upgrade this one.")
    written_at = original.stat().st_mtime if original.exists() else 0.0
    # A write-ahead log would need shared memory for a review to read alongside, and network drives have none.
    db.executescript("PRAGMA journal_mode = DELETE; PRAGMA synchronous = FULL; BEGIN IMMEDIATE")
    with db:
        if version == FORMAT_VERSION:
            return
        if db.execute("SELECT 1 FROM sqlite_master WHERE name = 'rows'").fetchone():
            migrate(db, version, original.with_name(f"{original.name}-review"), written_at)
        else:
            for statement in TABLES:
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {APPLICATION}")
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


class _Lock:
    """Turns a second batch away. SQLite's locks work on every system, and end with the process that holds them."""

    def __init__(self, journal: Path) -> None:
        self._path = journal.with_name(f"{journal.name}-lock")
        try:
            self._db = sqlite3.connect(self._path, timeout=0, isolation_level=None, check_same_thread=False)
            self._db.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if "locked" in str(error):
                results = str(journal).removesuffix(SUFFIX)
                raise BatchError(f"Another batch is writing {results}. Wait for it, or stop it.") from error
            raise BatchError(f"Cannot keep the batch's record in {journal}: {error}. Choose another --out.") from error

    def release(self) -> None:
        self._db.close()
        with suppress(OSError):
            self._path.unlink()


@contextmanager
def copy_of(path: Path) -> Iterator[Journal]:
    """Opens a journal of any format without changing it, while its batch may be running. A missing one is empty."""
    with tempfile.TemporaryDirectory(prefix="zipscan-") as folder:
        copy = Path(folder, path.name)
        try:
            _copy(path, copy)
            journal = Journal(copy, path)
        except OSError as error:
            raise os_error(BatchError, f"Cannot read {path}: {error.strerror}.", error) from error
        except BatchError as error:
            raise BatchError(f"{path} is damaged, or from a newer zipscan. Upgrade, or move it away.") from error
        with closing(journal):
            yield journal


def _copy(path: Path, copy: Path) -> None:
    """A shared lock keeps the batch from writing meanwhile. What a crash left beside it is put right in the copy."""
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", BUSY_SECONDS, uri=True)) as db,
    ):
        db.execute("PRAGMA locking_mode = EXCLUSIVE")  # so that it makes no file beside an older one
        with closing(sqlite3.connect(copy)) as target:
            return db.backup(target)
    for ending in ("", "-wal", "-journal"):
        with suppress(FileNotFoundError):
            shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
