"""Fontaine and Shastri 1993: the hybrid of a coarse network, a refined network and a procedural controller.

The networks are those of the 1992 paper. The pilot controller is `controller/pilot/`, since it is also served.
"""

from random import Random

import numpy as np
import torch
from torch import Tensor, nn

from ...controller import Query, Reader
from ...controller.pilot.controller import LAG, WINDOW
from ...controller.pilot.skeleton import SIDE, skeletons
from ...imaging import Page
from ...imaging.arrays import Array
from ...models import Manifest, Models
from ...models.runtime import Crd, Rrd
from ..calibration import Case, calibrate
from ..corpora.credit import USPS
from ..corpora.rasters import Digits, usps
from ..export.folder import to_onnx, write_folder
from ..synthesis.stock import USPS_ASIDE
from .common import Figure, Run, answers, enlarged, rejected_for_one_percent, share
from .spatiotemporal import (
    ITERATIONS,
    LOW,
    Recogniser,
    Scanner,
    confidence,
    rising,
    stroke_detectors,
    train_digits,
    whole_digit_target,
)

NO_DIGIT = 10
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
    return ink[:, columns[0] : columns[-1] + 1]


def side_by_side(inks: list[Array], overlap: float) -> Array:
    """Each one's field overlaps the one before by this share of that one's width."""
    line, x = np.zeros((len(inks[0]), sum(2 * ink.shape[1] for ink in inks)), np.uint8), 0
    for ink in map(trimmed, inks):
        np.maximum(line[:, x : x + ink.shape[1]], ink, out=line[:, x : x + ink.shape[1]])
        x += round(ink.shape[1] * (1 - overlap))
    return trimmed(line)


def non_digits(inks: list[Array], count: int, rng: Random) -> list[Array]:
    """Parts of a digit, and a digit with some or all of the next."""
    found = []
    for _ in range(count):
        first, second = (trimmed(rng.choice(inks)) for _ in range(2))
        if rng.random() < 0.55 and first.shape[1] > 24:
            found.append(first[:, : round(first.shape[1] * rng.uniform(0.2, 0.65))])
        else:
            found.append(
                side_by_side([first, second], rng.uniform(0, 0.1))[
                    :, : first.shape[1] + max(12, round(second.shape[1] * rng.uniform(0.3, 1)))
                ]
            )
    return found


def padded(inks: list[Array], rng: Random) -> tuple[Tensor, Tensor]:
    """For the CRD: skeletons with white space on both sides, and targets that rise from each one's onset to its end."""
    windows, ends = np.zeros((len(inks), SIDE, WINDOW), np.float32), []
    for window, skeleton in zip(windows, skeletons(inks, deskew=False), strict=True):
        columns = np.flatnonzero(skeleton.any(axis=0)).tolist() or [0]
        onset, width = rng.randint(0, 4), columns[-1] + 1 - columns[0]
        window[:, onset : onset + width] = skeleton[:, columns[0] : columns[-1] + 1]
        ends.append((onset + LAG + 1, onset + max(width, 4) + LAG + 1))
    return torch.from_numpy(windows), rising(WINDOW, *torch.tensor(ends, dtype=torch.float32).T)


def strings(digits: Digits, count: int, lengths: list[int], overlap: float, rng: Random) -> list[Case]:
    inks, cases = enlarged(digits.images), []
    for _ in range(count):
        chosen = rng.choices(range(len(digits)), k=rng.choice(lengths))
        grey = 255 - np.pad(side_by_side([inks[i] for i in chosen], overlap), 12)
        cases.append(Case(Page.of(grey), "".join(str(digits.labels[i]) for i in chosen), Query("digits")))
    return cases


def pair_figures(reader: Reader, test: Digits, run: Run) -> list[Figure]:
    """The paper rejects an image if the two networks agree on no hypothesis; a dropped digit is an error."""
    figures = []
    for overlap, (paper_right, paper_rejected) in PAIRS.items():
        cases = strings(test, min(500, 20 + run.steps(500)), [2], overlap, Random(run.seed))
        readings = [reader.read_page(case.page, case.query) for case in cases]
        rejected = np.array([not reading.text for reading in readings])
        right = np.array([reading.text == case.text for reading, case in zip(readings, cases, strict=True)])
        figures.append(
            Figure(
                f"pairs at {overlap:.0%} overlap: right, of those not rejected", paper_right, share(right[~rejected])
            )
        )
        figures.append(Figure(f"pairs at {overlap:.0%} overlap: rejected", paper_rejected, share(rejected)))
    return figures


def export(networks: tuple[bytes, bytes], aside: Digits, run: Run) -> None:
    """The paper has no confidence model; ours is fitted, so that `accepted` means the same as it always does."""
    manifest, rng = (
        Manifest("paper-1993", controller="pilot", peak_thresholds=(0.5,), data=(USPS,)),
        Random(run.seed),
    )
    cases = [
        case for overlap in (-0.2, 0.0, 0.1) for case in strings(aside, 5 + run.steps(100), [1, 2, 3], overlap, rng)
    ]
    manifest = calibrate(Models(Crd(networks[0]), Rrd(networks[1]), manifest), cases, refit_fusion=False)
    write_folder(run.out / "paper-1993", networks, manifest)


def reproduce(run: Run) -> list[Figure]:
    rng, everyone, test = Random(run.seed), usps(run.data, "train"), usps(run.data, "test")
    train, aside = everyone[:-USPS_ASIDE], everyone[-USPS_ASIDE:]
    inks, detectors = enlarged(train.images), stroke_detectors(run)
    rrd, crd = Recogniser(Scanner(*detectors)), Recogniser(Scanner(*detectors, scans=1))
    negatives = non_digits(inks, len(inks) // 3, rng)
    labels = np.concatenate([train.labels, np.full(len(negatives), NO_DIGIT)])
    train_digits(
        rrd, torch.from_numpy(skeletons(inks + negatives)).float(), labels, whole_digit_target(), run, ITERATIONS
    )
    windows, targets = padded(inks, rng)
    train_digits(crd, windows, train.labels, targets, run, ITERATIONS)

    networks = (
        to_onnx(Coarse(crd), torch.zeros(1, 1, SIDE, WINDOW), {0: "batch"}),
        to_onnx(Refined(rrd), torch.zeros(1, 1, SIDE, SIDE), {0: "batch"}),
    )
    export(networks, aside, run)
    run.report(f"wrote {run.out / 'paper-1993'}; serve it with --models")

    refined = answers(rrd, torch.from_numpy(skeletons(enlarged(test.images))))
    coarse = answers(Coarse(crd), padded(enlarged(test.images), rng)[0][:, None]).mean(axis=1)
    right = refined.argmax(axis=1) == test.labels
    return [
        Figure("RRD: test digits right", "96.0%", share(right)),
        Figure("RRD: rejected for 1% error", "9.5%", rejected_for_one_percent(confidence(refined), right)),
        Figure("CRD: test digits right", "94.5%", share(coarse.argmax(axis=1) == test.labels)),
        *pair_figures(Reader(run.out / "paper-1993"), test, run),
    ]
