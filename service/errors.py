"""Exceptions -> HTTP answers, each with a `detail` for people and a `code` for programs."""

from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from ..controller import ZipscanError

STATUSES = {"over_limit": 413, "not_an_image": 415, "second_thought": 409, "conflict": 409}  # the others are 422
CODES = {400: "bad_upload", 401: "unauthorized", 404: "not_found", 405: "wrong_method", 408: "upload_timeout"}
CODES |= {422: "bad_upload", 503: "try_again"}


def problem(detail: str, code: str, status: int, headers: Mapping[str, str] | None = None) -> Response:
    return JSONResponse({"detail": detail.encode(errors="backslashreplace").decode(), "code": code}, status, headers)


def explain_errors(app: FastAPI) -> None:
    """Every error's `detail` is one sentence or two, never a structure."""

    @app.exception_handler(ZipscanError)
    async def ours(_: Request, error: ZipscanError) -> Response:
        return problem(str(error), error.code, STATUSES.get(error.code, 422))

    @app.exception_handler(HTTPException)
    async def of_http(_: Request, error: HTTPException) -> Response:
        return problem(error.detail, CODES.get(error.status_code, "bad_request"), error.status_code, error.headers)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        return problem(" ".join(f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors()), "bad_option", 422)

    @app.exception_handler(Exception)
    async def unforeseen(_: Request, error: Exception) -> Response:
        return problem("zipscan failed. The server's log has the cause.", "internal_error", 500)
