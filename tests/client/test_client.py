"""`Client` takes what `Reader` takes, and keeps its key and its images to itself."""

import socket

import pytest
from PIL import Image
from processes import free_port, running
from writing import EXAMPLE, ROOT, write

from zipscan.client import Client, ClientError, RefusedError, Retries
from zipscan.controller import Query


@pytest.fixture(scope="module")
def keyed():
    with running("serve", "--workers", 1, ZIPSCAN_API_KEY="open sesame") as (url, _):
        yield url


@pytest.fixture
def client(keyed):
    with Client(keyed, api_key="open sesame\n") as client:
        yield client


@pytest.mark.parametrize("image", [write("08540"), Image.fromarray(write("08540")), EXAMPLE], ids=type)
def test_it_reads_an_array_a_pillow_image_and_a_path_as_the_reader_does(client, reader, image):
    assert client.read(image) == reader.read(image)
    assert client.read(image).text == "08540"


def test_it_reads_a_table_as_the_reader_does(client, reader):
    (served,), (own,) = (each.read_table(ROOT / "examples" / "table.png") for each in (client, reader))
    assert [(cell.holds, cell.box) for cell in served.cells[1]] == [(cell.holds, cell.box) for cell in own.cells[1]]
    assert [cell.value for cell in served.cells[1]] == [None, "240", "185", "310", "735"]


def test_a_query_and_options_together_are_refused(client):
    with pytest.raises(TypeError, match="not both"):
        client.read(EXAMPLE, Query(), length=4)


def test_an_error_has_a_code(client):
    with pytest.raises(RefusedError) as raised:
        client.read(b"no image")
    assert (raised.value.status, raised.value.code) == (415, "not_an_image")


def test_a_key_that_cannot_be_sent_is_not_printed():
    with pytest.raises(ClientError, match="API key") as raised:
        Client(api_key="open\nsesame")
    assert "sesame" not in str(raised.value)


def test_a_loopback_server_is_reached_without_the_proxy(keyed, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{free_port()}")
    for name in ("NO_PROXY", "no_proxy", "http_proxy"):
        monkeypatch.delenv(name, raising=False)
    with Client(keyed, api_key="open sesame", retries=Retries(0)) as client:
        assert client.read(EXAMPLE).text == "08540"


def test_no_retry_is_given_longer_than_the_patience(monkeypatch):
    given = []
    with socket.create_server(("127.0.0.1", 0)) as silent:
        client = Client(f"127.0.0.1:{silent.getsockname()[1]}", retries=Retries(0.5), timeout=1.5)
        client._http.event_hooks["request"].append(lambda request: given.append(request.extensions["timeout"]["read"]))
        with pytest.raises(ClientError, match="Gave up"):
            client.info()
    assert given == [1.5, 1]
