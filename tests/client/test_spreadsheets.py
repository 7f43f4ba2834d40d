"""Results that a spreadsheet has saved. LibreOffice 7.4 made the files in fixtures/resaved from ROWS."""

import openpyxl
import pytest
from writing import ROOT

from zipscan.client.batch.inputs import BatchError
from zipscan.client.batch.rows import Row, format_of, write_rows
from zipscan.client.batch.saved import read_rows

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


def written(path, rows=ROWS):
    with path.open("wb") as file:
        write_rows(file, rows, format_of(path))
    return path


@pytest.mark.parametrize("name", ["english.csv", "german.csv", "from-csv.xlsx", "from-xlsx.xlsx"])
def test_the_journal_undoes_all_that_libreoffice_did(name):
    assert list(read_rows(RESAVED / name, ROWS)) == ROWS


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
    assert [row.accepted for row in read_rows(path, ROWS)] == [True, False, True, True, True, True, False]


def test_notes_and_totals_are_no_readings(tmp_path):
    book = openpyxl.load_workbook(path := written(tmp_path / "results.xlsx"))
    book.active.append(["Total", 6, None, None, 5])
    book.create_sheet("Notes", 0).append(["Checked on Monday", 12])
    book.save(path)
    said = []
    assert list(read_rows(path, ROWS, said.append)) == ROWS
    assert len(said) == 1 and "row 9: Total is no reading" in said[0]


@pytest.mark.parametrize("code_page", ["cp1250", "cp1252", "mac_roman"])
def test_names_in_a_code_page(tmp_path, code_page):
    path = written(tmp_path / "results.csv")
    path.write_bytes(path.read_text().encode(code_page, "replace"))
    assert list(read_rows(path, ROWS)) == ROWS


def test_a_cell_that_a_person_changed_is_kept(tmp_path):
    path = written(tmp_path / "results.csv")
    path.write_text(path.read_text().replace("90210,90210", "90211,90210"))
    assert list(read_rows(path, ROWS))[2] == ROWS[2]._replace(text="90211", written="90211")
