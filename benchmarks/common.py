"""The evaluation sets, the peer, and Markdown tables."""

import argparse
import csv
import os
import re
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from zipscan.controller import Query
from zipscan.evaluation.labelled import Example, load_labelled

DIGITS, ZIP, ONE = Query("digits"), Query("zip"), Query.of(length=1)
FOUR = Query.of(length=4)
WHOLE = "envelopes", "register-years", "register-numbers", "french-mail"  # the peer finds their lines first
SETS = {
    "usps-digits": ONE, "usps-pairs-00": DIGITS, "usps-pairs-05": DIGITS, "usps-pairs-10": DIGITS, "usps-zips": ZIP,
    "pen-strings": DIGITS, "pen-zips": ZIP, "cheques-a": DIGITS, "cheques-b": DIGITS, "combs": DIGITS,
    "cvl-digits": ONE, "photos": DIGITS, "address-lines": ZIP, "envelopes": ZIP, "encodings": ZIP,
    "scanned-lines": FOUR, "amounts": DIGITS, "dates": Query.of(length=8), "tally-cells": DIGITS,
    "register-years": FOUR, "register-numbers": DIGITS, "french-mail": Query.of(length=5),
    "not-zips": ZIP, "not-digits": DIGITS,
}  # fmt: skip
FOLDERS = {"sets": "the evaluation sets, a zip each", "corpora": "as for zipscan train; the report group writes"}


def arguments(description: str | None, folders: Sequence[str] = ("sets",)) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    for name in folders:
        parser.add_argument(name, type=Path, help=FOLDERS[name])
    parser.add_argument("--models")
    return parser


def load(folder: Path, name: str) -> list[Example]:
    return load_labelled(folder / f"{name}.zip", SETS.get(name, DIGITS))


def labelled(folder: Path, name: str) -> Iterator[tuple[dict[str, str], bytes]]:
    with zipfile.ZipFile(folder / f"{name}.zip") as archive:
        for label in csv.DictReader(archive.read("labels.csv").decode().splitlines()):
            yield label, archive.read(label["file"])


def table(headings: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    print()
    for row in (headings, ["---"] * len(headings)):
        print("|", " | ".join(map(str, row)), "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def on_one_core() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def milliseconds(work: Callable[[bytes], object], files: Sequence[bytes]) -> float:
    """The mean for a file, after one to warm up."""
    work(files[0])
    began = time.perf_counter()
    for data in files:
        work(data)
    return 1000 * (time.perf_counter() - began) / len(files)


class Peer:
    """PP-OCRv6 small through rapidocr, on one thread."""

    def __init__(self) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        from rapidocr import RapidOCR

        threads = {f"EngineConfig.onnxruntime.{kind}_op_num_threads": 1 for kind in ("intra", "inter")}
        self._engine: Any = RapidOCR(params=threads | {"Global.log_level": "critical"})

    def line(self, data: bytes) -> str:
        """Recognition only."""
        try:
            return " ".join(self._engine(data, use_det=False, use_cls=False, use_rec=True).txts or ())
        except Exception:  # a file that it cannot open is one that it has not read
            return ""

    def page(self, data: bytes) -> str:
        return " ".join(self._engine(data, use_det=True, use_cls=True, use_rec=True).txts or ())

    def detecting(self, data: bytes) -> float:
        """The milliseconds that its detector alone takes."""
        return 1000 * float(self._engine(data, use_det=True, use_cls=False, use_rec=False).elapse)

    def digits(self, name: str, data: bytes) -> str:
        """Its digits; where one number of a known length stands among other writing, the last run of that length."""
        text = self.page(data) if name in WHOLE else self.line(data)
        length = {"address-lines": 5, "envelopes": 5, "french-mail": 5, "scanned-lines": 4, "register-years": 4}.get(
            name
        )
        return ["", *re.findall(f"[0-9]{{{length}}}(?![0-9])", text)][-1] if length else re.sub("[^0-9]", "", text)
