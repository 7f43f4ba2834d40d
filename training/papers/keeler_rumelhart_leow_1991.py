"""Keeler, Rumelhart and Leow 1991: integrated segmentation and recognition, learnt from pairs without positions."""

from pathlib import Path

import cv2
import numpy as np
import torch
from PIL import Image, ImageDraw
from torch import Tensor, nn
from torch.nn import functional

from ...imaging.arrays import Array
from ..corpora.rasters import Digits, mnist
from .common import Figure, Patterns, Run, answers, learn, share

PLANE = 24, 52
SIZE = 14  # a character's height
PAPER = {1.2: ("81%", "15%"), 1.0: ("80%", "50%"), 0.95: ("74%", "66%")}  # distance: pairs right, pairs touching


class Sheets(nn.Module):
    """Sheets of linked sigmoid feature detectors, then a sheet of exponential units for each digit."""

    def __init__(self, features: int = 32) -> None:
        super().__init__()
        self.hidden, self.output = nn.Conv2d(1, features, 7, 2, 3), nn.Conv2d(features, 10, 7, padding=(0, 2))
        nn.init.constant_(self.output.bias, -6.0)  # type: ignore[arg-type]

    def evidence(
        self, plane: Tensor
    ) -> Tensor:  # (N, 1, 24, 52) -> (N, 10, 6, 24): the logarithm of each exponential unit
        return self.output(torch.sigmoid(self.hidden(plane / 64) - 2))

    def forward(self, plane: Tensor) -> Tensor:
        """The logarithm of S, each sheet's sum. P = S / (1 + S) is then its sigmoid."""
        return self.evidence(plane).flatten(2).logsumexp(dim=2)


def pairs(digits: Digits, count: int, distance: float, rng: np.random.Generator) -> tuple[Tensor, Tensor, Array]:
    """Planes, the digits present in each, and whether its two touch. Distances are in characters' widths."""
    small = [cv2.resize(image, (20, 20), interpolation=cv2.INTER_AREA) for image in digits.images]
    widths = [max(np.count_nonzero(image.max(axis=0) > 60), SIZE // 2) for image in small]
    planes, targets, touching = (
        np.zeros((count, 1, *PLANE), np.uint8),
        np.zeros((count, 10), np.float32),
        np.zeros(count, bool),
    )
    for n, (a, b) in enumerate(rng.integers(len(digits), size=(count, 2))):
        apart = round(distance * (widths[a] + widths[b]) / 2 + rng.uniform(-0.25, 0.25) * widths[a])
        x, lift = rng.integers(PLANE[1] - 19 - apart), round(rng.uniform(-0.15, 0.15) * SIZE)
        both = np.zeros((2, *PLANE), np.uint8)
        both[0, 2:22, x : x + 20], both[1, 2 + lift : 22 + lift, x + apart : x + apart + 20] = small[a], small[b]
        planes[n, 0], targets[n, digits.labels[[a, b]]] = both.max(axis=0), 1
        touching[n] = ((cv2.dilate(both[0], np.ones((3, 3))) > 127) & (both[1] > 127)).any()
    return torch.from_numpy(planes), torch.from_numpy(targets), touching


def draw_sheets(network: Sheets, planes: Tensor, path: Path) -> None:
    """Each plane above its ten sheets, scaled to the highest peak among those that say yes."""
    zoom, row = 4, 30
    width, top = PLANE[1] * zoom + 40, PLANE[0] * zoom + 8
    picture = Image.new("L", (width * len(planes), top + 10 * row), 255)
    draw = ImageDraw.Draw(picture)
    for n, (plane, sheets) in enumerate(zip(planes.numpy(), np.exp(answers(network.evidence, planes)), strict=True)):
        picture.paste(Image.fromarray(255 - plane[0]).resize((PLANE[1] * zoom, PLANE[0] * zoom)), (n * width + 24, 0))
        for digit, sheet in enumerate(sheets):
            shade = (235 * (1 - sheet / max(sheet.max(), 1))).astype(np.uint8)
            image = Image.fromarray(shade).resize((2 * zoom * sheet.shape[1], row - 4), Image.Resampling.NEAREST)
            picture.paste(image, (n * width + 24 + zoom, top + digit * row))
            draw.text((n * width + 10, top + digit * row + 5), str(digit), 0, font_size=15)
    path.parent.mkdir(parents=True, exist_ok=True)
    picture.save(path, optimize=True)


def reproduce(run: Run) -> list[Figure]:
    rng, network = np.random.default_rng(run.seed), Sheets()
    train, test = mnist(run.data, "train")[:9000], mnist(run.data, "test")[:1800]
    planes, targets, _ = pairs(train, run.steps(300_000), 1.2, rng)
    learn(network, Patterns(planes, targets, functional.binary_cross_entropy_with_logits), 300_000 / 32, 1e-2, run)
    figures = []
    for distance, (paper_right, paper_touching) in PAPER.items():
        planes, targets, touching = pairs(test, 2000, distance, rng)
        right = ((answers(network, planes) > 0) == targets.numpy()).all(axis=1)
        figures.append(Figure(f"distance {distance}: pairs right", paper_right, share(right)))
        figures.append(Figure(f"distance {distance}: pairs that touch", paper_touching, f"{touching.mean():.0%}"))
    draw_sheets(network, planes[np.flatnonzero(touching)[:4]], run.out / "keeler-sheets.png")
    run.report(f"the sheets' peaks are drawn in {run.out / 'keeler-sheets.png'}")
    return figures
