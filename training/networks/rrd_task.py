"""Teaching the RRD: yes to one whole digit; no to part of one, to two together, and to whatever else is on a line."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from ...imaging.crops import CROP, crop_digit
from ...imaging.geometry import Edges
from ...imaging.line import FINE
from ..fitting import Batch
from ..synthesis.samples import IN_WORD, Sample
from .ink_curves import ink_curve
from .rrd import NO_DIGIT, loss

SHEAR, TILT = 0.11, 0.06  # the spreads of a crop's slopes
WITH_A_MISTAKE = 0.7  # the share of lines that also give a stretch to refuse
# How far boundaries may miss, in shares of the digit's height and of its width.
SIDEWAYS_JITTER, UPWARD_JITTER = (0.025, 0.04), 0.045
STILL_THE_DIGIT = 0.13, 0.12


@dataclass
class RrdTask:
    samples: Sequence[Sample]
    aside: Sequence[Sample]
    batch_size: int = 256

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        for step in itertools.count(start):
            yield _batch(self.samples, self.batch_size, Random(f"{seed}:{step}"))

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


def _batch(samples: Sequence[Sample], size: int, rng: Random) -> Batch:
    crops, labels = np.zeros((size, 2, CROP, CROP), np.uint8), list[int]()
    while len(labels) < size:
        sample = rng.choice(samples)
        for label, edges in _stretches(sample, rng)[: size - len(labels)]:
            crop = crops[len(labels)]
            crop_digit(sample.fine, edges, crop, rng.gauss(0, SHEAR), rng.gauss(0, TILT))
            crop[0] = cv2.LUT(crop[0], ink_curve(rng))
            labels.append(label)
    return torch.from_numpy(crops).float().contiguous(memory_format=torch.channels_last), torch.tensor(labels)


def _stretches(sample: Sample, rng: Random) -> list[tuple[int, Edges]]:
    tokens = sample.tokens.tolist()
    digits = [token for token in tokens if 0 <= token[0] < NO_DIGIT]
    found = [
        (int(kind), _jittered(edges, rng)) for kind, *edges in rng.sample(digits, min(len(digits), rng.choice([2, 3])))
    ]
    if not sample.turned and rng.random() < WITH_A_MISTAKE and (mistake := _wrong_stretch(sample, tokens, digits, rng)):
        wrong = _jittered(mistake, rng)
        spans = [token[1::2] for token in tokens if token[0] == IN_WORD]
        in_word = any(left < wrong.right and wrong.left < right for left, right in spans)
        if not in_word and not any(_would_do_for(wrong, Edges(*digit[1:])) for digit in digits):
            found.append((NO_DIGIT, wrong))
    return found


def _wrong_stretch(
    sample: Sample, tokens: list[list[float]], digits: list[list[float]], rng: Random
) -> Sequence[float] | None:
    """The mistakes that a scan makes."""
    others, kind = [token for token in tokens if token[0] >= NO_DIGIT], rng.random()
    if others and kind < 0.4:
        _, left, top, right, bottom = rng.choice(others)
        if rng.random() < 0.5:
            return left, top, right, bottom
        left += rng.uniform(0, max(0, right - left - 14))
        return left, min(top, rng.uniform(3, 12)), min(right, left + 18), max(bottom, rng.uniform(22, 29))
    if not digits or kind > 0.86:  # anywhere, and above all on the darkest column, where comb teeth and box sides stand
        darkness = sample.fine[4::8].sum(axis=0)
        x = (float(darkness.argmax()) if rng.random() < 0.6 else rng.uniform(0, len(darkness))) / FINE
        half = rng.uniform(1.5, 8)
        return x - half, rng.uniform(1, 8), x + half, rng.uniform(24, 31)
    i = rng.randrange(len(digits))
    _, left, top, right, bottom = digits[i]
    if i + 1 < len(digits) and rng.random() < 0.55:
        _, next_left, next_top, next_right, next_bottom = digits[i + 1]
        if rng.random() < 0.5:  # two digits as one
            return left, min(top, next_top), next_right, max(bottom, next_bottom)
        middle, half = (right + next_left) / 2, rng.uniform(2, 8)  # the half of each
        return middle - half, min(top, next_top), middle + half, max(bottom, next_bottom)
    part = rng.uniform(0.2, 0.5) * (right - left)
    if right - left < 0.45 * (bottom - top):
        return None
    return (left, top, left + part, bottom) if rng.random() < 0.5 else (right - part, top, right, bottom)


def _would_do_for(stretch: Edges, digit: Edges) -> bool:
    slack = STILL_THE_DIGIT[0] * digit.height + STILL_THE_DIGIT[1] * digit.width
    misses = abs(stretch.left - digit.left), abs(stretch.right - digit.right)
    return max(misses) < slack and stretch.height > digit.height / 2


def _jittered(sides: Sequence[float], rng: Random) -> Edges:
    edges = Edges(*sides)
    across, down = SIDEWAYS_JITTER[0] * edges.height + SIDEWAYS_JITTER[1] * edges.width, UPWARD_JITTER * edges.height
    return Edges(*(side + rng.gauss(0, spread) for side, spread in zip(edges, (across, down) * 2, strict=True)))
