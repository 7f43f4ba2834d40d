"""A small typed client for a zipscan server."""

import io
import ipaddress
import os
import random
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar, Unpack

import httpx
import numpy as np
from PIL import Image as Pillow
from pydantic import ValidationError

from ..controller import FormReading, ImageError, Options, PageReading, Query, Reading, TableReading, ZipscanError
from ..controller.jobs import EveryNumber, FormFields, Job, OneNumber, Tables
from ..imaging import Source
from ..imaging.errors import os_error
from ..imaging.files.grey import array_to_image

_WORTH_RETRYING = (408, 429, 502, 503, 504)
_PNG_MODES = "1", "L", "LA", "P", "RGB", "RGBA", "I;16"
CONNECT_SECONDS = 10
SHORTEST_TRY = 1  # seconds, however little patience is left
Image = Source
A = TypeVar("A")


class ClientError(ZipscanError):
    """The server could not be reached, or did not answer as zipscan does."""


class RefusedError(ClientError):
    """The server answered with an error; the message is its `detail`."""

    def __init__(self, detail: str, status: int = 0, code: str = "") -> None:
        super().__init__(detail)
        self.status, self.code = status, code  # a server before 0.3 gives no code


class TimedOutError(ClientError):
    """The server took the request, and gave no answer in time."""


@dataclass(frozen=True)
class Retries:
    """Pauses double from `first` to `longest`, until `patience` seconds have gone since the first try failed."""

    patience: float = 60.0
    first: float = 0.1
    longest: float = 5.0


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
                limits=httpx.Limits(max_connections=None),
                mounts=dict.fromkeys(("http://", "https://", "all://"))
                if _is_loopback(self._url)
                else None,  # no proxy
            )
        except (httpx.InvalidURL, UnicodeError) as error:
            raise ClientError(f"The URL cannot be used: {error}.") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def run(self, job: Job[A], image: Image) -> A:
        """Runs any job on the bytes of a file, a path, an array or a Pillow image."""
        try:
            return job.from_json(self._send("POST", job.route, job.params(), _bytes_of(image)))
        except ValidationError as error:
            raise ClientError(f"{self._url} does not answer as zipscan does. Check the URL.") from error

    def read(self, image: Image, query: Query | None = None, **options: Unpack[Options]) -> Reading:
        return self.run(OneNumber.of(query, **options), image)

    def read_all(self, image: Image, query: Query | None = None, **options: Unpack[Options]) -> list[PageReading]:
        return self.run(EveryNumber.of(query, **options), image)

    def read_table(self, image: Image, query: Query | None = None, **options: Unpack[Options]) -> list[TableReading]:
        return self.run(Tables.of(query, **options), image)

    def read_form(
        self,
        image: Image,
        form: str | Sequence[str] | None = None,
        *,
        page: int | None = None,
        min_confidence: float | None = None,
        verify: bool = True,
        trace: bool = False,
    ) -> FormReading:
        """`form` is the server's name for it. Given several, or none for all, the server takes the one that fits."""
        return self.run(
            FormFields.of(Query(page=page, min_confidence=min_confidence, verify=verify, trace=trace), form), image
        )

    def info(self) -> dict[str, Any]:
        return self._send("GET", "info")

    def _send(
        self, method: str, route: str, params: dict[str, str] | None = None, body: bytes | None = None
    ) -> dict[str, Any]:
        """No try after the first may outlast the patience."""
        began, deadline, pause, seconds = time.monotonic(), None, self._retries.first, self._timeout
        while True:
            kind, timeout = ClientError, httpx.Timeout(seconds, connect=min(seconds, CONNECT_SECONDS))
            try:
                response = self._http.request(method, route, params=params, content=body, timeout=timeout)
                if response.status_code not in _WORTH_RETRYING:
                    return self._answer(response)
                asked = response.headers.get("retry-after", "")
                trouble, wait = f"it answers {response.status_code}", max(pause, int(asked) if asked.isdecimal() else 0)
            except httpx.UnsupportedProtocol as error:
                raise ClientError(f"{self._url} is no http or https URL.") from error
            except httpx.TransportError as error:
                trouble, wait = str(error) or type(error).__name__, pause
                kind = TimedOutError if isinstance(error, httpx.ReadTimeout) else ClientError
            now = time.monotonic()
            if now + wait > (deadline := deadline or now + self._retries.patience):
                raise kind(f"Gave up on {self._url} after {now - began:.0f} seconds: {trouble}. Is the server running?")
            time.sleep(wait * random.uniform(1, 1.3))  # so that clients turned away together do not return together
            pause = min(2 * pause, self._retries.longest)
            seconds = min(self._timeout, max(SHORTEST_TRY, deadline - now - wait))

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


def _is_loopback(url: str) -> bool:
    host = httpx.URL(url).host
    with suppress(ValueError):
        return (address := ipaddress.ip_address(host)).is_loopback or address.is_unspecified
    return host == "localhost" or host.endswith(".localhost")


def _bytes_of(image: Image) -> bytes:
    if isinstance(image, np.ndarray | Pillow.Image):
        picture = array_to_image(image) if isinstance(image, np.ndarray) else image
        picture.load()
        kept = {"exif": picture.getexif()} | {key: picture.info[key] for key in ("dpi",) if key in picture.info}
        picture.save(file := io.BytesIO(), "PNG" if picture.mode in _PNG_MODES else "TIFF", **kept)
        return file.getvalue()
    try:
        return Path(image).read_bytes() if isinstance(image, str | os.PathLike) else bytes(memoryview(image))
    except OSError as error:
        raise os_error(ImageError, f"Cannot open {image!s}: {error.strerror}.", error) from error
