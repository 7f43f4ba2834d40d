"""The refined recognition device, and its loss."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...imaging.crops import QUICK
from ...models.alphabet import DIGITS
from .layers import Refine, detectors

NO_DIGIT = len(DIGITS)  # the label of a stretch that every detector should refuse


class Size(NamedTuple):
    fine: int  # the channels at a half, a quarter and an eighth of the crop's side
    middle: int
    coarse: int
    scanned: int  # and the units of each scan


SMALL = Size(16, 40, 64, 32)


class RRD(nn.Module):
    """Ten independent detectors, so that all can say no, fed by four scans over shared features."""

    def __init__(self, size: Size = SMALL) -> None:
        super().__init__()
        fine, middle, coarse, scanned = size
        steps = QUICK.side // 8
        self.features = nn.Sequential(
            detectors(2, fine, 5, 2, 2),
            detectors(fine, fine),
            detectors(fine, middle, stride=2),
            Refine(detectors(middle, middle)),
            detectors(middle, coarse, stride=2),
            Refine(detectors(coarse, coarse)),
            detectors(coarse, scanned, 1, padding=0),  # (scanned, steps, steps)
        )
        self.column_scans = nn.LSTM(steps * scanned, scanned, bidirectional=True)
        self.row_scans = nn.LSTM(steps * scanned, scanned, bidirectional=True)
        self.output = nn.Linear(4 * steps * scanned, len(DIGITS))
        nn.init.constant_(self.output.bias, -2.5)

    def forward(self, crops: Tensor) -> Tensor:  # (N, 2, side, side): ink, and the stretch between the boundaries
        maps = self.features(crops / 255)
        columns = self.column_scans(maps.permute(3, 0, 2, 1).flatten(2))[0]  # (steps, N, 2 * scanned)
        rows = self.row_scans(maps.permute(2, 0, 3, 1).flatten(2))[0]
        over_time = torch.cat([columns, rows], dim=2).transpose(0, 1).flatten(1).float()
        with torch.autocast("cpu", enabled=False):
            return self.output(over_time)  # (N, 10) logits


def loss(logits: Tensor, labels: Tensor) -> Tensor:
    """Each detector's cross-entropy: yes for its own digit, and no for all else."""
    targets = functional.one_hot(labels, NO_DIGIT + 1)[:, :NO_DIGIT].float()
    return functional.binary_cross_entropy_with_logits(logits, targets, reduction="sum") / len(labels)
