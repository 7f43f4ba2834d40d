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
from ..synthesis.scene import draw_scene
from ..synthesis.stock import Stock
from .work import ASIDE_SEED, Work, kept

SCENES_A_HAND = 25  # crops that it learns from
RATE = 4e-3


def train_finder(work: Work, hands: int, steps: int) -> bytes:
    def make(folder: Path) -> bytes:
        stock, aside = work.stocks[Group.TRAINING], work.stocks[Group.FITTING]
        task = kept(folder / "words.pickle", lambda: _pages(stock, hands, work.seed))
        task.aside = kept(folder / "aside.pickle", lambda: _pages(aside, 1 + hands // 10, work.seed + ASIDE_SEED))
        torch.manual_seed(work.seed)
        fit(
            finder := Finder(),
            task,
            Schedule(steps, RATE, seed=work.seed),
            folder / "finder.pt",
            work.reporting("finder"),
        )
        return export_finder(finder, task.batches(0, 0))

    return work.stage("finder", __file__, (hands, steps), make)


def _pages(stock: Stock, hands: int, seed: int) -> FinderTask:
    rng = Random(seed)
    return FinderTask(draw_scripts(stock, hands, rng), [draw_scene(rng, stock) for _ in range(SCENES_A_HAND * hands)])
