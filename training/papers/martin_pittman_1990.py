"""Martin and Pittman 1990: how much do a network's topology and its training set's size matter?"""

import string
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ...controller.pilot.skeleton import boxed
from ...evaluation.metrics import error_reject_curve
from ...imaging.arrays import Array
from ..corpora.download import UNIPEN, obtain
from ..corpora.rasters import Digits, mnist
from ..corpora.unipen import read_segments
from ..synthesis.stock import is_aside
from .common import Figure, Patterns, Run, answers, learn, margin, one_hot

WIDTH, HEIGHT = 15, 24
FIELD = 8, 5  # offset by 2 pixels: 9 x 6 places, with 10 nodes at each
REJECTS = 0.0, 0.05, 0.1, 0.35


class Local(nn.Module):
    """540 nodes with local fields, each with weights of its own."""

    def __init__(self) -> None:
        super().__init__()
        self.weight, self.bias = nn.Parameter(0.15 * torch.randn(54, 40, 10)), nn.Parameter(torch.zeros(54, 1, 10))

    def forward(self, image: Tensor) -> Tensor:  # (N, 1, 24, 15) -> (N, 540)
        return (
            (functional.unfold(image, FIELD, stride=2).permute(2, 0, 1) @ self.weight + self.bias)
            .transpose(0, 1)
            .flatten(1)
        )


def _net(first: nn.Module, second: nn.Module, nodes: int, classes: int) -> nn.Sequential:
    output = nn.Linear(nodes, classes)
    nn.init.constant_(output.bias, -2.5)
    return nn.Sequential(first, nn.Tanh(), second, nn.Tanh(), nn.Flatten(), output, nn.Sigmoid())


def global_net(classes: int) -> nn.Sequential:
    return _net(nn.Sequential(nn.Flatten(), nn.Linear(WIDTH * HEIGHT, 150)), nn.Linear(150, 50), 50, classes)


def local_net(classes: int) -> nn.Sequential:
    return _net(Local(), nn.Linear(540, 100), 100, classes)


def shared_net(classes: int) -> nn.Sequential:
    """The second layer's 4x6 fields stand in six places: 102 nodes for digits, 180 for letters."""
    maps = 17 if classes == 10 else 30
    return _net(nn.Conv2d(1, 10, FIELD, 2), nn.Conv2d(10, maps, (6, 4), (3, 1)), 6 * maps, classes)


NETS: dict[str, Callable[[int], nn.Sequential]] = {"global": global_net, "local": local_net, "shared": shared_net}


def stylus_image(strokes: list[Array]) -> Array:
    """Drawn with its proportions kept, then blurred, which the paper found to help."""
    points = np.concatenate(strokes)
    low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-6)
    scale, canvas = 4 * min((WIDTH - 2) / size[0], (HEIGHT - 2) / size[1]), np.zeros((4 * HEIGHT, 4 * WIDTH), np.uint8)
    paths = [
        np.rint((stroke - low - size / 2) * scale + [2 * WIDTH, 2 * HEIGHT]).astype(np.int32) for stroke in strokes
    ]
    cv2.polylines(canvas, paths, False, (255,), 6)
    return cv2.GaussianBlur(cv2.resize(canvas, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA), (0, 0), 0.7)


def capitals(data: Path, rng: np.random.Generator) -> tuple[Digits, Digits]:
    """UNIPEN 1b. No test writer is among the training writers."""
    letters = [
        s
        for s in read_segments(obtain(data, UNIPEN), ("1b",))
        if len(s.label) == 1 and s.label in string.ascii_uppercase
    ]
    every = Digits(
        np.array([stylus_image(s.strokes) for s in letters]), np.array([ord(s.label) - ord("A") for s in letters])
    )
    aside = np.array([is_aside(s.writer) for s in letters])
    return every[rng.permutation(np.flatnonzero(~aside))], every[rng.permutation(np.flatnonzero(aside))[:2368]]


def digits(data: Path) -> tuple[Digits, Digits]:
    """MNIST stands in for the paper's bank cheques."""
    train, test = mnist(data, "train")[:35_200], mnist(data, "test")[:4000]
    train, test = (
        Digits(np.array([boxed(image, WIDTH, HEIGHT) for image in part.images]), part.labels) for part in (train, test)
    )
    return train, test


def study(
    name: str, train: Digits, test: Digits, sizes: tuple[int, ...], paper: tuple[str, ...], run: Run
) -> list[Figure]:
    classes, figures, curves = int(train.labels.max()) + 1, [], {}
    seen, unseen = (torch.from_numpy(part.images)[:, None] / 255 for part in (train, test))
    for size in sizes:
        for kind, build in NETS.items():
            net = build(classes)
            learn(
                net,
                Patterns(seen[:size], one_hot(train.labels[:size], classes)),
                min(9000, 800 + size * 0.7),
                4e-3,
                run,
            )
            outputs = answers(net, unseen)
            curves[kind] = error_reject_curve(margin(outputs), outputs.argmax(axis=1) == test.labels)
        errors = " / ".join(f"{curve[0]:.1%}" for curve in curves.values())
        figures.append(Figure(f"{name}: error after {size:,} samples, {' / '.join(NETS)}", "", errors))
    for reject, reported in zip(REJECTS, paper, strict=True):
        errors = " / ".join(f"{curve[round(reject * len(curve))]:.2%}" for curve in curves.values())
        figures.append(Figure(f"{name}: error with {reject:.0%} rejected", reported, errors))
    return figures


def reproduce(run: Run) -> list[Figure]:
    letters = capitals(run.data, np.random.default_rng(run.seed))
    return [
        *study("digits", *digits(run.data), (100, 1000, 5000, 35_200), ("4%", "3%", "1%", "0.001%"), run),
        *study("capitals", *letters, (500, 2000, 6300), ("5%", "3%", "2%", "0.003%"), run),
    ]
