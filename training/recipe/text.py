"""The text network's stage, in rounds that each have fresh lines."""

from functools import partial
from pathlib import Path

import torch

from ..corpora.writers import Group
from ..export.folder import restore
from ..export.quantise import export_text
from ..fitting import Schedule, fit
from ..networks.text import TextNetwork
from ..networks.text_task import TextTask
from ..synthesis.shards import pool
from ..synthesis.text_lines import draw_lines
from .work import ASIDE_SEED, Work

VALIDATION_LINES = 1500
RATE = 3e-3


def train_text(work: Work, lines: int, rounds: tuple[int, ...]) -> bytes:
    """`lines` are drawn for each round."""
    return work.rounds("text", __file__, lines, rounds, RATE, b"", partial(_round, work, lines))


def _round(work: Work, lines: int, before: bytes, schedule: Schedule, folder: Path) -> bytes:
    own, others = (partial(draw_lines, work.stocks[group]) for group in (Group.TRAINING, Group.FITTING))
    report = work.reporting("text")
    aside = pool(folder, others, work.seed + ASIDE_SEED, min(lines, VALIDATION_LINES), report)
    task = TextTask(pool(folder, own, schedule.seed, lines, report), aside)
    torch.manual_seed(work.seed)
    network = restore(TextNetwork(), before) if before else TextNetwork()
    fit(network, task, schedule, folder / "text.pt", report)
    return export_text(network, task.batches(0, 0))
