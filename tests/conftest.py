import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx
import pytest
from hypothesis import settings

from zipscan.controller import Reader

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
ZIPSCAN = [sys.executable, "-m", "zipscan.cli"]


@pytest.fixture(scope="session", autouse=True)
def own_environment(tmp_path_factory):
    """No setting of the user's reaches a test, and no test writes to the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("ZIPSCAN_")]:
            patch.delenv(name)
        patch.setenv("ZIPSCAN_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("NO_PROXY", "127.0.0.1,localhost")
        yield


@pytest.fixture(scope="session")
def reader():
    return Reader()


def zipscan(*arguments, **settings):
    return subprocess.run([*ZIPSCAN, *map(str, arguments)], capture_output=True, text=True, timeout=400, **settings)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


@contextmanager
def running(*arguments, port=None, **environment):
    """A real `zipscan serve` or `zipscan review`, and its URL."""
    port = port or free_port()
    process = subprocess.Popen([*ZIPSCAN, *map(str, arguments), "--port", str(port)], env=os.environ | environment)

    def answers():
        assert process.poll() is None, "the server stopped"
        try:
            return httpx.get(f"http://127.0.0.1:{port}/").is_success
        except httpx.TransportError:
            return False

    try:
        wait_until(answers)
        yield f"http://127.0.0.1:{port}", process
    finally:
        process.terminate()
        process.wait(60)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, with a folder `scans` in it."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scans").mkdir()
    return tmp_path
