"""Takes in a bounded number of reads, and runs them off the event loop for as long as their callers wait."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import TypeVar

from fastapi import HTTPException, Request

from ..controller import Reader
from ..controller.stopping import run_cancellable
from .monitoring import Metrics
from .settings import Settings
from .upload import uploaded_file

READER_THREADS = 2  # the second keeps small reads moving while a long file is read
WATCH_SECONDS = 0.1  # between looks at whether the caller is still there; a crop is done long before the first
SMALL_BODY = 1 << 20  # bytes
SMALL_SHARE = 1.25  # of the bytes allowed, which such bodies may fill, so that large ones cannot shut them out
CALLER_LEFT = 499  # nginx's status for it; only the log and the metrics see it
T = TypeVar("T")


def _try_again(cause: str) -> HTTPException:
    return HTTPException(503, f"{cause} Try again in a second.", {"Retry-After": "1"})


class ReadQueue:
    """A body counts by the bytes that have arrived, and takes a place for reading only once it is whole."""

    def __init__(self, reader: Reader, settings: Settings, metrics: Metrics) -> None:
        self._reader, self._settings, self._metrics = reader, settings, metrics
        self._reads = self._bytes = 0
        self._most_bytes = max(settings.queue_bytes // (settings.workers or 1), reader.limits.max_bytes + SMALL_BODY)
        self._threads = ThreadPoolExecutor(READER_THREADS, "reader")

    async def run(self, request: Request, work: Callable[[bytes], T]) -> T:
        own = 0

        def hold(count: int) -> None:
            nonlocal own
            own += count
            self._bytes += count
            if self._bytes > self._most_bytes * (SMALL_SHARE if own <= SMALL_BODY else 1):
                raise _try_again("The server is busy.")

        try:
            self._check_room()
            data = await uploaded_file(request, self._reader.limits, self._settings.upload_seconds, hold)
            self._check_room()
            self._reads += 1
            try:
                with self._metrics.held.track_inprogress():
                    return await self._while_wanted(request, lambda: work(data))
            finally:
                self._reads -= 1
        except asyncio.CancelledError:  # how uvicorn ends a request that outlasts its shutdown; it would answer 500
            raise _try_again("The server is shutting down.") from None
        finally:
            self._bytes -= own

    def _check_room(self) -> None:
        if self._reads >= self._settings.queue:
            raise _try_again("The server is busy.")

    async def _while_wanted(self, request: Request, work: Callable[[], T]) -> T:
        abandoned = Event()
        result = asyncio.get_running_loop().run_in_executor(self._threads, run_cancellable, abandoned, work)
        try:
            while not (await asyncio.wait([result], timeout=WATCH_SECONDS))[0]:
                if await request.is_disconnected():
                    raise HTTPException(CALLER_LEFT, "The caller left before the answer.")
            return result.result()
        finally:
            abandoned.set()
            result.cancel()
