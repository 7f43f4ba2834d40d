"""The audit, the error target, and deciding rows anew."""

import json
from pathlib import Path
from random import Random

import pytest
from batches import answer, batch, lines_of
from processes import zipscan
from writing import VOTES, encoded, png, table, votes

from zipscan.batch.review.answers import SecondThoughtError
from zipscan.batch.review.desk import Review
from zipscan.evaluation.target import checks_needed, interval, target_for


@pytest.mark.parametrize(
    ("wrong", "count", "ends"),
    [(0, 300, (0, 0.012221)), (3, 300, (0.002067, 0.028945)), (50, 100, (0.398321, 0.601679)), (5, 5, (0.478176, 1))],
)
def test_the_interval_is_scipy_s(wrong, count, ends):
    assert interval(wrong, count) == pytest.approx(ends, abs=2e-6)


def test_one_in_five_hundred_takes_about_fifteen_hundred_checks():
    clean = [(1 - i / 1e4, True) for i in range(1497)]
    assert (checks_needed(0, 0.002), target_for(clean, 0.002).accepted) == (1497, 1497)
    short = target_for(clean[:1000], 0.002)
    assert (short.threshold, short.more_needed) == (None, 497)


def trials(chance_of_error, count=1500, repeats=300):
    """Confidences are spread evenly, so a threshold is also the share that it rejects."""
    rng = Random(0)
    for _ in range(repeats):
        confidences = [rng.random() for _ in range(count)]
        yield target_for([(c, rng.random() > chance_of_error(c)) for c in confidences], 0.02).threshold


def test_the_promise_fails_in_at_most_one_trial_in_twenty():
    assert sum(threshold is not None for threshold in trials(lambda _: 0.0201)) <= 15


def test_it_is_not_needlessly_timid():
    found = list(trials(lambda confidence: 0.004 if confidence > 0.2 else 0.3))  # 2% is reached at about 0.154
    assert sum(threshold is not None and threshold < 0.154 for threshold in found) <= 15
    assert sum(threshold is not None and threshold < 0.25 for threshold in found) >= 270


def test_only_blind_answers_to_a_random_draw_count(here):
    codes = [str(code) for code in Random(0).sample(range(2000, 9999), 40)]
    for code in codes:
        Path(f"scans/{code}.png").write_bytes(png(code))
    batch("scans", out="out.csv", field="digits", min_confidence=0.3)
    below = Review(Path("out.csv"), below=2)
    for row in below.listing():
        below.answer({row["id"]: row["written"]})
    assert below.audit().overall.checked == 0
    review = Review(Path("out.csv"), audit=10)
    drawn = [row for row in review.listing() if row["blind"]]
    assert [(row["written"], row["correction"]) for row in drawn] == [("", None)] * 10
    assert [row["id"] for row in Review(Path("out.csv"), audit=10).listing() if row["blind"]] == [
        r["id"] for r in drawn
    ]
    with pytest.raises(SecondThoughtError, match="zipscan read"):
        review.answer({drawn[0]["id"]: "1"})
    for i, row in enumerate(drawn):
        review.answer({row["id"]: Path(row["file"]).stem if i else "1"}, insist=True)
    found = json.loads(zipscan("audit", "out.csv", "--target-error", 0.01, "--json").stdout)
    assert (found["checked"], found["wrong"], found["target"]["threshold"]) == (10, 1, None)
    assert "1 of 10: 10.00% (0.25% to 44.50%)" in zipscan("audit", "out.csv").stdout


def test_another_threshold_decides_the_rows_anew_and_reads_nothing(here):
    for code in ("08540", "00372"):
        Path(f"scans/{code}.png").write_bytes(png(code))
    batch("scans", out="out.csv", min_confidence=1)
    answer("out.csv", 0, "10001")
    assert batch("scans", out="out.csv", min_confidence=0, killed_after=0) == {"accepted": 1, "rejected": 1}
    assert [line["reason"] for line in lines_of("out.csv")] == ["not_in_dictionary", ""]
    assert [row["correction"] for row in Review(Path("out.csv")).listing()] == ["10001"]


def test_evaluate_takes_forms_and_a_target(here):
    Path("scans/a.png").write_bytes(encoded(votes("224", "132", "356")))
    Path("scans/labels.csv").write_text("file,for,against,valid,spoilt\na.png,224.0,133,3.56E+02,\n")
    found = json.loads(zipscan("evaluate", "scans", "--form", VOTES, "--target-error", 0.01, "--json").stdout)
    assert (found["images"], found["right"], found["fields"]["against"]["right"]) == (4, 3, 0)
    assert found["target"]["threshold"] is None and found["target"]["more_needed"] > 200


def test_a_batch_that_has_grown_gets_a_fair_draw_from_all_of_it(here):
    def add(numbers):
        for number in numbers:
            Path(f"scans/{number}.png").write_bytes(png(str(number)))
        batch("scans", out="out.csv", field="digits", min_confidence=0)

    add(range(2000, 2012))
    for cell in (review := Review(Path("out.csv"), audit=12)).listing():
        review.answer({cell["id"]: Path(cell["file"]).stem}, insist=True)
    add(range(3000, 3108))
    before = Review(Path("out.csv")).audit()
    assert (before.overall.accepted, before.overall.checked) == (12, 12) and "108 more" in before.summary
    review = Review(Path("out.csv"), audit=40)
    drawn = [cell for cell in review.listing() if cell["blind"]]
    earlier = [cell for cell in drawn if cell["file"] < "scans/3"]
    assert len(drawn) == 40 and 1 <= len(earlier) <= 9 and all(cell["review"] for cell in earlier)
    assert (review.audit().overall.accepted, review.audit().overall.checked) == (120, len(earlier))


@pytest.mark.parametrize("first", [1, 0.9])
def test_a_broken_total_is_decided_anew_as_a_fresh_run_decides_it(here, first):
    rows = [["240", "185", "425"], ["96", "72", "169"], ["450", "380", "830"], ["18", "24", "42"]]
    Path("scans/a.png").write_bytes(encoded(table(rows)))
    for out, least in (("again.csv", first), ("again.csv", 0.1), ("fresh.csv", 0.1)):
        batch("scans", out=out, job="table", totals="last-column", min_confidence=least)
    assert lines_of("again.csv") == lines_of("fresh.csv")
    assert [line["value"] for line in lines_of("again.csv") if line["accepted"] == "false"] == rows[1]
