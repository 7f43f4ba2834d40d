"""How much the CRD and each of the RRD's looks count for."""

from dataclasses import astuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...controller.rules.constraints import Constraints
from ...models.alphabet import CLASSES, DIGITS
from ...models.manifest import Fusion, WholeFusion
from .minimise import minimise
from .outcomes import Outcome

MOST_SLOTS = 20
WRONG_LABEL = 1e-4  # the least likelihood of one


def fit_fusion(found: list[Outcome], start: Fusion, trust: float) -> Fusion:
    """Makes the labels likeliest, over all the ways that the hypotheses could spell them."""
    usable = [
        (case.text, slots)
        for case, candidate in found
        if case.text
        and not candidate.number.is_struck
        and len(case.text) <= len(slots := [h for _, h in candidate.number.characters if h.refined]) <= MOST_SLOTS
    ]
    if not usable:
        return start
    count, most, digits = len(usable), max(len(slots) for _, slots in usable), len(DIGITS)
    coarse, refined = np.zeros((count, most, CLASSES)), np.zeros((count, most, digits))
    present, labels = torch.zeros(count, most, 1, dtype=torch.bool), torch.zeros(count, most, dtype=torch.long)
    for i, (text, slots) in enumerate(usable):
        coarse[i, : len(slots)] = [h.peak.activations for h in slots]
        refined[i, : len(slots)] = [h.refined for h in slots]
        present[i, : len(slots)], labels[i, : len(text)] = True, torch.tensor([int(digit) for digit in text])
    refusal = np.repeat((1 - refined).prod(axis=2, keepdims=True), CLASSES - digits, axis=2)
    log_coarse = torch.from_numpy(np.log(coarse + 1e-7))
    log_refined = torch.from_numpy(np.log(np.concatenate([refined, refusal], axis=2) + 1e-7))
    is_digit, lengths = torch.arange(CLASSES) < digits, torch.tensor([len(text) for text, _ in usable])

    def loss(values: Tensor) -> Tensor:
        of_crd, of_rrd, bias, of_noes = values
        scores = of_crd * log_coarse + torch.where(is_digit, of_rrd * log_refined + bias, of_noes * log_refined)
        shares = scores.softmax(dim=2) * present
        spelled = functional.one_hot(torch.zeros(count, dtype=torch.long), most + 1).double()  # by digits spelt so far
        for slot in shares.unbind(dim=1):
            advanced = functional.pad(spelled[:, :-1] * slot.gather(1, labels), (1, 0))
            spelled = advanced + spelled * (1 - slot[:, :digits].sum(dim=1, keepdim=True))
        return -(spelled.gather(1, lengths[:, None]).clamp(min=0) + WRONG_LABEL).log().sum()

    return Fusion(*minimise(astuple(start), loss, trust))


def fit_whole_fusion(found: list[Outcome], start: WholeFusion, trust: float) -> WholeFusion:
    """Makes the right variant of each number likeliest, where it has one."""
    rows, count = [], 0
    for case, candidate in found:
        variants = candidate.number.variants
        is_right = [bool(case.text) and case.means(variant.meaning) for variant in variants]
        if any(is_right) and len(variants) > 1:
            constraints = Constraints.of(case.query, {})
            for (_, meaning, _, coarse, whole), right in zip(variants, is_right, strict=True):
                same_digits = sum(other.coarse for other in variants if other.meaning.text == meaning.text)
                rows.append((count, right, constraints.prior(meaning), coarse, same_digits, whole))
            count += 1
    if not rows:
        return start
    owners, rights, priors, by_crd, by_digits, by_whole = torch.tensor(rows, dtype=torch.float64).T

    def loss(values: Tensor) -> Tensor:
        of_crd, of_whole, (coarse_floor, whole_floor, other_marks) = values[0], values[1], values[2:].exp()
        weights = priors * (by_crd + other_marks * by_digits + coarse_floor) ** of_crd
        weights = weights * (by_whole + whole_floor) ** of_whole
        right, total = (rights.new_zeros(count).index_add(0, owners.long(), w) for w in (weights * rights, weights))
        return -(right / total + WRONG_LABEL).log().sum()

    return WholeFusion(*minimise(astuple(start), loss, trust))
