"""A person may change the results at any time, and loses nothing."""

import csv
import errno
import json
import os
from contextlib import suppress
from pathlib import Path
from random import Random

import openpyxl
import pytest
from batches import batch, lines_of
from writing import CLAIM, COPIES, STOCK, VOTES, encoded, envelope, png, table, votes

from zipscan.client.batch import export, results
from zipscan.client.batch.inputs import BatchError
from zipscan.client.batch.review import Review, SecondThoughtError
from zipscan.controller.jobs import EveryNumber, Tables

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(results, "SETTLE_SECONDS", 0)
    monkeypatch.setattr(results, "SAVE_SECONDS", 0)


def save(path, lines):
    """By write and rename, as an editor does."""
    with open("saving", "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({name: 0 for line in lines for name in line}))
        writer.writeheader()
        writer.writerows(lines)
    os.replace("saving", path)


def test_a_save_in_the_middle_of_a_batch_keeps_every_row_and_every_change():
    for i in range(30):
        Path(f"scans/{i:02}.png").write_bytes(png("08540"))

    def edit(count):
        if count == 3:
            first, *others = lines_of("out.csv")
            save("out.csv", [first | {"text": "10001", "my notes": "=call back"}, *others, {"file": "Total"}])

    batch("scans", out="out.csv", meanwhile=edit, said=(said := []))
    for _ in range(2):
        lines = lines_of("out.csv")
        assert [line["text"] for line in lines] == ["10001"] + ["08540"] * 29
        assert (lines[0]["place"], lines[0]["my notes"]) == ("New York, NY", "'=call back")
        batch("scans", out="out.csv")
    assert "out-edited.csv" in said[0] and lines_of("out-edited.csv")[-1]["file"] == "Total"


@pytest.mark.parametrize(
    "changes", [{"I2": 36.95}, {"C2": "3695"}, {"D2": "36.95"}, {"C2": "3695", "D2": "36.95", "I2": "36.95"}]
)
def test_a_person_s_value_is_exported(changes):
    Path("scans/a.png").write_bytes(png("86.95"))
    batch("scans", out="a.xlsx", field="amount", min_confidence=0)
    book = openpyxl.load_workbook("a.xlsx")
    for place, value in changes.items():
        book.active[place] = value
    book.save("a.xlsx")
    Review(Path("a.xlsx")).export()
    _, row = openpyxl.load_workbook("a-corrected.xlsx").active.values
    assert (row[2:5], row[8]) == (("3695", "36.95", True), "36.95")


def test_a_form_s_cell_keeps_an_edit_and_a_reviewer_s_separator():
    batch(str(COPIES / "scan.png"), out="out.csv", forms=[CLAIM], min_confidence=1)
    save("out.csv", [line | {"sent": "2016-04-01", "zip": "8540"} for line in lines_of("out.csv")])
    review = Review(Path("out.csv"))
    review.correct(4, "1/2")
    review.export()
    (line,) = lines_of("out-corrected.csv")
    assert (line["sent"], line["zip"], line["missing"]) == ("2016-04-01", "08540", "1/2")
    assert line["review"] == "sent: edited by hand; missing: corrected"


@pytest.mark.parametrize(
    ("options", "typed", "says"),
    [
        ({}, "00000", "not an active ZIP"),
        ({"checksum": "luhn"}, "79927398718", "check digit"),
        ({"field": "date"}, "13/45/2016", "not a date as month/day/year"),
        ({"field": "amount"}, "12 0 7", "not a valid amount"),
        ({"max": 40}, "41", "at most 40"),
    ],
)
def test_an_answer_is_checked_by_the_batch_s_constraints(options, typed, says):
    Path("scans/a.png").write_bytes(png("123"))
    batch("scans", out="out.csv", min_confidence=1, **options)
    with pytest.raises(SecondThoughtError, match=says):
        Review(Path("out.csv")).correct(0, typed)


def test_identical_files_keep_their_own_answers():
    for name in "ab":
        Path(f"scans/{name}.png").write_bytes(png("00372"))
    batch("scans", out="out.csv")
    for index, code in enumerate(["08540", "60637"]):
        Review(Path("out.csv")).correct(index, code)
    assert [row["correction"] for row in Review(Path("out.csv")).listing()] == ["08540", "60637"]


@pytest.mark.parametrize("out", ["out.csv", "out.xlsx"])
def test_an_export_on_a_full_disk_leaves_nothing(here, out, monkeypatch):
    Path("scans/a.png").write_bytes(png("00372"))
    batch("scans", out=out)
    (review := Review(Path(out))).correct(0, "08540")
    before = set(here.iterdir())

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(export, "png_of", full)
    with pytest.raises(BatchError, match="No space left"):
        review.export()
    assert set(here.iterdir()) == before


def test_an_empty_folder_and_a_file_that_vanishes_are_no_failures():
    assert batch("scans", out="out.csv") == {}
    Path("scans/a.tmp").write_bytes(png("08540")[:40])
    assert batch("scans", out="out.csv") == {"failed": 1}
    Path("scans/a.tmp").unlink()
    for name in "bcd":
        Path(f"scans/{name}.png").write_bytes(png("08540"))
    assert batch("scans", out="out.csv", meanwhile=lambda _: Path("scans/d.png").unlink(True)) == {"accepted": 2}


def test_it_waits_for_a_file_that_excel_holds(monkeypatch):
    Path("scans/a.png").write_bytes(png("08540"))
    refusals, replace = iter([False, True]), Path.replace

    def held(self, target):
        if next(refusals, False):
            raise type("Held", (PermissionError,), {"winerror": 32})()
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    batch("scans", out="out.xlsx", said=(said := []))
    assert "open in another program" in said[0] and openpyxl.load_workbook("out.xlsx").active["C2"].value == "08540"


def test_every_number_has_a_row():
    Path("scans/a.png").write_bytes(encoded(envelope()))
    batch("scans", out="out.jsonl", job=EveryNumber)
    lines = [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]
    assert [(each["number"], each["text"]) for each in lines] == [(1, "80202"), (2, "12345"), (3, "08540")]
    assert (lines[2]["place"], lines[2]["town"]) == ("Princeton, NJ", "agrees")


def test_a_pile_has_a_sheet_for_each_form():
    Path("scans/a.png").write_bytes(encoded(votes("224", "132", "356")))
    Path("scans/b.png").write_bytes(png("08540"))
    batch("scans", str(COPIES / "scan.png"), out="out.xlsx", forms=[VOTES, CLAIM])
    claim, counts, other = ([*sheet.values] for sheet in openpyxl.load_workbook("out.xlsx"))
    assert (claim[0][3], claim[1][3], counts[1][2:6]) == ("claim: sent", "2016-03-15", ("votes", "224", "132", "356"))
    assert "none of the forms" in dict(zip(*other, strict=True))["mismatch"]


def test_a_table_s_workbook_has_numbers_and_pictures_and_keeps_an_edit():
    Path("scans/a.png").write_bytes(encoded(table([*STOCK, ["Ink", "007", "1", "2", "10"]], label=60)))
    batch("scans", out="out.xlsx", job=Tables)
    book = openpyxl.load_workbook("out.xlsx")
    assert ([cell.value for cell in book.active[2]], book.active["B7"].value) == ([None, 240, 185, 310, 735], "007")
    assert len(book.active._images) == 11
    book.active["B2"] = 241
    book.save("out.xlsx")
    batch("scans", out="out.xlsx", job=Tables)
    assert openpyxl.load_workbook("out.xlsx").active["B2"].value == 241


@pytest.mark.parametrize("seed", range(6))
def test_through_kills_saves_edits_and_renames_each_input_has_one_row_and_nothing_is_lost(seed):
    rng, files, wanted = Random(seed), {}, {}  # by name, each file's code; by code, what a person made of it

    def by_hand(_=None):
        lines = lines_of("out.csv")
        for line in rng.sample(lines, min(1, len(lines))):
            if (code := known.get(line["file"])) and code not in wanted:
                wanted[code] = line["text"] = str(rng.randint(100, 999))
        save(
            "out.csv", lines[: rng.randint(1, len(lines))] if rng.random() < 0.3 and not wanted else lines
        ) if lines else None

    batch("scans", out="out.csv", field="digits", min_confidence=1)
    known = {}
    for step in range(25):
        action = rng.choice(["add", "add", "rename", "kill", "resume", "edit", "answer"])
        if action == "add":
            files[f"scans/{step}.png"] = code = str(5000 + 37 * step)
            Path(f"scans/{step}.png").write_bytes(png(code))
        elif action == "rename" and files:
            Path(old := rng.choice(sorted(files))).rename(new := f"scans/moved-{step}.png")
            files[new] = files.pop(old)
        elif action == "edit":
            by_hand()
        elif action == "answer":
            review = Review(Path("out.csv"))
            for row in [row for row in review.listing() if known[row["file"]] not in wanted][:1]:
                wanted[known[row["file"]]] = review.correct(row["id"], str(rng.randint(10, 99)))
        if action in ("kill", "resume") or step == 24:
            known |= files
            with suppress(KeyboardInterrupt):
                stop = rng.randrange(2) if action == "kill" and step < 24 else None
                batch("scans", out="out.csv", field="digits", min_confidence=1, killed_after=stop, meanwhile=by_hand)
    Review(Path("out.csv")).export()
    lines = lines_of("out-corrected.csv")
    assert sorted(line["file"] for line in lines) == sorted(files)
    assert {files[line["file"]]: line["text"] for line in lines if line["review"]} == wanted != {}
