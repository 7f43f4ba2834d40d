"""The refined recognition device, and its loss."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...models.alphabet import DIGITS
from .layers import Refine, detectors

NO_DIGIT = len(DIGITS)  # the label of a stretch that every detector should refuse


class RRD(nn.Module):
    """Ten independent detectors, so that all can say no, fed by four scans over shared features."""

    def __init__(self) -> None:
        super().__init__()
        self.features = nn.Sequential(
            detectors(2, 32, 5, 2, 2),  # (32, 16, 16)
            detectors(32, 32),
            detectors(32, 64, stride=2),  # (64, 8, 8)
            Refine(detectors(64, 64)),
            detectors(64, 96, stride=2),  # (96, 4, 4)
            Refine(detectors(96, 96)),
            detectors(96, 48, 1, padding=0),  # (48, 4, 4)
        )
        self.column_scans = nn.LSTM(4 * 48, 48, bidirectional=True)
        self.row_scans = nn.LSTM(4 * 48, 48, bidirectional=True)
        self.output = nn.Linear(4 * 4 * 48, len(DIGITS))
        nn.init.constant_(self.output.bias, -2.5)

    def forward(self, crops: Tensor) -> Tensor:  # (N, 2, 32, 32): ink, and the stretch between the boundaries
        maps = self.features(crops / 255)
        columns = self.column_scans(maps.permute(3, 0, 2, 1).flatten(2))[0]  # (4, N, 2 * 48)
        rows = self.row_scans(maps.permute(2, 0, 3, 1).flatten(2))[0]
        over_time = torch.cat([columns, rows], dim=2).transpose(0, 1).flatten(1).float()
        with torch.autocast("cpu", enabled=False):
            return self.output(over_time)  # (N, 10) logits


def loss(logits: Tensor, labels: Tensor) -> Tensor:
    """Each detector's cross-entropy: yes for its own digit, and no for all else."""
    targets = functional.one_hot(labels, NO_DIGIT + 1)[:, :NO_DIGIT].float()
    return functional.binary_cross_entropy_with_logits(logits, targets, reduction="sum") / len(labels)
