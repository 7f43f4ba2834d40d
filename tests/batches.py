"""Batches in the test's own process."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from zipscan.client.batch import run_batch
from zipscan.client.batch.engines import Local, Queue, chunks, read_chunk
from zipscan.client.batch.saved import read_rows
from zipscan.controller import Limits, Query
from zipscan.controller.recipe import Recipe


@dataclass(frozen=True)
class InProcess(Local):
    killed_after: int | None = None  # deliveries
    claims: tuple | None = None  # another identity than its own

    def identity(self):
        return dict(self.claims) if self.claims else super().identity()

    def run(self, inputs):
        shares = Queue(chunks(inputs, 2)).run(ThreadPoolExecutor(1), partial(read_chunk, self.recipe, self.query), 1)
        for count, finished in enumerate(shares):
            if count == self.killed_after:
                raise KeyboardInterrupt
            yield finished


def batch(*sources, out, said=None, retry_failed=False, limits=None, killed_after=None, claims=None, **options):
    engine = InProcess(Recipe(limits=limits or Limits()), Query.of(**options), 1, killed_after, claims)
    return run_batch(sources, Path(out), engine, retry_failed=retry_failed, say=([] if said is None else said).append)


def listed(out):
    return sorted((row.file, row.text) for row in read_rows(Path(out)))
