from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from processes import zipscan
from writing import encoded, pages, png, write

from zipscan.client.batch.review import Review
from zipscan.client.batch.saved import read_rows
from zipscan.controller import Query
from zipscan.evaluation.labelled import load_labelled
from zipscan.service.review import create_review_app


@pytest.fixture(params=["out.csv", "out.xlsx"])
def results(tmp_path, request):
    (tmp_path / "good.png").write_bytes(png("08540"))
    (tmp_path / "blank.png").write_bytes(encoded(write("1") * 0 + 255))
    (tmp_path / "two.tif").write_bytes(pages("TIFF", "60637", "00372"))
    assert zipscan("batch", ".", "--out", request.param, cwd=tmp_path).returncode == 0
    return tmp_path / request.param


def page_for(results):
    return TestClient(create_review_app(Review(results)), base_url="http://127.0.0.1:9")


def test_a_round_of_review(results, reader):
    original, page = results.read_bytes(), page_for(results)
    blank, odd = page.get("/rows").json()["rows"]
    assert [(row["file"], row["page"]) for row in (blank, odd)] == [("blank.png", 1), ("two.tif", 2)]
    assert reader.read(page.get(f"/rows/{odd['id']}/image").content).text == "00372"
    assert page.post(f"/rows/{odd['id']}", json={"written": "=1+1"}).status_code == 422
    assert page.post(f"/rows/{odd['id']}", json={"written": " 100-01 "}).json() == {"correction": "100-01"}
    with Path(f"{results}.zipscan-review").open("ab") as log:
        log.write(b'\n{"file": "torn by a cra')

    page = page_for(results)
    assert [row["correction"] for row in page.get("/rows").json()["rows"]] == [None, "100-01"]
    page.post(f"/rows/{blank['id']}", json={"written": ""})
    assert "with 2 images" in zipscan("review", results, "--export").stdout
    assert [row.text for row in read_rows(results.with_stem("out-corrected"))] == ["", "08540", "60637", "10001"]
    examples = load_labelled(results.with_name("out-labelled"), Query("digits"))
    assert [(e.text, reader.read(e.load()).text) for e in examples] == [("", ""), ("10001", "00372")]
    assert "out-corrected-2" in page.post("/export", json={}).json()["message"]
    assert results.read_bytes() == original


def test_only_its_own_page_and_its_own_images(results):
    page, body = page_for(results), '{"written": "1"}'
    for headers in (
        {"content-type": "application/json", "origin": "http://elsewhere.example"},
        {"content-type": "application/json", "host": "rebound.example:9", "origin": "http://rebound.example:9"},
        {"content-type": "text/plain"},
    ):
        assert page.post("/rows/0", content=body, headers=headers).status_code == 403
    assert page.get("/rows", headers={"host": "rebound.example"}).status_code == 403
    assert [page.get(f"/rows/{row}/image").status_code for row in (0, 1, -1, 99)] == [200, 422, 422, 422]
    assert not Path(f"{results}.zipscan-review").exists()
