"""Results that a spreadsheet has saved. LibreOffice 7.4 made the files in fixtures/resaved from ROWS."""

import re
import shutil
import zipfile
from contextlib import closing

import openpyxl
import pytest
from batches import Row, read_rows
from writing import ROOT

from zipscan.batch.errors import BatchError
from zipscan.batch.journal import open_journal
from zipscan.batch.records import Cell, Record
from zipscan.batch.results.recovery import read_results, recover
from zipscan.batch.results.single import write_once
from zipscan.batch.results.writing import format_of
from zipscan.batch.review.stored import StoredBatch
from zipscan.batch.setup import Setup

RESAVED = ROOT / "tests" / "fixtures" / "resaved"
ROWS = [
    Row("a.png", 1, "08540", "08540", True, 0.9977),
    Row("Zürich.png", 1, "00372", "00372", False, 0.5, "not_in_dictionary"),
    Row("Łódź.png", 1, "90210", "90210", True, 0.99),
    Row("long.png", 1, "12345678901234567890", "12345678901234567890", True, 0.95),
    Row("+plus.png", 1, "085401234", "08540-1234", True, 0.97),
    Row("price.png", 2, "1250", "12.50", True, 0.96),
    Row("broken.png", None, error="It is no image."),
]


def written(path):
    def record(row):
        cell = Cell(
            text=row.text, written=row.written, accepted=row.accepted, confidence=row.confidence, reason=row.reason
        )
        return Record(row.page, [] if row.error else [cell], row.error)

    with path.open("wb") as file:
        write_once(file, format_of(path), Setup({"field": "digits"}), [(row.file, [record(row)]) for row in ROWS])
    return path


def with_its_journal(path, say=print):
    """The rows that a review sees, where the journal holds ROWS."""
    with closing(open_journal(path)) as journal:
        recover(journal, path, read_results(written(path.with_name("original.csv")), say))
    return [Row.of(entry.file, entry.edited) for entry in StoredBatch(path, say=say).view.entries()]


@pytest.mark.parametrize("name", ["english.csv", "german.csv", "from-csv.xlsx", "from-xlsx.xlsx"])
def test_the_journal_undoes_all_that_libreoffice_did(name, tmp_path):
    said = []
    assert (with_its_journal(shutil.copyfile(RESAVED / name, tmp_path / name), said.append), said) == (ROWS, [])


def test_a_workbook_s_text_cells_need_no_journal():
    assert list(read_rows(RESAVED / "from-xlsx.xlsx")) == ROWS


@pytest.mark.parametrize("name", ["english.csv", "german.csv", "from-csv.xlsx"])
def test_with_no_journal_a_code_that_may_have_lost_its_zero_is_named(name):
    with pytest.raises(BatchError, match=r"(line|row) 2: .*8540 may have lost digits"):
        read_rows(RESAVED / name)


@pytest.mark.parametrize(("yes", "no"), [("=TRUE()", "=FALSE()"), ("WAHR", "FALSCH"), ("1", "0"), ("ΑΛΗΘΕΣ", "ΨΕΥΔΕΣ")])
def test_true_and_false_in_any_language(tmp_path, yes, no):
    path = written(tmp_path / "results.csv")
    path.write_text(path.read_text().replace("true", yes).replace("false", no))
    assert [row.accepted for row in with_its_journal(path)] == [True, False, True, True, True, True, False]


def test_notes_and_totals_are_no_readings(tmp_path):
    book = openpyxl.load_workbook(path := written(tmp_path / "results.xlsx"))
    book.active.append(["Total", 6, None, None, 5])
    book.create_sheet("Notes", 0).append(["Checked on Monday", 12])
    book.save(path)
    said = []
    assert with_its_journal(path, said.append) == ROWS
    assert len(said) == 1 and "row 9: this is none of the batch's rows" in said[0]


@pytest.mark.parametrize("code_page", ["cp1250", "cp1252", "mac_roman"])
def test_names_in_a_code_page(tmp_path, code_page):
    path = written(tmp_path / "results.csv")
    path.write_bytes(path.read_text().encode(code_page, "replace"))
    assert with_its_journal(path) == ROWS


def test_a_cell_that_a_person_changed_is_kept(tmp_path):
    path = written(tmp_path / "results.csv")
    path.write_text(path.read_text().replace("90210,90210", "90211,90210"))
    assert with_its_journal(path)[2] == ROWS[2]._replace(text="90211", written="90211", confidence=None)


def test_a_workbook_whose_stored_dimension_is_stale(tmp_path):
    with (
        zipfile.ZipFile(RESAVED / "from-xlsx.xlsx") as old,
        zipfile.ZipFile(path := tmp_path / "stale.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:H2"', old.read(name)))
    assert list(read_rows(path)) == ROWS
