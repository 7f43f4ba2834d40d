"""Teaching the text network, from each line's spelling alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from ..fitting import Batch
from ..synthesis.samples import Sample
from .lines import BATCH_PIXELS, Shown, shown_endlessly, shown_once
from .text import loss


@dataclass
class TextTask:
    samples: Sequence[Sample]
    aside: Sequence[Sample]
    batch_pixels: int = BATCH_PIXELS

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        return map(_collate, shown_endlessly(self.samples, self.batch_pixels, seed, start))

    def loss(self, network: nn.Module, batch: Batch) -> Tensor:
        lines, symbols, lengths = batch
        return loss(network(lines), symbols, lengths)

    def validate(self, network: nn.Module) -> str:
        losses = [float(self.loss(network, _collate(each))) for each in shown_once(self.aside, self.batch_pixels)]
        return f"loss on the writers kept aside {np.mean(losses):.4f}" if losses else "no lines kept aside"


def _collate(items: list[Shown]) -> Batch:
    lines = np.stack([pixels for pixels, _, _ in items])[:, None].astype(np.float32)
    spellings = [tokens[:, 0].astype(np.int64) for _, tokens, _ in items]
    return torch.from_numpy(lines), torch.from_numpy(np.concatenate(spellings)), torch.tensor([*map(len, spellings)])
