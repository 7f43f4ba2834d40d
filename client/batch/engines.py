"""Turning inputs into rows in a pool of processes."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, Protocol

from ...controller import ImageError, Limits, Query, Reader
from ...controller.jobs import Job
from ...controller.recipe import Recipe
from ...imaging import Document
from .identity import Description, identity_of
from .inputs import BatchError, Input
from .journal import Finished
from .pictures import with_pictures
from .queueing import Queue, Work, chunks, job_of
from .records import PageRecord
from .remote import Remote as Remote
from .work import Share, TransientError, read_share

CHUNK = 16  # inputs that a process is given at a time
KILLED = "Reading it killed the process; it may need more memory than there is."
MOST_WINDOWS_WORKERS = 61


class Engine(Protocol):
    @property
    def limits(self) -> Limits: ...

    @property
    def job(self) -> Job[Any]: ...

    def description(self) -> Description: ...

    def identity(self) -> dict[str, Any]: ...

    def codes(self) -> dict[str, str]:
        """Returns the codes of each dictionary that the job uses, if they are known here, for the review."""

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]: ...

    def kept_ready(self) -> AbstractContextManager[None]:
        """Within this, its workers wait from one run to the next."""


@lru_cache(maxsize=1)
def reader_for(recipe: Recipe) -> Reader:
    return recipe.reader()


def record_of(reader: Reader, job: Job[Any], document: Document, number: int, name: str) -> PageRecord:
    page = document.page(number)
    return with_pictures(PageRecord.of(name, number, job.cells(job.run_page(reader, page, number))), lambda: page)


def read_chunk(recipe: Recipe, query: Query | Job[Any], chunk: list[Input], form: str | None = None) -> Share:
    reader, job = reader_for(recipe), job_of(query, form)
    job.check(reader)

    def read_page(_: bytes, document: Document, number: int, name: str) -> PageRecord:
        try:
            return record_of(reader, job, document, number, name)
        except ImageError:
            raise
        except Exception as error:  # even a fault of ours must cost one row, not the batch
            raise TransientError(f"zipscan failed: {error!r}") from error

    return read_share(chunk, read_page, job.query, reader.limits)


def _become_worker() -> None:
    """Stopping is the parent's business; and if the parent is killed, nobody is left to tell us to stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]


@dataclass(frozen=True)
class Local:
    recipe: Recipe
    query: Query | Job[Any]  # a query alone asks for one number, or for the fields of `form`
    workers: int
    form: str | None = field(default=None, kw_only=True)  # the name of one of the recipe's
    _ready: list[Executor] = field(default_factory=list, init=False, compare=False, repr=False)

    @property
    def limits(self) -> Limits:
        return self.recipe.limits

    @property
    def job(self) -> Job[Any]:
        return job_of(self.query, self.form)

    def description(self) -> Description:
        return reader_for(self.recipe).describe()

    def identity(self) -> dict[str, Any]:
        self.job.check(reader_for(self.recipe))
        return identity_of(self.job, self.description())

    def codes(self) -> dict[str, str]:
        reader = reader_for(self.recipe)
        own = {
            f"{form.name}/{name}": codes for form in reader.forms.values() for name, codes in form.dictionaries.items()
        }
        return {name: "\n".join(codes) for name, codes in (reader.dictionaries | own).items()}

    @contextmanager
    def kept_ready(self) -> Iterator[None]:
        self._ready.append(self._pool(self.workers))
        try:
            list(self._ready[0].map(self._work(), [[]] * self.workers))
            yield
        finally:
            self._ready.pop().shutdown(wait=False, cancel_futures=True)

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        queue = Queue(chunks(inputs, 1 if self._ready else CHUNK))
        while True:
            try:
                if self._ready:
                    return (yield from queue.run(self._ready[0], self._work(), self._ahead))
                return (yield from self._in_a_pool(queue, self.workers, self._ahead))
            except BrokenProcessPool:
                self._ready[:] = [self._pool(self.workers) for _ in self._ready]
                yield from self._one_by_one(Queue(chunks(queue.take_suspects(), 1)))

    def _one_by_one(self, queue: Queue) -> Iterator[Finished]:
        """A worker died, perhaps of one of these. Alone, the guilty one shows itself."""
        while True:
            try:
                return (yield from self._in_a_pool(queue, 1, 1))
            except BrokenProcessPool:
                try:
                    list(self._in_a_pool(Queue(iter([[]])), 1, 1))
                except BrokenProcessPool as error:
                    raise BatchError("Worker processes die as they start. Is the machine out of memory?") from error
                for item in queue.take_suspects():
                    records = [PageRecord(item.name, page, error=KILLED) for page in item.left or [None]]
                    yield [(replace(item, digest=None, pages=item.pages or 1), records)]

    def _in_a_pool(self, queue: Queue, workers: int, ahead: int) -> Iterator[Finished]:
        pool = self._pool(workers)
        try:
            yield from queue.run(pool, self._work(), ahead)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    @property
    def _ahead(self) -> int:
        """Returns how many chunks are under way at once."""
        return 3 * self.workers

    def _pool(self, workers: int) -> Executor:
        workers = min(workers, MOST_WINDOWS_WORKERS) if sys.platform == "win32" else workers
        return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _become_worker)

    def _work(self) -> Work:
        return partial(read_chunk, self.recipe, self.job)
