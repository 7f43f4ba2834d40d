"""`zipscan tune`: adapt the CRD and the RRD to a user's images, from string labels alone."""

import hashlib
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

import cv2

from ..controller import ImageError, Query, Reader
from ..evaluation.labelled import Example
from ..evaluation.trials import Score, run_trials
from ..models import Models, find_models, load_models
from ..models.folder import models_of, read_networks
from ..models.manifest import WHOLE_RRD
from .adaptation import adapted, case_of
from .calibration.fit import calibrate
from .errors import TrainingError
from .export.folder import write_folder
from .fitting import Report

FEWEST = 10
ASIDE = 0.15
FEWEST_ASIDE, MOST_ASIDE = 3, 1000
FEWEST_STEPS, STEPS_A_LABEL, STEPS_A_MINUTE, MOST_STEPS = 300, 2, 400, 2400
TRAINING_TIME = 0.92  # of what is left; the rest is for the export
CALIBRATION_PASSES = 6  # over the images kept aside
MOST_OF_ONE_TEXT = 0.02  # its share of the labels
CAUTIOUS_THRESHOLD = 0.96  # networks that have learnt from their own readings are surer than they should be
TRUST = 8.0  # how firmly the refit is regularised towards the old calibration
WORSE = 0.02  # a rise in the error among accepted that is worth a warning


@dataclass(frozen=True)
class Tuned:
    before: Score
    after: Score

    @property
    def is_worse(self) -> bool:
        return (
            self.after.exact < self.before.exact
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
    examples = _readable([replace(example, query=query) for example in examples], report)
    tuned = tune_on(*_split(examples, Random(seed)), out, base, minutes, seed, report)
    assert tuned
    return tuned


def tune_on(
    training: Sequence[Example],
    aside: Sequence[Example],
    out: Path,
    base: str | None = None,
    minutes: float = 12,
    seed: int = 0,
    report: Report = print,
) -> Tuned | None:
    """A person has keyed the labels of `aside`. With none, nothing is scored, and the threshold is made cautious."""
    deadline, models = time.monotonic() + 60 * minutes, load_models(base)
    if models.manifest.controller != "hybrid":
        raise TrainingError(
            f"{models.manifest.name} is a paper's original system, which cannot be tuned. Start from "
            "the default models."
        )
    cv2.setNumThreads(1)
    _check_enough(len({example.name for example in [*training, *aside] if example.text}))
    training, began = _without_repeats(training, Random(seed)), time.monotonic()
    before = _score(models, aside, f"before, on {len(aside):,} images kept aside", report)
    files = {WHOLE_RRD: (find_models() / WHOLE_RRD).read_bytes()} | read_networks(find_models(base), models.manifest)
    manifest, count = models.fitted, len(set(training))
    seconds = TRAINING_TIME * (deadline - time.monotonic()) - CALIBRATION_PASSES * (time.monotonic() - began)
    files = adapted(files, manifest, training, _steps(count, minutes), seconds, seed, report)
    if aside:
        manifest = calibrate(models_of(files, manifest), [*map(case_of, aside)], trust=TRUST)
    else:
        manifest = replace(manifest, min_confidence=max(manifest.min_confidence, CAUTIOUS_THRESHOLD))
    after = _score(models_of(files, manifest), aside, "after, on the same images", report)
    metrics = {"aside_strings": float(len(aside))}
    if before and after:
        metrics |= {"aside_exact_before": round(before.exact, 4), "aside_exact": round(after.exact, 4)}
    name = f"tuned-{hashlib.sha256(b''.join(files.values())).hexdigest()[:8]}"
    data = (*manifest.data, f"Tuned from {manifest.name} on {count:,} of its user's images")
    write_folder(out, files, replace(manifest, name=name, metrics=metrics, data=data, recipe=None, started_from={}))
    return Tuned(before, after) if before and after else None


def _score(models: Models, aside: Sequence[Example], title: str, report: Report) -> Score | None:
    if not aside:
        return None
    score = Score.of(run_trials(Reader(models), aside, Query()))
    report(f"{title}: {score}")
    return score


def _without_repeats(examples: Sequence[Example], rng: Random) -> list[Example]:
    """The networks would learn a text that keeps coming back, such as an account number, and see it everywhere."""
    different, seen, kept = list(dict.fromkeys(examples)), Counter[str](), set[Example]()
    most = max(FEWEST, MOST_OF_ONE_TEXT * len(different))
    for example in rng.sample(different, len(different)):
        seen[example.text] += 1
        if seen[example.text] <= most:
            kept.add(example)
    return [example for example in examples if example in kept]


def _check_enough(count: int) -> None:
    if count < FEWEST:
        raise TrainingError(
            f"Tuning needs at least {FEWEST} different images with digits on them; a few hundred are better."
        )


def _steps(labels: int, minutes: float) -> int:
    return min(MOST_STEPS, FEWEST_STEPS + STEPS_A_LABEL * labels, round(STEPS_A_MINUTE * minutes))


def _readable(examples: Sequence[Example], report: Report) -> list[Example]:
    kept = []
    for example in examples:
        try:
            case_of(example)
            kept.append(example)
        except ImageError as error:
            report(f"leaving out {example.name}: {error}")
    return kept


def _split(examples: list[Example], rng: Random) -> tuple[list[Example], list[Example]]:
    """Copies of one image stay together, or the score would flatter."""
    copies: dict[bytes, list[Example]] = {}
    for example in examples:
        copies.setdefault(hashlib.sha256(example.load()).digest(), []).append(example)
    _check_enough(sum(bool(group[0].text) for group in copies.values()))
    groups = rng.sample(list(copies.values()), len(copies))
    count = min(MOST_ASIDE, max(FEWEST_ASIDE, round(ASIDE * len(groups))))
    return [example for group in groups[count:] for example in group], [group[0] for group in groups[:count]]
