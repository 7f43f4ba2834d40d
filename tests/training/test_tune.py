"""`zipscan tune`, on labelled images and on a batch."""

from pathlib import Path
from random import Random

from batches import batch
from processes import zipscan
from typer.testing import CliRunner
from writing import png, write

from zipscan.cli.app import app
from zipscan.controller import Reader
from zipscan.evaluation.labelled import Example
from zipscan.evaluation.trials import Score
from zipscan.training import tune
from zipscan.training.tune import Tuned


def test_tune_teaches_a_hand_whose_ones_look_like_sevens(tmp_path, reader, monkeypatch):
    monkeypatch.setattr(tune, "FEWEST_STEPS", 110)  # and no slow machine runs out of time for so few
    texts = [f"{number // 10}7{number % 10}" for number in Random(0).sample(range(20, 99), 24)]
    for text in texts:
        (tmp_path / f"{text}.png").write_bytes(png(text))
    (tmp_path / "labels.csv").write_text(
        "file,text\n" + "".join(f"{text}.png,{text.replace('7', '1')}\n" for text in texts)
    )
    result = CliRunner().invoke(app, ["tune", str(tmp_path), "--out", str(tmp_path / "tuned")])
    assert "before, on 4 images" in result.stdout and "after, on the same" in result.stdout, result.output
    tuned = Reader(tmp_path / "tuned")
    assert [each.read(write("0704"), field="digits").text for each in (reader, tuned)] == ["0704", "0104"]
    reading = tuned.read(write("08540"))
    assert (reading.text, reading.model[:6]) == ("08540", "tuned-")
    assert "not touched" in zipscan("tune", tmp_path, "--out", tmp_path / "tuned").stderr


def test_tune_knows_a_worse_result():
    def score(right, error):
        return Score(100, right, 50, 0, 0, right / 100, 0.5, error, 1.0, ())

    assert [Tuned(score(90, 0), after).is_worse for after in (score(89, 0), score(90, 0), score(95, 0.1))] == [
        True,
        False,
        True,
    ]


def test_a_batch_with_no_answers_gives_a_cautious_threshold_and_says_why(here, monkeypatch):
    monkeypatch.setattr(tune, "MOST_STEPS", 4)
    for number in Random(0).sample(range(200, 999), 12):
        Path(f"scans/{number}.png").write_bytes(png(str(number)))
    batch("scans", out="out.csv", field="digits")
    result = CliRunner().invoke(app, ["tune", "out.csv", "--out", "tuned"])
    assert "not refitted" in result.stdout and "review --audit 300" in result.stdout, result.output
    tuned = Reader("tuned")
    assert (tuned.read(write("08540")).text, tuned.manifest.min_confidence) == ("08540", tune.CAUTIOUS_THRESHOLD)


def test_one_text_that_repeats_does_not_dominate():
    examples = [Example(str(i), str(max(i, 400)), bytes) for i in range(500)]
    kept = [example.text for example in tune._without_repeats(examples, Random(0))]
    assert (kept.count("400"), len(set(kept))) == (10, 100)
