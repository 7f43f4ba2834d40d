"""Coverage-guided fuzzing of the parsers that are our own: python -m benchmarks.fuzz -max_total_time=60

It needs atheris. Anything but a result or one of our own errors is a finding.
"""

import asyncio
import datetime
import logging
import sys
from collections.abc import AsyncGenerator
from contextlib import suppress
from decimal import Decimal
from types import FunctionType

import atheris
from fastapi import HTTPException
from starlette.datastructures import Headers

from zipscan.batch.bins import Bins
from zipscan.controller import Query, ZipscanError
from zipscan.controller.forms.form_file import definition_of, table_of
from zipscan.controller.reading import CellKey
from zipscan.controller.rules.relations import parse_rule
from zipscan.evaluation.labelled import parse_labels
from zipscan.imaging.files.pictures import kind_of
from zipscan.service.upload import file_in_form
from zipscan.spreadsheets.codes import parse_codes
from zipscan.spreadsheets.table import parse_table

FORM = b'--b\r\nContent-Disposition: form-data; name="file"'
VALUES = {"a": Decimal(2), "b b": Decimal("0.5"), "d": datetime.date(2016, 3, 15), "e": datetime.date(2016, 3, 16)}
MULTIPART = Headers({"content-type": "multipart/form-data; boundary=b"})
FORM_STARTS = (
    b"[fields.a]\nregion = [1, 1, 9, 9]\n",
    b'[fields.a]\nfield = "choice"\nchoices = { "1" = [1, 1, 9, 9], b = ',
    b"[table.columns.a]\nregion = [1, 1, 9, 99]\n[table]\nrows = ",
)
MODULES = "spreadsheets.codes", "spreadsheets.table", "controller.query", "controller.rules.relations", "service.upload"


async def form_with(data: bytes) -> AsyncGenerator[bytes, None]:
    yield FORM + data + b"\r\n--b--\r\n"


def parse_form(text: bytes) -> None:
    definition_of(table_of(text, "form"), "form", lambda page: (1000, 1000))


def parse(data: bytes) -> None:
    text = data.decode(errors="replace")
    kind_of(data)
    for attempt in (
        lambda: parse_codes(parse_table(data, "codes")),
        lambda: parse_labels(parse_table(data, "labels"), Query("digits")),
        lambda: parse_labels(parse_table(b"file,text\n" + data, "labels"), Query.of(length=5)),
        lambda: Query.of(length=text),
        lambda: Query.of(region=text),
        lambda: Query.of(min=text),
        lambda: Bins.parse(parse_table(data, "bins")),
        lambda: Bins.parse(parse_table(b"prefix,bin\n" + data, "bins")),
        lambda: parse_rule(text, ["a", "b b", "d", "e"], ["d", "e"]).holds({CellKey(k): v for k, v in VALUES.items()}),
        lambda: parse_form(FORM_STARTS[len(data) % len(FORM_STARTS)] + data),
        lambda: asyncio.run(file_in_form(MULTIPART, form_with(data))),
    ):
        with suppress(ZipscanError, HTTPException):
            attempt()


if __name__ == "__main__":
    logging.disable()
    for module in (
        f"zipscan.{name}" for name in (*MODULES, "evaluation.labelled", "batch.bins", "controller.forms.form_file")
    ):
        own = [value for value in vars(sys.modules[module]).values() if getattr(value, "__module__", "") == module]
        methods = [getattr(m, "__func__", m) for each in own if isinstance(each, type) for m in vars(each).values()]
        for function in (each for each in own + methods if isinstance(each, FunctionType)):
            atheris.instrument_func(function)
    atheris.Setup(sys.argv, parse)
    atheris.Fuzz()
