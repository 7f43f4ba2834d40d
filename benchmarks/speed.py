"""Time in process, on one core: against the peer, by stage, and on large inputs."""

import subprocess
import sys
import time
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from statistics import median
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np

from zipscan.controller import LimitError, Query, Reader
from zipscan.controller.page import survey
from zipscan.imaging import Document, crops, strip
from zipscan.models.runtime import Crd, Rrd

from .common import DIGITS, ZIP, Peer, arguments, load, milliseconds, on_one_core, table

STAGES = (
    ("decode", Document, "__init__"),
    ("decode", Document, "page"),
    ("find the line", survey, "find_lines"),
    ("cut the line and the crops", survey, "strip_of"),
    ("cut the line and the crops", strip.Strip, "line"),
    ("cut the line and the crops", crops.Crop, "fill"),
    ("CRD in ONNX Runtime", Crd, "run"),
    ("RRD in ONNX Runtime", Rrd, "run"),
)


def by_stage(reader: Reader, files: list[bytes]) -> None:
    spent: Counter[str] = Counter()

    def timed(stage: str, work: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*given: Any, **named: Any) -> Any:
            began = time.perf_counter_ns()
            result = work(*given, **named)
            spent[stage] += time.perf_counter_ns() - began
            return result

        return wrapper

    with ExitStack() as stack:
        for stage, owner, name in STAGES:
            stack.enter_context(patch.object(owner, name, timed(stage, getattr(owner, name))))
        whole = milliseconds(partial(reader.read, query=ZIP), files)
    stages = {stage: total / 1e6 / (len(files) + 1) for stage, total in spent.items()}
    stages["peaks, search, confidence"] = whole - sum(stages.values())
    table(["stage", "ms", "share"], [[stage, f"{ms:.2f}", f"{ms / whole:.0%}"] for stage, ms in stages.items()])


def against_the_peer(reader: Reader, peer: Callable[[bytes], str], files: list[bytes], sample: int) -> list[str]:
    """In turns, so that a busy host slows both. We read every file a round, and the peer the next `sample` of them."""
    rounds = [
        (milliseconds(partial(reader.read, query=ZIP), files), milliseconds(peer, files[start : start + sample]))
        for start in range(0, len(files), sample)[:10]
    ]
    ours, theirs = np.mean(rounds, axis=0)
    ratios = [other / own for own, other in rounds]
    return [f"{ours:.2f}", f"{theirs:.1f}", f"{theirs / ours:.1f}", f"{min(ratios):.1f} to {max(ratios):.1f}"]


def long_lines(reader: Reader, digits: list[bytes]) -> Iterator[list[object]]:
    for count in (10, 100, 1000):
        line = np.hstack([Document(data).page().grey[:, 3:-3] for data in digits[:count]])
        data = cv2.imencode(".png", cv2.resize(line, None, fx=2, fy=2))[1].tobytes()
        took = median(milliseconds(partial(reader.read, query=DIGITS), [data]) for _ in range(3))
        tracemalloc.start()
        read = len(reader.read(data, DIGITS).text)
        yield [
            f"a line of {count:,} digits ({read:,} read, {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB at most)",
            f"{took:.1f}",
        ]
        tracemalloc.stop()


def large_inputs(reader: Reader, envelope: bytes) -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    paper = cv2.resize(Document(envelope).page().grey, (4000, 1800))
    photo = np.pad(paper, ((600, 600), (0, 0)), constant_values=70)[..., None] + rng.normal(0, 3, (3000, 4000, 3))
    data = cv2.imencode(".jpg", photo.clip(0, 255).astype(np.uint8))[1].tobytes()
    yield ["a 12-megapixel colour JPEG", f"{milliseconds(partial(reader.read, query=ZIP), [data] * 3):.0f}"]

    def read_or_refuse(data: bytes) -> None:
        with suppress(LimitError):
            reader.read(data)

    noise = [
        cv2.resize(rng.integers(256, size=(3000 // n, 4000 // n), dtype=np.uint8), (4000, 3000))
        for n in (1, 4, 12, 24, 48)
    ]
    worst = max(milliseconds(read_or_refuse, [cv2.imencode(".jpg", page)[1].tobytes()]) for page in noise)
    yield ["the worst of five such pages of noise, read or refused", f"{worst:.0f}"]


def main() -> None:
    given = arguments(__doc__).parse_args()
    on_one_core()
    cv2.setNumThreads(1)
    zips, envelopes, digits = (
        [example.load() for example in load(given.sets, name)] for name in ("usps-zips", "envelopes", "usps-digits")
    )
    codes = [f"{code:09}" for code in np.random.default_rng(0).choice(10**9, 10**6, replace=False)]
    labels = [example.text for example in load(given.sets, "usps-zips")]
    reader, peer = Reader(given.models, dictionaries={"million": codes + labels}), Peer()
    table(
        ["ms an image", "zipscan", "peer", "times faster", "worst and best round"],
        [
            ["usps-zips", *against_the_peer(reader, peer.line, zips, 100)],
            ["envelopes", *against_the_peer(reader, peer.page, envelopes, 2)],
        ],
    )
    by_stage(reader, zips)
    command = [sys.executable, "-m", "zipscan.cli", "read", "-", *(["--models", given.models] if given.models else [])]
    start_up = milliseconds(lambda data: subprocess.run(command, input=data, capture_output=True, check=True), zips[:5])
    with_list = milliseconds(partial(reader.read, query=Query.of(dictionary="million")), zips)
    table(
        ["input", "ms"],
        [
            ["usps-zips with a dictionary of a million codes", f"{with_list:.2f}"],
            *long_lines(reader, digits),
            *large_inputs(reader, envelopes[0]),
            ["`zipscan read` on one image, start to finish", f"{start_up:.0f}"],
        ],
    )


if __name__ == "__main__":
    main()
