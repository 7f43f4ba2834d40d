"""The same job on Ray Data. Every node needs zipscan, and the inputs and all other files at the same paths."""

import logging
import os
import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...controller import Limits, Query
from ...controller.recipe import Recipe
from .engines import chunks, identity_of, read_chunk, reader_for
from .inputs import BatchError, Input
from .journal import Finished
from .work import Share

TASK = 64  # inputs
TASKS_A_DATASET = 512  # the driver holds this many at a time


@dataclass(frozen=True)
class Cluster:
    address: str
    recipe: Recipe
    query: Query
    form: str | None = None

    @property
    def limits(self) -> Limits:
        return self.recipe.limits

    def identity(self) -> dict[str, Any]:
        return identity_of(reader_for(self.recipe), self.query, self.form)

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        try:
            import ray
        except ImportError as error:
            raise BatchError("--ray needs the ray extra: pip install 'zipscan[ray]'.") from error
        try:
            ray.init(self.address, logging_level=logging.ERROR, log_to_driver=False)
        except (ConnectionError, ValueError) as error:
            raise BatchError(f"Cannot join a Ray cluster at {self.address}: {error}") from error
        try:
            context = ray.data.DataContext.get_current()
            context.enable_progress_bars = context.print_on_execution_start = False
            logging.getLogger("ray.data").setLevel(logging.ERROR)
            work = partial(_task, self.recipe, self.query, self.form, self.identity())
            for slab in chunks(inputs, TASK * TASKS_A_DATASET):
                todo = list(chunks(slab, TASK))
                while todo:  # the first round opens the files, and the second reads the long ones in parts
                    tasks, todo = [{"inputs": pickle.dumps(chunk)} for chunk in todo], []
                    # Tasks, not actors: Ray runs a task again elsewhere when its worker or node dies.
                    for record in ray.data.from_items(tasks, override_num_blocks=len(tasks)).map(work).iter_rows():
                        share: Share = pickle.loads(record["share"])
                        todo += share.returned
                        yield share.finished
        except ray.exceptions.RayError as error:
            raise BatchError(f"The Ray job failed: {str(error).strip().splitlines()[-1]}") from error
        finally:
            ray.shutdown()


def _task(
    recipe: Recipe, query: Query, form: str | None, identity: dict[str, Any], record: dict[str, Any]
) -> dict[str, Any]:
    chunk: list[Input] = pickle.loads(record["inputs"])
    if identity_of(reader_for(recipe), query, form) != identity:
        raise BatchError("A node has other models, dictionaries or forms than this machine. Give them all the same.")
    if not any(os.path.lexists(item.path) for item in chunk):
        raise BatchError(f"A node cannot see {chunk[0].name}. Mount the inputs at the same path on every node.")
    shares = [read_chunk(recipe, query, [item], form) for item in chunk]
    whole = Share(
        [each for share in shares for each in share.finished], [each for share in shares for each in share.returned]
    )
    return {"share": pickle.dumps(whole)}
