"""The coarse and the refined recognition device."""

import torch
from torch import Tensor, nn

from ..models.alphabet import DIGITS, NOTHING, OUTPUTS

Pair = int | tuple[int, int]


def detectors(
    inputs: int, outputs: int, field: Pair = 3, stride: Pair = 1, padding: Pair = 1, delay: Pair = 1
) -> nn.Module:
    """A sheet of local feature detectors with shared weights."""
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, field, stride, padding, delay, bias=False), nn.BatchNorm2d(outputs), nn.ReLU(True)
    )


class Refine(nn.Module):
    def __init__(self, *layers: nn.Module) -> None:
        super().__init__()
        self.layers = nn.Sequential(*layers)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.layers(x)


class CRD(nn.Module):
    """One scan from left to right. Delay links see about 40 pixels ahead; recurrence carries what lies behind."""

    def __init__(self) -> None:
        super().__init__()
        self.features = nn.Sequential(
            detectors(1, 32, 5, 2, 2),  # (32, 16, W/2)
            detectors(32, 64, stride=2),  # (64, 8, W/4)
            Refine(detectors(64, 64), detectors(64, 64)),
            detectors(64, 96, stride=(2, 1)),  # (96, 4, W/4)
            Refine(detectors(96, 96)),
            detectors(96, 160, (4, 3), padding=(0, 1)),  # (160, 1, W/4)
            Refine(detectors(160, 160, (1, 5), padding=(0, 4), delay=(1, 2))),
        )
        self.recurrence = nn.LSTM(160, 80)
        self.output = nn.Linear(160 + 80, OUTPUTS)
        with torch.no_grad():
            self.output.weight *= 0.1
            self.output.bias[NOTHING] = 4.0

    def forward(self, line: Tensor) -> Tensor:  # (N, 1, 32, W), ink from 0 to 255
        columns = self.features(line / 255)[:, :, 0].permute(2, 0, 1)  # (W/4, N, 160)
        both = torch.cat([columns, self.recurrence(columns)[0]], dim=2).float()
        with torch.autocast("cpu", enabled=False):  # boundaries need more than bfloat16's three digits
            return self.output(both).transpose(0, 1)  # (N, W/4, OUTPUTS)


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
