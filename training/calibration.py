"""Fitting a manifest's numbers on images that the networks were not trained on."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..controller import ImageError, Query, Reader
from ..controller.decision.confidence import evidence
from ..controller.page.choice import choose
from ..controller.page.survey import Candidate
from ..controller.rules.zips import zip_codes
from ..evaluation.metrics import rejected_for
from ..imaging import Page
from ..models import Models
from ..models.alphabet import DIGITS
from ..models.manifest import Calibration, Fusion, Manifest
from .fitting import fit_quasi_newton
from .synthesis import content
from .synthesis.scene import draw_scene
from .synthesis.stock import Stock

ERROR_ALLOWED = 0.01  # among accepted readings
LOWEST_THRESHOLD, HIGHEST_THRESHOLD = 0.9, 0.99
# Shapes and fonts are not divided by writer, so they would make the networks look surer than they are.
_SOURCES = {"pen": 36, "written": 10, "thinned": 18, "usps": 24, "mnist": 12}


@dataclass(frozen=True)
class Case:
    page: Page
    text: str
    query: Query


def draw_cases(aside: Stock, count: int, seed: int) -> list[Case]:
    """Free strings, ZIP codes, five digits that are no ZIP code, lone digits and words, by the writers kept aside."""
    rng, codes, cases = Random(seed), zip_codes(), []
    for _ in range(count):
        source, kind, text, query = (
            rng.choices(list(_SOURCES), list(_SOURCES.values()))[0],
            rng.random(),
            None,
            Query("digits"),
        )
        if source != "written" and kind < 0.3:
            text = rng.choice(codes) if kind < 0.26 else content.digits(rng, rng.choice([4, 5, 5, 5, 5, 6]))
            text, query = text + ("-" + content.digits(rng, 4)) * (rng.random() < 0.1), Query("zip")
        elif source != "written" and kind < 0.36:
            text, query = content.digits(rng, 1), Query.of(length=1)
        elif source == "pen" and kind < 0.5:
            text = content.word(rng, 0.8)
        scene = draw_scene(rng, aside, text, source)
        digits = "".join(c for c in scene.text if c.isdigit())
        cases.append(Case(Page.of(scene.grey), "?" if content.STRUCK_OUT in scene.text else digits, query))
    return cases


def calibrate(models: Models, cases: Sequence[Case], trust: float = 1.0, refit_fusion: bool = True) -> Manifest:
    """`trust` is how firmly the manifest's present numbers hold against the cases; a few cases need it high."""
    manifest = models.manifest
    if refit_fusion:
        manifest = replace(manifest, fusion=_fit_fusion(list(_read(models, cases, True)), manifest.fusion, trust))
    models = replace(models, manifest=manifest)
    verified = _fit_confidence(list(_read(models, cases, True)), manifest.verified, trust)
    unverified = _fit_confidence(list(_read(models, cases, False)), manifest.unverified, trust)
    return replace(manifest, verified=verified, unverified=unverified)


def with_threshold(models: Models, cases: Sequence[Case]) -> Manifest:
    """The lowest threshold that keeps the error among accepted within ERROR_ALLOWED, and what it gives on the cases."""
    found = list(_read(models, cases, True))
    legal = sorted((c.confidence, c.text == case.text) for case, c in found if c.is_legal)
    confidence, right = [pair[0] for pair in legal], [pair[1] for pair in legal]
    first = round(rejected_for(ERROR_ALLOWED, confidence, right) * len(legal))
    threshold = min(HIGHEST_THRESHOLD, max(LOWEST_THRESHOLD, math.ceil(1000 * [*confidence, 1.0][first]) / 1000))
    accepted = [is_right for sure, is_right in legal if sure >= threshold]
    metrics = {
        "aside_strings": len(cases),
        "aside_accepted": round(len(accepted) / len(cases), 4),
        "aside_error_among_accepted": round(accepted.count(False) / max(1, len(accepted)), 4),
    }
    return replace(models.manifest, min_confidence=threshold, metrics=metrics)


def _read(models: Models, cases: Sequence[Case], verify: bool) -> Iterator[tuple[Case, Candidate]]:
    reader = Reader(models)
    for case in cases:
        query = replace(case.query, verify=verify)
        try:
            choice = choose(reader.survey(case.page, query), reader.check(query))
        except ImageError:
            continue
        if choice and not choice.rivals:
            yield case, choice.candidate


def _minimise(start: Sequence[float], loss: Callable[[Tensor], Tensor], trust: float) -> list[float]:
    prior = torch.tensor(start, dtype=torch.float64)
    values = prior.clone().requires_grad_()
    fit_quasi_newton([values], lambda: loss(values) + trust * ((values - prior) ** 2).sum(), 100)
    return [round(value, 4) for value in values.tolist()]


def _fit_fusion(found: list[tuple[Case, Candidate]], start: Fusion, trust: float) -> Fusion:
    """Make the labels as likely as can be, summed over the ways in which the hypotheses could spell them."""
    usable = [
        (case.text, slots)
        for case, candidate in found
        if case.text.isdigit()
        and len(case.text) <= len(slots := [h for h in candidate.number.hypotheses if h.refined]) <= 20
    ]
    if not usable:
        return start
    count, most, digits = len(usable), max(len(slots) for _, slots in usable), len(DIGITS)
    coarse, refined = np.zeros((count, most, len(usable[0][1][0].shares))), np.zeros((count, most, digits))
    present, labels = torch.zeros(count, most, 1, dtype=torch.bool), torch.zeros(count, most, dtype=torch.long)
    for i, (text, slots) in enumerate(usable):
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

    def loss(values: Tensor) -> Tensor:
        shares = (
            values[0] * log_coarse + torch.where(is_digit, values[1] * log_refined + values[2], values[3] * log_refined)
        ).softmax(dim=2) * present
        spelled = functional.one_hot(torch.zeros(count, dtype=torch.long), most + 1).double()  # by digits spelt so far
        for slot in shares.unbind(dim=1):
            advanced = functional.pad(spelled[:, :-1] * slot.gather(1, labels), (1, 0))
            spelled = advanced + spelled * (1 - slot[:, :digits].sum(dim=1, keepdim=True))
        return (
            -(spelled.gather(1, lengths[:, None]).clamp(min=0) + 1e-4).log().sum()
        )  # the floor allows for wrong labels

    return Fusion(*_minimise([start.coarse, start.refined, start.bias, start.refusal], loss, trust))


def _fit_confidence(found: list[tuple[Case, Candidate]], start: Calibration, trust: float) -> Calibration:
    facts = [evidence(candidate.number, candidate.row.explanation) for _, candidate in found]
    if not facts:
        return start
    names = list(facts[0])
    table = torch.tensor([[1.0, *row.values()] for row in facts], dtype=torch.float64)
    right = torch.tensor([candidate.text == case.text for case, candidate in found], dtype=torch.float64)
    bias, *weights = _minimise(
        [start.bias, *(start.weights.get(name, 0.0) for name in names)],
        lambda values: functional.binary_cross_entropy_with_logits(table @ values, right, reduction="sum"),
        trust,
    )
    return Calibration(dict(zip(names, weights, strict=True)), bias)
