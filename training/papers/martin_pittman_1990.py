"""Martin and Pittman 1990: how much do a network's topology and its training set's size matter?"""

import string
from collections import Counter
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
from ..corpora.unipen import Segment, read_segments
from .common import Figure, Patterns, Run, answers, learn, margin, one_hot

WIDTH, HEIGHT = 15, 24
FIELD = 8, 5  # offset by 2 pixels: 9 x 6 places, with 10 nodes at each
REJECTS = 0.0, 0.05, 0.1, 0.35
# The capitals. These were chosen on a fifth of the writers, who are in neither the training set nor the test.
PARTS, TEST_PART = 5, 0  # part 1 is that fifth
CAPITALS, TEST_SIZE = (500, 2000, 6300), 2368
MOST_STRETCHED, BLUR = 2.5, 0.7
STRAIGHT = 0.9  # a stroke's span over its length
COPIES, SPREADS, STROKE_SPREAD = (
    20,
    ((0.12, 0.18), (0.08, 0.12)),
    0.02,
)  # distorted ones: of the matrix, of a stroke's place
STEPS_A_CAPITAL = 3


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
    """Stretched to fill the grid, within a limit, and then blurred, which the paper found to help."""
    points = np.concatenate(strokes)
    low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-6)
    fill, canvas = 4 * np.array([WIDTH - 2, HEIGHT - 2]) / size, np.zeros((4 * HEIGHT, 4 * WIDTH), np.uint8)
    scale = np.minimum(fill, MOST_STRETCHED * fill.min())
    paths = [
        np.rint((stroke - low - size / 2) * scale + [2 * WIDTH, 2 * HEIGHT]).astype(np.int32) for stroke in strokes
    ]
    cv2.polylines(canvas, paths, False, (255,), 6)
    return cv2.GaussianBlur(cv2.resize(canvas, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA), (0, 0), BLUR)


def is_fragment(letter: Segment) -> bool:
    """Some of UNIPEN's records hold one straight stroke of their letter, and no more."""
    first, *others = letter.strokes
    length = np.linalg.norm(np.diff(first, axis=0), axis=1).sum()
    return letter.label != "I" and not others and bool(np.linalg.norm(np.ptp(first, axis=0)) >= STRAIGHT * length)


def in_turns(letters: list[Segment], rng: np.random.Generator) -> list[Segment]:
    """One from each writer, then another from each, so that a few busy writers do not fill any beginning of it."""
    taken, turns = Counter[str](), []
    for index in rng.permutation(len(letters)):
        taken[letters[index].writer] += 1
        turns.append((taken[letters[index].writer], letters[index]))
    return [letter for _, letter in sorted(turns, key=lambda turn: turn[0])]


def drawn(letters: list[Segment], rng: np.random.Generator | None = None) -> Digits:
    """With `rng`, each is distorted."""

    def strokes_of(letter: Segment) -> list[Array]:
        if rng is None:
            return letter.strokes
        matrix, size = np.eye(2) + rng.normal(0, SPREADS), np.ptp(np.concatenate(letter.strokes), axis=0).max()
        return [(stroke + rng.normal(0, STROKE_SPREAD * size, 2)) @ matrix.T for stroke in letter.strokes]

    images = np.array([stylus_image(strokes_of(letter)) for letter in letters])
    return Digits(images, np.array([string.ascii_uppercase.index(letter.label) for letter in letters]))


def capitals(run: Run) -> list[Figure]:
    """UNIPEN 1b. No test writer is among the training writers."""
    rng = np.random.default_rng(run.seed)
    every = read_segments(obtain(run.data, UNIPEN), ("1b",))
    letters = [s for s in every if len(s.label) == 1 and s.label in string.ascii_uppercase]
    train = in_turns([s for s in letters if int(s.writer, 16) % PARTS > 1 and not is_fragment(s)], rng)[: CAPITALS[-1]]
    unseen = in_turns([s for s in letters if int(s.writer, 16) % PARTS == TEST_PART], rng)
    test = [s for s in unseen if not is_fragment(s)][:TEST_SIZE]
    copies = [drawn(train), *(drawn(train, rng) for _ in range(round(COPIES * min(1, run.scale))))]
    figures, nets = study("capitals", copies, drawn(test), CAPITALS, ("5%", "3%", "2%", "0.003%"), run)
    writers = Counter(letter.writer for letter in test)
    return [
        *figures,
        Figure("capitals: error with the fragments left in", "", _errors(nets, drawn(unseen[:TEST_SIZE]))),
        Figure(
            "capitals: test writers; the largest share",
            "18",
            f"{len(writers)}; {max(writers.values()) / len(test):.1%}",
        ),
    ]


def digits(data: Path) -> tuple[Digits, Digits]:
    """MNIST stands in for the paper's bank cheques."""
    train, test = mnist(data, "train")[:35_200], mnist(data, "test")[:4000]
    train, test = (
        Digits(np.array([boxed(image, WIDTH, HEIGHT) for image in part.images]), part.labels) for part in (train, test)
    )
    return train, test


def _inputs(images: Array) -> Tensor:
    return torch.from_numpy(images)[:, None] / 255


def _errors(nets: list[nn.Sequential], part: Digits) -> str:
    wrong = (answers(net, _inputs(part.images)).argmax(axis=1) != part.labels for net in nets)
    return " / ".join(f"{flags.mean():.1%}" for flags in wrong)


def study(
    name: str, copies: list[Digits], test: Digits, sizes: tuple[int, ...], paper: tuple[str, ...], run: Run
) -> tuple[list[Figure], list[nn.Sequential]]:
    """`copies` are the training set, and any distorted versions of it. The nets are those of the largest size."""
    classes, figures, nets = int(copies[0].labels.max()) + 1, [], []
    for size in sizes:
        images, labels = (
            np.concatenate([getattr(copy, part)[:size] for copy in copies]) for part in ("images", "labels")
        )
        patterns, steps = Patterns(_inputs(images), one_hot(labels, classes)), min(9000, 800 + size * 0.7)
        if len(copies) > 1:
            patterns.cost, steps = functional.binary_cross_entropy, 800 + STEPS_A_CAPITAL * size
        nets = [build(classes) for build in NETS.values()]
        for net in nets:
            learn(net, patterns, steps, 4e-3, run)
        figures.append(Figure(f"{name}: error after {size:,} samples, {' / '.join(NETS)}", "", _errors(nets, test)))
    figures.append(Figure(f"{name}: error on the training set", "2 to 3%", _errors(nets, copies[0])))
    outputs = [answers(net, _inputs(test.images)) for net in nets]
    curves = [error_reject_curve(margin(each), each.argmax(axis=1) == test.labels) for each in outputs]
    for reject, reported in zip(REJECTS, paper, strict=True):
        errors = " / ".join(f"{curve[round(reject * len(curve))]:.2%}" for curve in curves)
        figures.append(Figure(f"{name}: error with {reject:.0%} of {len(test):,} rejected", reported, errors))
    return figures, nets


def reproduce(run: Run) -> list[Figure]:
    train, test = digits(run.data)
    figures, _ = study("digits", [train], test, (100, 1000, 5000, 35_200), ("4%", "3%", "1%", "0.001%"), run)
    return figures + capitals(run)
