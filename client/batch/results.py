"""The results file: a copy of the journal's rows. One that is not exactly what we wrote is never touched."""

import hashlib
import itertools
import time
from pathlib import Path

from .inputs import BatchError
from .journal import SUFFIX, Journal
from .rows import Row, header, line, write_rows


def not_ours(path: Path) -> BatchError:
    return BatchError(
        f"{path} exists and is not as zipscan batch left it, so it was not touched. Choose another "
        "--out, or move it away."
    )


class Lines:
    """CSV or JSON Lines. Rows go to the journal first, so the file can only lag: it is only ever appended to."""

    def __init__(self, path: Path, kind: str, journal: Journal) -> None:
        self._kind, self._file = kind, path.open("a+b")
        self._file.seek(0)
        expected = itertools.chain([header(kind)], (line(row, kind) for row in journal.rows()))
        text = found = b""
        for text in expected:
            if (found := self._file.read(len(text))) != text:
                break
        if not text.startswith(found) or self._file.read(1):
            self._file.close()
            raise not_ours(path)
        self._file.write(text[len(found) :])
        self._file.writelines(expected)
        self._file.flush()

    def add(self, rows: list[Row]) -> None:
        self._file.write(b"".join(line(row, self._kind) for row in rows))
        self._file.flush()

    def close(self) -> None:
        self._file.close()


class Workbook:
    """An xlsx file cannot be appended to, so it is replaced whole: now and then, and at the end."""

    def __init__(self, path: Path, journal: Journal) -> None:
        self._path, self._journal = path, journal
        self._check()
        self._save()

    def add(self, rows: list[Row]) -> None:
        self._stale = True
        if time.monotonic() > self._next_save:
            self._save()

    def close(self) -> None:
        if self._stale:
            self._save()

    def _check(self) -> list[str]:
        current = [_checksum(self._path)] if self._path.exists() else []
        if current and current[0] not in (self._journal.fact("workbooks") or []):
            raise not_ours(self._path)
        return current

    def _save(self) -> None:
        began, partial, self._stale = time.monotonic(), self._path.with_name(f"{self._path.name}{SUFFIX}-part"), False
        current = self._check()
        with partial.open("wb") as file:
            write_rows(file, self._journal.rows(), "xlsx")
        self._journal.note("workbooks", [*current, _checksum(partial)])  # both are ours, wherever a kill falls
        partial.replace(self._path)
        self._next_save = time.monotonic() + max(5, 20 * (time.monotonic() - began))


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
