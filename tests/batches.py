"""Batches and reviews in the test's own process."""

import csv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from zipscan.batch.engines import Local
from zipscan.batch.engines.work import Queue, chunks
from zipscan.batch.records import Cell
from zipscan.batch.results.recovery import read_results
from zipscan.batch.review.desk import Review
from zipscan.batch.run import run_batch
from zipscan.controller import Job, Limits
from zipscan.controller.config import ReaderConfig


class InProcess(Local):
    def __init__(self, config, job, killed_after=None, claims=None, meanwhile=None):
        """It is killed after so many deliveries, and calls `meanwhile` before each. `claims` alters its description."""
        super().__init__(config, job, 1)
        self.killed_after, self.claims, self.meanwhile = killed_after, claims or {}, meanwhile

    def description(self):
        return super().description() | self.claims

    def _pool(self, workers):
        return ThreadPoolExecutor(1)

    def run(self, inputs):
        for count, finished in enumerate(Queue(chunks(inputs, 2)).run(ThreadPoolExecutor(1), self._work(), 1)):
            if count == self.killed_after:
                raise KeyboardInterrupt
            if self.meanwhile:
                self.meanwhile(count)
            yield finished


def batch(*sources, out, said=None, limits=None, job="one", forms=(), dictionary=None, **options):
    """Returns how many rows are accepted, rejected and failed."""
    of_the_engine = {name: options.pop(name) for name in ("killed_after", "claims", "meanwhile") if name in options}
    of_the_run = {name: options.pop(name) for name in ("retry_failed", "done", "bins") if name in options}
    named = tuple((Path(form).stem, str(form)) for form in forms)
    listed = (("codes", str(Path(dictionary).absolute())),) if dictionary else ()
    asked = Job.of("form" if forms else job, form=list(dict(named)), dictionary=dictionary and "codes", **options)
    engine = InProcess(ReaderConfig(None, listed, limits or Limits(), named), asked, **of_the_engine)
    said = [] if said is None else said
    tally = run_batch(sources, Path(out), engine, say=said.append, **of_the_run)
    said += tally.warnings()
    return tally.outcomes


class Row(NamedTuple):
    file: str
    page: int | None
    text: str = ""
    written: str = ""
    accepted: bool = False
    confidence: float | None = None
    reason: str | None = None
    error: str | None = None

    @classmethod
    def of(cls, file, record):
        cell = (*record.cells, Cell())[0]
        return cls(
            file, record.page, cell.text, cell.written, cell.accepted, cell.confidence, cell.reason, record.error
        )

    @property
    def outcome(self):
        return "failed" if self.error else "accepted" if self.accepted else "rejected"


def read_rows(out):
    return [Row.of(*page) for page in read_results(Path(out), print)]


def listed(out):
    return sorted((row.file, row.text) for row in read_rows(out))


def lines_of(out):
    with open(out, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def answer(out, which, written, kind="value", insist=False):
    """Answers one cell in a review of its own. `which` is its place in the queue, its file or its name."""
    review = Review(Path(out), below=2 * isinstance(which, str))
    cells = review.listing()
    cell = cells[which] if isinstance(which, int) else next(c for c in cells if which in (c["file"], c["name"]))
    review.answer({cell["id"]: written}, kind, insist=insist)
    review.close()
    return cell


def corrections(out, **settings):
    return [(cell["text"], cell["correction"]) for cell in Review(Path(out), **settings).listing()]
