"""A watched folder: each file that arrives is read once it is whole, gets its rows, and may be moved away."""

import datetime
import math
import os
import time
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from .arrivals import BROKEN_SECONDS, Arrivals, State, state_in, state_of
from .bins import Bins, one_bin
from .engines import Engine
from .identity import edition_of
from .inputs import BatchError, Input, find_inputs, inputs_in, stamp_of
from .journal import INPUT, PLACE, Journal, copy_of, journal_of
from .migration import give_digests
from .moving import free_name, make_moves
from .plan import beside_of
from .records import PageRecord
from .results import Results, Say
from .run import opened, tell_of_editions

AT_A_TIME = 32  # files
_Read = list[tuple[Input, list[PageRecord]]]  # a file's inputs, of which an archive has several


def watch_folder(
    inbox: str,
    out: Path,
    engine: Engine,
    done: Path | None = None,
    bins: Bins | None = None,
    *,
    say: Say = lambda message: None,
    stop: Event | None = None,
) -> Counter[str]:
    """Runs until `stop` is set or a KeyboardInterrupt comes. Returns the counts of all the rows in `out`."""
    if not os.path.isdir(inbox):
        raise BatchError(f"--watch needs one folder, and {inbox} is none.")
    if done and Path(inbox).resolve().is_relative_to(done.resolve()):
        raise BatchError(f"The watched folder is {done}, or lies within it. Give --done another folder.")
    with opened(out, engine, say) as (journal, results), suppress(KeyboardInterrupt), engine.kept_ready():
        if done:
            done.mkdir(parents=True, exist_ok=True)
        give_digests(journal, find_inputs([inbox]), engine)
        journal.add_columns(["read_at", "bin"] if bins else ["read_at"])
        watch = _Watch(journal, results, engine, os.path.realpath(done) if done else None, bins, say, inbox)
        watch.begin()
        for ready in watch.arrivals:
            watch.take(ready[:AT_A_TIME])
            if stop and stop.is_set():
                break
    with copy_of(journal_of(out)) as journal:
        return journal.outcomes()


@dataclass
class _Watch:
    journal: Journal
    results: Results
    engine: Engine
    done: str | None
    bins: Bins | None
    say: Say
    inbox: str

    def begin(self) -> None:
        self.arrivals, self._edition = (
            Arrivals(self.inbox, self.done, self._is_known),
            edition_of(self.engine.description()),
        )
        self._layout, self._next_moves, self._told = self.journal.layout(), 0.0, ""
        with self.journal.db:  # a file that a plain batch left half read is read again
            for (number,) in self.journal.db.execute("SELECT id FROM inputs WHERE wanted").fetchall():
                self.journal.drop(number)
        tell_of_editions(self.journal, self._edition, self.say)
        self._move()
        self.results.save()
        self.say(f"watching {self.inbox}; Ctrl-C stops")

    def _is_known(self, path: str, state: State) -> bool:
        """With a folder for those that are done, a file that has its rows and is still here has yet to be moved."""
        query = "SELECT stamp, destination FROM inputs WHERE path = ? AND NOT retired LIMIT 1"
        stamp, destination = self.journal.db.execute(query, (_real(path),)).fetchone() or ("", None)
        return bool(stamp) and state_in(stamp) == state and bool(destination or not self.done)

    def take(self, paths: list[str]) -> None:
        inputs = {path: list(inputs_in(path)) for path in paths}
        read: dict[Input, _Read] = defaultdict(list)
        new = [item for own in inputs.values() for item in own if not self._number_of(item)]
        for item, records in (each for finished in (self.engine.run(new) if new else ()) for each in finished):
            read[_bare(item)].append((item, records))
        added = []
        with self.journal.db:
            for path, own in inputs.items():
                added += self._settle(path, own, read)
        self.results.add(added)
        if paths or time.monotonic() > self._next_moves:
            self._move()

    def _number_of(self, item: Input) -> int | None:
        """Returns the journal's input with this place and these bytes, which was at most touched or copied since."""
        query = f"SELECT id, digest, stamp FROM inputs WHERE {PLACE}"
        found = self.journal.db.execute(query, (os.fsencode(item.path), item.member, item.repeat)).fetchone()
        is_same = found and (
            (found[2] and state_in(found[2]) == state_of(item.path)) or found[1] == item.present_digest()
        )
        return found[0] if is_same else None

    def _settle(self, path: str, own: list[Input], read: dict[Input, _Read]) -> list[PageRecord]:
        """Records a file with all of its rows at once, unless it has changed meanwhile or may not be whole yet."""
        waiting, db = self.arrivals.waiting[path], self.journal.db
        records = [record for item in own for _, some in read[_bare(item)] for record in some]
        try:
            stamp = stamp_of(os.stat(path))
        except OSError:
            return []
        waiting.is_broken = any(record.error for record in records)
        if state_in(stamp) != waiting.state or (waiting.is_broken and not waiting.is_overdue):
            return []
        del self.arrivals.waiting[path]
        known = [number for item in own if not read[_bare(item)] and (number := self._number_of(item))]
        db.execute("UPDATE inputs SET retired = 1, destination = NULL WHERE path = ?", (_real(path),))
        db.executemany("UPDATE inputs SET retired = 0, stamp = ? WHERE id = ?", [(stamp, number) for number in known])
        added = [record for item in own if read[_bare(item)] for record in self._insert(read[_bare(item)], stamp)]
        if self.done:
            every = [*added, *(self._sorted(record) for number in known for record in self.journal.records_of(number))]
            folder = os.path.join(self.done, one_bin([record.bin or "" for record in every]))
            target = os.fsencode(free_name(self.journal, folder, os.path.basename(path)))
            db.execute("UPDATE inputs SET destination = ? WHERE path = ? AND NOT retired", (target, _real(path)))
        return added

    def _insert(self, parts: _Read, stamp: str) -> list[PageRecord]:
        item, now = parts[0][0], datetime.datetime.now().astimezone().isoformat(timespec="seconds")
        records = [self._sorted(record._replace(read_at=now)) for _, some in parts for record in some]
        digest = item.digest if all(part.digest == item.digest for part, _ in parts) else None
        values = item.name, os.fsencode(item.path), item.member, item.repeat, stamp, digest, len(records)
        insert = f"INSERT INTO inputs ({INPUT}, beside, wanted) VALUES (?, ?, ?, ?, ?, ?, ?, ?, 0)"
        number = self.journal.db.execute(insert, (*values, beside_of(item.path, self.journal))).lastrowid
        self.journal.insert(number or 0, records, self._edition)
        return records

    def _sorted(self, record: PageRecord) -> PageRecord:
        return record._replace(bin=self.bins.bin_of(record, self._layout)) if self.bins else record

    def _move(self) -> None:
        errors = make_moves(self.journal)
        self._next_moves = time.monotonic() + BROKEN_SECONDS if errors else math.inf
        if errors and str(errors[0]) != self._told:
            self._told = str(errors[0])
            self.say(f"cannot move a file that is done, and will keep trying: {errors[0]}")


def _real(path: str) -> bytes:
    return os.fsencode(os.path.realpath(path))


def _bare(item: Input) -> Input:
    return replace(item, stamp=None, digest=None, pages=0, left=None)
