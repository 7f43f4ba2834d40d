"""The coarse and the refined recognition device."""

from collections.abc import Sequence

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

    def __init__(self, widths: Sequence[int] = (32, 64, 96, 160, 80)) -> None:
        super().__init__()
        a, b, c, d, memory = widths
        self.features = nn.Sequential(
            detectors(1, a, 5, 2, 2),  # (a, 16, W/2)
            detectors(a, b, stride=2),  # (b, 8, W/4)
            Refine(detectors(b, b), detectors(b, b)),
            detectors(b, c, stride=(2, 1)),  # (c, 4, W/4)
            Refine(detectors(c, c)),
            detectors(c, d, (4, 3), padding=(0, 1)),  # (d, 1, W/4)
            Refine(detectors(d, d, (1, 5), padding=(0, 4), delay=(1, 2))),
        )
        self.recurrence = nn.LSTM(d, memory)
        self.output = nn.Linear(d + memory, OUTPUTS)
        with torch.no_grad():
            self.output.weight *= 0.1
            self.output.bias[NOTHING] = 4.0

    def forward(self, line: Tensor) -> Tensor:  # (N, 1, 32, W), ink from 0 to 255
        columns = self.features(line / 255)[:, :, 0].permute(2, 0, 1)  # (W/4, N, d)
        both = torch.cat([columns, self.recurrence(columns)[0]], dim=2).float()
        with torch.autocast("cpu", enabled=False):  # boundaries need more than bfloat16's three digits
            return self.output(both).transpose(0, 1)  # (N, W/4, OUTPUTS)


class RRD(nn.Module):
    """Ten independent detectors, so that all can say no, fed by four scans over shared features."""

    def __init__(self, widths: Sequence[int] = (32, 32, 64, 96, 48, 48)) -> None:
        super().__init__()
        a, b, c, d, e, memory = widths
        self.features = nn.Sequential(
            detectors(2, a, 5, 2, 2),  # (a, 16, 16)
            detectors(a, b),
            detectors(b, c, stride=2),  # (c, 8, 8)
            Refine(detectors(c, c)),
            detectors(c, d, stride=2),  # (d, 4, 4)
            Refine(detectors(d, d)),
            detectors(d, e, 1, padding=0),  # (e, 4, 4)
        )
        self.column_scans = nn.LSTM(4 * e, memory, bidirectional=True)
        self.row_scans = nn.LSTM(4 * e, memory, bidirectional=True)
        self.output = nn.Linear(4 * 4 * memory, len(DIGITS))
        nn.init.constant_(self.output.bias, -2.5)

    def forward(self, crops: Tensor) -> Tensor:  # (N, 2, 32, 32): ink, and the stretch between the boundaries
        maps = self.features(crops / 255)
        columns = self.column_scans(maps.permute(3, 0, 2, 1).flatten(2))[0]  # (4, N, 2 * memory)
        rows = self.row_scans(maps.permute(2, 0, 3, 1).flatten(2))[0]
        over_time = torch.cat([columns, rows], dim=2).transpose(0, 1).flatten(1).float()
        with torch.autocast("cpu", enabled=False):
            return self.output(over_time)  # (N, 10) logits
