"""The app behind `zipscan review`."""

import json
import secrets
from collections.abc import Awaitable, Callable
from typing import Annotated, Any, Literal

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from pydantic import BaseModel, Field

from ..batch.journal.corrections import AnswerKind
from ..batch.review.desk import Review
from ..client.http import is_loopback
from ..controller import QueryError
from ..imaging.preview import png_for_screen
from .errors import explain_errors, problem
from .pages import add_pages

Written = Annotated[str, Field(max_length=10_000)]


class Visit(BaseModel):
    tab: str = Field(max_length=100)  # tells one browser's page from the others
    name: str = Field("", max_length=100)
    cell: str | None = None
    move: Literal["stay", "first", "next", "down", "up", "leave"] = "stay"


class Answers(Visit):
    written: dict[str, Written] = Field(min_length=1)  # by cell
    seen: dict[str, int] = {}
    kind: AnswerKind = "value"
    insist: bool = False


class Typed(BaseModel):
    written: Written


def create_review_app(batch: Review, secret: str | None = None) -> FastAPI:
    """With a secret, it serves whoever has that. Without one, it serves this machine alone."""
    app = FastAPI(openapi_url=None)
    explain_errors(app)
    add_pages(app, {"/": "review.html"})
    app.middleware("http")(_guard(secret))

    @app.post("/desk")
    def desk(visit: Visit) -> Response:
        return JSONResponse(batch.desk(visit.tab, visit.name, visit.cell, visit.move))

    @app.post("/answers")
    def answer(given: Answers) -> Response:
        batch.sign_in(given.tab, given.name)
        name = batch.answer(given.written, given.kind, insist=given.insist, tab=given.tab, seen=given.seen)
        return JSONResponse(batch.desk(given.tab, given.name, given.cell, given.move) | {"bin": name})

    @app.post("/undo")
    def undo(visit: Visit) -> Response:
        batch.sign_in(visit.tab, visit.name)
        return JSONResponse(batch.desk(visit.tab, visit.name, batch.undo(visit.cell, visit.tab) or visit.cell))

    @app.post("/cells/{cell}/check")
    def check(cell: str, typed: Typed) -> dict[str, Any]:
        return batch.check(cell, typed.written)

    @app.get("/cells/{cell}/image")
    def image(cell: str, whole: bool = False) -> Response:
        """By cell, never by path; and drawn afresh, so no file is ever sent as it is."""
        grey, *outlines = batch.picture(cell, whole)
        marks = [None if each is None else (each / grey.shape[::-1]).round(4).tolist() for each in outlines]
        return Response(png_for_screen(grey), media_type="image/png", headers={"X-Marks": json.dumps(marks)})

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
        if not (exported := batch.last_export):
            raise QueryError("Nothing has been exported yet.")
        return FileResponse(exported.table, filename=exported.table.name)


def _guard(secret: str | None) -> Callable[..., Awaitable[Response]]:
    """The link's secret goes into a cookie, so that no later request has it in its address.

    With no secret, the Host check stops a site that points its own name at this machine. The other checks stop one
    that posts here.
    """

    def is_right(given: str) -> bool:
        return bool(secret) and secrets.compare_digest(given.encode(), (secret or "").encode())

    async def guard(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
        host, cookie = request.headers.get("host", ""), f"zipscan-review-{request.scope['server'][1]}"
        has_link = is_right(request.query_params.get("secret", ""))
        if secret and not (has_link or is_right(request.cookies.get(cookie, ""))):
            return problem("Open the whole link that zipscan review printed.", "forbidden", 403)
        is_json = request.headers.get("content-type", "").startswith("application/json")
        is_own = request.headers.get("origin", f"//{host}").partition("//")[2] == host
        is_here = secret or is_loopback(host.rpartition(":")[0].strip("[]") or host)
        if not (is_here and is_own and (is_json or request.method == "GET")):
            return problem("Only the review page itself may ask this.", "forbidden", 403)
        response = await call_next(request)
        if secret and has_link:
            response.set_cookie(cookie, secret, httponly=True, samesite="strict")
        response.headers.update(
            {
                "Cross-Origin-Resource-Policy": "same-origin",
                "Cache-Control": "no-store",
                "Referrer-Policy": "strict-origin",
            }
        )
        return response

    return guard
