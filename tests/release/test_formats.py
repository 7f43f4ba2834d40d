"""What users have stored still opens. The files in fixtures/format-* and made-by-* are never to be rewritten."""

import json
import shutil
from contextlib import closing

import openpyxl
import pytest
from batches import answer, batch, corrections, lines_of, listed
from processes import zipscan
from sheets import SURVEY, survey_front
from writing import COPIES, ROOT, envelope, png, write

from zipscan.batch.journal import snapshot_of
from zipscan.batch.results.saved import saved_lines
from zipscan.batch.review.desk import Review
from zipscan.controller import Reader
from zipscan.models import Manifest, ModelError, find_models, load_models

STORED = ROOT / "tests" / "fixtures" / "format-1"


def test_a_first_manifest():
    manifest = Manifest.load(STORED)
    assert (manifest.name, manifest.peak_thresholds, manifest.controller) == ("default-1", (0.5, 0.1, 0.01), "hybrid")


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_later_release_s_model_folder_keeps_its_own_numbers_and_does_every_job(version):
    folder = STORED.with_name(f"format-{version}") / "models"
    reader, stored = Reader(folder), json.loads((folder / "manifest.json").read_text())
    assert (reader.manifest.format_version, reader.manifest.min_confidence) == (version, stored["min_confidence"])
    reading = reader.read(envelope())
    assert (reading.text, reading.accepted, reading.town, reading.model) == ("08540", True, "agrees", stored["name"])
    assert reader.read(write("1207.50"), field="amount").value == "1207.50"
    assert reader.read_form(survey_front(ways=["bus"]), SURVEY).fields["came_by"].value == "bus"
    assert reader.read_table(ROOT / "examples" / "table.png")[0].cells[1][4].text == "735"


def test_a_fifth_manifest():
    manifest = Manifest.load(STORED.with_name("format-5"))
    assert {"text.onnx", "marks.onnx"} <= set(manifest.networks) and manifest.choice["captioned"] > 0


def test_a_first_model_folder_keeps_its_fingerprint_and_uses_the_bundled_finder_and_text_network():
    assert Manifest.load(STORED).fingerprint == "c5d0fe9fbc9621b9"
    right, wrong = (Reader(STORED / "default-1").read(envelope(code)) for code in ("08540", "60614"))
    assert (right.text, right.accepted, right.town) == ("08540", True, "agrees")
    assert (wrong.text, wrong.accepted, wrong.town) == ("60614", False, "disagrees")
    assert wrong.confidence < 0.5


def test_a_stored_batch_of_forms(tmp_path):
    results = shutil.copytree(STORED.with_name("format-2"), tmp_path / "stored") / "claims.csv"
    assert [(row["field"], row["correction"]) for row in Review(results, below=1).listing() if row["correction"]] == [
        ("zip", "08541")
    ]


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_batch_with_its_record_and_corrections(tmp_path, version):
    results = shutil.copytree(STORED.with_name(f"format-{version}"), tmp_path / "stored") / "results.csv"
    with closing(snapshot_of(results)) as journal:
        assert [row.record.cells[0].text for row in journal.rows()] == ["00372", "08540"]
    assert [(row["text"], row["correction"]) for row in Review(results).listing()] == [("00372", "00371")]


@pytest.mark.parametrize(("shows", "correction"), [("00372", "00371"), ("00373", None)])
def test_a_first_batch_is_resumed_and_its_answer_stays_only_with_its_image(here, shows, correction):
    shutil.copytree(STORED, here, dirs_exist_ok=True)
    files = {"new.png": "90210", "not-a-zip.png": shows, "zip.png": "08540"}
    for name, text in files.items():
        (here / name).write_bytes(png(text))
    claims = {"model": "default-1", "fingerprint": "9861bf616b23a6bc"}
    for _ in range(2):
        batch(*files, out="results.csv", claims=claims)
        assert listed("results.csv") == list(files.items())
    assert [(row["text"], row["correction"]) for row in Review(here / "results.csv").listing()] == [(shows, correction)]


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"format_version": 99}, "Upgrade zipscan"),
        ({"min_confidence": "high"}, "damaged .min_confidence"),
        ({"sha256": {}}, "damaged.*crd.onnx"),
        ({"peak_thresholds": []}, "damaged .peak_thresholds"),
        ({"peak_thresholds": [2]}, "damaged .peak_thresholds"),
        ({"controller": "other"}, "damaged .controller"),
        ({"fusion": {}}, "damaged.*fusion"),
        (
            {"verified": {"weights": {"odds": float("nan")}, "bias": 0, "discounts": {}}},
            "damaged .verified.weights.odds",
        ),
    ],
)
def test_a_newer_or_damaged_manifest_says_so(tmp_path, change, says):
    manifest = json.loads((find_models() / "manifest.json").read_text())
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | change))
    with pytest.raises(ModelError, match=says):
        load_models(tmp_path)


def test_the_committed_models_are_small():
    assert sum(path.stat().st_size for path in find_models().rglob("*.onnx")) < 13_000_000


@pytest.mark.parametrize("release", ["0.1", "0.2"])
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_release_s_own_batch_resumes_with_its_models_and_every_answer_applies(here, release, kind):
    shutil.copytree(STORED.with_name(f"made-by-{release}"), here, dirs_exist_ok=True)
    (here / "scans" / "new.png").write_bytes(png("94110"))
    done = zipscan("batch", "scans", "--out", f"results.{kind}", "--models", STORED / "default-1", "--workers", 1)
    assert done.stdout.startswith("3 accepted, 2 rejected, 1 failed"), done.stderr
    assert f"earlier rows were read by zipscan {release}" in done.stderr and "changed" not in done.stderr
    Review(here / f"results.{kind}").export()
    assert [text for _, text in listed(f"results-corrected.{kind}")] == [
        "08540",
        "00601",
        "",
        "94110",
        "12345",
        "60614",
    ]


def test_a_form_of_the_second_release_with_its_batch_and_its_answer(here):
    shutil.copytree(STORED.with_name("made-by-0.2"), here, dirs_exist_ok=True)
    shutil.copy(COPIES / "photo.jpg", "claims")
    options = "--form", "form/claim.toml", "--out", "claims.xlsx", "--models", STORED / "default-1", "--workers", 1
    assert zipscan("batch", "claims", *options).returncode == 0
    Review(here / "claims.xlsx").export()
    heading, *rows = openpyxl.load_workbook("claims-corrected.xlsx").active.values
    assert [(row[heading.index("zip")], row[heading.index("amount")]) for row in rows] == [
        ("08540", "1207.60"),
        ("94110", "86.95"),
    ]


def test_a_third_journal_with_its_answers_and_its_audit(here):
    shutil.copytree(STORED.with_name("format-3"), here, dirs_exist_ok=True)
    review = Review(here / "results.csv")
    assert [(row["text"], row["correction"]) for row in review.listing()] == [("00372", "00601"), ("08540", "08540")]
    assert (review.audit().overall.checked, review.audit().overall.wrong) == (1, 0)


def resumed(*arguments):
    done = zipscan("batch", *arguments, "--models", STORED / "default-1", "--workers", 1)
    assert done.returncode == 0 and "changed" not in done.stderr and "another program" not in done.stderr, done.stderr


@pytest.mark.parametrize("release", ["0.3", "0.4"])
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_release_s_edits_notes_answers_and_audit(here, release, kind):
    shutil.copytree(STORED.with_name(f"made-by-{release}"), here, dirs_exist_ok=True)
    resumed("scans", "--out", f"results.{kind}", "--dictionary", "codes.txt", "--min-confidence", 0.5)
    assert [text for _, text in listed(f"results.{kind}")] == ["08540", "00372", "10001", "94110", "94305"]
    assert b"00601\\n" not in (here / f"results.{kind}.zipscan").read_bytes()  # a line of the dictionary
    review = Review(here / f"results.{kind}", audit=2)
    assert all(cell["review"] for cell in review.listing())
    assert (review.audit().overall.accepted, review.audit().overall.checked) == (4, 2)
    review.export()
    assert [text for _, text in listed(f"results-corrected.{kind}")][:2] == ["08540", "00601"]
    assert next(saved_lines(here / f"results-corrected.{kind}", ()))[1]["note"] == "call back"


def test_a_table_a_form_and_a_watched_folder_of_the_third_release(here):
    shutil.copytree(STORED.with_name("made-by-0.3"), here, dirs_exist_ok=True)
    resumed("tables", "--out", "table.csv", "--table", "--totals", "last-column", "--min-confidence", 0.1)
    assert [line["value"] for line in lines_of("table.csv") if line["accepted"] == "false"] == ["96", "72", "169"]
    assert corrections("table.csv") == [("96", None), ("72", None), ("169", "168")]
    resumed("votes", "--out", "votes.csv", "--form", "votes.toml")
    assert corrections("votes.csv") == [("224", None), ("132", None), ("358", "356")]
    resumed("scans/a.png", "--out", "day.csv", "--done", "done", "--bins", "bins.csv")
    answer("day.csv", 0, "94110")
    assert [line["bin"] for line in lines_of("day.csv")] == ["west", "east"]
    assert (here / "done" / "west" / "letter.png").exists()
