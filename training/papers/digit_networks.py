"""Training Fontaine and Shastri's ten digit networks. All here was chosen on training digits kept aside."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ...imaging.arrays import Array
from ..corpora.rasters import Digits
from .common import Patterns, Run, enlarged, learn
from .spatiotemporal import DIGITS, LOW, Recogniser

NO_DIGIT = DIGITS
BATCH, RATE = 48, 0.03
SHARPNESS = 11  # logits between a perfect no and a perfect yes, where the ten networks compete
CANVAS = 72  # pixels, with room for a digit of 52 to lean
# Spreads of a distortion: radians, the logarithm of the width, shear, and pixels at each corner.
TURN, WIDTH, SHEAR, CORNERS = 0.09, 0.12, 0.08, 2.5
DARKNESS = 0.85, 1.3


def distorted(ink: Array, rng: Random, amount: float = 1.0) -> Array:
    """Another hand's version of a digit, cropped to its rows."""
    (height, width), angle = ink.shape, rng.gauss(0, amount * TURN)
    lean = [[rng.lognormvariate(0, amount * WIDTH), rng.gauss(0, amount * SHEAR) - angle], [angle, 1]]
    corners = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32)
    shaken = [[rng.gauss(0, amount * CORNERS) for _ in "xy"] for _ in corners]
    moved = (corners - (width / 2, height / 2)) @ np.transpose(lean) + CANVAS / 2 + shaken
    ink = cv2.warpPerspective(ink, cv2.getPerspectiveTransform(corners, moved.astype(np.float32)), (CANVAS, CANVAS))
    return tight(cv2.convertScaleAbs(ink, alpha=rng.uniform(*DARKNESS) ** amount), height)


def tight(ink: Array, height: int) -> Array:
    """Cropped to its rows, and then this high."""
    _, top, _, rows = cv2.boundingRect((ink > 70).view(np.uint8))
    ink = ink[top : top + rows] if rows else ink
    return cv2.resize(ink, (max(1, round(ink.shape[1] * height / len(ink))), height))


def examples(postal: Digits, census: Digits | None, copies: int, rng: Random) -> Iterator[tuple[Array, int]]:
    """The postal digits as they are and in distorted copies, and the census digits as they are; all of one height."""
    inks = enlarged(postal.images)
    for copy in range(1 + copies):
        for ink, label in zip(inks, postal.labels.tolist(), strict=True):
            yield distorted(ink, rng) if copy else ink, label
    for image, label in zip(census.images, census.labels.tolist(), strict=True) if census else ():
        yield tight(enlarged(image[None], CANVAS)[0], len(inks[0])), label


class _OverTime(nn.Module):
    def __init__(self, recogniser: Recogniser, steps: int) -> None:
        super().__init__()
        self.recogniser, self.steps = recogniser, steps

    def forward(self, images: Tensor) -> Tensor:
        return self.recogniser.over_time(images, self.steps)


@dataclass(frozen=True)
class _Cost:
    labels: Tensor
    positive: Tensor
    counted: Tensor
    following: float

    def __call__(self, outputs: Tensor, chosen: Tensor) -> Tensor:  # (N, T, 10)
        labels, positive, counted = self.labels[chosen], self.positive[chosen, :, None], self.counted[chosen, :, None]
        targets = torch.where(functional.one_hot(labels, DIGITS + 1)[:, None, :DIGITS].bool(), positive, LOW)
        missed = functional.binary_cross_entropy(outputs.clamp(1e-5, 1 - 1e-5), targets, counted.expand_as(targets))
        yes = ((outputs - LOW) * counted).sum(dim=1) / ((positive - LOW) * counted).sum(dim=1)
        return self.following * missed + functional.cross_entropy(
            SHARPNESS * functional.pad(yes, (0, 1), value=0.5), labels
        )


def train_digits(
    recogniser: Recogniser,
    images: Array,
    labels: Array,
    positive: Tensor,
    run: Run,
    steps: int,
    following: float = 1.0,
    counted: Tensor | None = None,
) -> None:
    """Each output follows the paper's target, and the right one's integral must also beat the others'.

    `positive` (T, N) is the target of an image's own network, `following` the weight of the targets, and `counted`
    (T, N) says which steps have one.
    """
    positive = positive.T.expand(len(images), -1)
    cost = _Cost(
        torch.as_tensor(labels).long(), positive, torch.ones_like(positive) if counted is None else counted.T, following
    )
    with torch.no_grad():  # the networks begin by saying no, softly
        recogniser.output.bias.sub_(1)
        recogniser.output.weight.mul_(0.3)
    patterns = Patterns(torch.from_numpy(images), torch.arange(len(images)), cost, BATCH)
    learn(_OverTime(recogniser, positive.shape[1]), patterns, steps, RATE, run)
