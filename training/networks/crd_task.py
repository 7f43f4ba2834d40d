"""Teaching the CRD: one peak near each character's centre, its boundaries there, and nothing in between."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from ...imaging.arrays import Array, shrink
from ...imaging.line import FINE, HEIGHT, STRIDE
from ...models.alphabet import DIGITS, EDGE_UNIT, NOTHING
from ..fitting import Batch
from ..synthesis.samples import IN_WORD, Sample
from .crd import FREE, Targets, loss
from .ink_curves import ink_curve

BATCH_PIXELS = 6400  # of line width: about 48 strings
WINDOW = 4.5  # how far from a character's centre its peak may come
MARK_WINDOW = 0.3  # of a wide mark's width, if that is more
NEARBY = 9  # pixels from its centre within which a column still learns a character's edges
EDGES_IN_WINDOW, EDGES_NEARBY, EDGES_OF_MARKS = 0.4, 0.06, 0.5  # how much they count
# Augmentation: the spreads and ranges by which a line is changed each time it is shown.
STRETCH, SHEAR, LIFT = 0.1, 0.08, 0.9  # in octaves, as a slope, in pixels
HEIGHTS, SHIFTS = (0.86, 1.08), (-2, 2)


@dataclass
class CrdTask:
    samples: Sequence[Sample]
    aside: Sequence[Sample]
    batch_pixels: int = BATCH_PIXELS

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        plans = itertools.chain.from_iterable(
            self._plan(self.samples, Random(f"{seed}/{epoch}")) for epoch in itertools.count()
        )
        for step, (width, members) in itertools.islice(enumerate(plans), start, None):
            rng = Random(f"{seed}:{step}")
            yield _collate([_augmented(sample, width, rng) for sample in members])

    def _plan(self, samples: Sequence[Sample], rng: Random) -> list[tuple[int, list[Sample]]]:
        """Each line is stretched to the width of its batch, so nothing is padded. Few widths suit oneDNN's cache."""
        buckets: dict[int, list[Sample]] = {}
        for sample in rng.sample(list(samples), len(samples)):
            step = round(8 * (np.log2(sample.fine.shape[1] / FINE) + rng.gauss(0, STRETCH)))
            buckets.setdefault(max(2, round(2 ** (step / 8) / STRIDE)) * STRIDE, []).append(sample)
        plan = []
        for width, members in buckets.items():
            size = max(2, min(self.batch_pixels // width, self.batch_pixels // 64))
            starts = range(0, max(1, len(members) - size // 2), size)
            plan += [
                (width, members[i : i + size]) for i in starts if len(members) > min(size // 3, len(samples) // 100)
            ]
        rng.shuffle(plan)
        return plan

    def loss(self, network: nn.Module, batch: Batch) -> Tensor:
        lines, *targets = batch
        return loss(network(lines), Targets(*targets))

    def validate(self, network: nn.Module) -> str:
        if not self.aside:
            return "no lines kept aside"
        plan = self._plan(self.aside, Random(0))
        losses = [
            self.loss(network, _collate([_augmented(s, width, None) for s in members])) for width, members in plan
        ]
        return f"loss on the writers kept aside {float(torch.stack(losses).mean()):.4f}"


def _augmented(sample: Sample, width: int, rng: Random | None) -> tuple[Array, Array, bool]:
    along = width * FINE / sample.fine.shape[1]
    shear, down, lift, shift = (
        (rng.gauss(0, SHEAR), rng.uniform(*HEIGHTS), rng.gauss(0, LIFT), rng.uniform(*SHIFTS)) if rng else (0, 1, 0, 0)
    )
    x, y = shift - shear * HEIGHT / 2, lift + (1 - down) * HEIGHT / 2
    matrix = np.array([[along, shear, x * FINE], [0, down, y * FINE]])
    pixels = shrink(
        cv2.warpAffine(sample.fine, matrix, (width * FINE, HEIGHT * FINE), borderMode=cv2.BORDER_REPLICATE), FINE
    )
    tokens = sample.tokens * np.array([1, along, down, along, down], np.float32)
    slide = x + shear * (sample.tokens[:, 2] + sample.tokens[:, 4]) / 2
    tokens[:, 1::2] += slide[:, None]
    tokens[:, 2::2] += y
    return cv2.LUT(pixels, ink_curve(rng)) if rng else pixels, tokens, sample.turned


def _collate(items: list[tuple[Array, Array, bool]]) -> Batch:
    shape = len(items), items[0][0].shape[1] // STRIDE
    symbols, peaks = np.full(shape, NOTHING), np.full(shape, -1)
    edges, edge_weights = np.zeros((*shape, 4), np.float32), np.zeros(shape, np.float32)
    letters, turned = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    x = STRIDE * (np.arange(shape[1]) + 0.5)
    for i, (_, tokens, is_turned) in enumerate(items):
        if is_turned:
            symbols[i], turned[i] = FREE, 1
        for _, left, _, right, _ in tokens[tokens[:, 0] == IN_WORD]:
            word = (x > left - STRIDE) & (x < right + STRIDE)
            symbols[i, word], letters[i, word] = FREE, 1
        tokens = tokens[tokens[:, 0] != IN_WORD]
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
        for part in (lines, symbols, peaks, edges / np.float32(EDGE_UNIT), edge_weights, letters, turned)
    )
