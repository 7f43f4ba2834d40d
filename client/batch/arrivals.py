"""Which files of a watched folder are new, and when each has stopped changing."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath
from queue import Empty, SimpleQueue
from threading import Event, Thread

from .clutter import is_clutter
from .inputs import walk

QUIET_SECONDS = 0.4  # for which a file must stay as it is before it is read
BROKEN_SECONDS = 10  # and before it is given up as broken, or read although a program holds it open
BUSY_TICK, IDLE_TICK = 0.1, 0.5  # seconds between looks, with files waiting and without
SCANNING_SHARE = 0.003  # of a core, for listing the whole folder; a network drive reports no changes by itself
SCAN_SECONDS = 1.0  # between such listings, at least
MOST_WAITING = 5000
State = tuple[int, int, int]  # size, time of change, and inode


def state_of(path: str) -> State | None:
    with suppress(OSError):
        return (status := os.stat(path)).st_size, status.st_mtime_ns, status.st_ino
    return None


def state_in(stamp: str) -> State:
    """Returns the part of an input's stamp that a move leaves as it is."""
    size, changed, _, inode = map(int, stamp.split())
    return size, changed, inode


@dataclass
class Waiting:
    state: State
    since: float
    is_broken: bool = False  # it was read as it is now, and failed

    @property
    def is_overdue(self) -> bool:
        return time.monotonic() - self.since > BROKEN_SECONDS


@dataclass
class Arrivals:
    folder: str
    leave_out: str | None  # the real path of a folder within it
    is_known: Callable[[str, State], bool]
    waiting: dict[str, Waiting] = field(default_factory=dict)

    def __iter__(self) -> Iterator[list[str]]:
        """Yields the files that are ready to be read, a few times a second and without end."""
        next_scan = 0.0
        with _Changes(self.folder) as changes:
            while True:
                if time.monotonic() >= next_scan and len(self.waiting) < MOST_WAITING / 2:
                    began = time.thread_time()
                    is_complete = self._notice_all(self.folder)
                    pause = max(SCAN_SECONDS, (time.thread_time() - began) / SCANNING_SHARE)
                    next_scan = time.monotonic() + pause * is_complete
                ready = [path for path in list(self.waiting) if self._is_ready(path)]
                yield sorted(ready, key=lambda path: (self.waiting[path].state[1], path))
                for path in changes.wait(0 if ready else BUSY_TICK if self.waiting else IDLE_TICK):
                    next_scan *= self._notice_all(os.path.join(self.folder, os.path.relpath(path, changes.root)))

    def _notice_all(self, top: str) -> bool:
        """Returns False if there were too many to hold, so that another listing is due."""
        parts = PurePath(os.path.relpath(top, self.folder)).parts
        if any(is_clutter(os.path.join(self.folder, *parts[:n])) for n in range(1, len(parts) + 1)):
            return True
        for path in walk(top, {self.leave_out or ""}) if os.path.isdir(top) else [top]:
            if len(self.waiting) >= MOST_WAITING:
                return False
            state = state_of(path := os.path.normpath(path))
            if state and path not in self.waiting and not self._is_left_out(path) and not self.is_known(path, state):
                self.waiting[path] = Waiting(state, time.monotonic())
        return True

    def _is_left_out(self, path: str) -> bool:
        return os.path.isdir(path) or bool(
            self.leave_out and PurePath(os.path.realpath(path)).is_relative_to(self.leave_out)
        )

    def _is_ready(self, path: str) -> bool:
        own, state = self.waiting[path], state_of(path)
        if state != own.state:
            del self.waiting[path]
            self.waiting |= {path: Waiting(state, time.monotonic())} if state else {}
            return False
        is_quiet = time.monotonic() - own.since > QUIET_SECONDS
        return own.is_overdue or (is_quiet and not own.is_broken and not _is_being_written(path))


class _Changes:
    """The system's reports of changes, gathered by a thread. Without them, the listings alone find new files."""

    def __init__(self, folder: str) -> None:
        self.root, self._stop, self._found = os.path.realpath(folder), Event(), SimpleQueue[str]()
        self._thread = Thread(target=self._gather, daemon=True)

    def __enter__(self) -> "_Changes":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()

    def _gather(self) -> None:
        from watchfiles import Change, watch

        with suppress(OSError, RuntimeError):
            for changes in watch(self.root, watch_filter=None, debounce=200, step=100, stop_event=self._stop):
                for path in {path for change, path in changes if change == Change.added or not os.path.isdir(path)}:
                    self._found.put(path)

    def wait(self, seconds: float) -> set[str]:
        found = set()
        with suppress(Empty):
            found.add(self._found.get(timeout=seconds))
            while True:
                found.add(self._found.get_nowait())
        return found


def _is_being_written(path: str) -> bool:
    """Half of a TIFF can look like a whole one of fewer pages. Linux gives no lease on a file that is open to write."""
    if sys.platform != "linux" or not os.path.isfile(path):
        return False
    import fcntl

    try:
        with open(path, "rb") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # the usual signal for a broken lease would kill us
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
