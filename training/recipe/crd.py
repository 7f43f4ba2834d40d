"""The CRD's stage, in rounds. Each has fresh strings, and real numbers as the round before aligned them."""

from functools import partial
from pathlib import Path

import torch

from ...models.runtime import Crd, Finder
from ..corpora.writers import Group
from ..export.folder import restore_crd
from ..export.quantise import export_crd
from ..fitting import Schedule, fit
from ..networks.crd import CRD
from ..networks.crd_task import CrdTask
from ..real_numbers import real_numbers
from ..synthesis.samples import Sample
from ..synthesis.shards import pool
from ..synthesis.strings import draw_samples
from .work import ASIDE_SEED, Work, digest, kept

VALIDATION_STRINGS = 1500
RATE = 3e-3


def train_crd(work: Work, finder: bytes, strings: int, rounds: tuple[int, ...], start: bytes = b"") -> bytes:
    """`rounds` are the steps of each, and `strings` are shared out among them likewise."""
    make = partial(_round, work, finder, strings / sum(rounds))
    return work.rounds("crd", __file__, (digest(finder), strings), rounds, RATE, start, make)


def _round(work: Work, finder: bytes, strings_a_step: float, before: bytes, schedule: Schedule, folder: Path) -> bytes:
    task = CrdTask(*draw_strings(work, folder, finder, before, round(strings_a_step * schedule.steps), schedule.seed))
    torch.manual_seed(work.seed)
    crd = restore_crd(before) if before else CRD()
    fit(crd, task, schedule, folder / "crd.pt", work.reporting("CRD"))
    return export_crd(crd, task.batches(0, 0))


def draw_strings(
    work: Work, folder: Path, finder: bytes, crd: bytes, size: int, seed: int
) -> tuple[list[Sample], list[Sample]]:
    """To train on, and to validate on. Real numbers are among them if there is a CRD to align those."""
    cutter = Finder(finder)

    def drawn(group: Group, seed: int, size: int) -> list[Sample]:
        stock, path = work.stocks[group], folder / f"{group.name.lower()}.pickle"
        real = kept(path, lambda: real_numbers(stock, cutter, Crd(crd))) if crd else None
        return pool(folder, lambda seed: draw_samples(stock, cutter, seed, real), seed, size, work.report)

    return drawn(Group.TRAINING, seed, size), drawn(Group.FITTING, seed + ASIDE_SEED, min(size, VALIDATION_STRINGS))
