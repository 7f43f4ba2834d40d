"""What `zipscan tune RESULTS` learns from, and what it may judge the result by."""

from pathlib import Path
from random import Random

import pytest
from batches import batch
from writing import png

from zipscan.batch.review import labels
from zipscan.batch.review.desk import Review
from zipscan.batch.review.labels import labels_of
from zipscan.batch.review.stored import StoredBatch

CODES = [str(code) for code in Random(0).sample(range(2000, 9999), 30)]
TOO_SHORT = ["245", "372", "483", "594", "607", "728"]


@pytest.fixture
def results(here):
    for code in CODES + TOO_SHORT:
        Path(f"scans/{code}.png").write_bytes(png(code))
    batch("scans", out="out.csv", length=4, min_confidence=0.3)
    return here / "out.csv"


def test_with_no_answers_it_learns_its_sure_readings_and_nothing_is_kept_aside(results, tmp_path):
    found = labels_of(StoredBatch(results), tmp_path)
    assert len(found.training) >= 27 and {each.text for each in found.training} <= set(CODES)
    assert not found.aside and "0 accepted cells were checked at random" in found.why_no_aside


def test_an_unreadable_answer_and_one_that_breaks_its_field_are_no_labels(results, tmp_path):
    review = Review(results)
    rows = {row["text"]: row["id"] for row in review.listing()}
    review.answer({rows["245"]: "1245"})
    review.answer({rows["372"]: "372"}, insist=True)
    review.answer({rows["483"]: ""}, kind="unreadable")
    assert {each.text for each in labels_of(StoredBatch(results), tmp_path).training} - set(CODES) == {"1245"}


def test_only_keyed_cells_are_kept_aside_each_weighted_by_how_it_was_sampled(results, tmp_path, monkeypatch):
    monkeypatch.setattr(labels, "FEWEST_CHECKS", 10)
    review, weights = Review(results, audit=10), {}
    for row in review.listing():
        text = Path(row["file"]).stem.rjust(4, "1")
        review.answer({row["id"]: text}, insist=True)
        weights[text] = 30 / 10 if row["blind"] else 6 / 2
    found = labels_of(StoredBatch(results), tmp_path)
    assert len(found.aside) == 10 + 2 and sum(each.weight for each in found.aside) == pytest.approx(36)
    assert all(each.weight == weights[each.text] for each in found.aside)
    assert not {each.name for each in found.aside} & {each.name for each in found.training}
