"""The routes that only the web pages use. They are no part of the API."""

import io
import json
from itertools import accumulate, pairwise
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import NonNegativeInt

from ..client.batch.engines import record_of
from ..client.batch.layout import Layout
from ..client.batch.rows import write_records
from ..controller import Form, FormReading, Reader
from ..controller.forms.definition import table_of
from ..controller.jobs import OneNumber, Tables
from ..imaging import Document
from ..imaging.preview import preview_png
from .options import job_from
from .read_queue import ReadQueue

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def page_routes(reader: Reader, queue: ReadQueue) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.post("/preview")
    async def preview(request: Request) -> Response:
        """Browsers cannot show TIFF, HEIC or PDF."""
        page = job_from(OneNumber, request.scope["query_string"]).query.page
        png, (width, height), pages = await queue.run(request, lambda data: preview_png(data, page, reader.limits))
        return Response(
            png, media_type="image/png", headers={"X-Image-Size": f"{width},{height}", "X-Pages": str(pages)}
        )

    @router.post("/try-form")
    async def try_form(
        request: Request, toml: NonNegativeInt, sample: Annotated[list[NonNegativeInt], Query()], page: int = 1
    ) -> Response:
        """The body is a form's TOML and its samples, of these lengths, and then a file to read. That may be empty."""

        def tried(data: bytes) -> FormReading | None:
            text, *samples, rest = (data[a:b] for a, b in pairwise([0, *accumulate([toml, *sample]), len(data)]))
            form = Form.parse(text, samples, "The form", reader.limits)
            return reader.read_form(rest, form, page=page) if rest else None

        result = await queue.run(request, tried)
        return JSONResponse(result.to_dict() if result else {})

    @router.post("/parse-form")
    async def parse_form(request: Request) -> Response:
        table = await queue.run(request, lambda data: table_of(data, "The form"))
        return Response(json.dumps(table, default=str), media_type="application/json")

    @router.post("/table.xlsx")
    async def workbook(request: Request) -> Response:
        job: Any = job_from(Tables, request.scope["query_string"])
        job.check(reader)

        def written(data: bytes) -> bytes:
            with Document(data, reader.limits) as document:
                records = [
                    record_of(reader, job, document, number, "table") for number in document.numbers(job.query.page)
                ]
            write_records(file := io.BytesIO(), records, "xlsx", Layout.of(job.params() | {"job": job.name}))
            return file.getvalue()

        return Response(await queue.run(request, written), media_type=XLSX)

    return router
