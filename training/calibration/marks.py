"""The weights that say whether a form's box is marked."""

from random import Random

import numpy as np
import torch
from torch.nn import functional

from ...controller.forms.marks import MarkBox
from ...imaging import Page
from ..synthesis.ticks import draw_question
from .minimise import minimise

TRUST = 0.05  # how firmly they are held near zero


def fit_marks(questions: int, seed: int) -> dict[str, float]:
    rng, rows, truths = Random(seed), [], []
    for _ in range(questions):
        blank, copy, boxes, marked = draw_question(rng)
        rows += [
            {"bias": 1.0} | MarkBox.of(Page.of(blank), box, boxes).features(Page.of(copy), np.eye(3)) for box in boxes
        ]
        truths += marked
    table = torch.tensor([list(row.values()) for row in rows], dtype=torch.float64)
    wanted = torch.tensor(truths, dtype=torch.float64)
    weights = minimise(
        [0.0] * len(rows[0]),
        lambda own: functional.binary_cross_entropy_with_logits(table @ own, wanted, reduction="sum"),
        TRUST,
    )
    return dict(zip(rows[0], weights, strict=True))
