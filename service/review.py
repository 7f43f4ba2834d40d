"""The app behind `zipscan review`."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Protocol

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from ..imaging.arrays import Array
from ..imaging.preview import png_for_screen
from .errors import explain_errors
from .pages import add_pages

_LOOPBACK = ("127.0.0.1", "localhost")


class Batch(Protocol):
    results: Path

    def listing(self) -> list[dict[str, object]]: ...
    def image(self, index: int) -> Array: ...
    def correct(self, index: int, written: str) -> str: ...
    def export(self) -> str: ...


class Correction(BaseModel):
    written: str = Field(max_length=10_000)


def create_review_app(batch: Batch) -> FastAPI:
    app = FastAPI(openapi_url=None)
    explain_errors(app)
    add_pages(app, {"/": "review.html"})

    @app.middleware("http")
    async def own_page_only(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
        """The Host check stops a site that points its own name at this machine; the rest stop one that posts here."""
        host = request.headers.get("host", "")
        is_json = request.headers.get("content-type", "").startswith("application/json")
        is_own = request.headers.get("origin", f"http://{host}") == f"http://{host}"
        if host.partition(":")[0] not in _LOOPBACK or not is_own or (request.method != "GET" and not is_json):
            return JSONResponse({"detail": "Only the review page itself may ask this."}, 403)
        response = await call_next(request)
        response.headers.update({"Cross-Origin-Resource-Policy": "same-origin", "Cache-Control": "no-store"})
        return response

    @app.get("/rows")
    def rows() -> Response:
        return JSONResponse({"results": batch.results.name, "rows": batch.listing()})

    @app.get("/rows/{index}/image")
    def image(index: int) -> Response:
        """By row, never by path; and drawn afresh, so no file is ever sent as it is."""
        return Response(png_for_screen(batch.image(index)), media_type="image/png")

    @app.post("/rows/{index}")
    def correct(index: int, correction: Correction) -> dict[str, str]:
        return {"correction": batch.correct(index, correction.written)}

    @app.post("/export")
    def export() -> dict[str, str]:
        return {"message": batch.export()}

    return app
