"""The HTTP API."""

import secrets
from collections.abc import Awaitable, Callable
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import JSONResponse
from fastapi.security import APIKeyHeader, HTTPAuthorizationCredentials, HTTPBearer
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_LATEST

from ..controller import Job, Reader
from ..controller.jobs import ROUTES, Kind, cells_of
from .errors import explain_errors
from .monitoring import Metrics, Monitor
from .options import documented_parameters, job_from
from .page_routes import page_routes
from .pages import add_pages
from .read_queue import ReadQueue
from .schemas import Health, Info, Problem, Readings, TableReadings
from .settings import Settings
from .upload import REQUEST_BODY

_ANSWERS = {"all": Readings, "table": TableReadings}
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
    reader = reader or settings.reader_config().reader()
    reader.check(Job())  # loads the ZIP codes now, not in the first request
    metrics = Metrics()
    queue = ReadQueue(reader, settings, metrics)
    app = FastAPIOffline(
        title="zipscan",
        version=version("zipscan"),
        summary="Reads handwritten digit strings.",
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.add_middleware(Monitor, metrics=metrics, log_requests=settings.log_requests)
    if settings.cors_origins:
        origins = [origin.rstrip("/") for origin in settings.cors_origins]
        app.add_middleware(
            CORSMiddleware,
            allow_origins=origins,
            allow_methods=["GET", "POST"],
            allow_headers=["*"],
            expose_headers=["Retry-After"],
        )
    explain_errors(app)
    add_pages(app, {"/": "index.html", "/form": "form.html"})
    guarded: dict[str, Any] = {"responses": {}}
    if settings.api_key:
        guarded = {
            "dependencies": [Depends(_key_check(settings.api_key.get_secret_value()))],
            "responses": _problems({401: "The API key is missing or wrong"}),
        }
    for kind, route in ROUTES.items():
        app.post(
            f"/{route.path}",
            name=route.path.replace("/", "_"),
            description=route.summary,
            response_model=_ANSWERS.get(kind, route.answer),
            dependencies=guarded.get("dependencies"),
            responses=guarded["responses"] | _problems(_PROBLEMS),
            openapi_extra={"parameters": documented_parameters(kind), "requestBody": REQUEST_BODY},
        )(_route_for(kind, reader, queue, metrics))
    app.include_router(page_routes(reader, queue), **guarded)

    @app.get("/health")
    async def health() -> Health:
        return Health()

    described = Info(**reader.describe())

    @app.get("/info", **guarded)
    async def info() -> Info:
        return described

    @app.get("/metrics", name="metrics", response_class=Response, **guarded)
    def prometheus() -> Response:
        return Response(metrics.exposition(), media_type=CONTENT_TYPE_LATEST)

    return app


def _route_for(
    kind: Kind, reader: Reader, queue: ReadQueue, metrics: Metrics
) -> Callable[[Request], Awaitable[Response]]:
    async def route(request: Request) -> Response:
        job = job_from(kind, request.scope["query_string"])
        reader.check(job)
        answer = await queue.run(request, lambda data: reader.run(job, data))
        for _, reading in cells_of(answer):
            metrics.readings(reading.reason or "accepted").inc()
        return JSONResponse(job.to_json(answer))

    return route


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
