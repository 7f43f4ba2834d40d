"""`zipscan tune`: adapt the CRD and the RRD to a user's images, from string labels alone."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

import cv2

from ..controller import ImageError, Query, Reader
from ..controller.older import in_the_newest_format
from ..evaluation.labelled import Example
from ..evaluation.trials import Score, run_trials
from ..imaging import Document
from ..models import find_models, load_models
from ..models.folder import models_of, read_networks
from ..models.manifest import CLOSE_RRD, WHOLE_RRD
from .adaptation import adapted
from .calibration.cases import Case
from .calibration.fit import calibrate
from .errors import TrainingError
from .export.folder import write_folder
from .fitting import Report

FEWEST = 10
ASIDE = 0.15
FEWEST_ASIDE, MOST_ASIDE = 3, 1000
FEWEST_STEPS, STEPS_A_LABEL, STEPS_A_MINUTE, MOST_STEPS = 300, 2, 400, 2400
TRAINING_TIME = 0.88  # of what is left; the rest is for export and calibration
TRUST = 8.0  # how firmly the refit is regularised towards the old calibration
WORSE = 0.02  # a rise in the error among accepted that is worth a warning


@dataclass(frozen=True)
class Tuned:
    before: Score
    after: Score

    @property
    def is_worse(self) -> bool:
        return (
            self.after.right < self.before.right
            or self.after.error_among_accepted > self.before.error_among_accepted + WORSE
        )


def tune(
    examples: Sequence[Example],
    out: Path,
    query: Query,
    base: str | None = None,
    minutes: float = 12,
    seed: int = 0,
    report: Report = print,
) -> Tuned:
    """Both scores are on the share kept aside, which the networks never train on."""
    deadline, rng, models = time.monotonic() + 60 * minutes, Random(seed), load_models(base)
    if models.manifest.controller != "hybrid":
        raise TrainingError(
            f"{models.manifest.name} is a paper's original system, which cannot be tuned. Start from "
            "the default models."
        )
    cv2.setNumThreads(1)
    training, aside = _split(_readable(examples, query, report), rng)
    before = Score.of(run_trials(Reader(models), aside, query))
    report(f"before, on {len(aside)} images kept aside: {before}")
    files = {WHOLE_RRD: (find_models() / WHOLE_RRD).read_bytes()} | read_networks(find_models(base), models.manifest)
    files.pop(CLOSE_RRD, None)
    manifest, cases = in_the_newest_format(models.manifest), [_case(example, query) for example in training]
    seconds = TRAINING_TIME * (deadline - time.monotonic())
    files = adapted(files, manifest, cases, _steps(len(training), minutes), seconds, seed, report)
    models = models_of(files, manifest)
    manifest = calibrate(models, [_case(example, query) for example in aside], trust=TRUST)
    after = Score.of(run_trials(Reader(replace(models, manifest=manifest)), aside, query))
    report(f"after, on the same images: {after}")
    metrics = {
        "aside_strings": len(aside),
        "aside_exact_before": round(before.exact, 4),
        "aside_exact": round(after.exact, 4),
    }
    name = f"tuned-{hashlib.sha256(b''.join(files.values())).hexdigest()[:8]}"
    data = (*manifest.data, f"Tuned from {manifest.name} on {len(training):,} of its user's images")
    write_folder(out, files, replace(manifest, name=name, metrics=metrics, data=data, recipe=None, started_from={}))
    return Tuned(before, after)


def _steps(labels: int, minutes: float) -> int:
    return min(MOST_STEPS, FEWEST_STEPS + STEPS_A_LABEL * labels, round(STEPS_A_MINUTE * minutes))


def _case(example: Example, query: Query) -> Case:
    with Document(example.load()) as document:
        return Case(document.page(query.page), example.text, query)


def _readable(examples: Sequence[Example], query: Query, report: Report) -> list[Example]:
    kept = []
    for example in examples:
        try:
            _case(example, query)
            kept.append(example)
        except ImageError as error:
            report(f"leaving out {example.name}: {error}")
    return kept


def _split(examples: list[Example], rng: Random) -> tuple[list[Example], list[Example]]:
    """Copies of one image stay together, or the score would flatter."""
    copies: dict[bytes, list[Example]] = {}
    for example in examples:
        copies.setdefault(hashlib.sha256(example.load()).digest(), []).append(example)
    if sum(bool(group[0].text) for group in copies.values()) < FEWEST:
        raise TrainingError(
            f"Tuning needs at least {FEWEST} different images with digits on them; a few hundred are better."
        )
    groups = rng.sample(list(copies.values()), len(copies))
    count = min(MOST_ASIDE, max(FEWEST_ASIDE, round(ASIDE * len(groups))))
    return [example for group in groups[count:] for example in group], [group[0] for group in groups[:count]]
