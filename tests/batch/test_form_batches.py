"""A form through the server, the client, the command line, a batch and its review."""

import csv
import json
import shutil
from pathlib import Path

import httpx
import openpyxl
import pytest
from batches import batch
from processes import running, zipscan
from writing import CLAIM, CLAIMS, COPIES, EXAMPLE, png

from zipscan.batch.review.desk import Review
from zipscan.client import Client, RefusedError

HEADINGS = ["file", "page", "sent", "zip", "tracking", "amount", "missing", "aligned", "accepted", "doubtful", "error"]
HEADINGS += ["mismatch"]


@pytest.fixture(scope="module")
def url():
    with running("serve", "--workers", 1, ZIPSCAN_FORM_DIR=str(CLAIM.parent)) as (address, _):
        yield address


@pytest.fixture
def scans(here):
    shutil.copytree(COPIES, "scans", dirs_exist_ok=True)
    shutil.copy(EXAMPLE, "scans/other.png")
    Path("scans/broken.png").write_bytes(EXAMPLE.read_bytes()[:40])
    return here


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return {Path(row["file"]).name: row for row in csv.DictReader(file)}


def test_the_route_and_the_client_say_what_the_reader_says(url, reader):
    expected = reader.read_form(COPIES / "scan.png", CLAIM)
    with Client(url) as client:
        assert client.read_form(COPIES / "scan.png", "claim") == expected
        assert client.read(png("03152016"), pattern="##/##/####", field="date").value == "2016-03-15"
        assert not client.read_form(EXAMPLE, "claim").aligned
        with pytest.raises(RefusedError, match="The forms are: claim"):
            client.read_form(EXAMPLE, str(CLAIM))
    refused = httpx.post(f"{url}/read/form?form=claim&field=zip", content=EXAMPLE.read_bytes())
    assert (refused.status_code, "no such option" in refused.json()["detail"]) == (422, True)


def test_a_mistake_in_the_file_stops_start_up(tmp_path):
    shutil.copy(CLAIM.with_name("sample.png"), tmp_path)
    (tmp_path / "bad.toml").write_text(CLAIM.read_text().replace('"amount"', '"money"'))
    stopped = zipscan("serve", "--workers", 2, "--form", f"claim={tmp_path / 'bad.toml'}")
    assert stopped.returncode and "bad.toml, field 'amount'" in stopped.stderr and "Traceback" not in stopped.stderr


def test_read_prints_each_field():
    reply = json.loads(zipscan("read", "--form", CLAIM, "--json", COPIES / "scan.png").stdout)
    assert reply["aligned"] and reply["fields"]["sent"]["value"] == "2016-03-15"
    assert "Leave out --length" in zipscan("read", "--form", CLAIM, "--length", 5, EXAMPLE).stderr


def test_a_table_with_a_column_a_field_in_process_and_through_a_server(scans, url):
    zipscan("batch", "scans", "--form", CLAIM, "--out", "own.csv", "--workers", 1)
    zipscan("batch", "scans", "--form", "claim", "--out", "served.csv", "--url", url)
    rows = table("own.csv")
    assert rows == table("served.csv") and list(rows["scan.png"]) == HEADINGS
    for name, fields in CLAIMS.items():
        assert {field: rows[name][field] for field in fields} == fields and rows[name]["aligned"] == "true"
    assert (rows["other.png"]["aligned"], rows["other.png"]["accepted"]) == ("false", "false")
    assert rows["broken.png"]["error"]
    before = Path("own.csv").read_bytes()
    assert "1 failed" in zipscan("batch", "scans", "--form", "claim", "--out", "own.csv", "--url", url).stdout
    assert "other options" in zipscan("batch", "scans", "--out", "own.csv").stderr
    assert Path("own.csv").read_bytes() == before


def test_xlsx_keeps_zeros_and_marks_doubts_and_a_review_settles_them(scans):
    shutil.copy(CLAIM.with_name("sample.png"), scans)
    strict = (
        CLAIM.read_text().replace('"mdy"', '"mdy"\nmin_confidence = 1').replace("fields.tracking", 'fields."=page"')
    )
    Path("strict.toml").write_text(strict.replace("fields.missing", "fields.page"))
    zipscan("batch", "scans/scan.png", "scans/other.png", "--form", "strict.toml", "--out", "out.xlsx", "--workers", 1)
    heading, _, row = openpyxl.load_workbook("out.xlsx").active.rows
    assert [(cell.value, cell.data_type) for cell in heading[4:7:2]] == [("=page", "s"), ("page (field)", "s")]
    assert [(cell.value, cell.fill.fill_type) for cell in row[2:5:2]] == [("2016-03-15", "solid"), ("40071923", None)]

    review = Review(Path("out.xlsx"))
    listing = review.listing()
    assert [each["reason"] == "not_aligned" for each in listing][-6:] == [False] + [True] * 5
    (first,) = [each for each in listing if (each["file"], each["field"]) == ("scans/scan.png", "sent")]
    height, width = review.picture(first["id"]).grey.shape
    assert 600 < width < 680 and 140 < height < 165
    for each in listing[:-5]:
        review.answer({each["id"]: each["written"] if each is not first else "3 1 2016"})
    assert f"with {len(listing) - 5} image" in Review(Path("out.xlsx")).export()
    _, other, row = openpyxl.load_workbook("out-corrected.xlsx").active.rows
    assert (row[2].value, row[2].fill.fill_type, row[8].value, other[8].value) == ("2016-03-01", None, True, False)


def test_a_batch_of_dates_adds_their_values_after_the_plain_columns(here):
    Path("scans/a.png").write_bytes(png("03152016"))
    Path("scans/b.png").write_bytes(png("73152016"))
    batch("scans", out="out.csv", field="date")
    rows = table("out.csv")
    assert list(rows["a.png"])[-2:] == ["error", "value"]
    assert (rows["a.png"]["value"], rows["b.png"]["reason"]) == ("2016-03-15", "bad_format")
    review = Review(Path("out.csv"))
    review.answer({review.listing()[0]["id"]: "12/15/2016"})
    review.export()
    assert [row["value"] for row in table("out-corrected.csv").values()] == ["2016-03-15", "2016-12-15"]
