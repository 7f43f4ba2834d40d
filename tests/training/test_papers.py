"""Each reproduction has the structure that its paper gives."""

import cv2
import numpy as np
import pytest
import torch
from processes import zipscan
from writing import digit

from zipscan.controller.pilot.skeleton import deskewed, skeletons
from zipscan.controller.pilot.thinning import GUO_HALL, thin
from zipscan.training.papers import fontaine_shastri_1993 as fs93
from zipscan.training.papers import keeler_rumelhart_leow_1991 as keeler
from zipscan.training.papers import lecun_1989 as lecun
from zipscan.training.papers import martin_pittman_1990 as martin
from zipscan.training.papers import spatiotemporal as fs92
from zipscan.training.papers.common import Run


def weights(network):
    return sum(parameter.numel() for parameter in network.parameters())


def test_1992_links_and_units():
    counts = fs92.Recogniser(fs92.Scanner(fs92.LRF(), fs92.LRF())).counts()
    assert counts == {"links": 17_108, "pretrained links": 3_888, "units": 1_290, "pretrained units": 360}


def test_1992_preprocessing_stands_a_stroke_up_and_thins_it():
    slanted = cv2.line(np.zeros((52, 52), np.uint8), (40, 2), (14, 50), 255, 8)
    assert abs(cv2.moments(deskewed(slanted))["mu11"]) < 0.05 * abs(cv2.moments(slanted)["mu11"])
    (skeleton,) = skeletons([slanted])
    assert skeleton.shape == (20, 20) and 14 < skeleton.sum() <= 24


def test_1992_stroke_detectors_prefer_their_stroke_and_are_frozen(tmp_path):
    torch.manual_seed(0)
    horizontal, slash = fs92.stroke_detectors(Run(tmp_path, tmp_path, scale=0.4))
    strips = torch.zeros(4, 10, 2)
    strips[1, 3:7, 0], strips[:, 3:7, 1] = 1, torch.eye(4).flip(1)
    assert (horizontal(strips).amax(dim=0).argmax(), slash(strips).amax(dim=0).argmax()) == (0, 1)
    assert not any(parameter.requires_grad for parameter in slash.parameters())


def test_1992_the_quick_way_back_through_time_gives_the_true_gradient():
    drive, recurrence = (
        torch.randn(*shape, dtype=torch.float64, requires_grad=True) for shape in ((2, 3, 6, 4), (2, 3, 1))
    )
    assert torch.autograd.gradcheck(fs92._Settling.apply, (drive, recurrence))


def test_1992_thinning_keeps_a_slanted_stroke():
    stroke = (np.eye(12) + np.eye(12, k=1)).astype(np.uint8)
    assert thin(stroke[None], GUO_HALL).any(axis=2).sum() >= 11


def test_1992_target_and_rejection():
    target = fs92.whole_digit_target()[:, 0]
    assert (target.diff() > 0).all() and (target[0], target[-1]) == pytest.approx((0.05, 0.95), abs=0.03)
    assert fs92.confidence(np.array([[0.1, 0.6, 0.2]])) == pytest.approx([2.0])


def test_1993_the_crd_is_one_scan_that_cannot_see_ahead():
    crd, window = fs93.Coarse(fs92.Recogniser(fs92.Scanner(fs92.LRF(), fs92.LRF(), scans=1))), torch.rand(1, 1, 20, 32)
    changed = torch.cat([window[..., :16], torch.zeros(1, 1, 20, 16)], dim=3)
    assert torch.equal(crd(window)[:, :19], crd(changed)[:, :19]) and not torch.equal(crd(window), crd(changed))
    width = fs93.trimmed(digit(0, 0)).shape[1]
    assert fs93.side_by_side([digit(0, 0)] * 2, 0.1).shape[1] == width + round(0.9 * width)


def test_1989_network_and_chip():
    network = lecun.Constrained()
    assert (weights(network), network.connections()) == (9_760, 64_660)
    templates = lecun.templates()
    assert (len(templates), {index for index, _, _ in templates}) == (49, set(range(18)))
    assert all(kernel.shape == (7, 7) and set(kernel.ravel()) <= {-1, 0, 1} for _, kernel, _ in templates)
    upright = np.zeros((1, 16, 16), np.uint8)
    upright[0, :, 7:9] = 255
    assert lecun.chip_features(upright).reshape(18, 15).amax(dim=1)[:4].tolist() == [0, 0, 1, 0]
    assert weights(lecun.chip_classifier()) == 271 * 40 + 41 * 10


def test_1991_outputs_are_summed_sheets_and_free_of_position():
    network, plane = keeler.Sheets(), torch.zeros(1, 1, *keeler.PLANE)
    plane[..., 6:18, 18:24] = 255
    summed = network.evidence(plane).exp().sum(dim=(2, 3))
    torch.testing.assert_close(network(plane).sigmoid(), summed / (1 + summed))
    torch.testing.assert_close(network(plane), network(plane.roll(8, dims=3)))


@pytest.mark.parametrize(
    ("kind", "classes", "nodes"),
    [("global", 10, (150, 50)), ("local", 10, (540, 100)), ("shared", 10, (540, 102)), ("shared", 26, (540, 180))],
)
def test_1990_hidden_nodes(kind, classes, nodes):
    network, image = martin.NETS[kind](classes), torch.zeros(1, 1, 24, 15)
    assert (network[:2](image).numel(), network[:4](image).numel(), network(image).numel()) == (*nodes, classes)


def test_an_unclear_paper_lists_the_papers(tmp_path):
    assert "lecun-1989" in zipscan("reproduce", "fontaine", "--data", tmp_path).stderr
