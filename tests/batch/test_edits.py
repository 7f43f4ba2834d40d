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
from batches import answer, batch, lines_of, listed
from writing import CLAIM, COPIES, STOCK, VOTES, encoded, envelope, png, table, votes

from zipscan.batch.errors import BatchError
from zipscan.batch.results import file as results_file
from zipscan.batch.review import export
from zipscan.batch.review.answers import SecondThoughtError
from zipscan.batch.review.desk import Review
from zipscan.controller import Reader

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(results_file, "SETTLE_SECONDS", 0)
    monkeypatch.setattr(results_file, "SAVE_SECONDS", 0)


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
    answer("out.csv", "missing", "1/2")
    Review(Path("out.csv")).export()
    (line,) = lines_of("out-corrected.csv")
    assert (line["sent"], line["zip"], line["missing"]) == ("2016-04-01", "08540", "1/2")
    assert line["review"] == "sent: edited by hand; missing: corrected"


@pytest.mark.parametrize(
    ("options", "typed", "says"),
    [
        ({}, "00000", "not an active ZIP"),
        ({"checksum": "luhn"}, "79927398718", "check digit"),
        ({"field": "date"}, "13/45/2016", "not a date as month/day/year"),
        ({"field": "amount"}, "12 0 7", "not an amount"),
        ({"max": 40}, "41", "at most 40"),
    ],
)
def test_an_answer_is_checked_by_the_batch_s_constraints(options, typed, says):
    Path("scans/a.png").write_bytes(png("123"))
    batch("scans", out="out.csv", min_confidence=1, **options)
    with pytest.raises(SecondThoughtError, match=says):
        answer("out.csv", 0, typed)


def test_identical_files_keep_their_own_answers():
    for name in "ab":
        Path(f"scans/{name}.png").write_bytes(png("00372"))
    batch("scans", out="out.csv")
    for index, code in enumerate(["08540", "60637"]):
        answer("out.csv", index, code)
    assert [row["correction"] for row in Review(Path("out.csv")).listing()] == ["08540", "60637"]


@pytest.mark.parametrize("out", ["out.csv", "out.xlsx"])
def test_an_export_on_a_full_disk_leaves_nothing(here, out, monkeypatch):
    Path("scans/a.png").write_bytes(png("00372"))
    batch("scans", out=out)
    answer(out, 0, "08540")
    review = Review(Path(out))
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
    batch("scans", out="out.jsonl", job="all")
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
    batch("scans", out="out.xlsx", job="table")
    book = openpyxl.load_workbook("out.xlsx")
    assert [cell.value for cell in book.active[2]] == [None, 240, 185, 310, 735]
    assert (book.active["B7"].value, book.active["B7"].number_format) == (7, "000")
    assert len(book.active._images) == 11
    book.active["B2"] = 241
    book.save("out.xlsx")
    batch("scans", out="out.xlsx", job="table")
    assert openpyxl.load_workbook("out.xlsx").active["B2"].value == 241


@pytest.mark.parametrize(
    ("options", "written", "changed"),
    [
        ({"pattern": "###-##-####"}, "123-45-6789", "723-45-6789"),
        ({"field": "date"}, "3/4/16", "4/3/16"),
        ({"field": "digits"}, "12:30", "12:03"),
        ({"field": "number"}, "4.048", "4048"),
        ({"field": "number"}, "120", "12"),
    ],
)
def test_any_change_but_a_spreadsheet_s_own_is_the_person_s(options, written, changed):
    Path("scans/a.png").write_bytes(png(written))
    batch("scans", out="out.csv", min_confidence=0, **options)
    assert lines_of("out.csv")[0]["written"] == written
    save("out.csv", [line | {"written": changed} for line in lines_of("out.csv")])
    saved = Path("out.csv").read_bytes()
    batch("scans", out="out.csv", min_confidence=0, **options)
    assert (lines_of("out.csv")[0]["written"], Path("out-edited.csv").read_bytes()) == (changed, saved)


@pytest.mark.parametrize(
    "resaved",
    [
        {"written": "03/04/2016", "value": "3/4/2016"},
        {"written": "03.04.16", "value": "04.03.2016"},
        {"written": "2016-03-04", "text": "3416"},
    ],
)
def test_a_date_as_a_spreadsheet_writes_it_is_no_change(resaved):
    Path("scans/a.png").write_bytes(png("3/4/16"))
    batch("scans", out="out.csv", field="date", min_confidence=0)
    save("out.csv", [(line := lines_of("out.csv")[0]) | resaved])
    batch("scans", out="out.csv", field="date", min_confidence=0)
    assert lines_of("out.csv") == [line] and line["value"] == "2016-03-04"


def test_an_editor_that_still_holds_the_earlier_line_undoes_nothing():
    Path("scans/a.png").write_bytes(png("08540"))
    batch("scans", out="out.csv")
    (held,) = lines_of("out.csv")
    for text in ("10001", "10001", "10002", "08540"):
        save("out.csv", [held | {"text": text}])
        batch("scans", out="out.csv")
        assert [(line["text"], line["written"]) for line in lines_of("out.csv")] == [(text, text)]


@pytest.mark.parametrize("is_missing", [True, False])
def test_what_a_run_discards_is_first_written_beside_the_results(is_missing):
    Path("scans/a.png").write_bytes(png("00372"))
    batch("scans", out="out.csv")
    answer("out.csv", 0, "90210")
    Path("scans/a.png").write_bytes(png("60637"))
    if is_missing:
        Path("out.csv").unlink()
    batch("scans", out="out.csv", said=(said := []))
    assert (listed("out.csv"), listed("out-earlier.csv")) == ([("scans/a.png", "60637")], [("scans/a.png", "90210")])
    assert "out-earlier.csv" in said[-1]


def test_a_dictionary_checks_answers_and_is_not_in_the_journal():
    Path("scans/a.png").write_bytes(png("00372"))
    Path("codes.txt").write_text("08540\n77123\n")
    batch("scans", out="out.csv", dictionary="codes.txt")
    with pytest.raises(SecondThoughtError, match="not in the list codes"):
        answer("out.csv", 0, "77124")
    assert b"77123" not in Path("out.csv.zipscan").read_bytes()


def test_forms_whose_names_begin_alike_get_distinct_and_legal_sheets():
    names = [f"{'[a] return of votes for the district of'} {end}.toml" for end in ("north", "south")]
    for name, form in zip(names, (VOTES, CLAIM), strict=True):
        Path(name).write_text(form.read_text().replace('"sample.png"', f"'{form.with_name('sample.png')}'"))
    batch(str(COPIES / "scan.png"), out="out.xlsx", forms=names)
    titles = openpyxl.load_workbook("out.xlsx").sheetnames
    assert len(set(titles)) == 2 and all(len(title) <= 31 and "[" not in title for title in titles)


@pytest.mark.parametrize("seed", range(8))
def test_through_any_history_each_input_has_one_row_and_no_correction_is_lost(seed, monkeypatch):  # noqa: C901
    rng, options = Random(seed), {"pattern": "##-##", "min_confidence": 1}
    files, known, wanted = {}, {}, {}  # each file's number, now and in the results; and what a person made of each

    def new_text():
        return f"{rng.randint(10, 99)}-{rng.randint(10, 99)}"

    def by_hand(_=None):
        lines = lines_of("out.csv")
        for line in rng.sample(lines, min(1, len(lines))):
            if (number := known.get(line["file"])) and line["written"] == number and number not in wanted:
                wanted[number] = line["written"] = f"{number[3:]}-{number[:2]}"  # the same digits, as in a date
        if lines:
            save("out.csv", lines[: rng.randint(1, len(lines))] if rng.random() < 0.3 and not wanted else lines)

    def run(**more):
        known.update(files)
        with suppress(KeyboardInterrupt):
            batch("scans", out="out.csv", **options | more)

    run()
    for step in range(30):
        action = rng.choice(
            [
                "add",
                "add",
                "add",
                "rename",
                "replace",
                "kill",
                "resume",
                "edit",
                "answer",
                "answer",
                "decide",
                "starve",
                "delete",
            ]
        )
        name = rng.choice(sorted(files)) if files and action != "add" else f"scans/{step}.png"
        if action in ("add", "replace"):
            files[name] = f"{50 + step}-{20 + step}"
            Path(name).write_bytes(png(files[name]))
        elif action == "rename" and files:
            files[str(Path(name).rename(f"scans/moved-{step}.png"))] = files.pop(name)
        elif action == "edit":
            by_hand()
        elif action == "answer":
            for cell in [
                c for c in Review(Path("out.csv")).listing() if c["written"] not in {*wanted, *wanted.values()}
            ][:1]:
                wanted[cell["written"]] = new_text()
                answer("out.csv", cell["file"], wanted[cell["written"]])
        elif action == "starve":
            with monkeypatch.context() as patch:
                patch.setattr(Reader, "read_page", lambda *_: (_ for _ in ()).throw(MemoryError))
                run()
        elif action == "delete":
            Review(Path("out.csv")).close()
            Path("out.csv").unlink()
            run()
        elif action == "decide":
            run(min_confidence=0.99999)
        else:
            run(killed_after=rng.randrange(2) if action == "kill" else None, meanwhile=by_hand)
    run()
    Review(Path("out.csv")).export()
    lines = lines_of("out-corrected.csv")
    assert sorted(line["file"] for line in lines) == sorted(files)
    assert all(line["written"] in (number := files[line["file"]], wanted.get(number)) for line in lines)
    kept = {line["written"] for path in Path().glob("out-[ce][oa]*.csv") for line in lines_of(path) if line["review"]}
    assert kept == set(wanted.values()) != set()
