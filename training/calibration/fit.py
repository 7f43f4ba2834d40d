"""The confidence's weights, its threshold, and the figures that they give: each from cases of its own."""

import math
from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor
from torch.nn import functional

from ...controller import ImageError, Reader
from ...controller.decision.confidence import OLDER_DISCOUNTS, calibration_of
from ...controller.decision.evidence import Evidence
from ...controller.page.choice import choose
from ...controller.page.found import Candidate
from ...evaluation.metrics import rejected_for
from ...models import Models
from ...models.manifest import NEWEST, Calibration, Manifest
from .cases import Case
from .fusion import with_fusion
from .minimise import minimise

ERROR_ALLOWED = 0.01  # among accepted readings
LOWEST_THRESHOLD, HIGHEST_THRESHOLD = 0.9, 0.99
TRUST = 0.05  # how firmly a fit from scratch is regularised
# The weights of these may not fall below zero, and those of the other evidence may not rise above it.
FAVOURABLE, EITHER = ("odds", "coarse", "refined", "margin", "town_agrees"), ("among_words", "short")
WRONG_SIGN = 1e4  # the cost of breaking that rule
DISCOUNTED, FIRST_DISCOUNT = tuple(OLDER_DISCOUNTS), -1.0
# Of two readings that fit equally, neither is right more than half the time, however few such cases there are.
MILDEST = {"rivals": -1.0, "either_way_up": math.log(0.5)}


def in_the_newest_format(manifest: Manifest) -> Manifest:
    verified, unverified = calibration_of(manifest, True), calibration_of(manifest, False)
    return replace(manifest, verified=verified, unverified=unverified, format_version=NEWEST)


def calibrate(models: Models, cases: Sequence[Case], trust: float = TRUST) -> Manifest:
    """`trust` is how firmly the manifest's present numbers hold against the cases; a few cases need it high."""
    manifest = with_fusion(models.manifest, read_cases(models, cases), trust)
    return with_confidence(replace(models, manifest=manifest), cases, trust)


def with_confidence(models: Models, cases: Sequence[Case], trust: float) -> Manifest:
    manifest = models.manifest
    verified = fit_confidence(read_cases(models, cases), calibration_of(manifest, True), trust)
    unverified = fit_confidence(read_cases(models, cases, verify=False), calibration_of(manifest, False), trust)
    return replace(manifest, verified=verified, unverified=unverified)


def with_threshold(models: Models, cases: Sequence[Case]) -> Manifest:
    """The lowest that keeps the error among accepted within ERROR_ALLOWED."""
    legal = sorted(_acceptable(models, cases))
    confidence, right = [pair[0] for pair in legal], [pair[1] for pair in legal]
    lowest = [*confidence, 1.0][round(rejected_for(ERROR_ALLOWED, confidence, right) * len(legal))]
    threshold = min(HIGHEST_THRESHOLD, max(LOWEST_THRESHOLD, math.ceil(1000 * lowest) / 1000))
    return replace(models.manifest, min_confidence=threshold)


def with_metrics(models: Models, cases: Sequence[Case]) -> Manifest:
    accepted = [is_right for sure, is_right in _acceptable(models, cases) if sure >= models.manifest.min_confidence]
    metrics = {
        "aside_strings": len(cases),
        "aside_accepted": round(len(accepted) / len(cases), 4),
        "aside_error_among_accepted": round(accepted.count(False) / max(1, len(accepted)), 4),
    }
    return replace(models.manifest, metrics=metrics)


def _acceptable(models: Models, cases: Sequence[Case]) -> list[tuple[float, bool]]:
    return [
        (c.confidence, case.is_read_by(c)) for case, c in read_cases(models, cases) if c.is_legal and not c.is_barred
    ]


def read_cases(models: Models, cases: Sequence[Case], verify: bool = True) -> list[tuple[Case, Candidate]]:
    reader, found = Reader(models), []
    for case in cases:
        query = replace(case.query, verify=verify)
        try:
            choice = choose(reader.survey(case.page, query), reader.check(query))
        except ImageError:
            continue
        if choice:
            found.append((case, choice.candidate))
    return found


def fit_confidence(found: list[tuple[Case, Candidate]], start: Calibration, trust: float) -> Calibration:
    if not found:
        return start
    names, count = Evidence._fields, 1 + len(Evidence._fields)
    table = torch.tensor([[1.0, *candidate.evidence] for _, candidate in found], dtype=torch.float64)
    doubts = table[:, [1 + names.index(name) for name in DISCOUNTED]]
    right = torch.tensor([case.is_read_by(candidate) for case, candidate in found])
    signs = torch.tensor(
        [0] + [0 if name in EITHER else 1 if name in FAVOURABLE else -1 for name in names + DISCOUNTED]
    )

    mildest = [MILDEST.get(name, 0.0) for name in DISCOUNTED]
    bounds = torch.tensor([0.0] * count + mildest)

    def loss(values: Tensor) -> Tensor:
        log_p = functional.logsigmoid(table @ values[:count]) + (doubts @ values[count:]).clamp(max=0)
        misfit = -torch.where(right, log_p, (1e-9 - torch.expm1(log_p)).log()).sum()
        return misfit + WRONG_SIGN * ((signs * (values - bounds)).clamp(max=0) ** 2).sum()

    first = [start.bias, *(start.weights.get(name, 0.0) for name in names)]
    fitted = minimise(first + [start.discounts.get(name, FIRST_DISCOUNT) for name in DISCOUNTED], loss, trust)
    weights, discounts = (
        zip(names, fitted[1:count], strict=True),
        zip(DISCOUNTED, map(min, fitted[count:], mildest), strict=True),
    )
    return Calibration(dict(weights), fitted[0], dict(discounts))
