"""`zipscan train`: its stages, what they reuse, and the writers that they keep apart."""

import shutil
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from stocks import miniature_stock
from writing import write

from zipscan.controller import Reader
from zipscan.models import find_models, load_models
from zipscan.training.calibration.cases import PENNINGS, real_cases
from zipscan.training.corpora.unipen import Segment
from zipscan.training.corpora.writers import Group, dealt
from zipscan.training.real_numbers import real_numbers
from zipscan.training.recipe import work as stages
from zipscan.training.recipe.work import Work, code_of
from zipscan.training.synthesis.real import Real, scanned_scene
from zipscan.training.synthesis.samples import STRUCK
from zipscan.training.synthesis.scene import draw_scene
from zipscan.training.synthesis.text_lines import spelling
from zipscan.training.train import Plan, train_on

TINY = Plan(2, 2, 30, (2,), 3, 2, 60, (2, 2), 20, 2, 12, (2, 2))


@pytest.fixture(scope="module")
def stock():
    return miniature_stock()


def test_train_writes_a_folder_that_a_reader_opens_and_a_second_run_trains_nothing(stock, tmp_path):
    said = []

    def trained(out, plan, keep=()):
        said.clear()
        work = Work(tmp_path, dict.fromkeys(Group, stock), {"corpus": "abc"}, 7, said.append)
        return train_on(work, tmp_path / out, plan, keep), {line.split(":")[0] for line in said if ": step " in line}

    manifest, networks = trained("tiny", TINY)
    reading = Reader(tmp_path / "tiny").read(write("08540"))
    assert (reading.model, reading.accepted, manifest.format_version) == ("tiny", False, 5)
    assert (networks, len(manifest.networks)) == ({"finder", "text", "marks", "CRD", "RRD", "whole look"}, 6)
    assert (manifest.recipe.seed, manifest.recipe.sources) == (7, {"corpus": "abc"})
    assert load_models(tmp_path / "tiny").manifest.recipe == manifest.recipe
    again, networks = trained("again", replace(TINY, quick_steps=3), keep=["text"])
    assert networks == {"RRD"}
    changed = {name for name, sha256 in again.sha256.items() if sha256 != manifest.sha256[name]}
    assert changed == {"rrd.onnx", "text.onnx"}
    assert (tmp_path / "again" / "text.onnx").read_bytes() == (find_models() / "text.onnx").read_bytes()


def test_a_change_to_the_synthesiser_starts_again_only_the_stages_that_use_it(tmp_path, monkeypatch):
    copy = shutil.copytree(stages.TRAINING, tmp_path / "training", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(stages, "TRAINING", copy)

    def changed_by(file, addition):
        before = {name: code_of(copy / "recipe" / f"{name}.py") for name in ("finder", "text", "crd", "rrd", "whole")}
        with (copy / file).open("a") as source:
            source.write(addition)
        return {name for name, code in before.items() if code != code_of(copy / "recipe" / f"{name}.py")}

    assert changed_by("synthesis/hurry.py", "STEP = 1\n") == {"finder", "text", "crd", "rrd", "whole"}
    assert changed_by("synthesis/real.py", "BUSY = 1\n") == {"finder", "crd", "rrd", "whole"}
    assert changed_by("synthesis/hurry.py", "# a comment\n") == set()


def test_no_real_number_has_a_large_say_in_the_threshold(stock):
    cases = real_cases(stock, Real(numbers=stock.numbers), 1000, 0)
    assert Counter(case.text for case in cases) == {"2750": 1, "386": 1, "407": PENNINGS}
    assert len(real_cases(stock, Real(), 1, 0)) == 1


def test_every_group_gets_writers_who_wrote_much():
    groups = dealt({f"writer {amount}": amount for amount in range(54)})
    assert Counter(groups.values()) == {Group.TRAINING: 45, Group.FITTING: 3, Group.THRESHOLD: 3, Group.REPORT: 3}
    assert {groups[f"writer {amount}"] for amount in range(36, 54)} == set(Group)


def test_real_numbers_are_aligned_and_a_wrong_label_is_left_out(stock, reader):
    seven = [np.array([(0, 0), (6, 0), (2, 10)], np.float32)]
    four = [np.array([(11, 0), (10, 6), (17, 6)], np.float32), np.array([(15, 0), (15, 10)], np.float32)]
    strokes = [np.concatenate([np.linspace(a, b, 9) for a, b in pairwise(s)]) for s in seven + four]
    lines = [Segment("8", "writer", label, strokes, "file", 0, 2) for label in ("74", "38")]
    wrong = replace(stock.entries[1], text="01417")
    models = load_models()
    real = real_numbers(replace(stock, lines=lines, entries=[*stock.entries, wrong]), models.finder, models.crd)
    assert [[character for character, _ in number.characters] for number in real.numbers] == [["7", "4"]]
    scenes = [scanned_scene(entry, Random(0)) for entry in real.entries[0]]
    assert [scene.text for scene in scenes] == ["27.50", "386"]
    assert reader.read(scenes[1].grey, field="digits").text == "386"


def test_a_strike_lies_over_the_digits_in_brackets(stock):
    scenes = [draw_scene(Random(seed), stock, "[085] 941", "mnist") for seed in range(10)]
    assert sum(bool(scene.text) for scene in scenes) > 7  # a few boxes are left blank
    for tokens in (scene.tokens for scene in scenes if scene.text):
        digits, strikes = tokens[(tokens[:, 0] >= 0) & (tokens[:, 0] < 10)], tokens[tokens[:, 0] == STRUCK]
        centres = (digits[:, 1] + digits[:, 3]) / 2
        assert ((strikes[0, 1] < centres) & (centres < strikes[0, 3])).tolist() == [True] * 3 + [False] * 3


def test_the_text_network_s_spelling():
    assert spelling("St. Märgen-Süd, N.J. 08") == "St. Margen-Sud, N.J. 08"
