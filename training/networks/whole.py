"""The RRD's whole look, which reads all of a number in both directions, and its loss."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...models.alphabet import CUT_OFF, DIGITS, FRAMES, WHOLE_BLANK, WHOLE_OUTPUTS, WHOLE_SYMBOLS
from .layers import Refine, detectors

CUT_OFF_WEIGHT = 0.3  # against the spelling's 1
NEVER = -1e4  # the log probability of a class that has been merged into another
_POINT, _COMMA = WHOLE_SYMBOLS.index("."), WHOLE_SYMBOLS.index(",")


class WholeLook(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.features = nn.Sequential(
            detectors(1, 32, 5, 2, 2),  # (32, 20, W/2)
            detectors(32, 64, stride=2),  # (64, 10, W/4)
            Refine(detectors(64, 64), detectors(64, 64)),
            detectors(64, 128, stride=2),  # (128, 5, W/8)
            Refine(detectors(128, 128), detectors(128, 128)),
            Refine(detectors(128, 128), detectors(128, 128)),
            detectors(128, 160, stride=(2, 1)),  # (160, 3, W/8)
            Refine(detectors(160, 160)),
            detectors(160, 224, padding=(0, 1)),  # (224, 1, W/8)
        )
        self.recurrence = nn.LSTM(224, 128, bidirectional=True)
        self.output = nn.Linear(224 + 2 * 128, FRAMES * WHOLE_OUTPUTS)
        with torch.no_grad():
            self.output.weight *= 0.1
            self.output.bias[WHOLE_BLANK::WHOLE_OUTPUTS] = 3.0
            self.output.bias[CUT_OFF::WHOLE_OUTPUTS] = -4.0

    def forward(self, views: Tensor) -> Tensor:  # (N, 1, 40, W), from 0 to 255
        columns = self.features(views / 255)[:, :, 0].permute(2, 0, 1)  # (W/8, N, 224)
        both = torch.cat([columns, self.recurrence(columns)[0]], dim=2).float()
        with torch.autocast("cpu", enabled=False):
            return self.output(both).transpose(0, 1).reshape(len(views), -1, WHOLE_OUTPUTS)  # (N, W/4, WHOLE_OUTPUTS)


class Targets(NamedTuple):
    symbols: Tensor  # (N, longest), padded with WHOLE_BLANK
    trust: Tensor  # (N,): the chance that what is no digit is spelt right
    tells_commas: Tensor  # (N,): whether the spelling tells a comma from a point
    cut_off: Tensor  # (N,): 1, 0, or -1 where it is not known


def loss(outputs: Tensor, targets: Targets) -> Tensor:  # outputs: (N, frames, WHOLE_OUTPUTS)
    """Returns -log(trust * P(spelling) + (1 - trust) * P(its digits)) by CTC, plus the loss for a cut-off digit."""
    log_p = outputs[..., :CUT_OFF].log_softmax(-1)
    symbols, is_digit = targets.symbols, targets.symbols < len(DIGITS)
    alike = _merged(log_p, [_COMMA], _POINT)
    spelt = _likelihood(
        torch.where(targets.tells_commas[:, None, None], log_p, alike),
        torch.where(~targets.tells_commas[:, None] & (symbols == _COMMA), _POINT, symbols),
    )
    digits_first = torch.where(is_digit, symbols, WHOLE_BLANK).gather(1, (~is_digit).int().argsort(dim=1, stable=True))
    digits = _likelihood(_merged(log_p, list(range(len(DIGITS), WHOLE_BLANK)), WHOLE_BLANK), digits_first)
    spelling = -torch.logaddexp(spelt + (targets.trust + 1e-30).log(), digits + (1 - targets.trust + 1e-30).log())
    cut_off = functional.binary_cross_entropy_with_logits(
        outputs[..., CUT_OFF].amax(dim=1), targets.cut_off.clamp(min=0), (targets.cut_off >= 0).float()
    )
    return spelling.mean() + CUT_OFF_WEIGHT * cut_off


def _merged(log_p: Tensor, classes: list[int], into: int) -> Tensor:
    merged = log_p.clone()
    merged[..., into] = log_p[..., [into, *classes]].logsumexp(-1)
    merged[..., classes] = NEVER
    return merged


def _likelihood(log_p: Tensor, symbols: Tensor) -> Tensor:
    lengths = (symbols != WHOLE_BLANK).sum(dim=1)
    frames = torch.full_like(lengths, log_p.shape[1])
    return -functional.ctc_loss(log_p.transpose(0, 1), symbols, frames, lengths, WHOLE_BLANK, "none", True)
