"""The mark network, which says whether a form's box is marked, and its teaching."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ...imaging.arrays import Array
from ..fitting import Batch
from .layers import detectors

BATCH = 96


class MarkNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.features = nn.Sequential(
            detectors(2, 16, 5, 2, 2),  # (16, 28, 28)
            detectors(16, 32, stride=2),  # (32, 14, 14)
            detectors(32, 32),
            detectors(32, 48, stride=2),  # (48, 7, 7)
            detectors(48, 48, stride=2),  # (48, 4, 4)
            detectors(48, 64, 4, padding=0),
        )
        self.output = nn.Linear(64, 1)

    def forward(self, views: Tensor) -> Tensor:  # (N, 2, 56, 56), ink from 0 to 255; its root brings out pencil
        return self.output(self.features((views / 255).sqrt()).flatten(1)).float()  # (N, 1)


@dataclass
class MarkTask:
    boxes: tuple[Array, Array]  # their views, and whether each is marked
    aside: tuple[Array, Array]

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        for step in itertools.count(start):
            rng = np.random.default_rng([seed, step])
            views, marked = (
                each[chosen] for chosen in [rng.integers(len(self.boxes[0]), size=BATCH)] for each in self.boxes
            )
            turned = np.rot90(views[..., :: rng.choice([1, -1])], int(rng.integers(4)), (2, 3))
            yield torch.from_numpy(turned.astype(np.float32, order="C")), torch.from_numpy(marked).float()

    def loss(self, network: nn.Module, batch: Batch) -> Tensor:
        return functional.binary_cross_entropy_with_logits(network(batch[0])[:, 0], batch[1])

    def validate(self, network: nn.Module) -> str:
        views, marked = map(torch.from_numpy, self.aside)
        margins = torch.cat([network(part.float())[:, 0] for part in views.split(BATCH)]) * (2.0 * marked - 1)
        return (
            f"of {len(margins):,} other boxes, {(margins < 0).sum()} are wrong, and {(margins < -2.2).sum()} surely so"
        )
