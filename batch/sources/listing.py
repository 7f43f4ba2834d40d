"""What the user named -> inputs, one at a time."""

import glob
import os
import zipfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import PurePath

from ..errors import BatchError
from .clutter import is_clutter, is_system
from .inputs import Input, Stamp, members_of, printable


def find_inputs(sources: Iterable[str], left_out: Collection[str] = ()) -> Iterator[Input]:
    """Everything but clutter is an input, whatever its name. `left_out` has the real paths of folders to pass over."""
    for source in sources:
        is_named, pattern, is_found = os.path.lexists(source), os.path.expanduser(source), False
        given = next((i for i, part in enumerate(PurePath(pattern).parts) if glob.has_magic(part)), 0)
        for path in [source] if is_named else glob.iglob(pattern, recursive=True):
            is_found = True
            if is_named or not is_passed_over(path, given, left_out):
                for file in walk(path, left_out):
                    yield from inputs_in(file)
        if not is_found:
            raise BatchError(f"Nothing matches {printable(source)}. Give a file, a folder, a glob or a zip archive.")


def is_passed_over(path: str, given: int, left_out: Collection[str]) -> bool:
    """Returns whether it lies in clutter or in a folder that is left out. The user named its first `given` parts."""
    parts = PurePath(path).parts
    if any(is_clutter(os.path.join(*parts[: i + 1])) for i in range(given, len(parts))):
        return True
    return any(PurePath(os.path.realpath(path)).is_relative_to(folder) for folder in left_out)


def walk(path: str, left_out: Collection[str]) -> Iterator[str]:
    """Yields the file, or those in the folder. A folder that cannot be listed stands for itself, and gets its row."""
    if not os.path.isdir(path):
        yield path
    elif (real := os.path.realpath(path)) not in left_out:
        above = {*left_out, real}  # so that a link back up the tree ends here
        try:
            with os.scandir(path) as entries:
                for entry in entries:
                    if not is_clutter(entry.path):
                        yield from walk(entry.path, above)
        except OSError:
            yield path


def inputs_in(file: str) -> Iterator[Input]:
    """Yields the file, or its members if it is a zip archive."""
    name, path, members = printable(os.path.normpath(file)), os.path.realpath(file), None
    stamp = Stamp.of(path)
    with suppress(OSError, zipfile.BadZipFile, ValueError, NotImplementedError):
        if file.lower().endswith(".zip") and os.path.isfile(path):
            with zipfile.ZipFile(path) as archive:
                members = members_of(archive)
    if members is None:
        yield Input(name, path, stamp=stamp)
    for (member, repeat), entry in (members or {}).items():
        if member and not entry.is_dir() and not any(map(is_system, member.replace("\\", "/").split("/"))):
            yield Input(f"{name}/{member}", path, member, repeat, stamp)
