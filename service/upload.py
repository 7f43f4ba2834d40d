"""A request's body -> the bytes of its file, in memory and within the limit."""

import asyncio

from fastapi import HTTPException, Request
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.requests import ClientDisconnect

from ..controller import Limits
from ..imaging.document import check_length

FORM_OVERHEAD = 4096  # a form's boundaries and headers are not held against the file
BINARY = {"type": "string", "format": "binary"}
REQUEST_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {"schema": {"type": "object", "required": ["file"], "properties": {"file": BINARY}}},
        "application/octet-stream": {"schema": BINARY},
    },
}


async def uploaded_file(request: Request, limits: Limits, seconds: float) -> bytes:
    kind, parameters = parse_options_header(request.headers.get("content-type", ""))
    is_form = kind.lower() == b"multipart/form-data"
    allowance = FORM_OVERHEAD * is_form
    if (declared := request.headers.get("content-length", "")).isdecimal():
        check_length(int(declared) - allowance, limits)
    chunks, length = [], 0
    try:
        async with asyncio.timeout(seconds):
            async for chunk in request.stream():
                check_length((length := length + len(chunk)) - allowance, limits)
                chunks.append(chunk)
    except TimeoutError:
        raise HTTPException(408, f"The upload took more than {seconds:g} seconds. Send it again.") from None
    except ClientDisconnect:
        raise HTTPException(400, "The upload was cut off. Send it again.") from None
    return file_in_form(chunks, parameters.get(b"boundary", b"")) if is_form else b"".join(chunks)


def file_in_form(chunks: list[bytes], boundary: bytes) -> bytes:
    """Starlette's own parser would spool a large file to disk; mail and forms should never land there."""
    parts: list[tuple[bytearray, list[bytes]]] = []  # each one's headers and data
    ended = []
    try:
        parser = MultipartParser(
            boundary,
            {
                "on_part_begin": lambda: parts.append((bytearray(), [])),
                "on_header_field": lambda data, start, end: parts[-1][0].extend(data[start:end].lower()),
                "on_header_value": lambda data, start, end: parts[-1][0].extend(data[start:end]),
                "on_header_end": lambda: parts[-1][0].extend(b"\n"),
                "on_part_data": lambda data, start, end: parts[-1][1].append(data[start:end]),
                "on_end": lambda: ended.append(True),
            },
        )
        for chunk in chunks:
            parser.write(chunk)
            if len(parts) > 16:
                raise HTTPException(422, "The form has too many fields. Send one, named file.")
    except (FormParserError, ValueError) as error:
        raise HTTPException(
            400, f"The multipart body is malformed ({error}). Send the image as the field file."
        ) from error
    if not ended:
        raise HTTPException(400, "The multipart body is cut off, or its boundary is wrong. Send it again.")
    names = [_field_name(headers) for headers, _ in parts]
    if names.count("file") != 1:
        raise HTTPException(
            422,
            f"The form has {names.count('file')} fields named file. Send one image as the field file, "
            "or as the raw body.",
        )
    if others := [name for name in names if name != "file"]:
        raise HTTPException(
            422, f"The form has the field {others[0]!r}. Options go in the query string, as in /read?field=digits."
        )
    return b"".join(parts[0][1])


def _field_name(headers: bytearray) -> str:
    prefix = b"content-disposition"
    value = next((line[len(prefix) :] for line in bytes(headers).split(b"\n") if line.startswith(prefix)), b"")
    return parse_options_header(value)[1].get(b"name", b"").decode(errors="replace")
