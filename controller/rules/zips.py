"""Active US ZIP codes and their places.

The `zipcodes` package takes most of a second and over 100 MB to load, so a child process boils it down to a small
table, which is kept in the user's cache folder where that can be written.
"""

import contextlib
import os
import subprocess
import sys
import zlib
from bisect import bisect_left
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ..dictionary import Dictionary
from ..errors import QueryError
from ..reading import Place

# A row a code; then, after a blank line, a row for each code whose town has other names. A name that a third of a
# town's codes have serves them all.
_LIST = """
import collections, sys, zipcodes
codes = sorted((z for z in zipcodes.list_all() if z["active"]), key=lambda z: z["zip_code"])
towns = collections.defaultdict(list)
for z in codes:
    towns[z["city"], z["state"]].append(z["acceptable_cities"] + z["unacceptable_cities"])
usual = {
    town: [name for name, count in collections.Counter(sum(own, [])).items() if 3 * count >= len(own) > 3]
    for town, own in towns.items()
}
rows = [f"{z['zip_code']}{z['state']:2}{z['city']}" for z in codes] + [""]
for z in codes:
    if names := dict.fromkeys(z["acceptable_cities"] + z["unacceptable_cities"] + usual[z["city"], z["state"]]):
        rows.append(z["zip_code"] + "|".join(names))
sys.stdout.buffer.write("\\n".join(rows).encode())
"""


def cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("ZIPSCAN_CACHE") or Path(home) / "zipscan")


@cache
def _table() -> bytes:
    spec = find_spec("zipcodes")
    files = sorted(Path(spec.origin).parent.glob("*.*")) if spec and spec.origin else []
    edition = zlib.crc32(repr([(file.name, file.stat().st_size) for file in files]).encode() + _LIST.encode())
    path = cache_folder() / f"zips-{edition:08x}.z"
    with contextlib.suppress(OSError, zlib.error):  # zlib's checksum catches a damaged copy
        return zlib.decompress(path.read_bytes())
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    table = subprocess.run(
        [sys.executable, "-P", "-c", _LIST], stdout=subprocess.PIPE, check=True, env=environment
    ).stdout
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_bytes(zlib.compress(table, 1))
        partial.replace(path)
    return table


@cache
def zip_edition() -> str:
    """Returns a checksum of the table, which changes when the `zipcodes` package brings new codes."""
    return f"{zlib.crc32(_table()):08x}"


@cache
def _places() -> dict[str, str]:
    return {row[:5]: row[5:] for row in _table().partition(b"\n\n")[0].decode().split("\n")}


@cache
def zip_codes(state: str | None = None) -> list[str]:
    return [code for code, place in _places().items() if state is None or place[:2] == state]


@cache
def zip_dictionary(state: str | None = None) -> Dictionary:
    if not (codes := zip_codes(state)):
        raise QueryError(f"state must be a two-letter US postal abbreviation such as NJ, not {state!r}.")
    return Dictionary(codes)


def place_of(text: str) -> Place | None:
    place = _places().get(text[:5])
    return Place(city=place[2:], state=place[:2]) if place else None


def other_names(code: str) -> list[str]:
    """Of its town: those that the Postal Service accepts, and those that people use all the same."""
    rows = _rows_of_names()
    row = rows[min(bisect_left(rows, code), len(rows) - 1)]
    return row[5:].split("|") if row[:5] == code else []


@cache
def _rows_of_names() -> list[str]:
    return _table().partition(b"\n\n")[2].decode().split("\n")
