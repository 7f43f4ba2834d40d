"""The server under wrk on loopback, and its memory over many images. Linux only."""

import http.client
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from zipscan.client import Client
from zipscan.controller import Reader

from .common import ZIP, ZIPSCAN, arguments, load, megabytes, milliseconds, processor, table

SCRIPT = """
local requests, sent = {}, 0
function init(given)
  for i = 1, tonumber(given[2]) do
    local file = io.open(given[1] .. "/" .. i, "rb")
    requests[i] = wrk.format("POST", "/read", nil, file:read("*a"))
    file:close()
  end
end
function request() sent = sent + 1 return requests[sent % #requests + 1] end
function done(summary, latency)
  print(string.format("RESULT %f %f %f %d", summary.requests / summary.duration * 1e6,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000, summary.errors.status + summary.errors.timeout))
end
"""


@contextmanager
def server(workers: int, flags: list[str]) -> Iterator[tuple[int, int]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [*ZIPSCAN, "serve", "--port", str(port), "--workers", str(workers), *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            with Client(f"127.0.0.1:{port}") as client:
                client.info()
            time.sleep(2)  # for the other workers
            yield port, process.pid
        finally:
            process.terminate()


def wrk(port: int, folder: Path, files: int, connections: int, seconds: int) -> list[float]:
    """Requests a second, p50, p99 and errors."""
    options = ["-t1", f"-c{connections}", f"-d{seconds}s", "-s", str(folder / "post.lua")]
    command = ["wrk", *options, f"http://127.0.0.1:{port}", "--", str(folder), str(files)]
    return [float(word) for word in subprocess.check_output(command, text=True).partition("RESULT")[2].split()[:4]]


def under_wrk(files: list[bytes], folder: Path, reader: Reader, flags: list[str]) -> None:
    (folder / "post.lua").write_text(SCRIPT)
    for i, data in enumerate(files, 1):
        (folder / str(i)).write_bytes(data)
    rows = []
    for workers, connections in ((1, 1), (1, 8), (2, 16)):
        with server(workers, flags) as (port, _):
            rate, p50, p99, errors = wrk(port, folder, len(files), connections, 8)
        rows.append([workers, connections, f"{rate:.0f}", f"{p50:.1f}", f"{p99:.1f}", int(errors)])
    table(["workers", "connections", "requests a second", "p50 ms", "p99 ms", "errors"], rows)
    with server(1, flags) as (port, _):  # in turns, so that a busy host slows both
        rounds = [
            (milliseconds(partial(reader.read, query=ZIP), files), 1000 / wrk(port, folder, len(files), 1, 3)[0])
            for _ in range(9)
        ]
    more = [served - direct for direct, served in rounds]
    figures = (*np.median(rounds, axis=0), np.median(more), min(more), max(more))
    table(["ms in process", "ms a lone request", "ms more", "least", "most"], [[f"{ms:.2f}" for ms in figures]])


def soak(small: list[bytes], large: list[bytes], count: int, flags: list[str]) -> Iterator[list[object]]:
    with server(1, flags) as (port, pid):
        connection = http.client.HTTPConnection("127.0.0.1", port)
        for sent in range(1, count + 1):
            connection.request(
                "POST", "/read", large[sent // 200 % len(large)] if sent % 200 == 0 else small[sent * 7 % len(small)]
            )
            response = connection.getresponse()
            assert response.read() and response.status == 200
            if sent % (count // 5) == 0:
                yield [f"{sent:,}", megabytes(pid), megabytes(pid, "VmHWM")]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("parts", nargs="+", choices=["wrk", "soak"])
    parser.add_argument("--images", type=int, default=50_000, help="how many the soak sends")
    given = parser.parse_args()
    flags = ["--models", given.models] if given.models else []

    def files(*names: str) -> list[bytes]:
        return [example.load() for name in names for example in load(given.sets, name)]

    print(processor())
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        if "wrk" in given.parts:
            under_wrk(files("usps-zips"), Path(folder), Reader(given.models), flags)
        if "soak" in given.parts:
            small, large = (
                files("usps-digits", "usps-zips", "usps-pairs-00", "combs"),
                files("envelopes", "encodings", "photos"),
            )
            table(["images sent", "worker MB", "its peak"], soak(small, large, given.images, flags))


if __name__ == "__main__":
    main()
