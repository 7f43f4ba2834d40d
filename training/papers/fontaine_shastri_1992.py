"""Fontaine and Shastri 1992: character recognition using a modular spatiotemporal connectionist model."""

from random import Random

import numpy as np
import torch

from ...controller.pilot.skeleton import skeletons
from ..corpora.rasters import usps
from .common import Figure, Run, answers, enlarged, rejected_for_one_percent, share
from .digit_networks import examples, train_digits
from .spatiotemporal import Recogniser, Scanner, confidence, stroke_detectors, whole_digit_target

COPIES, STEPS = 10, 8000


def reproduce(run: Run) -> list[Figure]:
    train, test = usps(run.data, "train"), usps(run.data, "test")
    inks, labels = zip(*examples(train, None, round(COPIES * min(1, run.scale)), Random(run.seed)), strict=True)
    images, recogniser = skeletons(inks), Recogniser(Scanner(*stroke_detectors(run)))
    train_digits(recogniser, images, np.array(labels), whole_digit_target(), run, STEPS)
    seen, unseen = (answers(recogniser, torch.from_numpy(skeletons(enlarged(part.images)))) for part in (train, test))
    right, counts = unseen.argmax(axis=1) == test.labels, recogniser.counts()
    return [
        Figure("links; units", "17,108; 1,290", f"{counts['links']:,}; {counts['units']:,}"),
        Figure("training set right", "99.1%", share(seen.argmax(axis=1) == train.labels)),
        Figure("test set right", "96.0%", share(right)),
        Figure("rejected for 1% error", "14.6%", rejected_for_one_percent(confidence(unseen), right)),
    ]
