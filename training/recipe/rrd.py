"""The stage of the RRD's quick look, which learns from the finished CRD's scans of fresh strings."""

from pathlib import Path

import torch

from ...models.runtime import Crd
from ..export.folder import restore_rrd
from ..export.quantise import export_rrd
from ..fitting import Schedule, fit
from ..networks.rrd import RRD
from ..networks.rrd_task import RrdTask
from ..networks.stretches import lesson_from
from .crd import draw_strings
from .work import FURTHER_FROM, Work, digest

SEED = 500  # added to the run's, so that the CRD has not seen the strings


def train_quick_look(work: Work, finder: bytes, crd: bytes, strings: int, steps: int, start: bytes = b"") -> bytes:
    def make(folder: Path) -> bytes:
        own, aside = draw_strings(work, folder, finder, crd, strings, work.seed + SEED)
        work.report("RRD: the CRD scans the strings")
        scanner = Crd(crd)
        task = RrdTask([lesson_from(each, scanner) for each in own], [lesson_from(each, scanner) for each in aside])
        torch.manual_seed(work.seed)
        rrd = restore_rrd(start) if start else RRD()
        schedule = Schedule(steps, seed=work.seed + steps, span=(FURTHER_FROM if start else 0.0, 1.0))
        fit(rrd, task, schedule, folder / "rrd.pt", work.reporting("RRD"))
        return export_rrd(rrd, task.batches(0, 0))

    return work.stage("rrd", __file__, (digest(finder, crd, start), strings, steps), make)
