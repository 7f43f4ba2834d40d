"""Batches in the test's own process."""

import csv
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from zipscan.client.batch import run_batch
from zipscan.client.batch.engines import Local, Queue, chunks, read_chunk
from zipscan.client.batch.saved import read_rows
from zipscan.controller import Limits
from zipscan.controller.jobs import FormFields, OneNumber
from zipscan.controller.recipe import Recipe


@dataclass(frozen=True)
class InProcess(Local):
    killed_after: int | None = None  # deliveries
    claims: tuple | None = None  # another identity than its own
    meanwhile: object = None  # is called before each delivery

    def identity(self):
        return dict(self.claims) if self.claims else super().identity()

    def _pool(self, workers):
        return ThreadPoolExecutor(1)

    def run(self, inputs):
        work = partial(read_chunk, self.recipe, self.job)
        for count, finished in enumerate(Queue(chunks(inputs, 2)).run(ThreadPoolExecutor(1), work, 1)):
            if count == self.killed_after:
                raise KeyboardInterrupt
            if self.meanwhile:
                self.meanwhile(count)
            yield finished


def batch(
    *sources,
    out,
    said=None,
    retry_failed=False,
    limits=None,
    killed_after=None,
    claims=None,
    meanwhile=None,
    job=OneNumber,
    forms=(),
    **options,
):
    recipe = Recipe(limits=limits or Limits(), forms=tuple((Path(form).stem, str(form)) for form in forms))
    asked = FormFields.of(form=[name for name, _ in recipe.forms], **options) if forms else job.of(**options)
    engine = InProcess(recipe, asked, 1, killed_after, claims, meanwhile)
    return run_batch(sources, Path(out), engine, retry_failed=retry_failed, say=([] if said is None else said).append)


def listed(out):
    return sorted((row.file, row.text) for row in read_rows(Path(out)))


def lines_of(out):
    with open(out, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
