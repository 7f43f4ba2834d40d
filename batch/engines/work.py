"""A worker's chunk of a batch. It is short, so that rows are kept as they come and long files use every worker."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar

from ...controller import ImageError, Job, Limits
from ...imaging import Document
from ..checking import DictionaryFiles
from ..records import Record
from ..setup import Description
from ..sources.inputs import Finished, Input, digest_of

PAGES = 4  # of one file in a chunk
SECONDS = 0.5  # after which a worker hands the rest of its inputs back
T = TypeVar("T")
ReadPage = Callable[[bytes, Document, int], Record]  # takes a file's bytes, the file opened, and a page's number


class Engine(Protocol):
    @property
    def job(self) -> Job: ...

    def description(self) -> Description:
        """Describes its reader. It raises an error if that cannot do the job, so that no row has to."""

    def dictionaries(self) -> DictionaryFiles: ...

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]: ...

    def kept_ready(self) -> AbstractContextManager[None]:
        """Within this, its workers wait from one run to the next."""


class TransientError(ImageError):
    """The fault is the machine's or the server's, and not the file's, so the page is read again."""


@dataclass
class Outcome:
    finished: Finished = field(default_factory=list)
    returned: list[list[Input]] = field(default_factory=list)  # chunks for whoever is free


Work = Callable[[list[Input]], Outcome]


def read_chunk(inputs: Sequence[Input], read: ReadPage, job: Job, limits: Limits, pages: int = PAGES) -> Outcome:
    outcome, deadline = Outcome(), time.monotonic() + SECONDS
    for count, item in enumerate(inputs, 1):
        item, records = _read(item, read, job, limits, pages)
        if records or not item.pages:
            outcome.finished.append((item, records))
        else:
            outcome.returned += [[replace(item, left=tuple(some))] for some in chunks(item.left or (), pages)]
        if outcome.returned or time.monotonic() > deadline:
            outcome.returned += [[other] for other in inputs[count:]]
            break
    return outcome


def _read(item: Input, read: ReadPage, job: Job, limits: Limits, most: int) -> tuple[Input, list[Record]]:
    """Returns no rows if it has more than `most` pages left, which are then named; and no pages if it has vanished."""
    digest, records = None, []
    try:
        data = item.read(limits)
        digest = digest_of(data)
        if data.startswith(b"PK") and item.name.lower().endswith(".zip") and not item.member:
            raise ImageError("The zip archive is damaged or cut off. Make or copy it again.")
        with Document(data, limits) as document:
            numbers = tuple(document.numbers(job.query.page))
            left = item.left if item.left and digest == item.digest else numbers
            for page in left if len(left) <= most else ():
                try:
                    records.append(read(data, document, page))
                except (ImageError, MemoryError) as error:
                    records.append(_failed(page, error))
            return replace(item, digest=digest, pages=len(numbers), left=left), records
    except (ImageError, MemoryError) as error:
        if isinstance(error, FileNotFoundError) and not item.exists():
            return replace(item, pages=0), []
        return replace(item, digest=digest, pages=1), [_failed(None, error)]


def _failed(page: int | None, error: Exception) -> Record:
    is_transient = isinstance(error, TransientError | MemoryError | OSError)
    return Record(page, error=str(error) or "There is not enough memory.", is_transient=is_transient)


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(items)
    while chunk := list(itertools.islice(remaining, size)):
        yield chunk


class Queue:
    """Chunks in the order of their rows. The first are under way, and each stays until its rows are delivered."""

    def __init__(self, todo: Iterator[list[Input]]) -> None:
        self._todo = todo
        self._open = deque[tuple[list[Input], Future[Outcome] | None]]()

    def run(self, pool: Executor, work: Work, ahead: int) -> Iterator[Finished]:
        """Keeps `ahead` chunks under way, and yields their rows in order."""
        while True:
            self._open.extend((chunk, None) for chunk in itertools.islice(self._todo, max(0, ahead - len(self._open))))
            for i, (chunk, future) in enumerate(list(itertools.islice(self._open, ahead))):
                self._open[i] = chunk, future or pool.submit(work, chunk)
            if not self._open:
                return
            finished = self._take()
            while self._open and (following := self._open[0][1]) and following.done() and not following.exception():
                finished += self._take()  # one write for all that is ready
            yield finished

    def _take(self) -> Finished:
        future = self._open[0][1]
        assert future is not None
        outcome = future.result()
        self._open.popleft()
        self._open.extendleft((chunk, None) for chunk in reversed(outcome.returned))
        return outcome.finished

    def take_suspects(self) -> list[Input]:
        """Returns the inputs that were under way when the pool broke."""
        suspects = [item for chunk, future in self._open if future for item in chunk]
        self._open = deque(entry for entry in self._open if entry[1] is None)
        return suspects
