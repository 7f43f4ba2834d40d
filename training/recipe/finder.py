"""The finder's stage."""

from pathlib import Path
from random import Random

import torch

from ..corpora.writers import Group
from ..export.quantise import export_finder
from ..fitting import Schedule, fit
from ..networks.finder import Finder
from ..networks.finder_task import FinderTask
from ..synthesis.pages.words import draw_scripts
from ..synthesis.real import any_scene
from .aligned import aligned_numbers
from .work import ASIDE_SEED, Work, digest, kept

SCENES_A_HAND = 35  # crops that it learns from
RATE = 4e-3


def train_finder(work: Work, hands: int, steps: int, aligners: tuple[bytes, bytes] | None = None) -> bytes:
    """It learns from crops of real numbers too, if there is an earlier finder and CRD to align those."""

    def pages(group: Group, hands: int, seed: int) -> FinderTask:
        stock, rng = work.stocks[group], Random(seed)
        real = aligned_numbers(work, group, *aligners) if aligners else None
        scenes = [any_scene(stock, real, rng) for _ in range(SCENES_A_HAND * hands)]
        return FinderTask(draw_scripts(stock, hands, rng), scenes)

    def make(folder: Path) -> bytes:
        task = kept(folder / "words.pickle", lambda: pages(Group.TRAINING, hands, work.seed))
        task.aside = kept(
            folder / "aside.pickle", lambda: pages(Group.FITTING, 1 + hands // 10, work.seed + ASIDE_SEED)
        )
        torch.manual_seed(work.seed)
        fit(
            finder := Finder(),
            task,
            Schedule(steps, RATE, seed=work.seed),
            folder / "finder.pt",
            work.reporting("finder"),
        )
        return export_finder(finder, task.batches(0, 0))

    return work.stage("finder", __file__, (hands, steps, digest(aligners)), make)
