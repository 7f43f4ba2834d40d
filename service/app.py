"""The HTTP API."""

import secrets
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from fastapi.security import APIKeyHeader, HTTPAuthorizationCredentials, HTTPBearer
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import NonNegativeInt

from ..controller import Form, FormReading, Query, QueryError, Reader, Reading
from ..imaging.preview import preview_png
from .desk import Desk
from .errors import explain_errors
from .monitoring import Metrics, Monitor
from .options import documented_parameters, form_query_of
from .pages import add_pages
from .schemas import DictionaryInfo, FormInfo, FormParams, Health, Info, Problem, Readings
from .settings import Settings
from .upload import REQUEST_BODY

_PROBLEMS = {
    400: "The body is malformed",
    408: "The upload took too long",
    413: "The file is past a limit",
    415: "The file is no image",
    422: "An option is wrong, or the file is empty, damaged, encrypted or has several pages",
    503: "The queue is full, or the server is shutting down; see Retry-After",
}


def create_app(settings: Settings | None = None, reader: Reader | None = None) -> FastAPI:
    settings = settings or Settings.load()
    reader = reader or settings.recipe().reader()
    reader.check(Query())  # loads the ZIP codes now, not in the first request
    metrics = Metrics()
    desk = Desk(reader, settings, metrics)
    app = FastAPIOffline(
        title="zipscan", version=version("zipscan"), summary="Reads handwritten digit strings.", redoc_url=None
    )
    app.add_middleware(Monitor, metrics=metrics, log_requests=settings.log_requests)
    explain_errors(app)
    add_pages(app, {"/": "index.html", "/form": "form.html"})
    guarded: dict[str, Any] = {"responses": {}}
    if settings.api_key:
        guarded = {
            "dependencies": [Depends(_key_check(settings.api_key.get_secret_value()))],
            "responses": _problems({401: "The API key is missing or wrong"}),
        }
    reading: dict[str, Any] = guarded | {
        "responses": guarded["responses"] | _problems(_PROBLEMS),
        "openapi_extra": {"parameters": documented_parameters(), "requestBody": REQUEST_BODY},
    }

    @app.post("/read", response_model=Reading, **reading)
    async def read(request: Request) -> Response:
        """Read the one number wanted. An image that cannot be read is still a 200, with `accepted` false."""
        result = await desk.handle(request, reader.read)
        metrics.readings(result.reason or "accepted").inc()
        return JSONResponse(result.to_dict())

    @app.post("/read/all", response_model=Readings, **reading)
    async def read_all(request: Request) -> Response:
        """Every number on every page, in reading order."""
        results = await desk.handle(request, reader.read_all)
        for result in results:
            metrics.readings(result.reason or "accepted").inc()
        return JSONResponse({"readings": [result.to_dict() for result in results]})

    of_a_form: dict[str, Any] = reading | {
        "openapi_extra": {"parameters": documented_parameters(FormParams), "requestBody": REQUEST_BODY}
    }

    @app.post("/read/form", response_model=FormReading, **of_a_form)
    async def read_form(request: Request) -> Response:
        """Every field of a form. A page that is not that form is still a 200, with `aligned` false."""
        name, query = form_query_of(request.scope["query_string"])
        if name not in reader.forms:  # a caller's name is never taken for a path
            known = f"The forms are: {', '.join(sorted(reader.forms))}" if reader.forms else "None is loaded"
            raise QueryError(f"There is no form {name!r}. {known}; add one with --form NAME=FILE.")
        options: dict[str, Any] = {key: getattr(query, key) for key in ("page", "min_confidence", "verify", "trace")}
        result = await desk.run(request, lambda data: reader.read_form(data, name, **options))
        for field in result.fields.values():
            metrics.readings(field.reason or "accepted").inc()
        return JSONResponse(result.to_dict())

    @app.post("/try-form", include_in_schema=False, **guarded)
    async def try_form(request: Request, toml: NonNegativeInt, sample: NonNegativeInt) -> Response:
        """For the web page. The body is a form's TOML and its sample, of these lengths, and then a page to read."""

        def tried(data: bytes) -> FormReading:
            form = Form.parse(data[:toml], data[toml : toml + sample], "The form", reader.limits)
            return reader.read_form(data[toml + sample :], form, page=1)

        return JSONResponse((await desk.run(request, tried)).to_dict())

    @app.post("/preview", include_in_schema=False, **guarded)
    async def preview(request: Request) -> Response:
        """For the web page: browsers cannot show TIFF, HEIC or PDF."""
        png, (width, height), pages = await desk.handle(
            request, lambda data, query: preview_png(data, query.page, reader.limits)
        )
        return Response(
            png, media_type="image/png", headers={"X-Image-Size": f"{width},{height}", "X-Pages": str(pages)}
        )

    @app.get("/health")
    async def health() -> Health:
        return Health()

    described = describe(reader)

    @app.get("/info", **guarded)
    async def info() -> Info:
        return described

    @app.get("/metrics", response_class=Response, **guarded)
    def prometheus() -> Response:
        return Response(metrics.exposition(), media_type=CONTENT_TYPE_LATEST)

    return app


def describe(reader: Reader) -> Info:
    manifest = reader.manifest
    return Info(
        version=version("zipscan"),
        model=manifest.name,
        fingerprint=manifest.fingerprint,
        format_version=manifest.format_version,
        min_confidence=manifest.min_confidence,
        dictionaries={
            name: DictionaryInfo(entries=len(codes), fingerprint=codes.fingerprint)
            for name, codes in reader.dictionaries.items()
        },
        limits=reader.limits,
        data=list(manifest.data),
        forms={
            name: FormInfo(fingerprint=form.fingerprint, fields=form.described()) for name, form in reader.forms.items()
        },
    )


def _problems(descriptions: dict[int, str]) -> dict[int, dict[str, Any]]:
    return {status: {"model": Problem, "description": text} for status, text in descriptions.items()}


def _key_check(key: str) -> Callable[..., Any]:
    async def check(
        header: Annotated[str | None, Depends(APIKeyHeader(name="X-API-Key", auto_error=False))],
        bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
    ) -> None:
        given = header or (bearer.credentials if bearer else "")
        if not secrets.compare_digest(given.encode("latin-1"), key.encode()):
            raise HTTPException(
                401, "The API key is missing or wrong. Send it in the X-API-Key header.", {"WWW-Authenticate": "Bearer"}
            )

    return check
