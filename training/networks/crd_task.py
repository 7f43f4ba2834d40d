"""Teaching the CRD: one peak near each character's centre, its boundaries there, and nothing in between."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from ...imaging.line import HEIGHT, STRIDE
from ...models.alphabet import DIGITS, EDGE_UNIT, NOTHING
from ..fitting import Batch
from ..synthesis.samples import IN_WORD, STRUCK, Sample
from .crd import FREE, Targets, loss
from .lines import BATCH_PIXELS, Shown, shown_endlessly, shown_once

WINDOW = 4.5  # how far from a character's centre its peak may come
MARK_WINDOW = 0.3  # of a wide mark's width, if that is more
NEARBY = 9  # pixels from its centre within which a column still learns a character's edges
EDGES_IN_WINDOW, EDGES_NEARBY, EDGES_OF_MARKS = 0.4, 0.06, 0.5  # how much they count


@dataclass
class CrdTask:
    samples: Sequence[Sample]
    aside: Sequence[Sample]
    batch_pixels: int = BATCH_PIXELS

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        return map(_collate, shown_endlessly(self.samples, self.batch_pixels, seed, start))

    def loss(self, network: nn.Module, batch: Batch) -> Tensor:
        lines, *targets = batch
        return loss(network(lines), Targets(*targets))

    def validate(self, network: nn.Module) -> str:
        losses = [float(self.loss(network, _collate(each))) for each in shown_once(self.aside, self.batch_pixels)]
        return f"loss on the writers kept aside {np.mean(losses):.4f}" if losses else "no lines kept aside"


def _collate(items: list[Shown]) -> Batch:
    shape = len(items), items[0][0].shape[1] // STRIDE
    symbols, peaks = np.full(shape, NOTHING), np.full(shape, -1)
    edges, edge_weights = np.zeros((*shape, 4), np.float32), np.zeros(shape, np.float32)
    letters, turned, struck = np.zeros((3, *shape), np.float32)
    x = STRIDE * (np.arange(shape[1]) + 0.5)
    for i, (_, tokens, is_turned) in enumerate(items):
        if is_turned:
            symbols[i], turned[i] = FREE, 1
        for _, left, _, right, _ in tokens[tokens[:, 0] == IN_WORD]:
            word = (x > left - STRIDE) & (x < right + STRIDE)
            symbols[i, word], letters[i, word] = FREE, 1
        for _, left, _, right, _ in tokens[tokens[:, 0] == STRUCK]:
            struck[i, (x > left) & (x < right)] = 1
        tokens = tokens[tokens[:, 0] >= 0]
        if not len(tokens):
            continue
        kinds, centres = tokens[:, 0].astype(int), (tokens[:, 1] + tokens[:, 3]) / 2
        distances = np.abs(x[:, None] - centres)  # (columns, tokens)
        owners = distances.argmin(axis=1)
        taken: list[int] = []
        for token in np.argsort(kinds >= len(DIGITS), kind="stable"):  # each gets a column of its own, digits first
            nearest = distances[:, token].argsort()[:2].tolist()
            if free := [column for column in nearest if column not in taken]:
                taken.append(free[0])
                owners[free[0]] = token
        away = distances[np.arange(len(x)), owners]
        reach = np.where(kinds < len(DIGITS), WINDOW, np.maximum(WINDOW, MARK_WINDOW * (tokens[:, 3] - tokens[:, 1])))[
            owners
        ]
        window = away <= reach
        symbols[i, window], peaks[i, window], letters[i, window] = kinds[owners[window]], 1000 * i + owners[window], 0
        edges[i] = tokens[owners, 1:] - HEIGHT / 2
        edges[i, :, ::2] += HEIGHT / 2 - x[:, None]
        closeness = EDGES_IN_WINDOW * window + EDGES_NEARBY * (away < NEARBY)
        edge_weights[i] = closeness * np.where(kinds[owners] < len(DIGITS), 1, EDGES_OF_MARKS)
    lines = np.stack([pixels for pixels, _, _ in items])[:, None].astype(np.float32)
    return tuple(
        torch.from_numpy(part)
        for part in (lines, symbols, peaks, edges / np.float32(EDGE_UNIT), edge_weights, letters, turned, struck)
    )
