"""The server stops work that no one waits for, and a read that it cannot finish is not the file's fault."""

import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
import uvicorn
from processes import free_port, wait_until
from writing import EXAMPLE, pages

from zipscan.controller import Reader
from zipscan.service.app import create_app
from zipscan.service.settings import Settings

PAGES = 6


class Held(Reader):
    """Each page of a long file waits for the test."""

    def __init__(self):
        super().__init__()
        self.begun, self.ended, self.release = [], [], threading.Event()

    def _every_number(self, *arguments, **options):
        self.begun.append(True)
        self.release.wait(60)
        return super()._every_number(*arguments, **options)

    def run(self, *arguments):
        try:
            return super().run(*arguments)
        finally:
            self.ended.append(True)


@pytest.fixture
def served():
    reader, port = Held(), free_port()
    config = uvicorn.Config(
        create_app(Settings(), reader), port=port, log_level="critical", timeout_graceful_shutdown=1
    )
    server = uvicorn.Server(config)
    (thread := threading.Thread(target=server.run)).start()
    wait_until(lambda: server.started)
    yield f"http://127.0.0.1:{port}", reader, server
    reader.release.set()
    server.should_exit = True
    thread.join()


def test_abandoned_reads_stop_and_free_their_threads(served):
    url, reader, _ = served
    for _ in range(2):
        with pytest.raises(httpx.ReadTimeout):
            httpx.post(
                f"{url}/read/all", content=pages("TIFF", *["08540"] * PAGES), timeout=httpx.Timeout(60, read=0.5)
            )
    wait_until(lambda: 'status="499"} 2.0' in httpx.get(f"{url}/metrics").text)
    reader.release.set()
    assert httpx.post(f"{url}/read", content=EXAMPLE.read_bytes(), timeout=60).json()["text"] == "08540"
    wait_until(lambda: len(reader.ended) == len(reader.begun) + 1)
    assert len(reader.begun) <= 2  # of twice PAGES


def test_a_read_that_outlasts_the_shutdown_is_told_to_try_again(served):
    url, reader, server = served
    with ThreadPoolExecutor() as threads:
        answer = threads.submit(httpx.post, f"{url}/read/all", content=EXAMPLE.read_bytes(), timeout=60)
        wait_until(lambda: reader.begun)
        server.should_exit = True
        assert (answer.result().status_code, answer.result().headers["retry-after"]) == (503, "1")
