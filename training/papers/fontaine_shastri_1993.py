"""Fontaine and Shastri 1993: the hybrid of a coarse network, a refined network and a procedural controller.

The networks are those of the 1992 paper. The pilot controller is `controller/pilot/`, since it is also served.
"""

from random import Random

import numpy as np
import torch
from torch import Tensor, nn

from ...controller import Query, Reader
from ...controller.pilot.controller import LAG, WINDOW
from ...controller.pilot.skeleton import SIDE, level, skeletons
from ...controller.pilot.thinning import GUO_HALL, thin
from ...imaging import Page
from ...imaging.arrays import Array
from ...models import Manifest, Models
from ...models.runtime import Crd, Rrd
from ..calibration.cases import Case
from ..calibration.fit import with_confidence
from ..corpora.credit import MNIST, USPS
from ..corpora.rasters import Digits, mnist, usps
from ..export.folder import to_onnx, write_folder
from .common import Figure, Run, answers, enlarged, rejected_for_one_percent, share
from .digit_networks import NO_DIGIT, distorted, examples, tight, train_digits
from .spatiotemporal import (
    LOW,
    Recogniser,
    Scanner,
    confidence,
    rising,
    stroke_detectors,
    whole_digit_target,
)

USPS_ASIDE = 700  # the file is in mail-piece order, so its end has writers of its own
COPIES, CENSUS = 12, 60_000  # distorted copies of each postal digit, and digits from NIST
ROUGHER = 1.4  # times the usual distortion, for one more copy of every digit
SHORT_FOURS, STEM_KEPT = 0.7, (0.68, 0.9)  # an open 4 with hardly a stem is taken for two digits, unless many are seen
NEGATIVES = 0.3  # partial and multiple digits, for each whole one
RRD_STEPS, CRD_STEPS = 40_000, 60_000
CRD_FOLLOWING = 4.0  # the controller thresholds its outputs, so they must follow their targets closely
FOLLOWED, SMALLER = 0.5, 0.35  # the shares of the CRD's digits that another follows, and that do not fill their line
SILENT = 0.3  # of a digit, before its target begins to rise
OVERLAPS = -0.25, 0.14
PRECEDED, LEFT_OVER = 0.3, 7  # the share of digits that follow another, and the most pixels of it that they keep
ENDS = 0.1  # ends of digits, which the CRD must pass over, for each whole one
PAIRS = {0.0: ("89.9%", "10.8%"), 0.05: ("75.5%", "6.8%"), 0.1: ("67.3%", "6.4%")}  # overlap: right, rejected


class Coarse(nn.Module):
    def __init__(self, recogniser: Recogniser) -> None:
        super().__init__()
        self.recogniser = recogniser

    def forward(self, window: Tensor) -> Tensor:  # (N, 1, 20, WINDOW) -> (N, WINDOW, 10)
        return self.recogniser.over_time(window[:, 0], WINDOW)


class Refined(nn.Module):
    def __init__(self, recogniser: Recogniser) -> None:
        super().__init__()
        self.recogniser, self.full = recogniser, float(whole_digit_target().mean())

    def forward(self, skeleton: Tensor) -> Tensor:  # (N, 1, 20, 20) -> (N, 10): 0 for a perfect no, 1 for a perfect yes
        return (self.recogniser(skeleton[:, 0]) - LOW) / (self.full - LOW)


def trimmed(ink: Array) -> Array:
    columns = np.flatnonzero(ink.max(axis=0) > 70)
    return ink[:, columns[0] : columns[-1] + 1] if columns.size else ink


def side_by_side(inks: list[Array], overlap: float) -> Array:
    """Each one's field overlaps the one before by this share of that one's width."""
    line, x = np.zeros((len(inks[0]), sum(2 * ink.shape[1] for ink in inks)), np.uint8), 0
    for ink in map(trimmed, inks):
        np.maximum(line[:, x : x + ink.shape[1]], ink, out=line[:, x : x + ink.shape[1]])
        x += round(ink.shape[1] * (1 - overlap))
    return trimmed(line)


def non_digits(inks: list[Array], count: int, rng: Random) -> list[Array]:
    """The start of a digit, its end, and a digit with some or all of the next."""
    found = []
    for _ in range(count):
        first, second, kind = trimmed(rng.choice(inks)), trimmed(rng.choice(inks)), rng.random()
        if kind < 0.6 and first.shape[1] > 24:
            part = round(first.shape[1] * rng.uniform(0.15, 0.72))
            found.append(first[:, :part] if kind < 0.5 else first[:, -part:])
        else:
            width = first.shape[1] + max(8, round(second.shape[1] * rng.triangular(0.15, 1, 0.15)))
            found.append(side_by_side([first, second], rng.uniform(0, 0.1))[:, :width])
    return found


def after_another(ink: Array, other: Array, rng: Random) -> Array:
    """With the edge of the digit before, which the controller's boundary seldom parts cleanly."""
    line = side_by_side([other, ink], rng.uniform(*OVERLAPS) / 2)
    return line[:, -trimmed(ink).shape[1] - rng.randint(1, LEFT_OVER) :]


def padded(inks: list[Array], rng: Random, in_lines: bool) -> tuple[Array, Tensor, Tensor]:
    """For the CRD: skeletons after some white space; targets that rise from each one's onset to its end; which count.

    `in_lines` shows them as the controller will: some lower than their line, and some with the next digit close behind.
    """
    windows, ends = np.zeros((len(inks), SIDE, WINDOW), np.uint8), []
    for window, ink in zip(windows, map(trimmed, inks), strict=True):
        is_followed, slack = (
            in_lines and ink.shape[1] > 4 and rng.random() < FOLLOWED,
            in_lines * (rng.random() < SMALLER) * len(ink) // 6,
        )
        line = side_by_side([ink, rng.choice(inks)], rng.uniform(*OVERLAPS)) if is_followed else ink
        line = np.pad(line, ((rng.randint(0, slack), rng.randint(0, slack)), (0, 0)))
        onset, width = rng.randint(0, 3), max(4, ink.shape[1] * SIDE / len(line))
        marked = level(line)[:, : WINDOW - onset]
        window[:, onset : onset + marked.shape[1]] = marked
        ends.append(
            (
                onset + SILENT * width + LAG + 1,
                onset + width + LAG + 1,
                onset + width + LAG + 2 if is_followed else WINDOW,
            )
        )
    onsets, finishes, lasts = torch.tensor(ends, dtype=torch.float32).T
    return thin(windows, GUO_HALL), rising(WINDOW, onsets, finishes), (torch.arange(WINDOW)[:, None] <= lasts).float()


def strings(digits: Digits, count: int, lengths: list[int], overlap: float, rng: Random) -> list[Case]:
    inks, cases = enlarged(digits.images), []
    for _ in range(count):
        chosen = rng.choices(range(len(digits)), k=rng.choice(lengths))
        grey = 255 - np.pad(side_by_side([inks[i] for i in chosen], overlap), 12)
        cases.append(Case(Page.of(grey), "".join(str(digits.labels[i]) for i in chosen), Query("digits")))
    return cases


def pair_figures(reader: Reader, test: Digits, run: Run) -> list[Figure]:
    """The paper's scan is reset only by a digit that both networks accept. So an image whose first digit they cannot
    agree on has no hypothesis, and is rejected; a dropped second digit is an error.
    """
    figures = []
    for overlap, (paper_right, paper_rejected) in PAIRS.items():
        cases = strings(test, min(500, 20 + run.steps(500)), [2], overlap, Random(run.seed))
        readings = [reader.read_page(case.page, Query("digits", trace=True)) for case in cases]
        rejected = np.array([not (r.trace and r.trace.hypotheses and r.trace.hypotheses[0].read_as) for r in readings])
        right = np.array([reading.text == case.text for reading, case in zip(readings, cases, strict=True)])
        name = f"pairs at {overlap:.0%} overlap"
        figures += [
            Figure(f"{name}: right, of those not rejected", paper_right, share(right[~rejected])),
            Figure(f"{name}: rejected", paper_rejected, share(rejected)),
            Figure(f"{name}: right, of all", "", share(right)),
        ]
    return figures


def export(networks: tuple[bytes, bytes], aside: Digits, run: Run) -> None:
    """The paper has no confidence model; ours is fitted, so that `accepted` means the same as it always does."""
    manifest, rng = (
        Manifest("paper-1993", controller="pilot", peak_thresholds=(0.5,), data=(USPS, MNIST)),
        Random(run.seed),
    )
    cases = [
        case for overlap in (-0.2, 0.0, 0.1) for case in strings(aside, 5 + run.steps(100), [1, 2, 3], overlap, rng)
    ]
    models = Models(Crd(networks[0]), Rrd(networks[1]), manifest)
    models = Models(models.crd, models.rrd, models.fitted)
    manifest = with_confidence(models, cases, trust=1.0)
    write_folder(run.out / "paper-1993", dict(zip(manifest.networks, networks, strict=True)), manifest)


def reproduce(run: Run) -> list[Figure]:
    rng, everyone, test = Random(run.seed), usps(run.data, "train"), usps(run.data, "test")
    train, aside = everyone[:-USPS_ASIDE], everyone[-USPS_ASIDE:]
    amount = min(1, run.scale)
    census = mnist(run.data, "train")[: round(CENSUS * amount)]
    inks, labels = map(list, zip(*examples(train, census, round(COPIES * amount), rng), strict=True))
    inks += [distorted(ink, rng, ROUGHER) for ink in inks[: len(train)] + inks[-len(census) :]]
    labels += labels[: len(train)] + labels[-len(census) :]
    fours = [ink for ink, label in zip(inks, labels, strict=True) if label == 4 and rng.random() < SHORT_FOURS]
    inks += [tight(ink[: round(len(ink) * rng.uniform(*STEM_KEPT))], len(ink)) for ink in fours]
    labels += [4] * len(fours)
    detectors = stroke_detectors(run)
    rrd, crd = Recogniser(Scanner(*detectors)), Recogniser(Scanner(*detectors, scans=1))
    wide = [ink for ink in map(trimmed, inks) if ink.shape[1] > 24]
    ends = [ink[:, -rng.randint(3, ink.shape[1] // 3) :] for ink in rng.choices(wide, k=round(ENDS * len(inks)))]
    negatives = non_digits(inks, round(NEGATIVES * len(inks)), rng)
    inks = [after_another(ink, rng.choice(inks), rng) if rng.random() < PRECEDED else ink for ink in inks]
    classes = np.array(labels + [NO_DIGIT] * len(negatives))
    train_digits(rrd, skeletons(inks + negatives), classes, whole_digit_target(), run, RRD_STEPS)
    windows, targets, counted = padded(inks + ends, rng, in_lines=True)
    train_digits(
        crd, windows, np.array(labels + [NO_DIGIT] * len(ends)), targets, run, CRD_STEPS, CRD_FOLLOWING, counted
    )

    networks = (
        to_onnx(Coarse(crd), torch.zeros(1, 1, SIDE, WINDOW), {0: "batch"}),
        to_onnx(Refined(rrd), torch.zeros(1, 1, SIDE, SIDE), {0: "batch"}),
    )
    export(networks, aside, run)
    run.report(f"wrote {run.out / 'paper-1993'}; serve it with --models")

    return [
        *digit_figures(rrd, crd, train, "training digits", ("", "", "")),
        *digit_figures(rrd, crd, test, "test digits", ("96.0%", "9.5%", "94.5%")),
        *pair_figures(Reader(run.out / "paper-1993"), test, run),
    ]


def digit_figures(rrd: Recogniser, crd: Recogniser, digits: Digits, name: str, paper: tuple[str, ...]) -> list[Figure]:
    inks = enlarged(digits.images)
    refined = answers(rrd, torch.from_numpy(skeletons(inks)))
    coarse = answers(Coarse(crd), torch.from_numpy(padded(inks, Random(0), in_lines=False)[0][:, None])).mean(axis=1)
    right = refined.argmax(axis=1) == digits.labels
    return [
        Figure(f"RRD: {name} right", paper[0], share(right)),
        Figure(f"RRD: {name} rejected for 1% error", paper[1], rejected_for_one_percent(confidence(refined), right)),
        Figure(f"CRD: {name} right", paper[2], share(coarse.argmax(axis=1) == digits.labels)),
    ]
