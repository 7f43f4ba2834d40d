"""A list of legal strings that can say at once whether any of them starts a given way."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..imaging.arrays import Array
from ..spreadsheets.codes import parse_codes
from ..spreadsheets.table import TableError, read_table

_HEAD = 5  # digits; a look-up of no more, which is all that a ZIP code needs, is one byte of a table
_STARTS, _WHOLE = 1, 2


class Dictionary:
    """One sorted array of bytes: a million codes take a few megabytes, and a look-up is a binary search."""

    def __init__(self, codes: Iterable[str], path: str | None = None) -> None:
        self.path = path  # of its file, if it has one
        listed = list(codes)
        if bad := [code for code in listed if not (isinstance(code, str) and code.isascii() and code.isdigit())]:
            raise TableError(f"A dictionary holds strings of digits, and {bad[0]!r} is not one.")
        if not listed:
            raise TableError("The dictionary holds no codes.")
        self._codes = np.unique(np.array(listed, dtype="S"))
        self.lengths = frozenset(np.unique(np.char.str_len(self._codes)).tolist())
        self._heads = _heads(self._codes)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Dictionary":
        """From a text, CSV or xlsx file."""
        return cls(parse_codes(read_table(Path(path), "the dictionary")), os.path.abspath(path))

    @property
    def fingerprint(self) -> str:
        """The same for the same codes, however they were saved."""
        return hashlib.sha256(self._codes.data).hexdigest()[:16]

    def __len__(self) -> int:
        return len(self._codes)

    def __iter__(self) -> Iterator[str]:
        return (code.decode() for code in self._codes)

    def __contains__(self, text: str) -> bool:
        if len(text) <= _HEAD and text.isdigit() and text.isascii():
            return bool(self._heads[int("1" + text)] & _WHOLE)
        return bool(text) and self._at_or_after(text) == text.encode()

    def has_prefix(self, text: str) -> bool:
        if len(text) <= _HEAD and text.isdigit() and text.isascii():
            return bool(self._heads[int("1" + text)])
        return self._at_or_after(text).startswith(text.encode())

    def _at_or_after(self, text: str) -> bytes:
        if len(text) > self._codes.itemsize:  # NumPy would widen the whole array to compare it
            return b""
        index = self._codes.searchsorted(np.array(text, self._codes.dtype))
        return bytes(self._codes[index]) if index < len(self._codes) else b""


def _heads(codes: Array) -> bytes:
    """A short string's place in the table is the number that it makes behind a 1, which keeps leading zeros apart."""
    table = np.zeros(2 * 10**_HEAD, np.uint8)
    digits = codes.astype(f"S{_HEAD + 1}").view(np.uint8).reshape(len(codes), -1)  # padded with zero bytes
    places = np.ones(len(codes), np.int32)
    for digit, following in pairwise(digits.T):
        places = 10 * places + digit - ord("0")
        table[places[digit > 0]] |= _STARTS
        table[places[(digit > 0) & (following == 0)]] |= _WHOLE
    return table.tobytes()
