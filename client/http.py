"""A small typed client for a zipscan server."""

import os
import random
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar, Unpack

import httpx
from pydantic import TypeAdapter, ValidationError

from ..controller import FormReading, ImageError, Options, PageReading, Query, Reading, ZipscanError
from ..imaging.errors import os_error

_READING, _READINGS = TypeAdapter(Reading), TypeAdapter(list[PageReading])
_FORM = TypeAdapter(FormReading)
_WORTH_RETRYING = (408, 429, 502, 503, 504)
Image = bytes | str | os.PathLike[str]
T = TypeVar("T")


class ClientError(ZipscanError):
    """The server could not be reached, or did not answer as zipscan does."""


class RefusedError(ClientError):
    """The server answered with an error; the message is its `detail`."""

    def __init__(self, detail: str, status: int = 0) -> None:
        super().__init__(detail)
        self.status = status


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
        try:
            headers = {"X-API-Key": api_key} if api_key else {}
            self._http = httpx.Client(
                base_url=self._url, headers=headers, timeout=timeout, limits=httpx.Limits(max_connections=None)
            )
        except (httpx.InvalidURL, UnicodeError) as error:
            raise ClientError(f"The URL or the API key cannot be sent: {error}.") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def read(self, image: Image, query: Query | None = None, **options: Unpack[Options]) -> Reading:
        return self._parsed(_READING, self._post("read", image, (query or Query.of(**options)).params()))

    def read_all(self, image: Image, query: Query | None = None, **options: Unpack[Options]) -> list[PageReading]:
        return self._parsed(
            _READINGS, self._post("read/all", image, (query or Query.of(**options)).params()).get("readings")
        )

    def read_form(
        self,
        image: Image,
        form: str,
        *,
        page: int | None = None,
        min_confidence: float | None = None,
        verify: bool = True,
        trace: bool = False,
    ) -> FormReading:
        """`form` is the server's name for it."""
        params = Query(page=page, min_confidence=min_confidence, verify=verify, trace=trace).params()
        del params["field"]
        return self._parsed(_FORM, self._post("read/form", image, params | {"form": form}))

    def info(self) -> dict[str, Any]:
        return self._send("GET", "info")

    def _post(self, route: str, image: Image, params: dict[str, str]) -> dict[str, Any]:
        try:
            data = Path(image).read_bytes() if isinstance(image, str | os.PathLike) else bytes(image)
        except OSError as error:
            raise os_error(ImageError, f"Cannot open {image!s}: {error.strerror}.", error) from error
        return self._send("POST", route, params, data)

    def _parsed(self, adapter: TypeAdapter[T], answer: object) -> T:
        try:
            return adapter.validate_python(answer)
        except ValidationError as error:
            raise ClientError(f"{self._url} does not answer as zipscan does. Check the URL.") from error

    def _send(
        self, method: str, route: str, params: dict[str, str] | None = None, body: bytes | None = None
    ) -> dict[str, Any]:
        deadline, pause = None, self._retries.first
        while True:
            kind = ClientError
            try:
                response = self._http.request(method, route, params=params, content=body)
                if response.status_code not in _WORTH_RETRYING:
                    return self._answer(response)
                asked = response.headers.get("retry-after", "")
                trouble, wait = f"it answers {response.status_code}", max(pause, int(asked) if asked.isdecimal() else 0)
            except httpx.UnsupportedProtocol as error:
                raise ClientError(f"{self._url} is no http or https URL.") from error
            except httpx.TransportError as error:
                trouble, wait = str(error) or type(error).__name__, pause
                kind = TimedOutError if isinstance(error, httpx.ReadTimeout) else ClientError
            deadline = deadline or time.monotonic() + self._retries.patience
            if time.monotonic() + wait > deadline:
                raise kind(
                    f"Gave up on {self._url} after {self._retries.patience:g} seconds: {trouble}. Is "
                    "the server running?"
                )
            time.sleep(wait * random.uniform(1, 1.3))  # so that clients turned away together do not return together
            pause = min(2 * pause, self._retries.longest)

    def _answer(self, response: httpx.Response) -> dict[str, Any]:
        try:
            answer = response.json()
        except ValueError:
            answer = None
        if not response.is_success:
            detail = answer.get("detail") if isinstance(answer, dict) else None
            raise RefusedError(
                str(detail or f"The server answered {response.status_code} {response.reason_phrase}."),
                response.status_code,
            )
        if not isinstance(answer, dict):
            raise ClientError(f"{self._url} does not answer as zipscan does. Check the URL.")
        return answer
