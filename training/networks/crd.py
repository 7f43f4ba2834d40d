"""The coarse recognition device, and its loss."""

import torch
from torch import Tensor, nn

from ...models.alphabet import NOTHING, OUTPUTS
from .layers import Refine, detectors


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
