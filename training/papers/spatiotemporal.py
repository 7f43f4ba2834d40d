"""The spatiotemporal networks that Fontaine and Shastri's two papers share.

An image is scanned into a signal. Units are sigmoids with a self-recurrent link; links carry delays. The sigmoids are
centred on zero, which changes only the biases and makes the networks far easier to train.
Signals are (..., lines, T, N).
"""

from collections.abc import Sequence
from typing import Any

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
DIGITS = 10


def delayed(signal: Tensor, delays: Sequence[int]) -> Tensor:
    """(..., lines, T, N) -> (..., delays * lines, T, N)"""
    steps, padded = signal.shape[-2], functional.pad(signal, (0, 0, max(delays), 0))
    parts = [padded[..., max(delays) - delay : max(delays) - delay + steps, :] for delay in delays]
    return torch.cat(parts, dim=-3) if len(parts) > 1 else parts[0]


def fields(inputs: int, width: int, step: int) -> Tensor:
    """(inputs, units): which inputs each of a row of overlapping local fields receives."""
    offset = torch.arange(inputs)[:, None] - torch.arange(0, inputs - width + 1, step)
    return ((offset >= 0) & (offset < width)).float()


class _Settling(torch.autograd.Function):
    """state[t] = tanh(drive[t] + recurrence * state[t - 1]). Autograd's own way back through it is twice as slow."""

    @staticmethod
    def forward(context: Any, drive: Tensor, recurrence: Tensor) -> Tensor:
        states = drive.clone()
        before = None
        for now in states.unbind(-2):
            before = (now if before is None else now.addcmul_(recurrence, before)).tanh_()
        context.save_for_backward(states, recurrence)
        return states

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, Tensor]:
        states, recurrence = context.saved_tensors
        slopes = torch.addcmul(torch.ones(()), states, states, value=-1)
        pull = gradient * slopes
        pulls, carried = pull.unbind(-2), slopes.mul_(recurrence[..., None]).unbind(-2)
        for t in reversed(range(len(pulls) - 1)):
            pulls[t].addcmul_(carried[t], pulls[t + 1])
        return pull, (pull[..., 1:, :] * states[..., :-1, :]).sum(dim=(-2, -1))[..., None]


class Units(nn.Module):
    """A layer, in independent copies. `mask` (lines in, units) says which links exist."""

    mask: Tensor

    def __init__(self, mask: Tensor, *copies: int) -> None:
        super().__init__()
        self.register_buffer("mask", mask.T)
        self.weight = nn.Parameter(torch.randn(*copies, *self.mask.shape) / self.mask.sum(dim=1, keepdim=True).sqrt())
        self.bias = nn.Parameter(torch.zeros(*copies, mask.shape[1], 1))
        self.recurrence = nn.Parameter(torch.rand(*copies, mask.shape[1], 1) * 0.9)

    def counts(self) -> tuple[int, int]:
        """Links, counting each unit's self-link and bias as the paper does, and units."""
        return int(self.mask.expand_as(self.weight).sum()) + 2 * self.bias.numel(), self.bias.numel()

    def forward(self, lines: Tensor) -> Tensor:  # (copies..., lines, T, N) -> (copies..., units, T, N)
        return self.settled(self.weight * self.mask @ lines.flatten(-2), int(lines.shape[-2]))

    def settled(self, drive: Tensor, steps: int) -> Tensor:  # (copies..., units, T * N)
        drive = (drive + self.bias).reshape(*self.bias.shape[:-1], steps, -1)
        if not torch.jit.is_tracing():
            return _Settling.apply(drive, self.recurrence)
        states: list[Tensor] = []
        for now in drive.unbind(-2):
            states.append(torch.tanh(now + self.recurrence * states[-1] if states else now))
        return torch.stack(states, dim=-2)


class LRF(nn.Module):
    """A local receptive field: 4 inputs; hidden unit n sees them at delays 1 to n; one output."""

    def __init__(self) -> None:
        super().__init__()
        self.hidden = Units((torch.arange(4).repeat_interleave(4)[:, None] <= torch.arange(4)).float())
        self.output = Units(torch.ones(4, 1))

    def forward(self, signal: Tensor) -> Tensor:  # (4, T, N) -> (T, N), from 0 to 1
        return (1 + self.output(delayed(self.hidden(delayed(signal, (1, 2, 3, 4))), (1,)))[0]) / 2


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
    lrf, signal = LRF(), torch.from_numpy(strips).float().permute(2, 1, 0)
    fit_quasi_newton(lrf, lambda: functional.mse_loss(lrf(signal), targets), run.steps(300))
    return lrf.requires_grad_(False)


class Scanner(nn.Module):
    """All that the ten digit networks share: the scans, and two frozen feature detection modules of 9 LRFs on each."""

    def __init__(self, horizontal: LRF, slash: LRF, scans: int = 4) -> None:
        super().__init__()
        self.lrfs, self.scans = nn.ModuleList([horizontal, slash]), scans

    def forward(self, images: Tensor, steps: int = STEPS) -> tuple[Tensor, Tensor]:  # (N, 20, columns)
        columns, rows = images.permute(1, 2, 0), images.permute(2, 1, 0)
        scans = [columns] if self.scans == 1 else [columns, rows, columns.flip(1), rows.flip(0, 1)]
        signal = functional.pad(torch.stack(scans), (0, 0, 0, steps - int(columns.shape[1])))  # (scans, 20, T, N)
        local = torch.stack([signal[:, i : i + 4] for i in range(0, SIDE - 3, 2)]).permute(2, 3, 1, 0, 4).flatten(2)
        strokes = torch.cat([lrf(local).reshape(steps, self.scans, 9, -1) for lrf in self.lrfs], dim=2)
        return delayed(signal, STAGGERED), delayed(strokes.permute(1, 2, 0, 3), (1,))  # 60 lines a scan, and 18


class Recogniser(nn.Module):
    """Ten digit networks side by side. Each has a single scan network for each scan, all feeding one output unit."""

    def __init__(self, scanner: Scanner) -> None:
        super().__init__()
        self.scanner, scans = scanner, scanner.scans
        self.first = Units(fields(SIDE, 4, 2).repeat(len(STAGGERED), 1), scans, DIGITS)  # 9 units
        self.second = Units(fields(9, 4, 1).repeat(3, 2), scans, DIGITS)  # two banks of 6, over the FDMs and those 9
        self.output = Units(torch.ones(scans * len(STAGGERED) * 12, 1), DIGITS)

    def over_time(self, images: Tensor, steps: int = STEPS) -> Tensor:  # -> (N, T, 10), from 0 to 1
        signal, strokes = self.scanner(images, steps)
        scans, first, second = self.scanner.scans, self.first, self.second
        features = first.settled(_from_shared(first.weight * first.mask, signal), steps)  # (scans, 10, 9, T, N)
        of_strokes, of_features = (second.weight * second.mask).split([18, 9], dim=-1)
        drive = _from_shared(of_strokes, strokes) + of_features @ delayed(features, (1,)).flatten(-2)
        banks = second.settled(drive, steps)  # (scans, 10, 12, T, N)
        # Weighing first and delaying afterwards is the same sum, on a twelfth of the lines.
        weights = self.output.weight.reshape(DIGITS, scans, len(STAGGERED), 12).transpose(0, 1)
        weighed = (weights @ banks.flatten(-2)).sum(dim=0).reshape(DIGITS, len(STAGGERED), steps, -1)
        drive = torch.stack([delayed(weighed[:, i : i + 1], (delay,)) for i, delay in enumerate(STAGGERED)]).sum(dim=0)
        return (1 + self.output.settled(drive.flatten(-2), steps)[:, 0].permute(2, 1, 0)) / 2

    def forward(self, images: Tensor) -> Tensor:
        """Time-normalised integrated activation."""
        return self.over_time(images).mean(dim=1)

    def counts(self) -> dict[str, int]:
        lrfs = np.sum([m.counts() for m in self.scanner.modules() if isinstance(m, Units)], axis=0)
        frozen = 9 * self.scanner.scans * lrfs
        links, units = frozen + np.sum([m.counts() for m in (self.first, self.second, self.output)], axis=0)
        inputs = SIDE * self.scanner.scans
        return {
            "links": int(links),
            "pretrained links": int(frozen[0]),
            "units": int(units) + inputs,
            "pretrained units": int(frozen[1]),
        }


def _from_shared(weights: Tensor, lines: Tensor) -> Tensor:
    """(scans, 10, units, lines) and (scans, lines, T, N), which all ten get -> (scans, 10, units, T * N)"""
    return (weights.flatten(1, 2) @ lines.flatten(-2)).reshape(*weights.shape[:3], -1)


def rising(steps: int, onset: Tensor, end: Tensor) -> Tensor:
    """(T, N): the target for a positive example, a sigmoid from LOW at its onset to HIGH at its end."""
    return LOW + (HIGH - LOW) * torch.sigmoid(8 * ((torch.arange(steps)[:, None] - onset) / (end - onset) - 0.5))


def stroke_detectors(run: Run) -> tuple[LRF, LRF]:
    return pretrain_lrf((1, 0), run), pretrain_lrf((1, -1), run)


def whole_digit_target() -> Tensor:
    return rising(STEPS, torch.tensor([3.0]), torch.tensor([float(STEPS)]))


def confidence(activations: Array) -> Array:
    """C = (1 - second) / (1 - best)"""
    ranked = np.sort(activations, axis=1)
    return (1 - ranked[:, -2]) / (1 - ranked[:, -1])
