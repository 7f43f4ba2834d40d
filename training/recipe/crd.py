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


def train_crd(work: Work, finder: bytes, strings: int, rounds: tuple[int, ...], start: bytes = b"") -> bytes:
    """`rounds` are the steps of each, and `strings` are shared out among them likewise.

    A `start` takes the place of the first half of the rounds.
    """
    crd = start
    for number, steps in list(enumerate(rounds, 1))[len(rounds) // 2 if start else 0 :]:
        span = sum(rounds[: number - 1]) / sum(rounds), sum(rounds[:number]) / sum(rounds)
        schedule, size = Schedule(steps, seed=work.seed + 1000 * number, span=span), strings * steps // sum(rounds)
        make = partial(_round, work, finder, crd, size, schedule)
        crd = work.stage(f"crd-{number}", __file__, (digest(finder, crd), size, schedule), make)
    return crd


def _round(work: Work, finder: bytes, before: bytes, size: int, schedule: Schedule, folder: Path) -> bytes:
    task = CrdTask(*draw_strings(work, folder, finder, before, size, schedule.seed))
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
