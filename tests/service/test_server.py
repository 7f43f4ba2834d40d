"""The server as a real process."""

import os
import shutil
import socket
from contextlib import ExitStack

import httpx
import pytest
from processes import free_port, running, wait_until, zipscan
from writing import EXAMPLE

from zipscan.client import Client, ClientError, RefusedError, Retries
from zipscan.models import find_models
from zipscan.models.cores import usable_cores
from zipscan.service.settings import Settings

IMAGE = EXAMPLE.read_bytes()


def test_it_listens_on_loopback_unless_told_otherwise():
    assert Settings.load().host == "127.0.0.1"


def test_metrics_add_up_over_workers_and_the_client_is_typed():
    with running("serve", "--workers", 2) as (url, _):
        for _ in range(30):
            with Client(url) as client:
                assert client.read(EXAMPLE).place.city == "Princeton"
        with Client(url) as client, pytest.raises(RefusedError, match="not an image"):
            client.read_all(b"words")
        for _ in range(6):
            metrics = httpx.get(f"{url}/metrics").text
            assert 'zipscan_readings_total{outcome="accepted"} 30.0' in metrics
            assert 'zipscan_requests_total{route="/read/all",status="415"} 1.0' in metrics


@pytest.mark.parametrize("workers", [1, 2])
def test_sigterm_finishes_the_request_in_flight(workers):
    with running("serve", "--workers", workers) as (url, process):

        def slowly():
            yield IMAGE[:100]
            for _ in range(20):  # by then a worker has taken the connection that was opened first
                httpx.get(f"{url}/health")
            process.terminate()
            with pytest.raises(Exception, match="timed out"):
                process.wait(1.5)
            yield IMAGE[100:]

        assert httpx.post(f"{url}/read", content=slowly(), timeout=60).json()["text"] == "08540"
        assert process.wait(60) == 0


def test_the_client_gives_up_clearly():
    with pytest.raises(ClientError, match="Is the server running"):
        Client(f"http://127.0.0.1:{free_port()}", retries=Retries(patience=0.3)).info()


def test_a_fault_stops_start_up_with_one_line(tmp_path):
    damaged = shutil.copytree(find_models(), tmp_path / "damaged")
    (damaged / "rrd.onnx").write_bytes(b"cut off")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for flags, environment, says in [
            (["--models", damaged], {}, "checksum"),
            (["--models", "nowhere"], {}, "no model folder"),
            (["--dictionary", "a=missing.txt"], {}, "missing.txt"),
            (["--port", taken.getsockname()[1]], {}, "already in use"),
            ([], {"ZIPSCAN_QUEUE": "many"}, "ZIPSCAN_QUEUE"),
        ]:
            result = zipscan("serve", *flags, env=os.environ | environment)
            assert (result.returncode, result.stderr.count("\n")) == (2, 1)
            assert says in result.stderr


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "max 100000"}, 8),
        ({"pod/cpu.max": "50000 100000", "pod/box/cpu.max": "max 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_workers_follow_the_cpu_quota(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    for name, text in (files | {"membership": "0::/pod/box"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path, tmp_path / "membership") == cores


def test_a_kubernetes_service_s_variable_is_no_port(monkeypatch):
    monkeypatch.setenv("ZIPSCAN_PORT", "tcp://10.0.0.7:80")
    assert Settings.load().port == 8000


def test_uploads_count_by_their_bytes_and_a_stalled_one_holds_no_place():
    limits = {"ZIPSCAN_QUEUE": "2", "ZIPSCAN_QUEUE_BYTES": "4000000", "ZIPSCAN_MAX_BYTES": "3000000"}
    with running("serve", "--workers", 1, **limits) as (url, _), ExitStack() as stack:

        def stall(length):
            link = stack.enter_context(socket.create_connection(("127.0.0.1", httpx.URL(url).port)))
            link.sendall(b"POST /read HTTP/1.1\r\nHost: a\r\nContent-Length: 3000000\r\n\r\n" + bytes(length))

        for length in (100,) * 8 + (2_900_000,):
            stall(length)
        wait_until(lambda: httpx.post(f"{url}/read", content=bytes(2_000_000)).status_code == 503)
        assert httpx.post(f"{url}/read", content=IMAGE).json()["text"] == "08540"
        stack.close()
        wait_until(lambda: httpx.post(f"{url}/read", content=bytes(2_000_000)).status_code == 415)
