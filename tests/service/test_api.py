import json
import logging
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient
from writing import EXAMPLE, encoded, pages, png, write

from zipscan.controller import Reader
from zipscan.service.app import create_app
from zipscan.service.settings import Settings

IMAGE = EXAMPLE.read_bytes()


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dictionaries")
    (folder / "parts.txt").write_text("0854\n7731\n")
    return TestClient(create_app(Settings(dictionary_dir=str(folder), max_bytes=200_000)))


def test_a_form_and_a_raw_body_read_alike(api):
    answer = api.post("/read", files={"file": ("any name", IMAGE)}).json()
    released = "text written accepted confidence reason digits alternatives place model value town"
    assert list(answer) == [*released.split(), "doubts", "barred", "outline", "words"]
    assert (answer["text"], answer["accepted"], answer["place"]) == (
        "08540",
        True,
        {"city": "Princeton", "state": "NJ"},
    )
    for kind in ("image/png", "application/x-www-form-urlencoded", "text/plain"):
        assert api.post("/read", content=IMAGE, headers={"content-type": kind}).json() == answer


def test_options_reach_the_reader(api):
    assert api.post("/read?dictionary=parts", content=png("0854")).json()["accepted"]
    assert api.post("/read?state=CA", content=IMAGE).json()["reason"] == "not_in_dictionary"
    trace = api.post("/read?trace=true&verify=false", content=IMAGE).json()["trace"]
    assert {hypothesis["verdict"] for hypothesis in trace["hypotheses"]} == {"unverified"}


def test_blank_paper_is_a_200(api):
    answer = api.post("/read", content=encoded(write("1") * 0 + 250))
    assert (answer.status_code, answer.json()["reason"], answer.json()["text"]) == (200, "no_digits", "")


def test_read_all(api):
    readings = api.post("/read/all", content=pages("TIFF", "08540", "60637")).json()["readings"]
    assert [(r["page"], r["text"], len(r["box"])) for r in readings] == [(1, "08540", 4), (2, "60637", 4)]


@pytest.mark.parametrize(
    ("query", "body", "status", "says"),
    [
        ("", b"dear sir", 415, "not an image"),
        ("", b"", 422, "empty"),
        ("", IMAGE[:300], 422, "cut off"),
        ("", pages("TIFF", "1", "2", "3"), 422, "3 pages"),
        ("", b"x" * 200_001, 413, "0.2 MB"),
        ("lenght=5", IMAGE, 422, "no such option"),
        ("length=five", IMAGE, 422, "length must be"),
        ("field=zip&length=4", IMAGE, 422, "5 or 9"),
        ("field=iban", IMAGE, 422, "'zip' or 'digits'"),
        ("state=XX", IMAGE, 422, "two-letter"),
        ("dictionary=ports", IMAGE, 422, "parts"),
        ("min_confidence=nan", IMAGE, 422, "min_confidence"),
        ("region=1,2,3", IMAGE, 422, "x,y,w,h"),
    ],
    ids=range(13),
)
def test_a_bad_request_says_what_is_wrong(api, query, body, status, says):
    answer = api.post(f"/read?{query}", content=body)
    assert answer.status_code == status
    assert says in answer.json()["detail"]


def test_a_chunked_body_is_held_to_the_limit_too(api):
    assert api.post("/read", content=(b"x" * 50_000 for _ in range(5))).status_code == 413


def test_a_wrong_form_is_explained(api):
    assert "named file" in api.post("/read", files={"image": IMAGE}).json()["detail"]
    assert "query string" in api.post("/read", files={"file": IMAGE}, data={"field": "digits"}).json()["detail"]
    assert api.post("/read", content=IMAGE, headers={"content-type": "multipart/form-data"}).status_code == 400


def test_info_describes_the_server(api):
    info = api.get("/info").json()
    assert (info["model"], info["dictionaries"]["parts"]["entries"], info["limits"]["max_bytes"]) == (
        "default-7",
        2,
        200_000,
    )


@pytest.mark.parametrize("route", ["/", "/docs"])
def test_pages_load_nothing_from_other_hosts(api, route):
    links = re.findall(r'(?:src|href)="([^"]+)"', api.get(route).text)
    assert len(links) > 2
    assert all("//" not in link and api.get("/" + link.lstrip("/")).is_success for link in links)


def test_the_api_key(reader):
    api = TestClient(create_app(Settings(api_key="s3cret"), reader))
    for route in ("/read", "/read/all", "/preview"):
        assert api.post(route, content=IMAGE, headers={"X-API-Key": "guess"}).status_code == 401
    assert [api.get(route).status_code for route in ("/info", "/metrics", "/health", "/")] == [401, 401, 200, 200]
    for headers in ({"X-API-Key": "s3cret"}, {"Authorization": "Bearer s3cret"}):
        assert api.post("/read", content=IMAGE, headers=headers).json()["text"] == "08540"


def test_the_log_holds_no_digits_and_no_query(api, caplog):
    with caplog.at_level(logging.INFO, "zipscan.requests"):
        api.post("/read?state=NJ", files={"file": ("08540.png", IMAGE)})
    (entry,) = [json.loads(record.message) for record in caplog.records if record.name == "zipscan.requests"]
    assert entry | {"time": 0, "ms": 0} == {"time": 0, "method": "POST", "route": "/read", "status": 200, "ms": 0}


def test_a_full_queue_answers_503_while_health_still_answers():
    reading, release = threading.Event(), threading.Event()

    class Slow(Reader):
        def run(self, *arguments):
            reading.set()
            release.wait(60)
            return super().run(*arguments)

    with TestClient(create_app(Settings(queue=1), Slow())) as api, ThreadPoolExecutor() as threads:
        first = threads.submit(api.post, "/read", content=IMAGE)
        assert reading.wait(60)
        turned_away, health = api.post("/read", content=IMAGE), api.get("/health")
        release.set()
        assert (turned_away.status_code, turned_away.headers["retry-after"], health.status_code) == (503, "1", 200)
        assert first.result().json()["text"] == api.post("/read", content=IMAGE).json()["text"] == "08540"


@pytest.mark.parametrize(
    ("query", "says"),
    [("region=0,0,9,9&region=1,1,9,9", "region is given more than once"), ("decimals=1.5", "must be a whole number")],
)
def test_a_repeated_or_malformed_option_is_named(api, query, says):
    reply = api.post(f"/read?{query}", content=IMAGE)
    assert (reply.status_code, says in reply.json()["detail"]) == (422, True)


def test_routes_have_plain_operation_ids(api):
    paths = api.get("/openapi.json").json()["paths"]
    assert [paths[route]["post"]["operationId"] for route in ("/read", "/read/all")] == ["read", "read_all"]


def test_only_the_origins_that_are_set_may_call_from_a_browser(api):
    opened, key = TestClient(create_app(Settings(cors_origins="https://a.example"))), "access-control-allow-origin"

    def allowed(client, origin):
        return client.post("/read", content=IMAGE, headers={"origin": origin}).headers.get(key)

    assert allowed(opened, "https://a.example") == "https://a.example"
    assert not allowed(opened, "https://b.example") and not allowed(api, "https://a.example")
