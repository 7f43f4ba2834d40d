"""Our exceptions -> HTTP answers."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from ..controller import LimitError, NotAnImageError, ZipscanError
from .schemas import FormParams, ReadParams


def explain_errors(app: FastAPI) -> None:
    """Every error's `detail` is one sentence or two, never a structure."""

    @app.exception_handler(ZipscanError)
    async def ours(_: Request, error: ZipscanError) -> Response:
        status = 413 if isinstance(error, LimitError) else 415 if isinstance(error, NotAnImageError) else 422
        return JSONResponse({"detail": str(error)}, status)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        options = (FormParams if request.url.path.endswith("/read/form") else ReadParams).model_fields
        known = f"there is no such option; the options are {', '.join(options)}"
        faults = [
            f"{fault['loc'][-1]}: {known if fault['type'] == 'extra_forbidden' else fault['msg']}."
            for fault in error.errors()
        ]
        return JSONResponse({"detail": " ".join(faults)}, 422)
