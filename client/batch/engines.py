"""The ways of turning inputs into rows: on this machine's cores, or through a server."""

import itertools
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, Protocol

from ...controller import ImageError, Limits, Query, Reader
from ...controller.recipe import Recipe
from ...controller.rules.zips import zip_dictionary
from ...imaging import Document
from ..http import Client, RefusedError
from .inputs import BatchError, Input
from .rows import Row

Finished = list[tuple[Input, list[Row]]]
_FAULTS_OF_THE_FILE = (400, 413, 415, 422, 500)


class Engine(Protocol):
    def identity(self) -> dict[str, Any]:
        """All that decides what a row says. Rows are only ever added to rows of the same identity."""

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]: ...


def chunks(inputs: Iterable[Input], size: int) -> Iterator[list[Input]]:
    remaining = iter(inputs)
    while chunk := list(itertools.islice(remaining, size)):
        yield chunk


def identity_of(reader: Reader, query: Query) -> dict[str, Any]:
    reader.check(query)
    listed = reader.dictionaries[query.dictionary].fingerprint if query.dictionary else None
    return query.params() | {
        "model": f"{reader.manifest.name} {reader.manifest.fingerprint}",
        "dictionary's codes": listed,
    }


@lru_cache(maxsize=1)
def reader_for(recipe: Recipe) -> Reader:
    return recipe.reader()


def read_chunk(recipe: Recipe, query: Query, chunk: list[Input]) -> Finished:
    reader = reader_for(recipe)
    return [(item, _read_input(reader, query, item)) for item in chunk]


def _read_input(reader: Reader, query: Query, item: Input) -> list[Row]:
    def row(page: int) -> Row:
        try:
            return Row.of(item.name, page, reader.read_page(document.page(page), query))
        except Exception as error:  # even a fault of ours must cost one row, not the batch
            return Row(
                item.name, page, error=str(error) if isinstance(error, ImageError) else f"zipscan failed: {error!r}"
            )

    try:
        with Document(item.read(reader.limits), reader.limits) as document:
            return [row(page) for page in document.numbers(query.page)]
    except ImageError as error:
        return [Row(item.name, None, error=str(error))]


def _become_worker() -> None:
    """Ctrl-C is the parent's business; and if the parent is killed, nobody is left to tell us to stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]


def _in_order(
    pool: Executor,
    work: Callable[[list[Input]], Finished],
    todo: Iterator[list[Input]],
    open_: deque[list[Input]],
    ahead: int,
) -> Iterator[Finished]:
    """Keep `ahead` chunks under way. If this raises, `open_` holds the chunks that were."""
    futures: deque[Future[Finished]] = deque()
    try:
        while True:
            for chunk in itertools.islice(todo, ahead - len(futures)):
                open_.append(chunk)
                futures.append(pool.submit(work, chunk))
            if not futures:
                return
            finished = futures.popleft().result()
            open_.popleft()
            while futures and futures[0].done() and not futures[0].exception():  # one write for all that is ready
                finished += futures.popleft().result()
                open_.popleft()
            yield finished
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@dataclass(frozen=True)
class Local:
    recipe: Recipe
    query: Query
    workers: int

    def identity(self) -> dict[str, Any]:
        return identity_of(reader_for(self.recipe), self.query)

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        todo = chunks(inputs, 16)
        while True:
            under_way: deque[list[Input]] = deque()
            try:
                return (yield from self._in_processes(todo, under_way, self.workers, 3 * self.workers))
            except BrokenProcessPool:
                yield from self._one_by_one([item for chunk in under_way for item in chunk])

    def _one_by_one(self, suspects: list[Input]) -> Iterator[Finished]:
        """A worker died, perhaps of one of these. Alone, the guilty one shows itself."""
        todo = chunks(suspects, 1)
        while True:
            under_way: deque[list[Input]] = deque()
            try:
                return (yield from self._in_processes(todo, under_way, 1, 1))
            except BrokenProcessPool:
                try:
                    list(self._in_processes(iter([[]]), deque(), 1, 1))
                except BrokenProcessPool as error:
                    raise BatchError("Worker processes die as they start. Is the machine out of memory?") from error
                item = under_way[0][0]
                yield [
                    (
                        item,
                        [
                            Row(
                                item.name,
                                None,
                                error="Reading it killed the process; it may need more memory than there is.",
                            )
                        ],
                    )
                ]

    def _in_processes(
        self, todo: Iterator[list[Input]], under_way: deque[list[Input]], workers: int, ahead: int
    ) -> Iterator[Finished]:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _become_worker)
        return _in_order(pool, partial(read_chunk, self.recipe, self.query), todo, under_way, ahead)


class Remote:
    def __init__(self, client: Client, query: Query, workers: int) -> None:
        self._client, self._query, self._workers, self._info = client, query, workers, client.info()
        if not {"model", "fingerprint", "dictionaries", "limits"} <= self._info.keys():
            raise BatchError("The server does not answer as zipscan does. Check --url.")
        self._limits = Limits(
            **{name: self._info["limits"].get(name, default) for name, default in vars(Limits()).items()}
        )

    def identity(self) -> dict[str, Any]:
        name, dictionaries = self._query.dictionary, self._info["dictionaries"]
        if name and name not in dictionaries:
            raise BatchError(f"The server has no dictionary {name!r}. It has: {', '.join(dictionaries) or 'none'}.")
        if self._query.state is not None:
            zip_dictionary(self._query.state)  # a bad option must stop the batch, not fail every row
        model = f"{self._info['model']} {self._info['fingerprint']}"
        return self._query.params() | {
            "model": model,
            "dictionary's codes": dictionaries[name]["fingerprint"] if name else None,
        }

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        return _in_order(ThreadPoolExecutor(self._workers), self._send, chunks(inputs, 1), deque(), 8 * self._workers)

    def _send(self, chunk: list[Input]) -> Finished:
        (item,) = chunk
        try:
            data = item.read(self._limits)
            with Document(data, self._limits) as document:  # counts the pages; nothing is decoded here
                pages = document.numbers(self._query.page)
        except ImageError as error:
            return [(item, [Row(item.name, None, error=str(error))])]
        return [(item, [self._row(item, data, page) for page in pages])]

    def _row(self, item: Input, data: bytes, page: int) -> Row:
        try:
            reading = self._client.read(data, replace(self._query, page=page))
        except RefusedError as error:
            if error.status not in _FAULTS_OF_THE_FILE or str(error).startswith("There is no dictionary"):
                raise
            return Row(item.name, page, error=str(error))
        if reading.model != self._info["model"]:
            raise BatchError(
                f"The server now runs the model {reading.model}, not {self._info['model']}, so the batch stopped."
            )
        return Row.of(item.name, page, reading)
