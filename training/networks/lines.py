"""Lines in batches, each changed a little whenever it is shown."""

import itertools
from collections.abc import Iterator, Sequence
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array, shrink
from ...imaging.line import FINE, HEIGHT, STRIDE
from ..synthesis.samples import Sample
from .ink_curves import ink_curve

BATCH_PIXELS = 6400  # of line width: about 48 strings
STRETCH, SHEAR, LIFT = 0.1, 0.08, 0.9  # spreads: in octaves, as a slope, in pixels
HEIGHTS, SHIFTS = (0.86, 1.08), (-2, 2)  # ranges
Shown = tuple[Array, Array, bool]  # pixels, tokens, and whether it is turned


def shown_endlessly(samples: Sequence[Sample], pixels: int, seed: int, start: int) -> Iterator[list[Shown]]:
    epochs = (_planned(samples, pixels, Random(f"{seed}/{epoch}")) for epoch in itertools.count())
    for step, (width, members) in itertools.islice(enumerate(itertools.chain.from_iterable(epochs)), start, None):
        rng = Random(f"{seed}:{step}")
        yield [_augmented(sample, width, rng) for sample in members]


def shown_once(samples: Sequence[Sample], pixels: int) -> Iterator[list[Shown]]:
    for width, members in _planned(samples, pixels, Random(0)):
        yield [_augmented(sample, width, None) for sample in members]


def _planned(samples: Sequence[Sample], pixels: int, rng: Random) -> list[tuple[int, list[Sample]]]:
    """Each line is stretched to the width of its batch, so nothing is padded. Few widths suit oneDNN's cache."""
    buckets: dict[int, list[Sample]] = {}
    for sample in rng.sample(list(samples), len(samples)):
        step = round(8 * (np.log2(sample.fine.shape[1] / FINE) + rng.gauss(0, STRETCH)))
        buckets.setdefault(max(2, round(2 ** (step / 8) / STRIDE)) * STRIDE, []).append(sample)
    plan = []
    for width, members in buckets.items():
        size = max(2, min(pixels // width, pixels // 64))
        starts = range(0, max(1, len(members) - size // 2), size)
        plan += [(width, members[i : i + size]) for i in starts if len(members) > min(size // 3, len(samples) // 100)]
    rng.shuffle(plan)
    return plan


def _augmented(sample: Sample, width: int, rng: Random | None) -> Shown:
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
