"""The app behind `zipscan review`."""

import json
from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from pydantic import BaseModel, Field

from ..client.batch.answers import Kind
from ..client.batch.review import Review
from ..controller import QueryError
from ..imaging.preview import png_for_screen
from .errors import explain_errors, problem
from .pages import add_pages

_LOOPBACK = ("127.0.0.1", "localhost")


class Keyed(BaseModel):
    key: str | None = None  # the listing's, so that no answer lands on another cell


class Correction(Keyed):
    written: str = Field("", max_length=10_000)
    kind: Kind = "value"
    insist: bool = False


def create_review_app(batch: Review) -> FastAPI:
    app = FastAPI(openapi_url=None)
    explain_errors(app)
    add_pages(app, {"/": "review.html"})
    app.middleware("http")(_own_page_only)

    @app.get("/rows")
    def rows() -> Response:
        batch.refresh()
        return JSONResponse({"results": batch.results.name, "rows": batch.listing(), "failed": batch.failed()})

    @app.get("/rows/{index}/page")
    def page(index: int, key: str | None = None) -> Response:
        return JSONResponse(batch.page_of(index, key))

    @app.get("/rows/{index}/image")
    def image(index: int, whole: bool = False, key: str | None = None) -> Response:
        """By row, never by path; and drawn afresh, so no file is ever sent as it is."""
        grey, *outlines = batch.picture(index, whole, key)
        marks = [None if each is None else (each / grey.shape[::-1]).round(4).tolist() for each in outlines]
        return Response(png_for_screen(grey), media_type="image/png", headers={"X-Marks": json.dumps(marks)})

    @app.post("/rows/{index}/check")
    def check(index: int, correction: Correction) -> dict[str, Any]:
        return batch.check(index, correction.written, correction.key)

    @app.post("/rows/{index}/undo")
    def undo(index: int, given: Keyed) -> None:
        batch.undo(index, given.key)

    @app.post("/rows/{index}")
    def correct(index: int, given: Correction) -> dict[str, str]:
        return {"correction": batch.correct(index, given.written, given.kind, given.insist, given.key)}

    _add_endings(app, batch)
    return app


def _add_endings(app: FastAPI, batch: Review) -> None:
    @app.get("/audit")
    def audit() -> dict[str, Any]:
        return batch.audit().to_dict()

    @app.post("/export")
    def export() -> dict[str, str]:
        return {"message": batch.export()}

    @app.get("/export")
    def download() -> Response:
        if not (exported := batch.exported):
            raise QueryError("There are answers that no export has yet. Export again.")
        return FileResponse(exported.table, filename=exported.table.name)


async def _own_page_only(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
    """The Host check stops a site that points its own name at this machine; the rest stop one that posts here."""
    host = request.headers.get("host", "")
    is_json = request.headers.get("content-type", "").startswith("application/json")
    is_own = request.headers.get("origin", f"http://{host}") == f"http://{host}"
    if host.partition(":")[0] not in _LOOPBACK or not is_own or (request.method != "GET" and not is_json):
        return problem("Only the review page itself may ask this.", "forbidden", 403)
    response = await call_next(request)
    response.headers.update({"Cross-Origin-Resource-Policy": "same-origin", "Cache-Control": "no-store"})
    return response
