import json

import pytest
from PIL import Image
from processes import zipscan
from writing import EXAMPLE, ROOT, encoded, envelope, png


def test_read_prints_a_line_an_image_and_goes_on_after_a_bad_one(tmp_path):
    result = zipscan("read", tmp_path / "absent.png", EXAMPLE)
    assert result.stdout.split("\t")[1::2] == ["08540", "accepted"]
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)


def test_read_says_what_the_town_says(tmp_path):
    (tmp_path / "wrong.png").write_bytes(encoded(envelope("60614")))
    lines = zipscan("read", ROOT / "examples" / "envelope.png", tmp_path / "wrong.png").stdout.splitlines()
    assert [line.split("\t")[3:6] for line in lines] == [
        ["accepted", "Princeton, NJ", "town agrees"],
        ["not sure: low_confidence", "Chicago, IL", "town disagrees"],
    ]
    assert lines[1].split("\t")[6].startswith("town")


def test_read_takes_the_query_as_flags(tmp_path):
    (tmp_path / "codes.txt").write_text("08541\n")
    answer = json.loads(zipscan("read", EXAMPLE, "--json", "--dictionary", tmp_path / "codes.txt").stdout)
    assert (answer["text"], answer["reason"]) == ("08540", "not_in_dictionary")
    refused = zipscan("read", EXAMPLE, "--length", "x")
    assert (refused.returncode, refused.stderr[:20]) == (2, "zipscan: length must")


def test_plot_draws_a_curve_for_each_digit_read(tmp_path):
    assert zipscan("read", EXAMPLE, "--plot", tmp_path / "plot.png").returncode == 0
    colours = {colour for _, colour in Image.open(tmp_path / "plot.png").getcolors(100_000)}
    assert {(0x2F, 0x6F, 0xDE), (0x8F, 0x94, 0x12)} <= colours  # the 0's and the 8's
    assert (0x1A, 0x98, 0x50) not in colours  # the 2's


def test_evaluate_counts_what_is_right_and_what_is_accepted(tmp_path):
    rows = {"08540": "08540", "60637": "60637", "94305": "94306", "00372": "00372"}
    for written in rows:
        (tmp_path / f"{written}.png").write_bytes(png(written))
    (tmp_path / "labels.csv").write_text(
        "file,text\n" + "".join(f"{written}.png,{label}\n" for written, label in rows.items())
    )
    result = zipscan("evaluate", tmp_path, "--json", "--sheet", tmp_path / "errors.png")
    score = json.loads(result.stdout)
    assert (score["exact"], score["accepted"], score["error_among_accepted"]) == (0.75, 0.75, pytest.approx(1 / 3))
    assert score["error_reject"][0] == {"rejected": 0, "error": 0.25}
    assert "1 errors drawn" in result.stderr
    assert Image.open(tmp_path / "errors.png").height > 64


@pytest.mark.parametrize("command", [[], ["read"], ["batch"], ["train"]])
def test_help(command):
    result = zipscan(*command, "--help")
    assert (result.returncode, "Usage" in result.stdout) == (0, True), result.stderr
