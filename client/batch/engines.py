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
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, Protocol

from ...controller import FormReading, ImageError, Limits, Query, Reader, Reading
from ...controller.recipe import Recipe
from ...controller.rules.zips import zip_dictionary
from ...imaging import Document
from ..http import Client, RefusedError, TimedOutError
from .inputs import BatchError, Input
from .journal import Finished
from .rows import Row
from .work import PassingError, Share, read_share

CHUNK = 16  # inputs that a process is given at a time
KILLED = "Reading it killed the process; it may need more memory than there is."
SERVER_FAULT, SERVER_TRIES = 500, 3
# How refusals begin that every file would get; an older server lacks some options.
_FAULTS_OF_THE_JOB = (
    "There is no dictionary",
    "There is no form",
    "field:",
    "checksum:",
    "order:",
    "decimal:",
    "pattern:",
)
_FAULTS_OF_THE_FILE = (400, 413, 415, 422)


class Engine(Protocol):
    @property
    def limits(self) -> Limits: ...

    def identity(self) -> dict[str, Any]:
        """All that decides what a row says. Rows are only ever added to rows of the same identity."""

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]: ...


def chunks(inputs: Iterable[Input], size: int) -> Iterator[list[Input]]:
    remaining = iter(inputs)
    while chunk := list(itertools.islice(remaining, size)):
        yield chunk


def identity_of(reader: Reader, query: Query, form: str | None = None) -> dict[str, Any]:
    if form:
        listed = {name: codes.fingerprint for name, codes in reader.dictionaries.items()}
        model = f"{reader.manifest.name} {reader.manifest.fingerprint}"
        return _of_a_form(query, model, reader.forms[form].fingerprint, reader.forms[form].described(), listed)
    reader.check(query)
    codes = reader.dictionaries[query.dictionary].fingerprint if query.dictionary else None
    return query.params() | {
        "model": f"{reader.manifest.name} {reader.manifest.fingerprint}",
        "dictionary's codes": codes,
    }


def _of_a_form(query: Query, model: str, form: str, fields: dict[str, Any], listed: dict[str, str]) -> dict[str, Any]:
    used = [listed[name] for options in fields.values() if (name := options.get("dictionary")) in listed]
    asked = {name: value for name, value in query.params().items() if name != "field"}
    return asked | {"model": model, "form": form, "fields": fields, "dictionary's codes": " ".join(used) or None}


@lru_cache(maxsize=1)
def reader_for(recipe: Recipe) -> Reader:
    return recipe.reader()


def read_chunk(recipe: Recipe, query: Query, chunk: list[Input], form: str | None = None) -> Share:
    reader = reader_for(recipe)

    def read_page(_: bytes, document: Document, page: int, name: str) -> Row:
        try:
            if form:
                return Row.of(name, page, reader.read_form_page(document.page(page), reader.forms[form], query))
            return Row.of(name, page, reader.read_page(document.page(page), query))
        except ImageError:
            raise
        except Exception as error:  # even a fault of ours must cost one row, not the batch
            raise PassingError(f"zipscan failed: {error!r}") from error

    return read_share(chunk, read_page, query, reader.limits)


def _become_worker() -> None:
    """Ctrl-C is the parent's business; and if the parent is killed, nobody is left to tell us to stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]


class Queue:
    """Chunks in the order of their rows. The first are under way, and each stays until its rows are delivered."""

    def __init__(self, todo: Iterator[list[Input]]) -> None:
        self._todo, self.open = todo, deque[tuple[list[Input], Future[Share] | None]]()

    def run(self, pool: Executor, work: Callable[[list[Input]], Share], ahead: int) -> Iterator[Finished]:
        try:
            while True:
                self.open.extend(
                    (chunk, None) for chunk in itertools.islice(self._todo, max(0, ahead - len(self.open)))
                )
                for i, (chunk, future) in enumerate(list(itertools.islice(self.open, ahead))):
                    self.open[i] = chunk, future or pool.submit(work, chunk)
                if not self.open:
                    return
                finished = self._take()
                while self.open and (next_ := self.open[0][1]) and next_.done() and not next_.exception():
                    finished += self._take()  # one write for all that is ready
                yield finished
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _take(self) -> Finished:
        future = self.open[0][1]
        assert future is not None
        share = future.result()
        self.open.popleft()
        self.open.extendleft((chunk, None) for chunk in reversed(share.returned))
        return share.finished

    def take_suspects(self) -> list[Input]:
        """Those that were under way when the pool broke."""
        suspects = [item for chunk, future in self.open if future for item in chunk]
        self.open = deque(entry for entry in self.open if entry[1] is None)
        return suspects


@dataclass(frozen=True)
class Local:
    recipe: Recipe
    query: Query
    workers: int
    form: str | None = field(default=None, kw_only=True)  # the name of one of the recipe's

    @property
    def limits(self) -> Limits:
        return self.recipe.limits

    def identity(self) -> dict[str, Any]:
        return identity_of(reader_for(self.recipe), self.query, self.form)

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        queue = Queue(chunks(inputs, CHUNK))
        while True:
            try:
                return (yield from self._in_processes(queue, self.workers, 3 * self.workers))
            except BrokenProcessPool:
                yield from self._one_by_one(Queue(chunks(queue.take_suspects(), 1)))

    def _one_by_one(self, queue: Queue) -> Iterator[Finished]:
        """A worker died, perhaps of one of these. Alone, the guilty one shows itself."""
        while True:
            try:
                return (yield from self._in_processes(queue, 1, 1))
            except BrokenProcessPool:
                try:
                    list(self._in_processes(Queue(iter([[]])), 1, 1))
                except BrokenProcessPool as error:
                    raise BatchError("Worker processes die as they start. Is the machine out of memory?") from error
                for item in queue.take_suspects():
                    rows = [Row(item.name, page, error=KILLED) for page in item.left or [None]]
                    yield [(replace(item, digest=None), rows)]

    def _in_processes(self, queue: Queue, workers: int, ahead: int) -> Iterator[Finished]:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _become_worker)
        return queue.run(pool, partial(read_chunk, self.recipe, self.query, form=self.form), ahead)


class Remote:
    def __init__(self, client: Client, query: Query, workers: int, form: str | None = None) -> None:
        """`form` is the server's name for one."""
        self._form = form
        self._client, self._query, self._workers, self._info = client, query, workers, client.info()
        if not {"model", "fingerprint", "dictionaries", "limits"} <= self._info.keys():
            raise BatchError("The server does not answer as zipscan does. Check --url.")
        self.limits = Limits(
            **{name: self._info["limits"].get(name, default) for name, default in vars(Limits()).items()}
        )

    def identity(self) -> dict[str, Any]:
        name, dictionaries = self._query.dictionary, self._info["dictionaries"]
        if name and name not in dictionaries:
            raise BatchError(f"The server has no dictionary {name!r}. It has: {', '.join(dictionaries) or 'none'}.")
        if self._query.state is not None:
            zip_dictionary(self._query.state)  # a bad option must stop the batch, not fail every row
        model, forms = f"{self._info['model']} {self._info['fingerprint']}", self._info.get("forms", {})
        if self._form:
            if self._form not in forms:
                raise BatchError(
                    f"The server has no form {self._form!r}. It has: {', '.join(forms) or 'none'}. "
                    "Start it with --form NAME=FILE."
                )
            listed = {name: each["fingerprint"] for name, each in dictionaries.items()}
            return _of_a_form(self._query, model, forms[self._form]["fingerprint"], forms[self._form]["fields"], listed)
        return self._query.params() | {
            "model": model,
            "dictionary's codes": dictionaries[name]["fingerprint"] if name else None,
        }

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        """The file is opened here only to count its pages; nothing is decoded."""
        send = partial(read_share, read_page=self._row, query=self._query, limits=self.limits, pages=1)
        return Queue(chunks(inputs, 1)).run(ThreadPoolExecutor(self._workers), send, 8 * self._workers)

    def _row(self, data: bytes, document: Document, page: int, name: str, tries: int = SERVER_TRIES) -> Row:
        try:
            reading, model = self._read(data, page)
        except TimedOutError as error:
            self._client.info()  # if the server is down altogether, this stops the batch
            raise PassingError(str(error)) from error
        except RefusedError as error:
            if error.status == SERVER_FAULT and tries > 1:  # an older server answers so as it shuts down
                return self._row(data, document, page, name, tries - 1)
            if error.status == SERVER_FAULT:
                raise PassingError(str(error)) from error
            if error.status not in _FAULTS_OF_THE_FILE or str(error).startswith(_FAULTS_OF_THE_JOB):
                raise
            raise ImageError(str(error)) from error
        if model != self._info["model"]:
            raise BatchError(f"The server now runs the model {model}, not {self._info['model']}, so the batch stopped.")
        return Row.of(name, page, reading)

    def _read(self, data: bytes, page: int) -> tuple[Reading | FormReading, str]:
        """And the model that read it."""
        query = replace(self._query, page=page)
        if not self._form:
            return (reading := self._client.read(data, query)), reading.model
        form = self._client.read_form(
            data, self._form, page=page, min_confidence=query.min_confidence, verify=query.verify
        )
        if list(form.fields) != list(self._info["forms"][self._form]["fields"]):
            raise BatchError(f"The server's form {self._form!r} now has other fields, so the batch stopped.")
        return form, next(iter(form.fields.values())).model
