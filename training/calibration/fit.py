"""The confidence's weights, its threshold, and the figures that they give: each from cases of its own."""

import math
from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor
from torch.nn import functional

from ...controller.decision.evidence import Evidence
from ...evaluation.metrics import rejected_for
from ...models import Models
from ...models.manifest import Calibration, Manifest
from .cases import Case
from .fusion import fit_fusion, fit_whole_fusion
from .minimise import WRONG_SIGN, minimise
from .outcomes import Outcome, read_cases, without_the_whole_look

ERROR_ALLOWED = 0.01  # among accepted readings
LOWEST_THRESHOLD, HIGHEST_THRESHOLD = 0.9, 0.99
TRUST = 0.05  # how firmly a fit from scratch is regularised
# The weights of these may not fall below zero, and those of the other evidence may not rise above it.
FAVOURABLE, EITHER = ("odds", "lattice", "whole", "coarse", "refined", "town_agrees"), ("among_words", "short")
# The evidence that is a discount too, and the mildest that each may be. Of two numbers that fit equally, for
# instance, neither is right more than half the time, however few such cases there are.
MILDEST = {"rivals": -1.0, "sender": -1.0, "page_turned": -1.0, "ownership": -1.0, "out_of_place": -0.5}
MILDEST |= {
    "marks": -1.0,
    "hidden_digit": -0.3,
    "struck_out": -1.0,
    "town_disagrees": -1.0,
    "cut_off": 0.0,
    "sign": -1.0,
}


def calibrate(models: Models, cases: Sequence[Case], trust: float = TRUST) -> Manifest:
    """`trust` is how firmly the manifest's present numbers hold against the cases; a few cases need it high."""
    manifest = models.manifest
    fusion = fit_fusion(read_cases(without_the_whole_look(models), cases), manifest.fusion, trust)
    manifest = with_confidence(replace(models, manifest=replace(manifest, fusion=fusion)), cases, trust)
    whole_fusion = fit_whole_fusion(_rescored(replace(models, manifest=manifest), cases), manifest.whole_fusion, trust)
    manifest = replace(manifest, whole_fusion=whole_fusion)
    verified = fit_confidence(_rescored(replace(models, manifest=manifest), cases), manifest.verified, trust)
    return replace(manifest, verified=verified)


def with_confidence(models: Models, cases: Sequence[Case], trust: float) -> Manifest:
    """Fits the confidence of readings that the whole look has not seen."""
    quickly = [each for each in read_cases(without_the_whole_look(models), cases) if not each[1].number.is_rescored]
    quick = fit_confidence(quickly, models.manifest.quick, trust)
    unverified = fit_confidence(read_cases(models, cases, verify=False), models.manifest.unverified, trust)
    return replace(models.manifest, quick=quick, unverified=unverified)


def with_threshold(models: Models, cases: Sequence[Case]) -> Manifest:
    """The lowest that keeps the error among accepted within ERROR_ALLOWED."""
    legal = sorted(_acceptable(read_cases(models, cases)))
    confidence, right = [pair[0] for pair in legal], [pair[1] for pair in legal]
    lowest = [*confidence, 1.0][round(rejected_for(ERROR_ALLOWED, confidence, right) * len(legal))]
    threshold = min(HIGHEST_THRESHOLD, max(LOWEST_THRESHOLD, math.ceil(1000 * lowest) / 1000))
    return replace(models.manifest, min_confidence=threshold)


def with_metrics(models: Models, cases: Sequence[Case]) -> Manifest:
    cases = [case for case in cases if not case.numbers]
    found = _acceptable(read_cases(models, cases))
    accepted = [is_right for confidence, is_right in found if confidence >= models.manifest.min_confidence]
    metrics = {
        "aside_strings": len(cases),
        "aside_accepted": round(len(accepted) / len(cases), 4),
        "aside_error_among_accepted": round(accepted.count(False) / max(1, len(accepted)), 4),
    }
    return replace(models.manifest, metrics=metrics)


def _rescored(models: Models, cases: Sequence[Case]) -> list[Outcome]:
    return [(case, candidate) for case, candidate in read_cases(models, cases) if candidate.number.is_rescored]


def _acceptable(found: list[Outcome]) -> list[tuple[float, bool]]:
    return [(each.confidence, case.is_read_by(each)) for case, each in found if each.is_legal and not each.bars]


def fit_confidence(found: list[Outcome], start: Calibration, trust: float) -> Calibration:
    if not found:
        return start
    names, count = Evidence._fields, 1 + len(Evidence._fields)
    table = torch.tensor([[1.0, *candidate.evidence] for _, candidate in found], dtype=torch.float64)
    doubts = table[:, [1 + names.index(name) for name in MILDEST]]
    right = torch.tensor([case.is_read_by(candidate) for case, candidate in found])
    counts = torch.tensor([case.weight for case, _ in found], dtype=torch.float64)
    signs = torch.tensor(
        [0] + [0 if name in EITHER else 1 if name in FAVOURABLE else -1 for name in (*names, *MILDEST)]
    )
    bounds = torch.tensor([0.0] * count + list(MILDEST.values()))

    def loss(values: Tensor) -> Tensor:
        log_p = functional.logsigmoid(table @ values[:count]) + (doubts @ values[count:]).clamp(max=0)
        misfit = -torch.where(right, log_p, (1e-9 - torch.expm1(log_p)).log()) @ counts / counts.mean()
        return misfit + WRONG_SIGN * ((signs * (values - bounds)).clamp(max=0) ** 2).sum()

    first = [start.bias, *(start.weights.get(name, 0.0) for name in names)]
    fitted = minimise(
        first + [start.discounts.get(name, mildest - 0.1) for name, mildest in MILDEST.items()], loss, trust
    )
    weights = {name: weight for name, weight in zip(names, fitted[1:count], strict=True) if weight}
    return Calibration(weights, fitted[0], dict(zip(MILDEST, map(min, fitted[count:], MILDEST.values()), strict=True)))
