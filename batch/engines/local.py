"""Reading in a pool of processes."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial

from ...controller import ImageError, Job, Reader
from ...controller.config import ReaderConfig
from ...imaging import Document
from ..checking import DictionaryFiles
from ..errors import BatchError
from ..pictures import with_pictures
from ..records import Record
from ..setup import Description
from ..sources.inputs import Finished, Input
from .work import Outcome, Queue, TransientError, Work, chunks, read_chunk

CHUNK = 16  # inputs that a process is given at a time
AHEAD = 3  # chunks that are under way for each process
KILLED = "Reading it killed the process; it may need more memory than there is."
MOST_WINDOWS_WORKERS = 61
reader_for = lru_cache(maxsize=1)(ReaderConfig.reader)


def record_of(reader: Reader, job: Job, document: Document, page: int) -> Record:
    return with_pictures(Record.of(page, reader.run(job.on_page(page), document)), lambda: document.page(page))


def read_here(config: ReaderConfig, job: Job, chunk: list[Input]) -> Outcome:
    reader = reader_for(config)
    reader.check(job)

    def read(_: bytes, document: Document, page: int) -> Record:
        try:
            return record_of(reader, job, document, page)
        except ImageError:
            raise
        except Exception as error:  # even a fault of ours must cost one row, not the batch
            raise TransientError(f"zipscan failed: {error!r}") from error

    return read_chunk(chunk, read, job, reader.limits)


def _become_worker() -> None:
    """Stopping is the parent's business; and if the parent is killed, nobody is left to tell us to stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]


class Local:
    def __init__(self, config: ReaderConfig, job: Job, workers: int) -> None:
        self.config, self.job, self.workers = config, job, workers
        self._ahead = AHEAD * workers
        self._ready: Executor | None = None

    def description(self) -> Description:
        reader_for(self.config).check(self.job)
        return reader_for(self.config).describe()

    def dictionaries(self) -> DictionaryFiles:
        reader = reader_for(self.config)
        own = {f"{form.name}/{n}": codes for form in reader.forms.values() for n, codes in form.dictionaries.items()}
        return {name: (codes.path or "", codes.fingerprint) for name, codes in (reader.dictionaries | own).items()}

    @contextmanager
    def kept_ready(self) -> Iterator[None]:
        self._ready = self._pool(self.workers)
        try:
            list(self._ready.map(self._work(), [[]] * self.workers))
            yield
        finally:
            self._ready.shutdown(wait=False, cancel_futures=True)
            self._ready = None

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        queue = Queue(chunks(inputs, 1 if self._ready else CHUNK))
        while True:
            try:
                if self._ready:
                    return (yield from queue.run(self._ready, self._work(), self._ahead))
                return (yield from self._in_a_pool(queue, self.workers, self._ahead))
            except BrokenProcessPool:
                self._ready = self._ready and self._pool(self.workers)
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
                    records = [Record(page, error=KILLED, is_transient=True) for page in item.left or [None]]
                    yield [(replace(item, pages=item.pages or 1), records)]

    def _in_a_pool(self, queue: Queue, workers: int, ahead: int) -> Iterator[Finished]:
        pool = self._pool(workers)
        try:
            yield from queue.run(pool, self._work(), ahead)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _pool(self, workers: int) -> Executor:
        workers = min(workers, MOST_WINDOWS_WORKERS) if sys.platform == "win32" else workers
        return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _become_worker)

    def _work(self) -> Work:
        return partial(read_here, self.config, self.job)
