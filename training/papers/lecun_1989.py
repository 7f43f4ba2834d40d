"""Le Cun et al. 1989: handwritten digit recognition by a template-matching chip, and by a constrained network."""

import math

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ...controller.pilot.skeleton import INKED, boxed
from ...controller.pilot.thinning import thin
from ...imaging.arrays import Array
from ..corpora.rasters import usps
from .common import Figure, Patterns, Run, answers, enlarged, learn, margin, one_hot, rejected_for_one_percent, share

MAPS = 18


class Constrained(nn.Module):
    """Weights are shared within a map; biases are not."""

    sources: Tensor

    def __init__(self) -> None:
        super().__init__()
        # Table I: each three H2 maps take four of H1's first eight maps, moving on by two, and all of its last four.
        table = [[(2 * (k // 3) + i) % 8 for i in range(4)] + [8, 9, 10, 11] for k in range(12)]
        self.register_buffer("sources", torch.tensor(table).flatten())
        self.h1, self.h1_bias = nn.Conv2d(1, 12, 5, 2, bias=False), nn.Parameter(torch.zeros(12, 8, 8))
        self.h2, self.h2_bias = (
            nn.Conv2d(12 * 8, 12, 5, 2, 2, groups=12, bias=False),
            nn.Parameter(torch.zeros(12, 4, 4)),
        )
        self.h3, self.output = nn.Linear(192, 30), nn.Linear(30, 10)
        for layer in (self.h1, self.h2, self.h3, self.output):
            bound = 2.4 / layer.weight[0].numel()
            nn.init.uniform_(layer.weight, -bound, bound)
        nn.init.constant_(self.output.bias, -1.0)

    def connections(self) -> int:
        shared = self.h1_bias.numel() * (self.h1.weight[0].numel() + 1) + self.h2_bias.numel() * (
            self.h2.weight[0].numel() + 1
        )
        return shared + sum(p.numel() for layer in (self.h3, self.output) for p in layer.parameters())

    def forward(self, image: Tensor) -> Tensor:  # (N, 1, 16, 16), from -1 to 1
        x = torch.tanh(self.h1(functional.pad(image, (2, 2, 2, 2), value=-1.0)) + self.h1_bias)  # (N, 12, 8, 8)
        x = torch.tanh(self.h2(x[:, self.sources]) + self.h2_bias)  # (N, 12, 4, 4)
        return torch.tanh(self.output(torch.tanh(self.h3(x.flatten(1)))))


def templates() -> list[tuple[int, Array, float]]:
    """49 ternary 7x7 templates for lines, end-stops and arcs: each one's map, its kernel and its threshold."""
    grid = np.mgrid[-3:4, -3:4].transpose(1, 2, 0) @ [1j, 1]

    def template(path: Array, inhibited: Array, needed: float) -> tuple[Array, float]:
        distance = np.abs(grid[..., None] - path).min(axis=2)
        pixels = max(np.ptp(path.real), np.ptp(path.imag)) + 1
        return np.where(distance < 0.75, 1, np.where((distance > 1.5) & inhibited, -1, 0)), needed * pixels

    found, steps = [], np.linspace(-1, 1, 25)
    for k in range(15):  # maps 0-3: lines, ORed into four orientations
        way = np.exp(1j * math.pi * k / 15)
        found.append((round(4 * k / 15) % 4, *template(3 * steps * way, np.abs(grid) < 2.5, 0.85)))
    for k in range(16):  # maps 4-11: a line that comes from one of eight directions and stops
        way = np.exp(1j * math.pi * (k - 0.5) / 8)
        kernel, threshold = template(1.5 * (steps + 1) * way, np.abs(grid) < 3, 0.85)
        kernel[((grid / way).real < -0.3) & (np.abs(grid) < 3)] = -1
        found.append((4 + k // 2, kernel, threshold))
    for k in range(18):  # maps 12-17: arcs open to one of six directions, in three sizes
        way, radius = np.exp(1j * math.pi * (k // 3) / 3), (2.2, 3.0, 4.5)[k % 3]
        arc = (radius - 1.5 - radius * np.exp(1j * steps * min(1.7, 4 / radius))) * way
        found.append((12 + k // 3, *template(arc, np.abs(grid) < 3.2, 1.1)))
    return found


def chip_features(images: Array) -> Tensor:
    """(N, 16, 16) -> (N, 270) bits: thin at 32x32, match the templates, OR them into 18 maps, block each to 3x5."""
    maps, kernels, thresholds = (torch.tensor(np.array(part)) for part in zip(*templates(), strict=True))
    blocked = []
    marked = np.array([boxed(cv2.blur(ink, (3, 3)), 32, 32) > INKED for ink in enlarged(images, 64)])
    for part in torch.from_numpy(thin(marked))[:, None].split(500):
        matches = functional.conv2d(part.float(), kernels[:, None].float(), padding=3) >= thresholds[:, None, None]
        coarse = functional.adaptive_max_pool2d(matches.float(), (5, 3))  # (N, 49, 5, 3)
        blocked.append(torch.zeros(len(part), MAPS, 5, 3).index_add(1, maps, coarse).clamp(max=1).flatten(1))
    return torch.cat(blocked)


def chip_classifier() -> nn.Module:
    return nn.Sequential(nn.Linear(270, 40), nn.Tanh(), nn.Linear(40, 10), nn.Tanh())


def reproduce(run: Run) -> list[Figure]:
    train, test = usps(run.data, "train"), usps(run.data, "test")
    targets, batches = 2 * one_hot(train.labels) - 1, len(train) / 16
    seen, unseen = (torch.from_numpy(digits.images)[:, None] / 127.5 - 1 for digits in (train, test))
    network, classifier = Constrained(), chip_classifier()
    learn(network, Patterns(seen, targets, batch_size=16), 28 * batches, 3e-3, run)
    learn(classifier, Patterns(chip_features(train.images), targets, batch_size=16), 15 * batches, 3e-3, run)
    by_network, by_chip = answers(network, unseen), answers(classifier, chip_features(test.images))
    network_right, chip_right = by_network.argmax(axis=1) == test.labels, by_chip.argmax(axis=1) == test.labels
    size = f"{sum(p.numel() for p in network.parameters()):,}; {network.connections():,}"
    return [
        Figure("network: parameters; connections", "9,760; 64,660", size),
        Figure("network: training set wrong", "0.14%", share(answers(network, seen).argmax(axis=1) != train.labels)),
        Figure("network: test set wrong", "about 5%", share(~network_right)),
        Figure("chip: test set right", "94%", share(chip_right)),
        Figure("chip: rejected for 1% error", "13%", rejected_for_one_percent(margin(by_chip), chip_right)),
    ]
