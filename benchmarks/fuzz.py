"""Coverage-guided fuzzing of the parsers that are our own: python -m benchmarks.fuzz -max_total_time=60

It needs atheris. Anything but a result or one of our own errors is a finding.
"""

import logging
import sys
from contextlib import suppress
from types import FunctionType

import atheris
from fastapi import HTTPException

from zipscan.controller import Query, ZipscanError
from zipscan.evaluation.labelled import parse_labels
from zipscan.imaging.files.pictures import kind_of
from zipscan.service.upload import file_in_form
from zipscan.tables.codes import parse_codes
from zipscan.tables.table import parse_table

FORM = b'--b\r\nContent-Disposition: form-data; name="file"'


def parse(data: bytes) -> None:
    text = data.decode(errors="replace")
    kind_of(data)
    for attempt in (
        lambda: parse_codes(parse_table(data, "codes")),
        lambda: parse_labels(parse_table(data, "labels"), Query("digits")),
        lambda: parse_labels(parse_table(b"file,text\n" + data, "labels"), Query.of(length=5)),
        lambda: Query.of(length=text),
        lambda: Query.of(region=text),
        lambda: file_in_form([FORM, data, b"\r\n--b--\r\n"], b"b"),
    ):
        with suppress(ZipscanError, HTTPException):
            attempt()


if __name__ == "__main__":
    logging.disable()
    for module in ("tables.codes", "tables.table", "controller.query", "service.upload", "evaluation.labelled"):
        for value in vars(sys.modules[f"zipscan.{module}"]).values():
            if isinstance(value, FunctionType) and value.__module__ == f"zipscan.{module}":
                atheris.instrument_func(value)
    atheris.Setup(sys.argv, parse)
    atheris.Fuzz()
