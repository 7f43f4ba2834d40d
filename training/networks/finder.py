"""The line finder, and its loss."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...imaging.cells import CHANNELS
from ...models.maps import CORE, DIRECTION, LOG_HEIGHT, MAPS, OFFSET, WRITING
from .layers import Refine, detectors

TOLERANCE = 0.05  # within which the regressions' loss is quadratic


class Finder(nn.Module):
    """A U-Net over cells of 4x4 pixels. Its wide fields lie along the lines, where gaps must be bridged."""

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            [
                nn.Sequential(detectors(CHANNELS, 32), detectors(32, 32, 1, padding=0)),  # (32, H/4, W/4)
                nn.Sequential(detectors(32, 48, stride=2), Refine(detectors(48, 48))),  # (48, H/8, W/8)
                nn.Sequential(detectors(48, 64, stride=2), Refine(detectors(64, 64)), _along(64)),  # (64, H/16, W/16)
                nn.Sequential(
                    detectors(64, 96, stride=2), Refine(detectors(96, 96)), Refine(detectors(96, 96)), _along(96)
                ),
            ]
        )
        widths = (96, 64), (64, 48), (48, 32)
        self.narrow = nn.ModuleList(detectors(coarse, fine, 1, padding=0) for coarse, fine in widths)
        self.up = nn.ModuleList(Refine(detectors(fine, fine)) for _, fine in widths)
        self.output = nn.Conv2d(32, MAPS, 1)
        with torch.no_grad():
            self.output.weight *= 0.1
            assert self.output.bias is not None
            self.output.bias[CORE] = -3.0

    def forward(self, cells: Tensor) -> Tensor:  # (N, H/4, W/4, CHANNELS), from 0 to 255
        x, skipped = cells.permute(0, 3, 1, 2) * (1 / 255), []
        for level in self.down:
            skipped.append(x := level(x))
        for narrow, up, finer in zip(self.narrow, self.up, skipped[-2::-1], strict=True):
            x = up(finer + functional.interpolate(narrow(x), scale_factor=2.0))
        return self.output(x).permute(0, 2, 3, 1).float()  # (N, H/4, W/4, MAPS)


def _along(width: int) -> nn.Module:
    return Refine(detectors(width, width, (1, 5), padding=(0, 4), delay=(1, 2)))


class Weights(NamedTuple):
    """Against the core's 1."""

    writing: float
    height: float
    offset: float
    direction: float


WEIGHTS = Weights(writing=0.3, height=2.0, offset=2.0, direction=1.0)


def loss(maps: Tensor, targets: Tensor, weights: Tensor) -> Tensor:  # each (N, rows, columns, MAPS)
    """Cross-entropy for the yes-or-no maps and a Huber loss for the others, each value with its own weight."""
    split = WRITING.stop
    wrong = functional.binary_cross_entropy_with_logits(
        maps[..., :split], targets[..., :split], weights[..., :split], reduction="none"
    )
    missed = functional.smooth_l1_loss(maps[..., split:], targets[..., split:], reduction="none", beta=TOLERANCE)
    each = torch.cat([wrong, missed * weights[..., split:]], dim=-1).mean(dim=(0, 1, 2))
    return (
        each[CORE].sum()
        + WEIGHTS.writing * each[WRITING].sum()
        + WEIGHTS.height * each[LOG_HEIGHT]
        + WEIGHTS.offset * each[OFFSET]
        + WEIGHTS.direction * each[DIRECTION].sum()
    )
