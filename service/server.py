"""Starting the workers."""

import ctypes
import logging
import os
import platform
import signal
import socket
import sys
import tempfile
from typing import TYPE_CHECKING

import uvicorn

from ..controller import Job
from ..models.cores import usable_cores
from .settings import Settings, SettingsError

if TYPE_CHECKING:
    from fastapi import FastAPI


def _return_large_blocks() -> None:
    """Left alone, glibc keeps the memory of the largest page that each thread has read."""
    if platform.libc_ver()[0] == "glibc":
        mallopt, mmap_threshold, trim_threshold, most_arenas = ctypes.CDLL(None).mallopt, -3, -1, -8
        for setting, value in ((mmap_threshold, 1 << 20), (trim_threshold, 4 << 20), (most_arenas, 1)):
            mallopt(setting, value)
        no_huge_pages = 41  # NumPy asks for them, and the kernel then pads the heap out to 2 MB pages
        ctypes.CDLL(None).prctl(no_huge_pages, 1, 0, 0, 0)


def worker_app() -> "FastAPI":
    from .app import create_app  # not before now: prometheus_client looks for its shared folder as it is imported

    _return_large_blocks()
    handler = logging.StreamHandler(sys.stdout)
    logger = logging.getLogger("zipscan")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    return create_app()


def check_address(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise SettingsError(
            f"Cannot listen on {host} port {port}: {reason}. Choose another with --host or --port."
        ) from error


def serve(settings: Settings) -> None:
    """Run until SIGTERM or Ctrl-C, then finish the requests in flight."""
    settings.reader_config().reader().check(
        Job()
    )  # so that a fault is one line here, not a traceback from every worker
    check_address(settings.host, settings.port)
    workers = settings.workers = settings.workers or usable_cores()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # uvicorn raises it again once it has drained
    with tempfile.TemporaryDirectory(prefix="zipscan-metrics-") as metrics:
        os.environ.update(settings.as_environment(), PROMETHEUS_MULTIPROC_DIR=metrics)
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        print(
            f"zipscan is starting {workers} worker{'s' * (workers > 1)} on http://{host}:{settings.port}",
            file=sys.stderr,
            flush=True,
        )
        uvicorn.run(
            f"{__name__}:worker_app",
            factory=True,
            host=settings.host,
            port=settings.port,
            workers=workers,
            log_level="warning",
            access_log=False,
            server_header=False,
            ws="none",
            timeout_keep_alive=75,  # longer than a proxy's, so that the proxy is the one to close
            timeout_graceful_shutdown=settings.shutdown_seconds,
        )
