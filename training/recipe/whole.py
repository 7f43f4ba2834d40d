"""The stage of the RRD's whole look, in rounds."""

from functools import partial
from pathlib import Path
from random import Random

import torch

from ..corpora.writers import Group
from ..export.folder import restore
from ..export.quantise import export_whole
from ..fitting import Schedule, fit, step_back
from ..networks.whole import WholeLook
from ..networks.whole_task import SCENES_A_BLOCK, STEPS_A_BLOCK, WholeTask, drawn_afresh
from ..synthesis.real import any_scene
from .aligned import aligned_numbers
from .work import ASIDE_SEED, Work, digest

VALIDATION_SCENES = 2000
RATE = 2.5e-3


def train_whole(work: Work, finder: bytes, crd: bytes, rounds: tuple[int, ...], start: bytes = b"") -> bytes:
    """`finder` and `crd` align the real numbers."""
    make = partial(_round, work, finder, crd, start)
    return work.rounds("whole", __file__, digest(finder, crd), rounds, RATE, start, make)


def _round(
    work: Work, finder: bytes, crd: bytes, start: bytes, before: bytes, schedule: Schedule, folder: Path
) -> bytes:
    own, aside = (
        partial(any_scene, work.stocks[group], aligned_numbers(work, group, finder, crd))
        for group in (Group.TRAINING, Group.FITTING)
    )
    rng, count = Random(work.seed + ASIDE_SEED), SCENES_A_BLOCK * min(schedule.steps, STEPS_A_BLOCK) // STEPS_A_BLOCK
    task = WholeTask(drawn_afresh(own, count), [aside(rng) for _ in range(min(schedule.steps, VALIDATION_SCENES))])
    torch.manual_seed(work.seed)
    network = restore(WholeLook(), before) if before else WholeLook()
    fit(network, task, schedule, folder / "whole.pt", work.reporting("whole look"))
    if start and schedule.span[1] >= 1:  # after the last round
        step_back(network, restore(WholeLook(), start))
    return export_whole(network, task.batches(schedule.seed, 0))
