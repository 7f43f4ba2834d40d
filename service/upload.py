"""A request's body -> the bytes of its file, in memory and within the limits."""

import asyncio
import io
import sys
from collections.abc import AsyncGenerator, Callable

from fastapi import HTTPException, Request
from python_multipart.exceptions import FormParserError
from starlette.datastructures import Headers, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from ..controller import Limits
from ..imaging.document import check_length

FORM_OVERHEAD = 4096  # a form's boundaries and headers are not held against the file
MOST_FIELDS = 16
BINARY = {"type": "string", "format": "binary"}
REQUEST_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {"schema": {"type": "object", "required": ["file"], "properties": {"file": BINARY}}},
        "application/octet-stream": {"schema": BINARY},
    },
}


class _InMemory(MultiPartParser):
    spool_max_size = sys.maxsize  # mail and forms should never land on the disk


async def uploaded_file(request: Request, limits: Limits, seconds: float, hold: Callable[[int], None]) -> bytes:
    """`hold` is told the size of each piece as it arrives, and may refuse it."""
    is_form = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
    allowance = FORM_OVERHEAD if is_form else 0
    if (declared := request.headers.get("content-length", "")).isdecimal():
        check_length(int(declared) - allowance, limits)

    async def pieces() -> AsyncGenerator[bytes, None]:
        length = 0
        async for piece in request.stream():
            check_length((length := length + len(piece)) - allowance, limits)
            hold(len(piece))
            yield piece

    try:
        async with asyncio.timeout(seconds):
            if is_form:
                return await file_in_form(request.headers, pieces())
            with (
                io.BytesIO() as body
            ):  # one large block goes back to the system when it is freed; many small ones do not
                async for piece in pieces():
                    body.write(piece)
                return body.getvalue()
    except TimeoutError:
        raise HTTPException(408, f"The upload took more than {seconds:g} seconds. Send it again.") from None
    except ClientDisconnect:
        raise HTTPException(400, "The upload was cut off. Send it again.") from None


async def file_in_form(headers: Headers, pieces: AsyncGenerator[bytes, None]) -> bytes:
    try:
        form = await _InMemory(headers, pieces, max_files=MOST_FIELDS, max_fields=MOST_FIELDS).parse()
    except (MultiPartException, FormParserError, ValueError) as error:
        cause = getattr(error, "message", error)
        raise HTTPException(
            400, f"The multipart body is malformed ({cause}). Send the image as the field file."
        ) from error
    try:
        if not form:
            raise HTTPException(400, "The multipart body is cut off, or its boundary is wrong. Send it again.")
        if len(files := form.getlist("file")) != 1:
            raise HTTPException(
                422,
                f"The form has {len(files)} fields named file. Send one image as the field file, or as the raw body.",
            )
        if others := [name for name in form if name != "file"]:
            raise HTTPException(
                422, f"The form has the field {others[0]!r}. Options go in the query string, as in /read?field=digits."
            )
        return await files[0].read() if isinstance(files[0], UploadFile) else files[0].encode("latin-1", "replace")
    finally:
        await form.close()
