"""Moving files that have been read, so that no kill loses or doubles one.

The journal notes the destination with the file's rows. The move follows, and the journal then notes that it is made.
"""

import errno
import itertools
import os
import shutil
from contextlib import suppress
from dataclasses import replace

from ..sources.inputs import Input, Stamp
from .schema import RETIRED
from .store import INPUT, Journal, input_of, stamp_text


def was_sorted(journal: Journal, item: Input) -> bool:
    return bool(journal.one("SELECT sorted FROM inputs WHERE id = ?", item.id))


def is_read(journal: Journal, path: str) -> bool:
    """Returns whether this run has nothing left to read of the file at this path."""
    return not journal.one("SELECT 1 FROM inputs WHERE path = ? AND wanted", os.fsencode(path))


def is_on_its_way(journal: Journal, path: str) -> bool:
    """Returns whether the file at this path has been moved there, or has its move noted."""
    query = "SELECT sorted OR destination IS NOT NULL FROM inputs WHERE path = ? AND NOT status"
    return bool(journal.one(query, os.fsencode(path)))


def note_move(journal: Journal, item: Input, folder: str) -> None:
    """Gives the input's file a name in the folder that no other has, and that none is on its way to."""
    if not (path := _located(journal, item)):
        return
    stem, ending = os.path.splitext(os.path.basename(path))
    for number in itertools.count(1):
        target = os.path.join(folder, f"{stem}-{number}{ending}" if number > 1 else stem + ending)
        is_taken = os.path.lexists(target) or journal.one(
            "SELECT 1 FROM inputs WHERE destination = ?", os.fsencode(target)
        )
        if target == path or not is_taken:
            break
    update = "UPDATE inputs SET destination = ? WHERE path = ? AND NOT status"
    journal.db.execute(update, (None if target == path else os.fsencode(target), os.fsencode(path)))


def _located(journal: Journal, item: Input) -> str | None:
    """Returns where the file is now, and notes that. The whole job may have been moved or copied."""
    for path in (*map(os.path.realpath, journal.other_paths(item)), item.path):
        if path == item.path and item.stamp and item.stamp.matches(Stamp.of(path)):
            return path
        if replace(item, path=path).present_digest() == (item.digest or ""):
            update = "UPDATE inputs SET path = ?, stamp = ? WHERE path = ? AND NOT status"
            journal.db.execute(update, (os.fsencode(path), stamp_text(Stamp.of(path)), os.fsencode(item.path)))
            return path
    return None


def make_moves(journal: Journal) -> tuple[list[str], list[OSError]]:
    """Makes every move that is noted. Returns the new paths, and the errors of the moves that must wait."""
    moved, errors = list[str](), list[OSError]()
    query = f"SELECT destination, {INPUT} FROM inputs WHERE destination IS NOT NULL GROUP BY destination"
    if not journal.db.execute(query).fetchone():
        return [], []
    with journal.transaction():  # which keeps a batch and its review from making the same move
        for destination, *fields in journal.db.execute(query).fetchall():
            item, target = input_of(*fields), os.fsdecode(destination)
            try:
                is_made = bool(item.stamp and _move(item.path, target, item.stamp))
            except OSError as error:
                errors.append(error)
                continue
            if is_made:
                moved.append(target)
                there = Stamp.of(target)  # a copy on another drive has another inode
                stamp = there if there and item.stamp and there.inode != item.stamp.inode else item.stamp
                journal.db.execute(
                    f"UPDATE inputs SET status = {RETIRED} WHERE path = ? AND NOT status", (destination,)
                )
                update = (
                    "UPDATE inputs SET path = ?1, relative_path = ?2, stamp = ?3, sorted = 1 WHERE destination = ?1"
                )
                journal.db.execute(update, (destination, journal.relative_path(target), stamp_text(stamp)))
            journal.db.execute("UPDATE inputs SET destination = NULL WHERE destination = ?", (destination,))
    return moved, errors


def _move(source: str, target: str, stamp: Stamp) -> bool:
    """Returns whether the file that was read, which had this stamp, is at the target now."""
    there = Stamp.of(target)
    if not stamp.matches(Stamp.of(source)):  # it was moved before a kill, or a new file has taken its place
        return bool(there and there.size == stamp.size)
    os.makedirs(os.path.dirname(target), exist_ok=True)
    if there is None:
        open(target, "xb").close()  # from here on the name is ours
    elif not _is_the_start_of(target, source):
        raise FileExistsError(errno.EEXIST, "Another file has taken its place", target)
    try:
        os.replace(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        shutil.copy2(source, target)
        with open(target, "ab") as file:
            os.fsync(file.fileno())
        if stamp.matches(Stamp.of(source)):
            os.unlink(source)
        return True
    if not stamp.matches(Stamp.of(target)):  # the scanner replaced it in the last instant, so it is new and goes back
        with suppress(OSError):
            os.rename(target, f"{source}.{os.getpid()}" if os.path.lexists(source) else source)
        return False
    return True


def _is_the_start_of(target: str, source: str) -> bool:
    with open(target, "rb") as part, open(source, "rb") as whole:
        return (start := part.read()) == whole.read(len(start))
