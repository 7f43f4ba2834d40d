"""The letter network, and its loss. It judges between given towns, and is not asked to transcribe."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...models.alphabet import BLANK, SPELLING
from .layers import Refine, detectors


class Town(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.features = nn.Sequential(
            detectors(1, 32, 5, 2, 2),  # (32, 16, W/2)
            detectors(32, 48, stride=2),  # (48, 8, W/4)
            Refine(detectors(48, 48)),
            detectors(48, 80, stride=(2, 1)),  # (80, 4, W/4)
            Refine(detectors(80, 80)),
            detectors(80, 160, (4, 3), padding=(0, 1)),  # (160, 1, W/4)
            Refine(detectors(160, 160, (1, 3), padding=(0, 1))),
        )
        self.recurrence = nn.LSTM(160, 96, bidirectional=True)
        self.output = nn.Linear(160 + 2 * 96, len(SPELLING))
        with torch.no_grad():
            self.output.weight *= 0.1
            self.output.bias[BLANK] = 3.0

    def forward(self, line: Tensor) -> Tensor:  # (N, 1, 32, W), ink from 0 to 255
        columns = self.features(line / 255)[:, :, 0].permute(2, 0, 1)  # (W/4, N, 160)
        both = torch.cat([columns, self.recurrence(columns)[0]], dim=2)
        return self.output(both).float().transpose(0, 1)  # (N, W/4, SPELLING)


def loss(logits: Tensor, letters: Tensor, lengths: Tensor) -> Tensor:
    """Connectionist temporal classification, a letter. `letters` are those of all the lines, end to end."""
    columns = torch.full_like(lengths, logits.shape[1])
    log_p = logits.log_softmax(-1).transpose(0, 1)
    return functional.ctc_loss(log_p, letters, columns, lengths, BLANK, "sum", zero_infinity=True) / len(letters)
