"""The command, and its servers, in processes of their own."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx

ZIPSCAN = [sys.executable, "-m", "zipscan.cli"]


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
