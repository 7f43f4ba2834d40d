"""Opening a journal: to run its batch, to correct it, or only to look."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import BatchError, explained
from ..sources.clutter import SUFFIX
from .migration import migrate
from .schema import APPLICATION, FORMAT_VERSION, TABLES
from .store import Journal

BUSY_SECONDS = 60  # that a batch waits while a review writes to the journal, and the reverse


class BusyError(BatchError):
    """Another batch is running."""


def journal_of(results: Path) -> Path:
    return results.with_name(results.name + SUFFIX)


@contextmanager
def running(results: Path, seconds: float = 0) -> Iterator[None]:
    """Holds the right to add rows and to write the results. It ends with the process that has it."""
    lock = FileLock(f"{journal_of(results)}-lock", timeout=seconds)
    try:
        lock.acquire()
    except Timeout:
        raise BusyError(f"Another batch is writing {results}. Wait for it, or stop it.") from None
    try:
        yield
    finally:
        lock.release()


def open_journal(results: Path) -> Journal:
    """Opens it, brought up to today's format. A missing one is made."""
    with explained(
        f"Cannot keep the batch's journal in {journal_of(results)}", "Choose another place for the results."
    ):
        return _prepared(_connect(journal_of(results)), results)


def snapshot_of(results: Path) -> Journal:
    """Returns a copy in memory, which leaves the journal as it is. That may be missing, or its batch running."""
    path, copy = journal_of(results), _connect(":memory:")
    with explained(f"Cannot read {path}"):
        try:
            with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", BUSY_SECONDS, uri=True)) as db:
                db.execute("PRAGMA locking_mode = EXCLUSIVE")  # so that it makes no file beside an older one
                db.backup(copy)
        except sqlite3.Error:  # what a crash left beside it can only be put right where SQLite may write
            with tempfile.TemporaryDirectory(prefix="zipscan-") as folder:
                for ending in ("", "-wal", "-journal"):
                    with suppress(FileNotFoundError):
                        shutil.copyfile(f"{path}{ending}", Path(folder, f"copy{ending}"))
                with closing(_connect(Path(folder, "copy"))) as db:
                    db.backup(copy)
        return _prepared(copy, results)


def journal_in_memory() -> Journal:
    journal = Journal(_connect(":memory:"), os.curdir)
    for statement in TABLES:
        journal.db.execute(statement)
    return journal


def _connect(path: Path | str) -> sqlite3.Connection:
    return sqlite3.connect(path, BUSY_SECONDS, isolation_level=None, check_same_thread=False)


def _prepared(db: sqlite3.Connection, results: Path) -> Journal:
    path, journal = journal_of(results), Journal(db, os.path.realpath(results.parent))
    try:
        if journal.one("PRAGMA application_id") != APPLICATION and journal.one("SELECT 1 FROM sqlite_master"):
            raise sqlite3.DatabaseError("it is another program's database")
        if journal.one("PRAGMA user_version") > FORMAT_VERSION:
            raise BatchError(f"{path} was written by a newer zipscan. Upgrade this one.")
        written_at = path.stat().st_mtime if path.exists() else 0.0
        # A write-ahead log would need shared memory for a review to work alongside, and network drives have none.
        db.executescript("PRAGMA journal_mode = DELETE; PRAGMA synchronous = FULL")
        if journal.one("PRAGMA user_version") < FORMAT_VERSION:
            migrate(journal, results, written_at)
    except BaseException:
        db.close()
        raise
    return journal
