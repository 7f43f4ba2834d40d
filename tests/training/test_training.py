import itertools
import threading
from random import Random

import numpy as np
import onnx
import pytest
import torch
from stocks import miniature_stock
from writing import write

from zipscan.controller import Query, Reader
from zipscan.evaluation.metrics import error_reject_curve, rejected_for
from zipscan.imaging import Page
from zipscan.imaging.arrays import shrink
from zipscan.imaging.line import FINE
from zipscan.models import find_models, load_models, runtime
from zipscan.models.folder import bundled_finder
from zipscan.models.manifest import Manifest
from zipscan.models.maps import STEPS, ZERO
from zipscan.models.migration import NEVER
from zipscan.models.runtime import Crd, Rrd
from zipscan.training.alignment import aligned
from zipscan.training.export.folder import restore_crd, restore_rrd, to_onnx, write_folder
from zipscan.training.export.quantise import export_crd, export_finder, export_rrd
from zipscan.training.fitting import Schedule, fit
from zipscan.training.muon import orthogonalised
from zipscan.training.networks.crd import CRD
from zipscan.training.networks.crd_task import CrdTask
from zipscan.training.networks.finder import Finder
from zipscan.training.networks.finder_task import FinderTask
from zipscan.training.networks.rrd import NO_DIGIT, RRD
from zipscan.training.networks.rrd_task import RrdTask
from zipscan.training.networks.stretches import Lesson, lesson_from
from zipscan.training.networks.text import TextNetwork
from zipscan.training.networks.text_task import TextTask
from zipscan.training.synthesis.cutting import make_sample
from zipscan.training.synthesis.pages.page import Sheet, draw_whole
from zipscan.training.synthesis.pages.words import draw_scripts
from zipscan.training.synthesis.samples import Sample
from zipscan.training.synthesis.scene import draw_scene
from zipscan.training.synthesis.strings import draw_samples


@pytest.fixture(scope="module")
def stock():
    return miniature_stock()


@pytest.fixture(scope="module")
def samples(stock):
    return list(itertools.islice(draw_samples(stock, bundled_finder(), 0), 48))


def test_the_synthesiser_is_seeded_and_knows_where_its_digits_are(stock, reader):
    first, again = (draw_scene(Random(4), stock, "3708", "mnist") for _ in range(2))
    assert np.array_equal(first.grey, again.grey)
    scenes = [draw_scene(Random(seed), stock, "3708", "mnist") for seed in range(8)]
    read = [(scene, reading) for scene in scenes if (reading := reader.read(scene.grey, field="digits")).text == "3708"]
    assert len(read) > 4
    for scene, reading in read:
        tokens = scene.tokens[(scene.tokens[:, 0] >= 0) & (scene.tokens[:, 0] < 10)]
        assert tokens[:, 0].tolist() == [3, 7, 0, 8]
        for (x, _, width, _), (_, left, _, right, _) in zip((d.box for d in reading.digits), tokens, strict=True):
            assert left < x + width / 2 < right


@pytest.fixture(scope="module")
def networks():
    crd, rrd = ((find_models() / name).read_bytes() for name in ("crd.onnx", "rrd.onnx"))
    return restore_crd(crd), restore_rrd(rrd)


def in_floats(crd, rrd):
    return (
        to_onnx(crd, torch.zeros(1, 1, 32, 64), {0: "batch", 3: "width"}),
        to_onnx(rrd, torch.zeros(1, 2, 32, 32), {0: "batch"}),
    )


def test_onnx_answers_as_pytorch_does_at_any_width_and_batch_size(networks):
    exported, rng = in_floats(*networks), np.random.default_rng(0)
    for network, exported_one, shapes in [
        (networks[0], Crd(exported[0]), [(1, 1, 32, 24), (3, 1, 32, 132), (2, 1, 32, 900)]),
        (networks[1], Rrd(exported[1]), [(1, 2, 32, 32), (7, 2, 32, 32)]),
    ]:
        for shape in shapes:
            batch = (255 * (rng.random(shape) < 0.1)).astype(np.float32)
            np.testing.assert_allclose(exported_one.run(batch), network(torch.from_numpy(batch)).detach(), atol=5e-3)


def test_eight_bits_answer_nearly_as_floats_do_at_any_width_and_batch_size(networks, samples):
    (crd, rrd), task, committed = networks, RrdTask([*map(Lesson, samples)], [], 40), load_models()
    exported = export_crd(crd, CrdTask(samples, []).batches(0, 0)), export_rrd(rrd, task.batches(0, 0))
    line = np.hstack([shrink(sample.fine, FINE) for sample in samples]).astype(np.float32)
    lines = [line[None, None, :, :24], np.stack(np.split(line[None, :, :396], 3, axis=2)), line[None, None, :, :900]]
    crops = np.ascontiguousarray(next(task.batches(1, 0))[0])
    for network, runtimes, batches in [
        (crd, (Crd(exported[0]), committed.crd), lines),
        (rrd, (Rrd(exported[1]), committed.rrd), [crops[:1], crops]),
    ]:
        for batch, rough in itertools.product(batches, runtimes):
            exact = network(torch.from_numpy(batch)).detach().numpy()
            answer = rough(batch[:, 0]) if network is crd else rough(batch)
            assert np.abs(answer - exact)[answer != NEVER].mean() < 0.04 * np.abs(exact).mean()


def test_no_weight_can_overflow_on_a_processor_without_vnni():
    for name in set(Manifest.load(find_models()).networks) - {"marks.onnx"}:  # that one is in floats
        graph = onnx.load(find_models() / name).graph
        used = {given for node in graph.node for given in node.input}
        stored = [onnx.numpy_helper.to_array(each) for each in graph.initializer if each.name in used]
        assert 0 < 2 * 255 * max(np.abs(each.astype(int)).max() for each in stored if each.dtype == np.int8) < 2**15


def test_a_folder_of_float_networks_is_read_with_and_can_be_trained_further(networks, tmp_path):
    write_folder(
        tmp_path, dict(zip(("crd.onnx", "rrd.onnx"), in_floats(*networks), strict=True)), load_models().manifest
    )
    assert Reader(tmp_path).read(write("08540")).text == "08540"
    again = restore_crd((tmp_path / "crd.onnx").read_bytes())
    assert all(torch.equal(a, b) for a, b in zip(again.parameters(), networks[0].parameters(), strict=True))


@pytest.mark.parametrize(("far_sighted", "ahead"), [(True, 80), (False, 40)])
def test_the_crd_looks_only_a_bounded_way_ahead(far_sighted, ahead):
    torch.manual_seed(0)
    exported = to_onnx(CRD(far_sighted), torch.zeros(1, 1, 32, 64), {0: "batch", 3: "width"})
    line = torch.full((1, 1, 32, 280), 128.0, requires_grad=True)
    restore_crd(exported)(line)[0, 25].sum().backward()
    assert line.grad.abs().sum(dim=(0, 1, 2)).nonzero().max() - 100 == ahead < runtime.CONTEXT


@pytest.mark.parametrize(
    ("network", "task"),
    [
        (CRD, lambda s: CrdTask(s, [], 600)),
        (RRD, lambda s: RrdTask([*map(Lesson, s)], [], 16)),
        (
            TextNetwork,
            lambda s: TextTask(
                [Sample(each.fine, each.tokens[:3] % 20 + 1) for each in s if len(each.tokens)], [], 600
            ),
        ),
    ],
)
def test_training_learns_and_a_resumed_run_ends_where_an_unbroken_one_does(samples, tmp_path, network, task):
    task, schedule, stop = task(samples), Schedule(24, rate=1e-3), threading.Event()
    stop.set()

    def trained(checkpoint=None, **settings):
        torch.manual_seed(0)
        fit(fresh := network(), task, schedule, checkpoint, **settings)
        return fresh

    def loss(of):
        return sum(task.loss(of.train(), batch).item() for batch in itertools.islice(task.batches(5, 0), 6))

    unbroken, begun, resumed = trained(), trained(tmp_path / "a.pt", stop=stop), trained(tmp_path / "a.pt")
    assert all(torch.equal(a, b) for a, b in zip(unbroken.parameters(), resumed.parameters(), strict=True))
    assert loss(unbroken) < 0.97 * loss(begun)


@pytest.fixture(scope="module")
def scripts(stock):
    return draw_scripts(stock, 2, Random(0))


@pytest.mark.parametrize("kind", ["envelope", "form", "ledger", "register", "notes"])
def test_a_drawn_page_is_seeded_and_knows_where_its_writing_is(scripts, kind):
    first, again = (draw_whole(scripts, Random(1), Sheet.any(Random(1), kind), 16, 0.1, 0.1) for _ in range(2))
    assert np.array_equal(first.image, again.image)
    pieces = [piece for line in first.lines for piece in line]
    inked = 0
    for piece in pieces:
        (left, top), (right, bottom) = np.sort([piece.start, piece.end], axis=0).astype(int).clip(0)
        inked += first.writing[max(0, top - 6) : bottom + 6, left : right + 1].any()
    assert inked >= 0.9 * len(pieces) > 0


def test_the_finder_learns_and_in_eight_bits_answers_as_its_floats_do(scripts, stock):
    task = FinderTask(scripts, [draw_scene(Random(seed), stock) for seed in range(4)], batch_size=3)
    batch = next(task.batches(5, 0))
    task.batches = lambda seed, start: itertools.repeat(batch)
    torch.manual_seed(0)
    before = task.loss(finder := Finder(), batch).item()
    fit(finder, task, Schedule(120, rate=6e-3))
    assert task.loss(finder, batch).item() < 0.9 * before
    exact = finder(batch[0][:1])[0].numpy(force=True)
    rough = (runtime.Finder(export_finder(finder, [batch]))(batch[0][0].numpy()).astype(int) - ZERO) * STEPS
    assert np.abs(rough - exact).mean() < 0.25 * np.abs(exact - exact.mean(axis=(0, 1))).mean()


def test_muon_evens_out_a_step_s_singular_values():
    torch.manual_seed(0)
    values = torch.linalg.svdvals(orthogonalised(torch.randn(40, 12) * torch.linspace(1, 8, 12)))
    assert 0.6 < values.min() < values.max() < 1.3


def test_a_label_alone_gives_the_positions(reader):
    lines = [row.explanation.line for row in reader.ways_up(Page.of(write("27.50", gap=12)), Query("digits"))[0].rows]
    for label in ("2750", "27,50"):
        line, tokens = aligned(lines, label, load_models().crd)
        assert tokens[:, 0].tolist() == [2, 7, 12 if "," in label else 11, 5, 0]
        assert all(
            line.fine[:, round(FINE * left) : round(FINE * right)].max() > 200 for _, left, _, right, _ in tokens
        )
    assert aligned(lines, "818181", load_models().crd) is None


def test_the_rrd_is_taught_the_crd_s_own_boxes_and_to_refuse_its_false_ones(stock):
    scene = draw_scene(Random(4), stock, "3708", "mnist")
    sample = make_sample(scene.grey, scene.tokens, scene.tilt, bundled_finder(), Random(0))
    without_the_seven = Sample(sample.fine, sample.tokens[sample.tokens[:, 0] != 7])
    for taught, labels in ((sample, {3, 7, 0, 8}), (without_the_seven, {3, NO_DIGIT, 0, 8})):
        assert labels <= set(lesson_from(taught, load_models().crd).boxes[:, 0].tolist()) <= labels | {NO_DIGIT}


def test_the_error_reject_curve():
    confidence, right = [0.9, 0.1, 0.8, 0.5], [True, False, True, False]
    assert error_reject_curve(confidence, right).tolist() == pytest.approx([1 / 2, 1 / 3, 0, 0])
    assert rejected_for(0.01, confidence, right) == 0.5
