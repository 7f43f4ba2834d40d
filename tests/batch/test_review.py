import pytest
from batches import answer, corrections, read_rows
from fastapi.testclient import TestClient
from processes import running, zipscan
from writing import encoded, pages, png, write

from zipscan.batch.review import worklist
from zipscan.batch.review.desk import Review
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


def visit(page, route="desk", tab="one", **body):
    return page.post(f"/{route}", json={"tab": tab, "name": tab} | body)


def test_a_round_of_review(results, reader):
    original, page = results.read_bytes(), page_for(results)
    blank, odd = visit(page, move="first").json()["queue"]
    assert [(cell["file"], cell["page"]) for cell in (blank, odd)] == [("blank.png", 1), ("two.tif", 2)]
    assert reader.read(page.get(f"/cells/{odd['id']}/image").content).text == "00372"
    assert visit(page, "answers", written={odd["id"]: "=1+1"}).status_code == 422
    assert visit(page, "answers", written={odd["id"]: " 100-01 "}).status_code == 200

    page = page_for(results)
    assert [cell["correction"] for cell in visit(page).json()["queue"]] == [None, "100-01"]
    visit(page, "answers", written={blank["id"]: ""})
    assert "with 2 images" in zipscan("review", results, "--export").stdout
    assert [row.text for row in read_rows(results.with_stem("out-corrected"))] == ["", "08540", "60637", "10001"]
    examples = load_labelled(results.with_name("out-labelled"), Query("digits"))
    assert [(e.text, reader.read(e.load()).text) for e in examples] == [("", ""), ("10001", "00372")]
    assert "out-corrected-2" in page.post("/export", json={}).json()["message"]
    assert results.read_bytes() == original


def test_only_its_own_page_and_its_own_images(results):
    page, body = page_for(results), '{"tab": "one"}'
    for headers in (
        {"content-type": "application/json", "origin": "http://elsewhere.example"},
        {"content-type": "application/json", "host": "rebound.example:9", "origin": "http://rebound.example:9"},
        {"content-type": "text/plain"},
    ):
        assert page.post("/desk", content=body, headers=headers).status_code == 403
    assert page.get("/audit", headers={"host": "rebound.example"}).status_code == 403
    cell = visit(page, move="first").json()["cell"]["id"]
    assert [page.get(f"/cells/{each}/image").status_code for each in (cell, "1", "good.png")] == [200, 422, 422]


def test_beyond_loopback_nothing_is_served_without_the_secret(results):
    page = TestClient(create_review_app(Review(results), "sesame"), base_url="http://office-pc:9")
    routes = "/", "/static/review.js", "/audit", "/export", "/?secret=sesam"
    assert {page.get(route).status_code for route in routes} | {visit(page).status_code} == {403}
    assert page.get("/?secret=sesame").status_code == visit(page).status_code == 200


def test_the_cells_of_a_clerk_who_has_left_go_to_the_others(results, monkeypatch):
    page = page_for(results)
    first, second, third = (visit(page, tab=tab, move="first").json()["cell"] for tab in ("one", "two", "three"))
    assert first["id"] != second["id"] and third is None
    visit(page, tab="one", move="leave")
    assert visit(page, tab="three", move="first").json()["cell"]["id"] == first["id"]
    monkeypatch.setattr(worklist, "LEASE_SECONDS", 0)
    assert visit(page, tab="one", cell=first["id"], move="next").json()["cell"]["id"] == second["id"]


def test_sigterm_leaves_nothing_in_the_temporary_folder(results, tmp_path_factory):
    with running("review", results, "--no-browser", TMPDIR=str(folder := tmp_path_factory.mktemp("temporary"))):
        pass
    assert not list(folder.iterdir())


def test_results_that_lost_their_journal_are_reviewed(results):
    results.with_name(f"{results.name}.zipscan").unlink()
    answer(results, 1, "10001")
    assert corrections(results) == [("", None), ("00372", "10001")]
