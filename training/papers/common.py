"""What the reproductions share, beside the loaders, the fitting loop and the metrics."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from ...evaluation.metrics import rejected_for
from ...imaging.arrays import Array
from ...models.cores import usable_cores
from ..fitting import Batch, Report, Schedule, fit


@dataclass(frozen=True)
class Run:
    data: Path
    out: Path  # for pictures and models
    scale: float = 1.0  # multiplies the length of training
    seed: int = 0
    report: Report = print

    def begin(self) -> "Run":
        torch.manual_seed(self.seed)
        torch.set_num_threads(min(2, usable_cores()))  # these networks are too small for more
        return self

    def steps(self, full: float) -> int:
        return max(2, round(full * self.scale))


@dataclass(frozen=True)
class Figure:
    name: str
    paper: str
    ours: str


@dataclass
class Patterns:
    """Inputs with their targets, presented in a fresh order on each pass."""

    inputs: Tensor
    targets: Tensor
    cost: Callable[[Tensor, Tensor], Tensor] = nn.functional.mse_loss
    batch_size: int = 32

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        order = torch.Generator().manual_seed(seed)
        passes = (torch.randperm(len(self.inputs), generator=order).split(self.batch_size) for _ in itertools.count())
        for chosen in itertools.islice(itertools.chain.from_iterable(passes), start, None):
            yield self.inputs[chosen].float(), self.targets[chosen]

    def loss(self, network: nn.Module, batch: Batch) -> Tensor:
        return self.cost(network(batch[0]), batch[1])

    def validate(self, network: nn.Module) -> str:
        return f"{len(self.inputs):,} patterns"


def learn(network: nn.Module, patterns: Patterns, steps: float, rate: float, run: Run) -> None:
    fit(
        network,
        patterns,
        Schedule(run.steps(steps), rate, decay=0.01, seed=run.seed, orthogonal=False),
        report=run.report,
    )


def answers(network: Callable[[Tensor], Tensor], inputs: Tensor) -> Array:
    with torch.no_grad():
        return torch.cat([network(part.float()) for part in inputs.split(500)]).numpy()


def one_hot(labels: Array, classes: int = 10) -> Tensor:
    return nn.functional.one_hot(torch.as_tensor(labels), classes).float()


def margin(outputs: Array) -> Array:
    """By how much the most active unit leads the second."""
    ranked = np.sort(outputs, axis=1)
    return ranked[:, -1] - ranked[:, -2]


def share(flags: Array) -> str:
    return f"{flags.sum() / max(1, len(flags)):.1%} ({flags.sum():,} of {len(flags):,})"


def rejected_for_one_percent(confidence: Array, right: Array) -> str:
    """As in the papers, this is read off the test set's own curve."""
    return f"{rejected_for(0.01, confidence, right):.1%}"


def enlarged(images: Array, side: int = 52) -> list[Array]:
    """The public USPS set is 16x16; the papers started from larger scans."""
    return [cv2.resize(image, (side, side), interpolation=cv2.INTER_CUBIC) for image in images]
