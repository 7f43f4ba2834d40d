"""`zipscan tune`: adapt the CRD and the RRD to a user's images, from string labels alone."""

import hashlib
import itertools
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

import cv2
import torch

from ..controller import ImageError, Query, Reader
from ..evaluation.labelled import Example
from ..evaluation.trials import Score, run_trials
from ..imaging import Document
from ..models import Models, find_models, load_models
from ..models.folder import bundled_finder, models_of, read_networks
from ..models.manifest import CLOSE_RRD
from ..models.manifest import CRD as CRD_FILE
from ..models.manifest import RRD as RRD_FILE
from .alignment import aligned, spliced
from .calibration.cases import Case
from .calibration.fit import calibrate, in_the_newest_format
from .errors import TrainingError
from .export.folder import restore_crd, restore_rrd, write_folder
from .export.quantise import export_crd, export_rrd
from .fitting import Report, Schedule, fit_together
from .networks.crd_task import CrdTask
from .networks.rrd_task import RrdTask
from .networks.stretches import Lesson
from .synthesis.samples import Sample
from .synthesis.stock import stock_of_fonts
from .synthesis.strings import draw_samples

FEWEST = 10
ASIDE = 0.15
ROUNDS = (0.3, 0.7)  # of the steps; the second round aligns the labels afresh, with the CRD that the first made
RATE = 4e-4
REHEARSAL = 0.3  # drawn strings for each of the user's, so that separators, print and turned lines are not forgotten
FEWEST_ASIDE, MOST_ASIDE = 3, 1000
LINES_A_LABEL, MOST_LINES = 40, 30_000
UNSPLICED = 0.4  # the share of those lines that are the user's as they stand
FEWEST_STEPS, STEPS_A_LABEL, STEPS_A_MINUTE, MOST_STEPS = 300, 2, 400, 2400
TRAINING_TIME = 0.9  # of what is left; the rest is for export and calibration
RRD_BATCH = 192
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
    torch.manual_seed(seed)
    files = read_networks(find_models(base), models.manifest)
    crd = restore_crd(files[CRD_FILE])
    looks = {name: restore_rrd(files[name]) for name in (RRD_FILE, CLOSE_RRD) if name in files}
    size, steps = min(MOST_LINES, LINES_A_LABEL * len(training)), _steps(len(training), minutes)
    rehearsal = list(
        itertools.islice(
            draw_samples(stock_of_fonts(), models.finder or bundled_finder(), seed), round(REHEARSAL * size)
        )
    )
    for number, share in enumerate(ROUNDS):
        own = _aligned(training, models, query)
        report(f"round {number + 1} of {len(ROUNDS)}: {len(own):,} of {len(training):,} labels found on their images")
        samples = [rng.choice(own) if rng.random() < UNSPLICED else spliced(own, rng) for _ in range(size)] + rehearsal
        seconds = max(5.0, TRAINING_TIME * (deadline - time.monotonic())) * share / sum(ROUNDS[number:])
        schedule = Schedule(max(2, round(steps * share)), RATE, decay=0.0, seed=seed + number, seconds=seconds)
        scanning, lessons = CrdTask(samples, []), [Lesson(sample) for sample in samples]
        verifying = {name: RrdTask(lessons, [], rrd.crop, RRD_BATCH) for name, rrd in looks.items()}
        jobs = {Path(name).stem.upper(): (looks[name], task, schedule, None) for name, task in verifying.items()}
        fit_together({"CRD": (crd, scanning, schedule, None), **jobs}, report)
        files[CRD_FILE] = export_crd(crd, scanning.batches(0, 0))
        files |= {name: export_rrd(looks[name], task.batches(0, 0)) for name, task in verifying.items()}
        models = models_of(files, models.manifest)
    models = replace(models, manifest=in_the_newest_format(models.manifest))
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
    write_folder(out, files, replace(manifest, name=name, metrics=metrics, data=data, recipe=None))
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


def _aligned(examples: list[Example], models: Models, query: Query) -> list[Sample]:
    reader, samples = Reader(models), []
    for example in examples:
        try:
            rows = reader.survey(_case(example, query).page, replace(query, verify=False)).rows
        except ImageError:
            continue
        if found := aligned([row.explanation.line for row in rows], example.text, models.crd):
            samples.append(Sample(found[0].fine, found[1]))
    if len(samples) < max(2, len(examples) // 4):
        raise TrainingError(
            f"Only {len(samples)} of {len(examples)} labels could be found on their images. Are the "
            "labels in step with the files?"
        )
    return samples
