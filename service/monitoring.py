"""Prometheus metrics and the request log. Neither ever holds an image, a digit or a query string."""

import json
import logging
import os
import time
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess
from starlette.types import ASGIApp, Message, Receive, Scope, Send

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_BUCKETS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_ROUTES = frozenset({"/", "/read", "/read/all", "/read/form", "/read/table", "/health", "/info", "/metrics", "/docs"})
log = logging.getLogger("zipscan.requests")


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        requests = Counter("zipscan_requests", "Requests answered", ["route", "status"], registry=registry)
        seconds = Histogram("zipscan_request_seconds", "Time to answer", ["route"], buckets=_BUCKETS, registry=registry)
        readings = Counter("zipscan_readings", "Readings: accepted, or why not", ["outcome"], registry=registry)
        self.requests, self.seconds, self.readings = (
            cache(requests.labels),
            cache(seconds.labels),
            cache(readings.labels),
        )
        self.held = Gauge(
            "zipscan_reads_in_progress", "Reads queued or running", multiprocess_mode="livesum", registry=registry
        )

    def exposition(self) -> bytes:
        """Summed over all the workers, whichever of them is asked."""
        folder = os.environ.get(SHARED_FOLDER)
        if not folder:
            return generate_latest(self._registry)
        for name in os.listdir(folder):
            if name.startswith("gauge_livesum_") and not _is_alive(pid := int(name[14:-3])):
                multiprocess.mark_process_dead(pid)
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)
        return generate_latest(registry)


def _is_alive(pid: int) -> bool:
    try:
        if os.name == "posix":
            os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


class Monitor:
    """Plain ASGI middleware: Starlette's convenient kind costs a task and a queue for every request."""

    def __init__(self, app: ASGIApp, metrics: Metrics, log_requests: bool) -> None:
        self.app, self.metrics, self.log_requests = app, metrics, log_requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        began, status = time.perf_counter(), 500

        async def watched(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self.app(scope, receive, watched)
        finally:
            seconds, route = time.perf_counter() - began, scope["path"] if scope["path"] in _ROUTES else "other"
            self.metrics.requests(route, status).inc()
            self.metrics.seconds(route).observe(seconds)
            if self.log_requests and (status >= 400 or route.startswith("/read")):
                now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
                log.info(
                    json.dumps(
                        {
                            "time": now,
                            "method": scope["method"],
                            "route": route,
                            "status": status,
                            "ms": round(1000 * seconds, 1),
                        }
                    )
                )
