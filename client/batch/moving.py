"""Moving a file that has been read into the folder for those that are done, so that no kill loses or doubles it.

The journal notes the destination with the file's rows. The move follows, and the journal then notes that it is made.
"""

import errno
import itertools
import os
import shutil
from contextlib import suppress

from .arrivals import State, state_in, state_of
from .journal import Journal
from .plan import beside_of


def free_name(journal: Journal, folder: str, name: str) -> str:
    """Returns a path in the folder that no file has, and that none is on its way to."""
    stem, ending = os.path.splitext(name)
    for number in itertools.count(1):
        path = os.path.join(folder, f"{stem}-{number}{ending}" if number > 1 else name)
        query = "SELECT 1 FROM inputs WHERE destination = ?"
        if not os.path.lexists(path) and not journal.db.execute(query, (os.fsencode(path),)).fetchone():
            break
    return path


def make_moves(journal: Journal) -> list[OSError]:
    """Makes every move that is noted. Returns the errors of those that must wait."""
    query = "SELECT DISTINCT path, stamp, destination FROM inputs WHERE destination IS NOT NULL"
    errors, made = [], []
    for path, stamp, destination in journal.db.execute(query).fetchall():
        source, target = os.fsdecode(path), os.fsdecode(destination)
        try:
            made.append((target if _move(source, target, state_in(stamp)) else source, destination))
        except OSError as error:
            errors.append(error)
    with journal.db:
        for path, destination in made:
            update = "UPDATE inputs SET path = ?, beside = ?, destination = NULL WHERE destination = ?"
            journal.db.execute(update, (os.fsencode(path), beside_of(path, journal), destination))
    return errors


def _move(source: str, target: str, state: State) -> bool:
    """Returns whether the file that was read, which had this state, is at the target now."""
    there = state_of(target)
    if state_of(source) != state:  # it was moved before a kill, or a new file has taken its place
        return bool(there and there[0] == state[0])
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
        if state_of(source) == state:
            os.unlink(source)
        return True
    if state_of(target) != state:  # the scanner replaced it in the last instant, so it is new and goes back
        with suppress(OSError):
            os.rename(target, f"{source}.{os.getpid()}" if os.path.lexists(source) else source)
        return False
    return True


def _is_the_start_of(target: str, source: str) -> bool:
    with open(target, "rb") as part, open(source, "rb") as whole:
        return (start := part.read()) == whole.read(len(start))
