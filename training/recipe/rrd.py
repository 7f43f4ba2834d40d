"""The RRD's stages: the close look and the quick one. Both learn from the finished CRD's scans of fresh strings."""

from functools import cache, partial
from pathlib import Path

import torch

from ...models.runtime import Crd
from ..export.quantise import export_rrd
from ..fitting import Schedule, fit
from ..networks.rrd import LARGE, RRD, SMALL, Size
from ..networks.rrd_task import RrdTask
from ..networks.stretches import Lesson, lesson_from
from .crd import draw_strings
from .work import Work, code_of, digest

SEED = 500  # added to the run's, so that the CRD has not seen the strings


def train_rrd(
    work: Work, finder: bytes, crd: bytes, strings: int, quick_steps: int, close_steps: int
) -> tuple[bytes, bytes]:
    settings = digest(finder, crd), strings

    @cache
    def lessons() -> tuple[list[Lesson], list[Lesson]]:
        folder = work.folder / f"rrd-strings-{digest(code_of(Path(__file__)), work.sources, settings)}"
        scanner, (own, aside) = Crd(crd), draw_strings(work, folder, finder, crd, strings, work.seed + SEED)
        work.report("RRD: the CRD scans the strings")
        return [lesson_from(each, scanner) for each in own], [lesson_from(each, scanner) for each in aside]

    def make(size: Size, steps: int, folder: Path) -> bytes:
        task = RrdTask(*lessons(), size.crop)
        torch.manual_seed(work.seed)
        fit(rrd := RRD(size), task, Schedule(steps, seed=work.seed + steps), folder / "rrd.pt", work.reporting("RRD"))
        return export_rrd(rrd, task.batches(0, 0))

    close = work.stage("rrd-close", __file__, (settings, close_steps), partial(make, LARGE, close_steps))
    return work.stage("rrd", __file__, (settings, quick_steps), partial(make, SMALL, quick_steps)), close
