"""The RRD's stages: the close look and the quick one. Both learn from the finished CRD's scans of fresh strings."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import torch

from ...models.runtime import Crd
from ..export.quantise import export_rrd
from ..fitting import Schedule, fit
from ..networks.rrd import RRD, Size
from ..networks.rrd_task import RrdTask
from ..networks.stretches import Lesson, lesson_from
from .crd import draw_strings
from .work import Work, code_of, digest

SEED = 500  # added to the run's, so that the CRD has not seen the strings


@dataclass
class Lessons:
    """Both looks share them, and they are made only if one has yet to be trained."""

    work: Work
    finder: bytes
    crd: bytes
    strings: int

    @property
    def settings(self) -> tuple[str, int]:
        return digest(self.finder, self.crd), self.strings

    @cached_property
    def own_and_aside(self) -> tuple[list[Lesson], list[Lesson]]:
        work, scanner = self.work, Crd(self.crd)
        folder = work.folder / f"rrd-strings-{digest(code_of(Path(__file__)), work.sources, self.settings)}"
        own, aside = draw_strings(work, folder, self.finder, self.crd, self.strings, work.seed + SEED)
        work.report("RRD: the CRD scans the strings")
        return [lesson_from(each, scanner) for each in own], [lesson_from(each, scanner) for each in aside]


def train_look(lessons: Lessons, name: str, size: Size, steps: int) -> bytes:
    work = lessons.work

    def make(folder: Path) -> bytes:
        task = RrdTask(*lessons.own_and_aside, size.crop)
        torch.manual_seed(work.seed)
        fit(rrd := RRD(size), task, Schedule(steps, seed=work.seed + steps), folder / "rrd.pt", work.reporting("RRD"))
        return export_rrd(rrd, task.batches(0, 0))

    return work.stage(name, __file__, (lessons.settings, size, steps), make)
