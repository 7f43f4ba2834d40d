"""How much the CRD and each of the RRD's looks count for."""

from collections.abc import Callable
from dataclasses import astuple, replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...controller.line.verify import Hypothesis
from ...controller.page.found import Candidate
from ...models import Manifest
from ...models.alphabet import DIGITS
from ...models.manifest import Fusion
from .cases import Case
from .minimise import minimise

MOST_SLOTS = 20
WRONG_LABEL = 1e-4  # the least likelihood of one


def with_fusion(manifest: Manifest, found: list[tuple[Case, Candidate]], trust: float) -> Manifest:
    """The quick look is fitted to all its answers: it picks the doubtful digits, and the sure ones teach nothing."""
    usable = [
        (case.text, slots)
        for case, candidate in found
        if case.text
        and not candidate.number.is_struck
        and len(case.text) <= len(slots := [h for h in candidate.number.hypotheses if h.refined]) <= MOST_SLOTS
    ]
    if not usable:
        return manifest
    by_quick = _misfit([(text, [_quickly_seen(h) for h in slots]) for text, slots in usable])
    quick = minimise(list(astuple(manifest.fusion)), lambda values: by_quick(values, values), trust)
    by_both = _misfit(usable)
    close = minimise(
        list(astuple(manifest.close_fusion)), lambda values: by_both(values.new_tensor(quick), values), trust
    )
    return replace(manifest, fusion=Fusion(*quick), close_fusion=Fusion(*close))


def _quickly_seen(hypothesis: Hypothesis) -> Hypothesis:
    return replace(hypothesis, refined=hypothesis.quick or hypothesis.refined, quick=None)


def _misfit(usable: list[tuple[str, list[Hypothesis]]]) -> Callable[[Tensor, Tensor], Tensor]:
    """Of each look's numbers: how unlikely the labels are, over all the ways that the hypotheses could spell them."""
    count, most, digits = len(usable), max(len(slots) for _, slots in usable), len(DIGITS)
    coarse, refined = np.zeros((count, most, len(usable[0][1][0].shares))), np.zeros((count, most, digits))
    present, labels = torch.zeros(count, most, 1, dtype=torch.bool), torch.zeros(count, most, dtype=torch.long)
    looks = torch.zeros(count, most, dtype=torch.long)
    for i, (text, slots) in enumerate(usable):
        looks[i, : len(slots)] = torch.tensor([h.quick is not None for h in slots])
        coarse[i, : len(slots)], refined[i, : len(slots)] = (
            [h.peak.activations for h in slots],
            [h.refined for h in slots],
        )
        present[i, : len(slots)], labels[i, : len(text)] = True, torch.tensor([int(digit) for digit in text])
    refusal = np.repeat((1 - refined).prod(axis=2, keepdims=True), coarse.shape[2] - digits, axis=2)
    log_coarse, log_refined = (
        torch.from_numpy(np.log(part + 1e-7)) for part in (coarse, np.concatenate([refined, refusal], axis=2))
    )
    is_digit, lengths = torch.arange(coarse.shape[2]) < digits, torch.tensor([len(text) for text, _ in usable])

    def loss(quick: Tensor, close: Tensor) -> Tensor:
        of_crd, of_rrd, bias, of_noes = torch.stack([quick, close])[looks].split(1, dim=2)
        scores = of_crd * log_coarse + torch.where(is_digit, of_rrd * log_refined + bias, of_noes * log_refined)
        shares = scores.softmax(dim=2) * present
        spelled = functional.one_hot(torch.zeros(count, dtype=torch.long), most + 1).double()  # by digits spelt so far
        for slot in shares.unbind(dim=1):
            advanced = functional.pad(spelled[:, :-1] * slot.gather(1, labels), (1, 0))
            spelled = advanced + spelled * (1 - slot[:, :digits].sum(dim=1, keepdim=True))
        right = spelled.gather(1, lengths[:, None]).clamp(min=0)
        return -(right + WRONG_LABEL).log().sum()

    return loss
