"""Teaching the RRD: yes to one whole digit; no to part of one, to two together, and to whatever else is on a line."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from ...imaging.crops import QUICK
from ..fitting import Batch
from .ink_curves import ink_curve
from .rrd import NO_DIGIT, loss
from .stretches import Lesson, stretches_of

SHEAR, TILT = 0.11, 0.06  # the spreads of a crop's slopes


@dataclass
class RrdTask:
    lessons: Sequence[Lesson]
    aside: Sequence[Lesson]
    batch_size: int = 160

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        for step in itertools.count(start):
            yield _batch(self.lessons, self.batch_size, Random(f"{seed}:{step}"))

    def loss(self, network: nn.Module, batch: Batch) -> Tensor:
        crops, labels = batch
        return loss(network(crops), labels)

    def validate(self, network: nn.Module) -> str:
        if not self.aside:
            return "no lines kept aside"
        batches = [_batch(self.aside, 256, Random(seed)) for seed in range(16)]
        logits, labels = (
            torch.cat([network(crops) for crops, _ in batches]),
            torch.cat([labels for _, labels in batches]),
        )
        digits = labels < NO_DIGIT
        wrong, fooled = (logits.argmax(1) != labels)[digits], (logits.amax(1) > 0)[~digits]
        return (
            f"kept aside: {wrong.sum()} of {len(wrong):,} digits wrong, {fooled.sum()} of {len(fooled):,} "
            "others taken for one"
        )


def _batch(lessons: Sequence[Lesson], size: int, rng: Random) -> Batch:
    crops, labels = np.zeros((size, 2, QUICK.side, QUICK.side), np.uint8), list[int]()
    while len(labels) < size:
        lesson = rng.choice(lessons)
        for label, edges in stretches_of(lesson, rng)[: size - len(labels)]:
            out = crops[len(labels)]
            QUICK.fill(lesson.sample.fine, edges, out, rng.gauss(0, SHEAR), rng.gauss(0, TILT))
            out[0] = cv2.LUT(out[0], ink_curve(rng))
            labels.append(label)
    return torch.from_numpy(crops).float().contiguous(memory_format=torch.channels_last), torch.tensor(labels)
