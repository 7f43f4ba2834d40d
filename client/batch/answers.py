"""A reviewer's answers: a line of JSON each, in a file that is only ever added to.

An answer belongs to the bytes, the page and the region or field that were shown. Those of format 1 have only a name.
"""

import json
import os
from contextlib import suppress
from pathlib import Path

from ...imaging.errors import os_error
from .inputs import BatchError

FORMAT_VERSION = 2
Key = tuple[str, str, int | None, str | None]  # "sha256" or "file", its value, the page and the field


class Answers:
    def __init__(self, path: Path, region: str | None) -> None:
        self._path, self._region = path, region
        self._written: dict[Key, tuple[int, str]] = {}  # with its line, as the later of two answers stands
        self._names: set[str] = set()
        self._used: set[Key] = set()
        try:
            lines = path.read_bytes().splitlines() if path.exists() else []
        except OSError as error:
            raise os_error(BatchError, f"Cannot read {path}: {error.strerror}.", error) from error
        for number, line in enumerate(lines):
            with suppress(ValueError):  # half a line, left by a crash
                entry = json.loads(line)
                if entry.get("format", 1) > FORMAT_VERSION:
                    raise BatchError(f"{path} was written by a newer zipscan. Upgrade this one.")
                if entry.get("region", region) == region:
                    by = "sha256" if entry.get("sha256") else "file"
                    self._written[by, entry[by], entry["page"], entry.get("field")] = number, entry["written"]
                    self._names.add(entry["file"])

    def names(self, file: str) -> bool:
        return file in self._names

    def find(self, digest: str | None, first_name: str | None, page: int | None, field: str | None) -> str | None:
        either = ("sha256", digest or "", page, field), ("file", first_name or "", page, field)
        keys = [key for key in either if key in self._written]
        self._used.update(keys)
        return max(self._written[key] for key in keys)[1] if keys else None

    def unused(self) -> int:
        return len(self._written.keys() - self._used)

    def add(self, digest: str | None, file: str, page: int | None, field: str | None, written: str) -> None:
        entry = {"format": FORMAT_VERSION, "sha256": digest, "file": file, "page": page, "region": self._region}
        entry |= {"field": field} if field else {}
        try:
            with self._path.open("ab") as log:
                # The line break comes first, so that half a line left by a crash cannot spoil this one.
                log.write(b"\n" + json.dumps(entry | {"written": written}).encode())
                log.flush()
                os.fsync(log.fileno())
        except OSError as error:
            raise os_error(BatchError, f"Cannot write {self._path}: {error.strerror}.", error) from error
