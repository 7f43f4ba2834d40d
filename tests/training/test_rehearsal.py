"""Rehearsal keeps what a network knew while it learns something else."""

import itertools
from copy import deepcopy

import torch
from torch import nn

from zipscan.training.fitting import Schedule, fit
from zipscan.training.networks.layers import detectors
from zipscan.training.rehearsal import Rehearsed


class Constant:
    """Every answer is to be 3, on images that have ink in one of two channels."""

    def __init__(self, channel):
        self.images = torch.rand(32, 2, 4, 4) * torch.eye(2)[channel, :, None, None]

    def batches(self, seed, start):
        return itertools.repeat((self.images,))

    def loss(self, network, batch):
        return (network(batch[0]) - 3).square().mean()

    def validate(self, network):
        return ""


def test_a_rehearsed_network_learns_the_new_and_answers_the_old_as_before():
    torch.manual_seed(0)
    original, new, old = nn.Sequential(detectors(2, 32), nn.Conv2d(32, 1, 1)).eval(), Constant(0), Constant(1)

    def change_with(firmness):
        network = deepcopy(original)
        fit(network, Rehearsed(new, old, original, firmness), Schedule(300, 0.02, decay=0.0), report=lambda _: None)
        assert new.loss(network, (new.images,)) < 0.2
        return (network(old.images) - original(old.images)).square().mean()

    assert change_with(1.0) < 0.1 < 1 < change_with(0.0)
