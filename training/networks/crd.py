"""The coarse recognition device, and its loss."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...models.alphabet import CLASSES, EDGES, LETTERS, NOTHING, OUTPUTS, STRUCK_OUT, TURNED
from .layers import Refine, detectors

FREE = -1  # the target of a column in a word, where any symbol will do
COLUMNS_A_DIGIT = 5  # the loss is given for about one digit
EDGE_TOLERANCE = 0.1  # EDGE_UNITs within which the edges' loss is quadratic


class CRD(nn.Module):
    """One scan from left to right. Delay links see about 80 pixels ahead; recurrence carries what lies behind.

    Older CRDs are not `far_sighted`: they see 40 pixels, too few to tell a word's wide capital from a digit.
    """

    def __init__(self, far_sighted: bool = True) -> None:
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
        if far_sighted:
            self.features.append(Refine(detectors(160, 160, (1, 3), padding=(0, 10), delay=(1, 10))))
        self.recurrence = nn.LSTM(160, 80)
        self.output = nn.Linear(160 + 80, OUTPUTS)
        with torch.no_grad():
            self.output.weight *= 0.1
            self.output.bias[NOTHING] = 4.0
            self.output.bias[STRUCK_OUT] = -4.0

    def forward(self, line: Tensor) -> Tensor:  # (N, 1, 32, W), ink from 0 to 255
        columns = self.features(line / 255)[:, :, 0].permute(2, 0, 1)  # (W/4, N, 160)
        both = torch.cat([columns, self.recurrence(columns)[0]], dim=2).float()
        with torch.autocast("cpu", enabled=False):  # boundaries need more than bfloat16's three digits
            return self.output(both).transpose(0, 1)  # (N, W/4, OUTPUTS)


class Targets(NamedTuple):
    """Each is (N, columns)."""

    symbols: Tensor  # that of the character whose window the column is in; else NOTHING, or FREE
    windows: Tensor  # a number of its own for each character's window; -1 outside them
    edges: Tensor  # (N, columns, 4), of the nearest character
    edge_weights: Tensor
    letters: Tensor
    turned: Tensor
    struck: Tensor


class Weights(NamedTuple):
    """Against the symbols' 1."""

    edges: float
    letters: float
    turned: float
    struck: float


WEIGHTS = Weights(edges=0.5, letters=0.2, turned=0.05, struck=0.15)


def loss(outputs: Tensor, targets: Targets) -> Tensor:  # outputs: (N, columns, OUTPUTS)
    misses = functional.smooth_l1_loss(outputs[..., EDGES], targets.edges, reduction="none", beta=EDGE_TOLERANCE)
    edges = (misses.sum(-1) * targets.edge_weights).sum()
    yes_or_no = functional.binary_cross_entropy_with_logits
    letters = yes_or_no(outputs[..., LETTERS], targets.letters, weight=1 - targets.turned, reduction="sum")
    turned = yes_or_no(outputs[..., TURNED], targets.turned, reduction="sum")
    struck = yes_or_no(outputs[..., STRUCK_OUT], targets.struck, weight=1 - targets.turned, reduction="sum")
    symbols = symbol_loss(outputs[..., :CLASSES].log_softmax(-1), targets.symbols, targets.windows)
    total = symbols + WEIGHTS.edges * edges + WEIGHTS.letters * letters + WEIGHTS.turned * turned
    total = total + WEIGHTS.struck * struck
    return total * COLUMNS_A_DIGIT / targets.symbols.numel()


def symbol_loss(log_p: Tensor, symbols: Tensor, windows: Tensor) -> Tensor:
    """A character comes up in one column of its window at least, and nothing else comes up anywhere.

    With p a column's share for its character and q its share for nothing, the loss is -log of

        product over the columns between windows of q
        * product over the windows of (product of (p + q) - product of q)

    where the difference is all the ways to be the character or nothing, less the one way to be nothing throughout.
    """
    log_q, log_own = log_p[..., NOTHING], log_p.gather(-1, symbols.clamp(min=0)[..., None])[..., 0]
    inside = windows >= 0
    numbers, window_of = windows[inside].unique(return_inverse=True)

    def over_each_window(logs: Tensor) -> Tensor:
        return torch.zeros(len(numbers)).index_add(0, window_of, logs[inside])

    between = log_q[(symbols != FREE) & ~inside].sum()
    silent = over_each_window(log_q)
    gain = over_each_window(functional.softplus(log_own - log_q))  # log of product of (p + q) / q
    return -(between + (silent + gain + torch.log(-torch.expm1(-gain - 1e-20))).sum())
