"""The spatiotemporal networks that Fontaine and Shastri's two papers share.

An image is scanned into a signal. Units are sigmoids with a self-recurrent link; links carry delays.
"""

from collections.abc import Callable, Sequence

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ...controller.pilot.skeleton import SIDE
from ...imaging.arrays import Array
from ..fitting import fit_quasi_newton
from .common import Run

STEPS = SIDE + 6  # the last columns need time to reach the output
LOW, HIGH = 0.05, 0.95
STAGGERED = (1, 3, 5)
ITERATIONS = 400  # for each digit network


def delayed(signal: Tensor, delays: Sequence[int]) -> Tensor:
    """(..., T, N, units) -> (..., T, N, delays * units)"""
    steps, padded = signal.shape[-3], functional.pad(signal, (0, 0, 0, 0, max(delays), 0))
    return torch.cat([padded[..., max(delays) - delay :, :, :][..., :steps, :, :] for delay in delays], dim=-1)


def fields(inputs: int, width: int, step: int) -> Tensor:
    """(inputs, units): which inputs each of a row of overlapping local fields receives."""
    offset = torch.arange(inputs)[:, None] - torch.arange(0, inputs - width + 1, step)
    return ((offset >= 0) & (offset < width)).float()


class Units(nn.Module):
    """A layer, in `copies` independent copies. `mask` (lines in, units) says which links exist."""

    mask: Tensor

    def __init__(self, mask: Tensor, copies: int = 1) -> None:
        super().__init__()
        self.register_buffer("mask", mask)
        self.weight, self.bias, self.recurrence = (
            nn.Parameter(torch.empty(copies, rows, mask.shape[1]).uniform_(-0.05, 0.05)) for rows in (len(mask), 1, 1)
        )

    def counts(self) -> tuple[int, int]:
        """Links, counting each unit's self-link and bias as the paper does, and units."""
        return len(self.weight) * int(self.mask.sum()) + 2 * self.bias.numel(), self.bias.numel()

    def forward(self, *lines: Tensor) -> Tensor:  # each (copies, T, N, some of the lines) -> (copies, T, N, units)
        weights = (self.weight * self.mask).split([part.shape[-1] for part in lines], dim=1)
        drive = self.bias
        for part, weight in zip(lines, weights, strict=True):
            drive = drive + part.flatten(1, 2) @ weight
        states: list[Tensor] = []
        for now in drive.reshape(len(self.weight), int(lines[0].shape[1]), -1, self.mask.shape[1]).unbind(1):
            states.append(torch.sigmoid(now + self.recurrence * states[-1] if states else now))
        return torch.stack(states, dim=1)


class LRF(nn.Module):
    """A local receptive field: 4 inputs; hidden unit n sees them at delays 1 to n; one output."""

    def __init__(self) -> None:
        super().__init__()
        self.hidden = Units((torch.arange(4).repeat_interleave(4)[:, None] <= torch.arange(4)).float())
        self.output = Units(torch.ones(4, 1))

    def forward(self, signal: Tensor) -> Tensor:  # (T, N, 4) -> (T, N)
        return self.output(delayed(self.hidden(delayed(signal[None], (1, 2, 3, 4))), (1,)))[0, ..., 0]


def stroke_score(patch: Array, direction: tuple[int, int]) -> float:
    """The goodness of a stroke in a 4x4 patch, from its moments, its connectivity that way and its number of bits."""
    points = np.argwhere(patch)
    if len(points) < 2:
        return 0.0
    spread = points - points.mean(axis=0)
    along = ((spread @ direction) ** 2).sum() / np.dot(direction, direction) / (spread**2).sum()
    bits = set(map(tuple, points.tolist()))
    links = sum((t + direction[0], y + direction[1]) in bits for t, y in bits)
    return float(max(0, 2 * along - 1) ** 2 * min(1, (links + 0.5) / 2.5) * min(1, 6 / len(points)))


def pretrain_lrf(direction: tuple[int, int], run: Run) -> LRF:
    """On random 4x4 patterns and prototypical strokes, each passing through a strip of ten steps."""
    rng, count = np.random.default_rng(run.seed), run.steps(3000) + 20
    strips = np.zeros((count, 10, 4), np.uint8)
    strips[:, 3:7] = rng.random((count, 4, 4)) < rng.uniform(0, 0.5, (count, 1, 1))
    for strip in strips[: count // 2]:  # strokes at any angle, since random bits seldom make one
        strip[:] = 0
        cv2.line(strip, *(tuple(rng.integers([-3, 0], [7, 10]).tolist()) for _ in range(2)), (1,))  # type: ignore[call-overload]
    padded = np.pad(strips, ((0, 0), (5, 0), (0, 0)))
    targets = torch.tensor([[stroke_score(strip[t : t + 4], direction) for strip in padded] for t in range(10)])
    lrf, signal = LRF(), torch.from_numpy(strips).float().transpose(0, 1)
    for weight in (lrf.hidden.weight, lrf.output.weight):
        nn.init.normal_(weight)
    fit_quasi_newton(lrf, lambda: functional.mse_loss(lrf(signal), targets), run.steps(300))
    return lrf.requires_grad_(False)


class Scanner(nn.Module):
    """All that the ten digit networks share: the scans, and two frozen feature detection modules of 9 LRFs on each."""

    def __init__(self, horizontal: LRF, slash: LRF, scans: int = 4) -> None:
        super().__init__()
        self.lrfs, self.scans = nn.ModuleList([horizontal, slash]), scans

    def forward(self, images: Tensor, steps: int = STEPS) -> tuple[Tensor, Tensor]:  # (N, 20, columns)
        columns, rows = images.permute(2, 0, 1), images.permute(1, 0, 2)
        scans = [columns] if self.scans == 1 else [columns, rows, columns.flip(0), rows.flip(0, 2)]
        signal = functional.pad(torch.stack(scans), (0, 0, 0, 0, 0, steps - int(columns.shape[0])))  # (scans, T, N, 20)
        local = (
            torch.stack([signal[..., i : i + 4] for i in range(0, SIDE - 3, 2)], dim=3)
            .transpose(0, 1)
            .reshape(steps, -1, 4)
        )
        strokes = torch.cat([lrf(local).reshape(steps, self.scans, -1, 9) for lrf in self.lrfs], dim=3).transpose(0, 1)
        return delayed(signal, STAGGERED), delayed(strokes, (1,))  # (scans, T, N, 60) and (scans, T, N, 18)


class DigitNetwork(nn.Module):
    """A single scan network for each scan, all feeding one output unit."""

    def __init__(self, scans: int = 4) -> None:
        super().__init__()
        self.first = Units(fields(SIDE, 4, 2).repeat(len(STAGGERED), 1), scans)  # 9 units
        self.second = Units(fields(9, 4, 1).repeat(3, 2), scans)  # two banks of 6, over both FDMs and the first layer
        self.output = Units(torch.ones(len(STAGGERED) * scans * 12, 1))

    def forward(self, signal: Tensor, strokes: Tensor) -> Tensor:  # -> (T, N)
        second = self.second(strokes, delayed(self.first(signal), (1,)))  # (scans, T, N, 12)
        return self.output(delayed(second.permute(1, 2, 0, 3).flatten(2)[None], STAGGERED))[0, ..., 0]


class Recogniser(nn.Module):
    def __init__(self, scanner: Scanner) -> None:
        super().__init__()
        self.scanner, self.digits = scanner, nn.ModuleList(DigitNetwork(scanner.scans) for _ in range(10))

    def over_time(self, images: Tensor, steps: int = STEPS) -> Tensor:  # -> (N, T, 10)
        scanned = self.scanner(images, steps)
        return torch.stack([network(*scanned) for network in self.digits], dim=2).transpose(0, 1)

    def forward(self, images: Tensor) -> Tensor:
        """Time-normalised integrated activation."""
        return self.over_time(images).mean(dim=1)

    def counts(self) -> dict[str, int]:
        frozen = (
            9
            * self.scanner.scans
            * np.sum([m.counts() for m in self.scanner.modules() if isinstance(m, Units)], axis=0)
        )
        links, units = frozen + np.sum([m.counts() for m in self.digits.modules() if isinstance(m, Units)], axis=0)
        inputs = SIDE * self.scanner.scans
        return {
            "links": int(links),
            "pretrained links": int(frozen[0]),
            "units": int(units) + inputs,
            "pretrained units": int(frozen[1]),
        }


def rising(steps: int, onset: Tensor, end: Tensor) -> Tensor:
    """(T, N): the target for a positive example, a sigmoid from LOW at its onset to HIGH at its end."""
    return LOW + (HIGH - LOW) * torch.sigmoid(8 * ((torch.arange(steps)[:, None] - onset) / (end - onset) - 0.5))


def train_digits(
    recogniser: Recogniser, images: Tensor, labels: Array, positive: Tensor, run: Run, iterations: int
) -> None:
    """Each network alone, by quasi-Newton descent. It starts on a sample; those that it gets wrong then join."""
    steps, rng = len(positive), np.random.default_rng(run.seed)
    with torch.no_grad():
        scanned = [
            torch.cat(parts, dim=2)
            for parts in zip(*(recogniser.scanner(part, steps) for part in images.split(500)), strict=True)
        ]
    for digit, network in enumerate(recogniser.digits):
        targets = torch.where(torch.from_numpy(labels == digit), positive, LOW)
        others = np.flatnonzero(labels != digit)
        chosen = np.union1d(rng.permutation(np.flatnonzero(labels == digit))[:700], rng.permutation(others)[:700])
        for part in (0.25, 0.35, 0.4):
            cost = _cost(network, [lines[:, :, chosen] for lines in scanned], targets[:, chosen])
            fit_quasi_newton(network, cost, run.steps(part * iterations))
            with torch.no_grad():
                errors = ((network(*scanned) - targets) ** 2).mean(dim=0)
            chosen = np.union1d(chosen, errors.argsort(descending=True)[:450])
        run.report(f"digit {digit}: mean squared error {errors.mean():.4f}")


def _cost(network: nn.Module, lines: list[Tensor], targets: Tensor) -> Callable[[], Tensor]:
    """A touch of weight decay: unchecked, quasi-Newton steps saturate these few units early."""
    return lambda: (
        functional.mse_loss(network(*lines), targets) + 1e-6 * sum((p**2).sum() for p in network.parameters())
    )


def stroke_detectors(run: Run) -> tuple[LRF, LRF]:
    return pretrain_lrf((1, 0), run), pretrain_lrf((1, -1), run)


def whole_digit_target() -> Tensor:
    return rising(STEPS, torch.tensor([3.0]), torch.tensor([float(STEPS)]))


def confidence(activations: Array) -> Array:
    """C = (1 - second) / (1 - best)"""
    ranked = np.sort(activations, axis=1)
    return (1 - ranked[:, -2]) / (1 - ranked[:, -1])
