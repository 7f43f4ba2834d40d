"""The routes that only the web pages use. They are no part of the API."""

import base64
import io
import json
from itertools import accumulate, islice, pairwise
from typing import Annotated, Any

import fastapi
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from pydantic import NonNegativeInt

from ..batch.engines.local import record_of
from ..batch.results.single import write_once
from ..batch.setup import Setup
from ..controller import Form, Query, Reader
from ..controller.forms.suggestions import captions, printed_boxes
from ..imaging import Document
from ..imaging.preview import preview_png
from .form_archive import pack, unpack
from .options import job_from
from .read_queue import ReadQueue

Lengths = Annotated[list[NonNegativeInt], fastapi.Query()]
MOST_TRIED = 20  # copies of one file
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

    @router.post("/sample-offers")
    async def sample_offers(request: Request, page: int = 1) -> Response:
        def offers(data: bytes) -> dict[str, Any]:
            with Document(data, reader.limits) as document:
                sample = document.page(page)
            survey = reader.ways_up(sample, Query(field="digits", verify=False), one_wanted=False)[0]
            return {"boxes": printed_boxes(sample), "captions": list(captions(survey))}

        return JSONResponse(await queue.run(request, offers))

    @router.post("/try-form")
    async def try_form(request: Request, toml: NonNegativeInt, sample: Lengths) -> Response:
        """The body is a form's TOML and its samples, of these lengths, and then a file to read."""

        def tried(data: bytes) -> list[tuple[int, dict[str, Any]]]:
            text, *samples, rest = _parts(data, toml, *sample)
            form = reader.form(Form.parse(text, samples, "The form", reader.limits))
            with Document(rest, reader.limits) as document:
                copies = islice(reader.copies([form], document, Query()), MOST_TRIED)
                return [(page, copy.to_dict()) for page, copy in copies]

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
            json.dumps({"name": name, "form": _in_order(table), "images": images}, default=str),
            media_type="application/json",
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


def _in_order(value: Any, key: str = "") -> Any:
    """Turns the tables of named things into lists of pairs, as JavaScript would sort names like 7 and 12."""
    if not isinstance(value, dict):
        return value
    if key in ("fields", "columns", "choices"):
        return [(name, _in_order(each)) for name, each in value.items()]
    return {name: _in_order(each, name) for name, each in value.items()}
