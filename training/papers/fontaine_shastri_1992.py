"""Fontaine and Shastri 1992: character recognition using a modular spatiotemporal connectionist model."""

import torch

from ...controller.pilot.skeleton import skeletons
from ..corpora.rasters import usps
from .common import Figure, Run, answers, enlarged, rejected_for_one_percent, share
from .spatiotemporal import (
    ITERATIONS,
    Recogniser,
    Scanner,
    confidence,
    stroke_detectors,
    train_digits,
    whole_digit_target,
)


def reproduce(run: Run) -> list[Figure]:
    train, test = usps(run.data, "train"), usps(run.data, "test")
    images, unseen = (torch.from_numpy(skeletons(enlarged(digits.images))).float() for digits in (train, test))
    recogniser = Recogniser(Scanner(*stroke_detectors(run)))
    train_digits(recogniser, images, train.labels, whole_digit_target(), run, ITERATIONS)
    activations, counts = answers(recogniser, unseen), recogniser.counts()
    right = activations.argmax(axis=1) == test.labels
    return [
        Figure("links; units", "17,108; 1,290", f"{counts['links']:,}; {counts['units']:,}"),
        Figure("training set right", "99.1%", share(answers(recogniser, images).argmax(axis=1) == train.labels)),
        Figure("test set right", "96.0%", share(right)),
        Figure("rejected for 1% error", "14.6%", rejected_for_one_percent(confidence(activations), right)),
    ]
