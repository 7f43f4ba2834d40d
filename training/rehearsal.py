"""Against forgetting in `zipscan tune`: on drawn strings, a network must go on answering as it did before.

This is distillation on its own earlier outputs (Buzzega and others, 2020). They hold more than a label does, such as
how nearly a 7 was a 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import torch
from torch import Tensor, nn

from .fitting import Batch, Task
from .synthesis.scene import Scene, draw_scene
from .synthesis.stock import Stock

BOLD = 0.6  # the share of the strings that are drawn as on mail, with a broad pen and often touching


@dataclass
class Rehearsed:
    """A task whose every step also takes a batch from `drawn`, with the outputs of `original` as its targets."""

    own: Task
    drawn: Task
    original: nn.Module
    firmness: float  # the weight of the mean squared change in those outputs, against the task's own loss

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        for own, drawn in zip(self.own.batches(seed, start), self.drawn.batches(seed, start), strict=True):
            yield *own, drawn[0]

    def both_kinds(self, seed: int) -> Iterator[Batch]:
        """The inputs in turn, so that an export finds ranges that suit both."""
        for own, *_, drawn in self.batches(seed, 0):
            yield from ((own,), (drawn,))

    def loss(self, network: nn.Module, batch: Batch) -> Tensor:
        for layer in network.modules():
            if isinstance(layer, nn.BatchNorm2d):
                layer.eval()  # a batch's own statistics would change the outputs before any weight had moved
        with torch.no_grad():
            before = self.original(batch[-1])
        change = nn.functional.mse_loss(network(batch[-1]), before)
        return self.own.loss(network, batch[:-1]) + self.firmness * change

    def validate(self, network: nn.Module) -> str:
        return self.own.validate(network)


def rehearsal_scene(stock: Stock, rng: Random) -> Scene:
    return draw_scene(rng, stock, source="usps" if rng.random() < BOLD else None)
