"""A reviewer's answers, and the audit's draws: a line of JSON each, in a file that is only ever added to.

An answer belongs to the bytes, the page and the region or cell that were shown.
"""

import json
import os
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ...imaging.errors import os_error
from .inputs import BatchError

FORMAT_VERSION = 3
Kind = Literal["value", "unreadable", "not_this_form"]


class Subject(NamedTuple):
    """What an answer is about."""

    sha256: str | None
    page: int | None
    field: str | None
    file: str
    twin: int = 0  # how many earlier rows have the same bytes, name and page


class Answer(NamedTuple):
    written: str = ""
    kind: Kind = "value"
    blind: bool = False  # it was keyed for the audit, without sight of the reading
    shown: str | None = None  # what the results held when it was given
    insisted: bool = False  # the reviewer was told that it breaks a constraint or a rule


class Draw(NamedTuple):
    threshold: float  # at which its cells were accepted
    cells: list[str]


class Answers:
    def __init__(self, path: Path, region: str | None) -> None:
        self._path, self._region, self.draws = path, region, list[Draw]()
        # By the image and the cell, then by the file. None takes the answer before it back.
        self._given = defaultdict[tuple[Any, ...], dict[tuple[str, int], list[Answer | None]]](dict)
        self._used: set[tuple[Any, ...]] = set()
        try:
            lines = path.read_bytes().splitlines() if path.exists() else []
        except OSError as error:
            raise os_error(BatchError, f"Cannot read {path}: {error.strerror}.", error) from error
        for line in lines:
            with suppress(ValueError, KeyError, TypeError, AttributeError):  # half a line, left by a crash
                self._take(json.loads(line))
        self.digests = {key[0] for key in self._given}
        self.files = {file for own in self._given.values() for file, _ in own}

    def _take(self, entry: dict[str, Any]) -> None:
        if entry.get("format", 1) > FORMAT_VERSION:
            raise BatchError(f"{self._path} was written by a newer zipscan. Upgrade this one.")
        if entry["region"] != self._region:
            return
        if "drawn" in entry:
            return self.draws.append(Draw(entry["threshold"], entry["drawn"]))
        own, name = (
            self._given[entry["sha256"], entry["page"], entry.get("field")],
            (entry["file"], entry.get("twin", 0)),
        )
        answer = None if entry["written"] is None else Answer(**{k: entry[k] for k in Answer._fields if k in entry})
        own[name] = [*own.pop(name, []), answer]

    def find(self, subject: Subject, first: Answer | None = None, namesakes: Collection[str] = ()) -> Answer | None:
        """`first` is an answer from before these. `namesakes` are all the batch's files that have these bytes.

        A row with no answer of its own takes that of a file which has been renamed, or else that of an identical file.
        """
        others = self._given.get(subject[:3], {}) if subject.sha256 else {}
        own = self._given.get(subject[:3], {}).get((subject.file, subject.twin))
        if own is None and others:
            own = others[max(reversed(others), key=lambda name: name[0] not in namesakes)]
        if own:
            self._used.add(subject[:3])
        stack = [first] if first else []
        for answer in own or ():
            stack = [*stack, answer] if answer else stack[:-1]
        return stack[-1] if stack else None

    def unused(self) -> int:
        return len(self._given.keys() - self._used)

    def add(self, subject: Subject, answer: Answer | None) -> None:
        """It is on the disk when this returns."""
        self._write(subject._asdict() | (answer._asdict() if answer else {"written": None}))

    def add_draw(self, draw: Draw) -> None:
        self._write({"threshold": draw.threshold, "drawn": draw.cells})

    def _write(self, facts: dict[str, Any]) -> None:
        entry = {"format": FORMAT_VERSION, "region": self._region} | facts
        try:
            with self._path.open("ab") as log:
                # The line break comes first, so that half a line left by a crash cannot spoil this one.
                log.write(b"\n" + json.dumps(entry).encode())
                log.flush()
                os.fsync(log.fileno())
        except OSError as error:
            raise os_error(BatchError, f"Cannot write {self._path}: {error.strerror}.", error) from error
        self._take(entry)
