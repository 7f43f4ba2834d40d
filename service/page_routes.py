"""The routes that only the web pages use. They are no part of the API."""

import base64
import io
import json
from itertools import accumulate, pairwise
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import NonNegativeInt

from ..batch.engines.local import record_of
from ..batch.results.single import write_once
from ..batch.setup import Setup
from ..controller import Form, Reader
from ..imaging import Document
from ..imaging.preview import preview_png
from .form_archive import pack, unpack
from .options import job_from
from .read_queue import ReadQueue

Lengths = Annotated[list[NonNegativeInt], Query()]
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def page_routes(reader: Reader, queue: ReadQueue) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.post("/preview")
    async def preview(request: Request) -> Response:
        """Browsers cannot show TIFF, HEIC or PDF."""
        page = job_from("one", request.scope["query_string"]).query.page
        png, (width, height), pages = await queue.run(request, lambda data: preview_png(data, page, reader.limits))
        return Response(
            png, media_type="image/png", headers={"X-Image-Size": f"{width},{height}", "X-Pages": str(pages)}
        )

    @router.post("/try-form")
    async def try_form(request: Request, toml: NonNegativeInt, sample: Lengths, page: int = 1) -> Response:
        """The body is a form's TOML and its samples, of these lengths, and then a file to read."""

        def tried(data: bytes) -> dict[str, Any]:
            text, *samples, rest = _parts(data, toml, *sample)
            with Document(rest, reader.limits) as document:
                pages = len(document)
            form = Form.parse(text, samples, "The form", reader.limits)
            return reader.read_form(rest, form, page=page).to_dict() | {"pages": pages}

        return JSONResponse(await queue.run(request, tried))

    @router.post("/pack-form")
    async def pack_form(request: Request, name: str, toml: NonNegativeInt, sample: Lengths) -> Response:
        """Checks a form, and puts its files into one archive."""

        def packed(data: bytes) -> bytes:
            text, *samples, _ = _parts(data, toml, *sample)
            Form.parse(text, samples, "The form", reader.limits)
            return pack(name, text, samples)

        return Response(await queue.run(request, packed), media_type="application/zip")

    @router.post("/open-form")
    async def open_form(request: Request) -> Response:
        """The body is a TOML file, or such an archive."""
        name, table, files = await queue.run(request, lambda data: unpack(data, reader.limits))
        images = {name: base64.b64encode(content).decode() for name, content in files.items()}
        return Response(
            json.dumps({"name": name, "form": table, "images": images}, default=str), media_type="application/json"
        )

    @router.post("/table.xlsx")
    async def workbook(request: Request) -> Response:
        job = job_from("table", request.scope["query_string"])
        reader.check(job)

        def written(data: bytes) -> bytes:
            with Document(data, reader.limits) as document:
                records = [record_of(reader, job, document, number) for number in document.numbers(job.query.page)]
            write_once(file := io.BytesIO(), "xlsx", Setup.of(job, reader.describe()), [("table", records)])
            return file.getvalue()

        return Response(await queue.run(request, written), media_type=XLSX)

    return router


def _parts(data: bytes, *lengths: int) -> list[bytes]:
    return [data[start:end] for start, end in pairwise([0, *accumulate(lengths), len(data)])]
