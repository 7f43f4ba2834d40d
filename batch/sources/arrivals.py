"""Which files of a watched folder are new, and when each has stopped changing."""

import os
import signal
import sys
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath
from queue import Empty, SimpleQueue
from threading import Event, Thread

from .inputs import Stamp
from .listing import is_passed_over, walk

QUIET_SECONDS = 0.4  # for which a file must stay as it is before it is read
BROKEN_SECONDS = 10  # and before one that fails is given its error row
LONGEST_DELAY = 600  # seconds between two tries of a file that fails through no fault of its own
BUSY_TICK = 0.1  # seconds between looks while files are waiting
IDLE_TICK = 0.5  # and while none is
SCANNING_SHARE = 0.003  # of a core, for listing the whole folder; a network drive reports no changes by itself
SCAN_SECONDS = 1.0  # between such listings, at least
MOST_WAITING = 5000  # files
MOST_FOLLOWED = 100  # of the files that were moved last; a scanner may still be writing to them


@dataclass
class _Waiting:
    stamp: Stamp
    since: float  # when it last changed
    delay: float = QUIET_SECONDS  # from then until it is read


@dataclass
class Arrivals:
    folder: str
    left_out: Collection[str]  # the real paths of folders within it
    is_known: Callable[[str, Stamp], bool]
    _waiting: dict[str, _Waiting] = field(default_factory=dict)
    _followed: dict[str, Stamp | None] = field(default_factory=dict)

    def __iter__(self) -> Iterator[list[str]]:
        """Yields the files that are ready to be read, a few times a second and without end."""
        next_scan = 0.0
        with _Changes(self.folder) as changes:
            while True:
                if time.monotonic() >= next_scan and len(self._waiting) < MOST_WAITING / 2:
                    began = time.thread_time()
                    if self._notice_all(self.folder):
                        next_scan = time.monotonic() + max(SCAN_SECONDS, (time.thread_time() - began) / SCANNING_SHARE)
                    for path, stamp in self._followed.items():
                        if not (stamp and stamp.matches(Stamp.of(path))):
                            self._notice(path)
                ready = [path for path in list(self._waiting) if self._is_ready(path)]
                yield sorted(ready, key=lambda path: (self._waiting[path].stamp.mtime, path))
                for path in changes.wait(0 if ready else BUSY_TICK if self._waiting else IDLE_TICK):
                    if not self._notice_all(os.path.join(self.folder, os.path.relpath(path, changes.root))):
                        next_scan = 0.0

    def is_unchanged(self, path: str) -> bool:
        return self._waiting[path].stamp.matches(Stamp.of(path))

    def is_overdue(self, path: str) -> bool:
        return time.monotonic() - self._waiting[path].since > BROKEN_SECONDS

    def finish(self, path: str) -> None:
        del self._waiting[path]

    def postpone(self, path: str) -> None:
        """Has the file read again when it changes, or else after a delay that doubles."""
        waiting = self._waiting[path]
        waited = time.monotonic() - waiting.since
        waiting.delay = waited + min(waited, LONGEST_DELAY) if self.is_overdue(path) else BROKEN_SECONDS

    def follow(self, paths: list[str]) -> None:
        """Keeps an eye on files that have been moved out of the folder."""
        for path in paths[-MOST_FOLLOWED:]:
            self._followed[path] = Stamp.of(path)
            self._notice(path)  # it may have grown since it was read
        self._followed = dict(list(self._followed.items())[-MOST_FOLLOWED:])

    def _notice_all(self, top: str) -> bool:
        """Returns False if there were too many to hold, so that another listing is due."""
        if not is_passed_over(top, len(PurePath(self.folder).parts), self.left_out):
            for path in walk(top, self.left_out):
                if len(self._waiting) >= MOST_WAITING:
                    return False
                self._notice(os.path.normpath(path))
        return True

    def _notice(self, path: str) -> None:
        stamp = None if path in self._waiting else Stamp.of(path)
        if stamp and not self.is_known(path, stamp) and not os.path.isdir(path):
            self._waiting[path] = _Waiting(stamp, time.monotonic())

    def _is_ready(self, path: str) -> bool:
        waiting = self._waiting[path]
        if self.is_unchanged(path):
            return time.monotonic() - waiting.since > waiting.delay and not _is_being_written(path)
        self.finish(path)
        self._notice(path)
        return False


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
