"""A small typed client for a zipscan server."""

import io
import ipaddress
import math
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, Unpack

import httpx
import numpy as np
import tenacity
from PIL import Image
from pydantic import ValidationError

from ..controller import FormReading, ImageError, Job, PageReading, Query, Reading, TableReading, ZipscanError
from ..controller.query import Options
from ..imaging import Source
from ..imaging.errors import os_error
from ..imaging.files.grey import array_to_image

_WORTH_RETRYING = (408, 429, 502, 503, 504)
_PASSING = tenacity.retry_if_exception(
    lambda error: isinstance(error, httpx.TransportError) and not isinstance(error, httpx.UnsupportedProtocol)
)
_PNG_MODES = "1", "L", "LA", "P", "RGB", "RGBA", "I;16"
CONNECT_SECONDS = 10
SHORTEST_TRY = 1  # seconds, however little patience is left


class ClientError(ZipscanError):
    """The server could not be reached, or did not answer as zipscan does."""


class RefusedError(ClientError):
    """The server answered with an error; the message is its `detail`."""

    def __init__(self, detail: str, status: int = 0, code: str = "") -> None:
        super().__init__(detail)
        self.status, self.code = status, code


class TimedOutError(ClientError):
    """The server took the request, and gave no answer in time."""


@dataclass(frozen=True)
class Retries:
    """Pauses double from `first` to `longest`, until `patience` seconds have gone since the first try failed."""

    patience: float = 60.0
    first: float = 0.1
    longest: float = 5.0


class _BusyError(httpx.TransportError):
    def __init__(self, response: httpx.Response) -> None:
        super().__init__(f"it answers {response.status_code}")
        self.seconds = int(asked) if (asked := response.headers.get("retry-after", "")).isdecimal() else 0


@dataclass
class _Patience:
    """Counts from the first failure, so that a read which timed out is tried again too."""

    retries: Retries
    deadline: float = math.inf

    def pause(self, state: tenacity.RetryCallState) -> float:
        """The jitter keeps clients that were turned away together from returning together."""
        first, longest = self.retries.first, self.retries.longest
        own = tenacity.wait_random_exponential(2 * first, longest, min=first)
        return max(own(state), getattr(state.outcome and state.outcome.exception(), "seconds", 0))

    def is_spent(self, state: tenacity.RetryCallState) -> bool:
        self.deadline = min(self.deadline, time.monotonic() + self.retries.patience)
        return time.monotonic() + state.upcoming_sleep > self.deadline


class Client:
    """Threads may share one. Reading changes nothing on the server, so any request can safely be sent again."""

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        *,
        api_key: str | None = None,
        retries: Retries | None = None,
        timeout: float = 120,
    ) -> None:
        self._url, self._retries = url if "://" in url else f"http://{url}", retries or Retries()
        self._timeout, api_key = timeout, (api_key or "").strip()  # a key from a file ends in a line break
        if not api_key.isprintable():
            raise ClientError("The API key cannot be sent: it holds a line break or another control character.")
        try:
            self._http = httpx.Client(
                base_url=self._url,
                headers={b"X-API-Key": api_key.encode()} if api_key else {},
                limits=(limits := httpx.Limits(max_connections=None)),
                # With a transport of its own, httpx looks for no proxy.
                transport=httpx.HTTPTransport(limits=limits) if is_loopback(httpx.URL(self._url).host) else None,
            )
        except (httpx.InvalidURL, UnicodeError) as error:
            raise ClientError(f"The URL cannot be used: {error}.") from error
        except (ImportError, ValueError) as error:
            raise ClientError(f"The proxy that the environment names cannot be used: {error}") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def run(self, job: Job, image: Source) -> Any:
        """Runs any job on the bytes of a file, a path, an array or a Pillow image."""
        try:
            return job.from_json(self._send("POST", job.route.path, job.params(), _bytes_of(image)))
        except ValidationError as error:
            raise ClientError(f"{self._url} does not answer as zipscan does. Check the URL.") from error

    def read(self, image: Source, query: Query | None = None, **options: Unpack[Options]) -> Reading:
        return self.run(Job.of("one", query, **options), image)

    def read_all(self, image: Source, query: Query | None = None, **options: Unpack[Options]) -> list[PageReading]:
        return self.run(Job.of("all", query, **options), image)

    def read_table(self, image: Source, query: Query | None = None, **options: Unpack[Options]) -> list[TableReading]:
        return self.run(Job.of("table", query, **options), image)

    def read_form(
        self,
        image: Source,
        form: str | Sequence[str] | None = None,
        *,
        page: int | None = None,
        min_confidence: float | None = None,
        verify: bool = True,
        trace: bool = False,
    ) -> FormReading:
        """`form` is the server's name for it. Given several, or none for all, the server takes the one that fits."""
        query = Query(page=page, min_confidence=min_confidence, verify=verify, trace=trace)
        return self.run(Job.of("form", query, form), image)

    def info(self) -> dict[str, Any]:
        return self._send("GET", "info")

    def _send(
        self, method: str, route: str, params: dict[str, Any] | None = None, body: bytes | None = None
    ) -> dict[str, Any]:
        began, patience = time.monotonic(), _Patience(self._retries)
        try:
            for attempt in tenacity.Retrying(stop=patience.is_spent, wait=patience.pause, retry=_PASSING, reraise=True):
                with attempt:
                    seconds = min(self._timeout, max(SHORTEST_TRY, patience.deadline - time.monotonic()))
                    timeout = httpx.Timeout(seconds, connect=min(seconds, CONNECT_SECONDS))
                    response = self._http.request(method, route, params=params, content=body, timeout=timeout)
                    if response.status_code in _WORTH_RETRYING:
                        raise _BusyError(response)
        except httpx.UnsupportedProtocol as error:
            raise ClientError(f"{self._url} is no http or https URL.") from error
        except httpx.TransportError as error:
            kind = TimedOutError if isinstance(error, httpx.ReadTimeout) else ClientError
            trouble = f"after {time.monotonic() - began:.0f} seconds: {str(error) or type(error).__name__}"
            raise kind(f"Gave up on {self._url} {trouble}. Is the server running?") from error
        return self._answer(response)

    def _answer(self, response: httpx.Response) -> dict[str, Any]:
        try:
            answer = response.json()
        except ValueError:
            answer = None
        if not response.is_success:
            problem = answer if isinstance(answer, dict) else {}
            detail = problem.get("detail") or f"The server answered {response.status_code} {response.reason_phrase}."
            raise RefusedError(str(detail), response.status_code, str(problem.get("code", "")))
        if not isinstance(answer, dict):
            raise ClientError(f"{self._url} does not answer as zipscan does. Check the URL.")
        return answer


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return (address := ipaddress.ip_address(host)).is_loopback or address.is_unspecified
    return host == "localhost" or host.endswith(".localhost")


def _bytes_of(image: Source) -> bytes:
    if isinstance(image, np.ndarray | Image.Image):
        picture = array_to_image(image) if isinstance(image, np.ndarray) else image
        picture.load()
        kept = {"exif": picture.getexif()} | {key: picture.info[key] for key in ("dpi",) if key in picture.info}
        picture.save(file := io.BytesIO(), "PNG" if picture.mode in _PNG_MODES else "TIFF", **kept)
        return file.getvalue()
    try:
        return Path(image).read_bytes() if isinstance(image, str | os.PathLike) else bytes(memoryview(image))
    except OSError as error:
        raise os_error(ImageError, f"Cannot open {image!s}: {error.strerror}.", error) from error
