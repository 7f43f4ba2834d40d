"""The mark network's stage. It learns from drawn boxes alone."""

from pathlib import Path
from random import Random

import numpy as np
import torch

from ...controller.forms.marks import MarkBox
from ...imaging import Page
from ...imaging.arrays import Array
from ..export.folder import to_onnx
from ..fitting import Schedule, fit
from ..networks.marks import MarkNetwork, MarkTask
from ..synthesis.ticks import draw_question
from .work import ASIDE_SEED, Work


def train_marks(work: Work, questions: int, steps: int) -> bytes:
    def trained(folder: Path) -> bytes:
        task = MarkTask(_boxes(questions, work.seed), _boxes(questions // 20 + 1, work.seed + ASIDE_SEED))
        torch.manual_seed(work.seed)
        fit(
            network := MarkNetwork(),
            task,
            Schedule(steps, seed=work.seed),
            folder / "marks.pt",
            work.reporting("marks"),
        )
        return to_onnx(network, next(task.batches(0, 0))[0], {0: "batch"})

    return work.stage("marks", __file__, (questions, steps), trained)


def _boxes(questions: int, seed: int) -> tuple[Array, Array]:
    rng, views, truths = Random(seed), [], []
    for sample, copy, boxes, marked in (draw_question(rng) for _ in range(questions)):
        views += [MarkBox.of(Page.of(sample), box).view(Page.of(copy), np.eye(3)) for box in boxes]
        truths += marked
    return np.stack(views), np.array(truths)
