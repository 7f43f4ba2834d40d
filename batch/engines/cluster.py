"""The same job on Ray. Every node needs zipscan, and the inputs and all other files at the same paths."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from functools import cache, partial
from typing import Any, NoReturn

from ...controller import Job
from ...controller.config import ReaderConfig
from ..errors import BatchError
from ..setup import Setup
from ..sources.inputs import Finished, Input
from .local import Local, read_here
from .work import Outcome, Work

RETRIES = 2  # of a task whose worker or node dies; then its files are tried one by one


class Cluster(Local):
    def __init__(self, address: str, config: ReaderConfig, job: Job, workers: int | None = None) -> None:
        """`workers` limits the tasks that run at once. Without it, there is one for each processor of the cluster."""
        super().__init__(config, job, workers or 0)
        self.address = address

    def kept_ready(self) -> NoReturn:
        raise BatchError("A watched folder is read on this machine or through --url, and not with --ray.")

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        try:
            import ray
        except ImportError as error:
            raise BatchError("--ray needs the ray extra: pip install '.[ray]' in a clone.") from error
        try:
            ray.init(self.address, logging_level=logging.ERROR, log_to_driver=False)
        except (ConnectionError, ValueError) as error:
            raise BatchError(f"Cannot join a Ray cluster at {self.address}: {error}") from error
        try:
            self._ahead = self.workers or 2 * max(1, int(ray.cluster_resources().get("CPU", 1)))
            yield from super().run(inputs)
        except ray.exceptions.RayError as error:
            raise BatchError(f"The Ray job failed: {str(error).strip().splitlines()[-1]}") from error
        finally:
            ray.shutdown()

    def _pool(self, workers: int) -> Executor:
        return _Tasks()

    def _work(self) -> Work:
        return partial(_task, self.config, self.job, Setup.of(self.job, self.description()))


class _Tasks(Executor):
    """Ray's tasks, which fail as a pool of processes does when a worker keeps dying."""

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        from ray.exceptions import NodeDiedError, ObjectLostError, OutOfMemoryError, WorkerCrashedError

        ours: Future[Any] = Future()

        def pass_on(theirs: Future[Any]) -> None:
            if isinstance(
                error := theirs.exception(), WorkerCrashedError | NodeDiedError | OutOfMemoryError | ObjectLostError
            ):
                ours.set_exception(BrokenProcessPool(str(error)))
            elif error:
                ours.set_exception(error)
            else:
                ours.set_result(theirs.result())

        ours.reference = _remote().remote(work, *arguments)  # type: ignore[attr-defined]
        ours.reference.future().add_done_callback(pass_on)  # type: ignore[attr-defined]
        return ours


@cache
def _remote() -> Any:
    import ray

    return ray.remote(max_retries=RETRIES)(_call)


def _call(work: Work, chunk: list[Input]) -> Outcome:
    return work(chunk)


def _task(config: ReaderConfig, job: Job, setup: Setup, chunk: list[Input]) -> Outcome:
    if setup.differences(Setup.of(job, Local(config, job, 1).description())):
        raise BatchError("A node has other models, dictionaries or forms than this machine. Give them all the same.")
    if unseen := [item for item in chunk if not os.path.isdir(os.path.dirname(item.path))]:
        raise BatchError(f"A node cannot see {unseen[0].name}. Mount the inputs at the same path on every node.")
    outcome = read_here(config, job, chunk)
    if len(chunk) > 1 and len(outcome.finished) == len(chunk) and not any(item.pages for item, _ in outcome.finished):
        raise BatchError(f"A node cannot see {chunk[0].name}. Mount the inputs at the same path on every node.")
    return outcome
