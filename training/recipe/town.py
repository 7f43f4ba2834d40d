"""The letter network's stage."""

from functools import partial
from pathlib import Path

import torch

from ..corpora.writers import Group
from ..export.quantise import export_town
from ..fitting import Schedule, fit
from ..networks.town import Town
from ..networks.town_task import TownTask
from ..synthesis.shards import pool
from ..synthesis.towns import draw_lines
from .work import ASIDE_SEED, Work

VALIDATION_LINES = 1200


def train_town(work: Work, lines: int, steps: int) -> bytes:
    def make(folder: Path) -> bytes:
        own, others = (partial(draw_lines, work.stocks[group]) for group in (Group.TRAINING, Group.FITTING))
        report = work.reporting("town")
        aside = pool(folder, others, work.seed + ASIDE_SEED, min(lines, VALIDATION_LINES), report)
        task = TownTask(pool(folder, own, work.seed, lines, report), aside)
        torch.manual_seed(work.seed)
        fit(town := Town(), task, Schedule(steps, seed=work.seed), folder / "town.pt", report)
        return export_town(town, task.batches(0, 0))

    return work.stage("town", __file__, (lines, steps), make)
