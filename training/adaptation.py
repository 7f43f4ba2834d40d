"""The training inside `zipscan tune`: a user's labelled images -> the CRD and both of the RRD's looks, adapted."""

import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np
import torch

from ..controller import ImageError, Reader
from ..evaluation.labelled import Example
from ..imaging import Document
from ..imaging.arrays import Array, rescale
from ..imaging.geometry import Edges
from ..models import Manifest, Models
from ..models.folder import bundled_finder, models_of
from ..models.manifest import CRD, RRD, WHOLE_RRD
from . import alignment
from .calibration.cases import FREE, Case
from .errors import TrainingError
from .export.folder import restore, restore_crd, restore_rrd
from .export.quantise import export_crd, export_rrd, export_whole
from .fitting import Report, Schedule, Task, fit_together, step_back
from .networks.crd_task import CrdTask
from .networks.lines import BATCH_PIXELS
from .networks.rrd_task import RrdTask
from .networks.stretches import Lesson
from .networks.whole import WholeLook
from .networks.whole_task import WholeTask, drawn_afresh
from .rehearsal import Rehearsed, rehearsal_scene
from .synthesis.real import scanned_scene
from .synthesis.samples import Sample, is_digit, moved
from .synthesis.scene import Scene
from .synthesis.splicing import Entry, spliced
from .synthesis.stock import stock_of_fonts
from .synthesis.strings import cut_samples

ROUNDS = (0.3, 0.7)  # of the steps; the second round aligns the labels afresh, with the CRD that the first made
RATE, LABELS_FOR_RATE = 1.2e-3, 500  # with fewer labels it falls by the square root, or the networks forget too much
REHEARSAL = 0.25  # the share of each step's strings that are drawn ones
FIRMNESS = 0.02, 0.02, 0.2  # how firmly the CRD, the quick look and the whole look keep to their answers on those
LINES_A_LABEL, MOST_LINES = 40, 30_000
UNSPLICED = 0.4  # the share of those lines that are the user's as they stand
QUICK_BATCH, QUICK_STEPS = 192, 0.25  # the second is a share of the CRD's steps
WHOLE_BATCH, WHOLE_SCENES = 4800, 1000  # pixels of view width; and scenes for each block of steps
MARGIN, TALLEST = 0.8, 48  # digit heights of paper that are kept around a number, and the pixels of one at most


def adapted(
    files: Mapping[str, bytes],
    manifest: Manifest,
    examples: Sequence[Example],
    steps: int,
    seconds: float,
    seed: int,
    report: Report,
) -> dict[str, bytes]:
    """Returns the networks by the names of their files. It takes fewer `steps` if `seconds` are too few for them."""
    deadline, rng, files = time.monotonic() + seconds, Random(seed), dict(files)
    torch.manual_seed(seed)
    crd, quick, whole = restore_crd(files[CRD]), restore_rrd(files[RRD]), restore(WholeLook(), files[WHOLE_RRD])
    originals = [deepcopy(network).eval() for network in (crd, quick, whole)]
    size, finder = min(MOST_LINES, LINES_A_LABEL * len(examples)), models_of(files, manifest).finder or bundled_finder()
    rate = RATE * min(1.0, math.sqrt(len(examples) / LABELS_FOR_RATE))
    draw = partial(rehearsal_scene, stock_of_fonts())
    drawn = list(itertools.islice(cut_samples(draw, finder, seed), round(REHEARSAL * size)))
    rehearsal = _tasks(drawn, draw, REHEARSAL)
    for number, share in enumerate(ROUNDS):
        lines, entries = _aligned(examples, models_of(files, manifest))
        report(f"round {number + 1} of {len(ROUNDS)}: {len(lines):,} of {len(examples):,} labels found on their images")
        samples = [
            rng.choice(lines) if rng.random() < UNSPLICED else alignment.spliced(lines, rng) for _ in range(size)
        ]
        own = _tasks(samples, partial(_scene, entries), 1 - REHEARSAL)
        scanning, verifying, reading = map(Rehearsed, own, rehearsal, originals, FIRMNESS)
        seconds = max(5.0, deadline - time.monotonic()) * share / sum(ROUNDS[number:])
        schedule = Schedule(max(2, round(steps * share)), rate, decay=0.0, seed=seed + number, seconds=seconds)
        brief = replace(schedule, steps=max(2, round(QUICK_STEPS * schedule.steps)))
        fit_together(
            {
                "CRD": (crd, scanning, schedule, None),
                "quick look": (quick, verifying, brief, None),
                "whole look": (whole, reading, schedule, None),
            },
            report,
        )
        files[CRD] = export_crd(crd, scanning.both_kinds(0))
    for network, before in zip((crd, quick, whole), originals, strict=True):
        step_back(network, before)
    return files | {
        CRD: export_crd(crd, scanning.both_kinds(0)),
        RRD: export_rrd(quick, verifying.both_kinds(0)),
        WHOLE_RRD: export_whole(whole, reading.both_kinds(schedule.seed)),
    }


def _tasks(samples: list[Sample], draw: Callable[[Random], Scene], share: float) -> tuple[Task, Task, Task]:
    """For the CRD, the quick look and the whole look, each with a `share` of its usual batch."""
    scenes = drawn_afresh(draw, min(len(samples), round(share * WHOLE_SCENES)))
    return (
        CrdTask(samples, [], round(share * BATCH_PIXELS)),
        RrdTask([Lesson(sample) for sample in samples], [], round(share * QUICK_BATCH)),
        WholeTask(scenes, (), round(share * WHOLE_BATCH)),
    )


def _scene(entries: list[Entry], rng: Random) -> Scene:
    entry = rng.choice(entries)
    return scanned_scene(entry if rng.random() < UNSPLICED else spliced(entry, rng.choice(entries), rng), rng)


def case_of(example: Example) -> Case:
    query = example.query or FREE
    with Document(example.load()) as document:
        written = None if query.field == "date" else example.value
        return Case(document.page(query.page), example.text, query, written, weight=example.weight)


def _aligned(examples: Sequence[Example], models: Models) -> tuple[list[Sample], list[Entry]]:
    """Returns the lines on which the labels were found, and those numbers in their pages' own pixels."""
    reader, lines, entries = Reader(models), list[Sample](), list[Entry]()
    for example, times in Counter(examples).items():
        try:
            case = case_of(example)
            survey = reader.ways_up(case.page, replace(case.query, verify=False))[0]
        except ImageError:
            continue
        if found := alignment.aligned([row.line for row in survey.rows], case.text, models.crd):
            line, tokens = found
            lines += [Sample(line.fine, tokens)] * times
            if is_digit(tokens).any():
                entries += [_entry(survey.page.grey, moved(tokens[tokens[:, 0] >= 0], line.to_page))] * times
    if len(entries) < max(2, len(examples) // 4):
        raise TrainingError(
            f"Only {len(lines)} of {len(examples)} labels could be found on their images. Are the labels in step with "
            "the files?"
        )
    return lines, entries


def _entry(grey: Array, tokens: Array) -> Entry:
    height = Entry(grey, tokens).body[1]
    around = Edges.around(Edges(*box) for box in tokens[:, 1:].tolist()).grown(MARGIN * height)
    (left, top, right, bottom), scale = map(int, around.inside(*grey.shape[::-1])), min(1.0, TALLEST / height)
    matrix = np.array([[scale, 0, -scale * left], [0, scale, -scale * top]])
    return Entry(rescale(np.ascontiguousarray(grey[top:bottom, left:right]), scale), moved(tokens, matrix))
