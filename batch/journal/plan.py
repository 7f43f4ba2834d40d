"""Which of the inputs that are there now the journal knows already: by where they are, and by what is in them."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ..sources.inputs import Input, Stamp
from .moves import was_sorted
from .schema import DISCARDED, FAILED, READ, RETIRED, TRANSIENT
from .store import AT_A_TIME, INPUT, Journal, input_of

_FOUND = """
CREATE TEMP TABLE IF NOT EXISTS found (
    name TEXT, path BLOB, member TEXT, repeat INTEGER, stamp TEXT, relative_path BLOB, digest TEXT,
    known INTEGER,  -- the journal's input that it is
    UNIQUE (path, member, repeat));
CREATE INDEX IF NOT EXISTS by_known ON found (known);
CREATE INDEX IF NOT EXISTS by_name ON found (name);
CREATE INDEX IF NOT EXISTS by_digest ON found (digest);
CREATE INDEX IF NOT EXISTS by_relative_path ON found (relative_path, member, repeat);
DELETE FROM found;
"""
_COLUMNS = "name, path, member, repeat, stamp, relative_path"
_UNCLAIMED = "NOT status AND NOT EXISTS (SELECT 1 FROM found WHERE known = inputs.id)"


@dataclass
class Changes:
    changed: list[str] = field(default_factory=list)  # the names of files whose bytes are not those that were read
    moved: int = 0
    gone: int = 0  # inputs that keep their rows, and are no longer there
    dropped: int = 0  # rows that were only errors


def plan(journal: Journal, inputs: Iterable[Input], is_listing: bool, retry_failed: bool = False) -> Changes:
    """Marks what this run has to read. It is one transaction, and holds no list of the inputs in memory.

    In a listing of all the sources, a file with other bytes has its rows discarded. Among the arrivals of a watched
    folder, it is a new file under an old name.
    """
    db, changes = journal.db, Changes()
    db.executescript(_FOUND)
    db.execute("BEGIN")  # listing may take long, and a review must be able to write meanwhile
    with db:
        db.executemany(
            f"INSERT OR IGNORE INTO found ({_COLUMNS}) VALUES (?,?,?,?,?,?)", map(journal.columns_of, inputs)
        )
    with journal.transaction():
        db.execute("DELETE FROM inputs WHERE wanted AND NOT pages")
        db.execute("UPDATE inputs SET wanted = 0 WHERE wanted")
        db.execute("""
            UPDATE found SET known = (SELECT id FROM inputs WHERE NOT status
                AND (path, member, repeat) = (found.path, found.member, found.repeat))""")
        if is_listing:
            _claim_the_moved(journal, changes)
        for _, number, present, *fields in _paged(journal, "found", f"known, digest, {_COLUMNS}", "+known"):
            before = input_of(*db.execute(f"SELECT {INPUT} FROM inputs WHERE id = ?", (number,)).fetchone())
            now = input_of(*fields[:5])
            if _has_changed(before, now, present):
                status = DISCARDED if is_listing else RETIRED
                db.execute("UPDATE inputs SET status = ?, destination = NULL WHERE id = ?", (status, number))
                db.execute("UPDATE found SET known = NULL WHERE known = ?", (number,))
                changes.changed.append(now.name)
            else:
                changes.dropped += _follow(journal, before, fields, retry_failed)
        if not is_listing:  # an archive's earlier members are of an earlier file too
            db.execute(f"UPDATE inputs SET status = {RETIRED} WHERE path IN (SELECT path FROM found) AND {_UNCLAIMED}")
        db.execute(f"INSERT INTO inputs ({_COLUMNS}) SELECT {_COLUMNS} FROM found WHERE known IS NULL")
    return changes


def stamp_when_read(journal: Journal, path: str) -> Stamp | None:
    """Returns the stamp of the file that was read at this path, unless some of it is still to be read."""
    query = f"""
        SELECT {INPUT}, (SELECT count(*) FROM rows WHERE input = inputs.id AND status != {TRANSIENT})
        FROM inputs WHERE path = ? AND NOT status"""
    found = [(input_of(*fields), rows) for *fields, rows in journal.db.execute(query, (os.fsencode(path),))]
    return found[0][0].stamp if found and all(rows >= max(1, item.pages) for item, rows in found) else None


def drop_earlier_stage(journal: Journal, item: Input) -> bool:
    """Drops the rows that this file got before it was whole, and returns whether there were any."""
    query = f"SELECT {INPUT} FROM inputs WHERE (path, member, repeat, status) = (?, ?, ?, {RETIRED}) ORDER BY id DESC"
    found = journal.db.execute(query, (os.fsencode(item.path), item.member, item.repeat)).fetchone()
    earlier = input_of(*found) if found else None
    if not (earlier and earlier.stamp and item.stamp):
        return False
    if earlier.stamp.inode != item.stamp.inode or earlier.stamp.size >= item.stamp.size:
        return False
    before, now = ([row.record for row in journal.rows_of(each.id)] for each in (earlier, item))
    is_the_start = all(old.error or old.cells == new.cells for old, new in zip(before, now, strict=False))
    if not (is_the_start and (len(before) < len(now) or any(record.error for record in before))):
        return False
    journal.db.execute(
        "UPDATE corrections SET input = ?, digest = ? WHERE input = ?", (item.id, item.digest, earlier.id)
    )
    journal.db.execute("UPDATE inputs SET name = ? WHERE id = ?", (earlier.name, item.id))
    journal.drop(earlier.id)
    return True


def _paged(journal: Journal, table: str, columns: str, where: str) -> Iterator[Any]:
    """Yields each row's id and columns. The table may be changed on the way."""
    query = f"SELECT rowid, {columns} FROM {table} WHERE rowid > ? AND {where} ORDER BY rowid LIMIT {AT_A_TIME}"
    after = 0
    while page := journal.db.execute(query, (after,)).fetchall():
        after = page[-1][0]
        yield from page


def _unclaimed(journal: Journal) -> Iterator[Input]:
    return (input_of(*fields) for _, *fields in _paged(journal, "inputs", INPUT, _UNCLAIMED))


def _claim(journal: Journal, number: int, where: str, *values: object) -> bool:
    first = f"SELECT rowid FROM found WHERE +known IS NULL AND {where} LIMIT 1"
    return bool(journal.db.execute(f"UPDATE found SET known = ? WHERE rowid = ({first})", (number, *values)).rowcount)


def _claim_the_moved(journal: Journal, changes: Changes) -> None:
    """An input that was not found in its place may be elsewhere, or only left out of this run's sources."""
    for number, *place in _paged(journal, "inputs", "relative_path, member, repeat", _UNCLAIMED):
        _claim(journal, number, "relative_path = ? AND member = ? AND repeat = ?", *place)
    is_hashed = False
    for item in _unclaimed(journal):
        is_gone, is_sorted = not item.exists(), was_sorted(journal, item)
        has_namesake = journal.one("SELECT 1 FROM found WHERE name = ? AND +known IS NULL", item.name)
        if item.digest and not is_hashed and (is_gone or has_namesake):
            _hash_the_new(journal)
            is_hashed = True
        if not is_sorted and _claim(journal, item.id, "name = ? AND +digest = ?", item.name, item.digest):
            continue
        if is_gone and not is_sorted and _claim(journal, item.id, "digest = ?", item.digest):
            changes.moved += journal.one("SELECT name != ? FROM found WHERE known = ?", item.name, item.id)
        elif not is_sorted and _was_a_passing_error(journal, item, is_gone):
            journal.drop(item.id)
    # Only now, when every file that merely moved has been claimed, can a name be taken over by other bytes.
    for item in _unclaimed(journal):
        if not item.exists() and (was_sorted(journal, item) or not _claim(journal, item.id, "name = ?", item.name)):
            changes.gone += 1


def _hash_the_new(journal: Journal) -> None:
    for row, *fields in _paged(journal, "found", "name, path, member, repeat, stamp", "known IS NULL"):
        journal.db.execute("UPDATE found SET digest = ? WHERE rowid = ?", (input_of(*fields).present_digest(), row))


def _was_a_passing_error(journal: Journal, item: Input, is_gone: bool) -> bool:
    """Returns whether it has no reading, and was a temporary file, or a folder or an archive that opens by now."""
    opens = not item.member and journal.one("SELECT 1 FROM found WHERE path = ?", os.fsencode(item.path))
    has_readings = journal.one("SELECT 1 FROM rows WHERE input = ? AND status = ?", item.id, READ)
    return bool(opens or is_gone or os.path.isdir(item.path)) and not has_readings


def _has_changed(before: Input, now: Input, present: str | None) -> bool:
    is_in_place = (now.member, now.repeat) == (before.member, before.repeat)
    if not before.digest or (is_in_place and now.stamp and now.stamp.ctime and now.stamp == before.stamp):
        return False
    present = present or now.present_digest()
    return present != before.digest and (
        present is not None or now.stamp is None or not now.stamp.matches(before.stamp)
    )


def _follow(journal: Journal, before: Input, found: list[Any], retry_failed: bool) -> int:
    """Gives a known input its present place, and has its missing pages read. Returns how many rows were dropped."""
    db, now = journal.db, input_of(*found[:5])
    least = (FAILED if retry_failed else TRANSIENT) if before.digest else READ
    dropped = db.execute("DELETE FROM rows WHERE input = ? AND status >= ?", (before.id, least)).rowcount
    rows = journal.one("SELECT count(*) FROM rows WHERE input = ?", before.id)
    name = before.name if (now.path, now.member) == (before.path, before.member) else now.name
    pages = before.pages if rows else 0
    update = f"UPDATE inputs SET ({_COLUMNS}, pages, wanted) = (?, ?, ?, ?, ?, ?, ?, ?) WHERE id = ?"
    db.execute(update, (name, *found[1:], pages, rows < max(1, pages), before.id))
    return dropped
