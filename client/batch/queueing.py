"""Handing inputs to a pool a chunk at a time, and taking their rows back in order."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any

from ...controller import Query
from ...controller.jobs import FormFields, Job, OneNumber
from .inputs import Input
from .journal import Finished
from .work import Share

Work = Callable[[list[Input]], Share]


def job_of(query: Query | Job[Any], form: str | None = None) -> Job[Any]:
    return query if isinstance(query, Job) else FormFields(query, (form,)) if form else OneNumber(query)


def chunks(inputs: Iterable[Input], size: int) -> Iterator[list[Input]]:
    remaining = iter(inputs)
    while chunk := list(itertools.islice(remaining, size)):
        yield chunk


class Queue:
    """Chunks in the order of their rows. The first are under way, and each stays until its rows are delivered."""

    def __init__(self, todo: Iterator[list[Input]]) -> None:
        self._todo, self.open = todo, deque[tuple[list[Input], Future[Share] | None]]()

    def run(self, pool: Executor, work: Work, ahead: int) -> Iterator[Finished]:
        while True:
            self.open.extend((chunk, None) for chunk in itertools.islice(self._todo, max(0, ahead - len(self.open))))
            for i, (chunk, future) in enumerate(list(itertools.islice(self.open, ahead))):
                self.open[i] = chunk, future or pool.submit(work, chunk)
            if not self.open:
                return
            finished = self._take()
            while self.open and (next_ := self.open[0][1]) and next_.done() and not next_.exception():
                finished += self._take()  # one write for all that is ready
            yield finished

    def _take(self) -> Finished:
        future = self.open[0][1]
        assert future is not None
        share = future.result()
        self.open.popleft()
        self.open.extendleft((chunk, None) for chunk in reversed(share.returned))
        return share.finished

    def take_suspects(self) -> list[Input]:
        """Returns the inputs that were under way when the pool broke."""
        suspects = [item for chunk, future in self.open if future for item in chunk]
        self.open = deque(entry for entry in self.open if entry[1] is None)
        return suspects
