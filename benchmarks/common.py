"""The evaluation sets, the processor, and Markdown tables."""

import argparse
import csv
import os
import platform
import re
import sys
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from zipscan.controller import Query
from zipscan.evaluation.labelled import Example, load_labelled

DIGITS, ZIP, ONE = Query("digits"), Query("zip"), Query.of(length=1)
FOUR = Query.of(length=4)
SETS = {
    "usps-digits": ONE, "usps-pairs-00": DIGITS, "usps-pairs-05": DIGITS, "usps-pairs-10": DIGITS, "usps-zips": ZIP,
    "pen-strings": DIGITS, "pen-zips": ZIP, "cheques-a": DIGITS, "cheques-b": DIGITS, "combs": DIGITS,
    "cvl-digits": ONE, "photos": DIGITS, "address-lines": ZIP, "envelopes": ZIP, "encodings": ZIP,
    "scanned-lines": FOUR, "amounts": DIGITS, "dates": Query.of(length=8), "tally-cells": DIGITS,
    "register-years": FOUR, "register-numbers": DIGITS, "french-mail": Query.of(length=5),
    "weather-cells": DIGITS, "logbook-cells": DIGITS, "not-zips": ZIP, "not-digits": DIGITS,
}  # fmt: skip
ZIPSCAN = [sys.executable, "-m", "zipscan.cli"]
FAST_INSTRUCTIONS = "avx2", "avx512f", "avx512_vnni", "avx_vnni", "asimddp"
FOLDERS = {"sets": "the evaluation sets, a zip each", "corpora": "as for zipscan train; the report group writes"}


def arguments(description: str | None, folders: Sequence[str] = ("sets",)) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    for name in folders:
        parser.add_argument(name, type=Path, help=FOLDERS[name])
    parser.add_argument("--models")
    return parser


def processor() -> str:
    """A virtual machine may hide the name, so the family and the instructions that speed 8-bit networks are given."""
    if not (listed := Path("/proc/cpuinfo")).exists():
        return platform.processor() or platform.machine()
    facts = dict(re.findall(r"^(.+?)\s*: (.*)$", listed.read_text(), re.MULTILINE))
    fast = [flag for flag in FAST_INSTRUCTIONS if flag in facts.get("flags", facts.get("Features", "")).split()]
    numbers = [f"{name} {facts[name]}" for name in ("cpu family", "model") if name in facts]
    return ", ".join([facts.get("model name", platform.machine()), *numbers, *fast])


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


def megabytes(pid: int, measure: str = "VmRSS") -> int:
    return int(re.findall(rf"{measure}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 // 10**6


def milliseconds(work: Callable[[bytes], object], files: Sequence[bytes], warm_up: bool = True) -> float:
    """The mean for a file."""
    if warm_up:
        work(files[0])
    began = time.perf_counter()
    for data in files:
        work(data)
    return 1000 * (time.perf_counter() - began) / len(files)
