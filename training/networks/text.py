"""The text network, which reads a line of letters, digits and signs, and its loss."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...models.alphabet import TEXT_BLANK, TEXT_SYMBOLS
from .layers import Refine, detectors


class TextNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.features = nn.Sequential(
            detectors(1, 32, 5, 2, 2),  # (32, 16, W/2)
            detectors(32, 48, stride=2),  # (48, 8, W/4)
            Refine(detectors(48, 48)),
            detectors(48, 96, stride=(2, 1)),  # (96, 4, W/4)
            Refine(detectors(96, 96)),
            detectors(96, 192, (4, 3), padding=(0, 1)),  # (192, 1, W/4)
            Refine(detectors(192, 192, (1, 3), padding=(0, 2), delay=(1, 2))),
        )
        self.recurrence = nn.LSTM(192, 96, bidirectional=True)
        self.output = nn.Linear(192 + 2 * 96, len(TEXT_SYMBOLS))
        with torch.no_grad():
            self.output.weight *= 0.1
            self.output.bias[TEXT_BLANK] = 3.0

    def forward(self, line: Tensor) -> Tensor:  # (N, 1, 32, W), ink from 0 to 255
        columns = self.features(line / 255)[:, :, 0].permute(2, 0, 1)  # (W/4, N, 192)
        both = torch.cat([columns, self.recurrence(columns)[0]], dim=2)
        return self.output(both).float().transpose(0, 1)  # (N, W/4, TEXT_SYMBOLS)


def loss(logits: Tensor, symbols: Tensor, lengths: Tensor) -> Tensor:
    """Returns the CTC loss a symbol. `symbols` are those of all the lines, end to end."""
    columns = torch.full_like(lengths, logits.shape[1])
    log_p = logits.log_softmax(-1).transpose(0, 1)
    total = functional.ctc_loss(log_p, symbols, columns, lengths, TEXT_BLANK, "sum", zero_infinity=True)
    return total / max(1, len(symbols))
