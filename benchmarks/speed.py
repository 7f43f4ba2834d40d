"""Time in process, on one core: against the peer, by stage, and on large inputs."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from statistics import median
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np

from zipscan.controller import Query, Reader
from zipscan.controller.page import survey
from zipscan.imaging import Document, LimitError, crops, strip
from zipscan.imaging.arrays import Array
from zipscan.models.runtime import Network

from .common import DIGITS, ZIP, arguments, labelled, load, milliseconds, on_one_core, processor, table
from .peer import Peer

Work = Callable[[bytes], object]
ROUNDS, FORM_COPIES = 10, 5
USUAL_NUMBERS, COLUMNS = 30, 5  # on a page
NETWORKS, REST = "the networks, in ONNX Runtime", "peaks, search and confidence"
STAGES = (
    (NETWORKS, Network, "run"),
    ("decode", Document, "__init__"),
    ("decode", Document, "page"),
    ("find the lines", survey, "find_lines"),
    ("cut the lines and the crops", survey, "strip_of"),
    ("cut the lines and the crops", strip.Strip, "line"),
    ("cut the lines and the crops", crops.Crop, "fill"),
)


def by_stage(work: Work, files: list[bytes]) -> dict[str, float]:
    """Milliseconds an image. A stage's time leaves out the stages within it."""
    spent, within = dict.fromkeys([*(stage for stage, _, _ in STAGES), REST], 0.0), [REST]

    def timed(stage: str, step: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*given: Any, **named: Any) -> Any:
            within.append(stage)
            began = time.perf_counter()
            result = step(*given, **named)
            took = time.perf_counter() - began
            spent[within.pop()] += took
            spent[within[-1]] -= took
            return result

        return wrapper

    with ExitStack() as stack:
        for stage, owner, name in STAGES:
            stack.enter_context(patch.object(owner, name, timed(stage, getattr(owner, name))))
        began = time.perf_counter()
        for data in files:
            work(data)
        spent[REST] += time.perf_counter() - began
    return {stage: 1000 * total / len(files) for stage, total in spent.items()}


def in_turns(works: Sequence[Work], files: list[bytes]) -> list[str]:
    """Ours comes first. Each reads each file once, a few at a time, so that a busy host slows them all alike."""
    first, *rest = files
    for work in works:
        work(first)
    parts = [rest[start::ROUNDS] for start in range(min(ROUNDS, len(rest)))]
    rounds = np.array([[milliseconds(work, part, warm_up=False) for work in works] for part in parts])
    (ours, *others), cells = rounds.mean(axis=0), []
    for theirs, ratios in zip(others, rounds.T[1:] / rounds.T[0], strict=True):
        cells += [f"{theirs:.1f}", f"{theirs / ours:.1f} ({ratios.min():.1f} to {ratios.max():.1f})"]
    return [f"{ours:.2f}", *cells]


def png(grey: Array) -> bytes:
    return cv2.imencode(".png", grey)[1].tobytes()


def with_memory(work: Work, data: bytes) -> list[str]:
    """Milliseconds, and the most megabytes that Python and NumPy held."""
    took = median(milliseconds(work, [data]) for _ in range(3))
    tracemalloc.start()
    work(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [f"{took:.1f}", f"{peak / 1e6:.1f}"]


def long_lines(reader: Reader, digits: list[bytes]) -> Iterator[list[object]]:
    for count in (10, 100, 1000):
        line = np.hstack([Document(data).page().grey[:, 3:-3] for data in digits[:count]])
        data, read = png(cv2.resize(line, None, fx=2, fy=2)), partial(reader.read, query=DIGITS)
        yield [f"a line of {count:,} digits", len(read(data).text), *with_memory(read, data)]


def full_pages(reader: Reader, zips: list[bytes]) -> Iterator[list[object]]:
    """The writing keeps its size and spacing, so the page grows with its numbers."""
    greys = [Document(data).page().grey for data in zips[: 10 * USUAL_NUMBERS]]
    height, width = (np.max([grey.shape for grey in greys], axis=0) * (1.5, 1.3)).astype(int)
    for count in (USUAL_NUMBERS, 10 * USUAL_NUMBERS):
        page = np.full((count // COLUMNS * height, COLUMNS * width), 255, np.uint8)
        for i, grey in enumerate(greys[:count]):
            page[i // COLUMNS * height :, i % COLUMNS * width :][: grey.shape[0], : grey.shape[1]] = grey
        data, read = png(page), partial(reader.read_all, query=DIGITS)
        yield [f"a page of {count} numbers", len(read(data)), *with_memory(read, data)]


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
    print(processor())
    on_one_core()
    cv2.setNumThreads(1)
    zips, envelopes, digits = (
        [example.load() for example in load(given.sets, name)] for name in ("usps-zips", "envelopes", "usps-digits")
    )
    ((_, form),) = labelled(given.sets, "forms")
    forms = [form, *(png(Document(form).page().grey[cut:, cut:]) for cut in range(1, 1 + FORM_COPIES))]
    codes = [f"{code:09}" for code in np.random.default_rng(0).choice(10**9, 10**6, replace=False)]
    labels = [example.text for example in load(given.sets, "usps-zips")]
    reader = Reader(given.models, dictionaries={"million": codes + labels})
    one, every = partial(reader.read, query=ZIP), partial(reader.read_all, query=DIGITS)
    peer, trimmed = Peer(), Peer(trimmed=True)
    kinds: dict[str, tuple[list[Work], list[bytes]]] = {
        "a usps-zips crop": ([one, peer.line], zips),
        "an envelope": ([one, peer.page, trimmed.page], envelopes),
        "a piece of real mail": ([one, peer.page, trimmed.page], [data for _, data in labelled(given.sets, "us-mail")]),
        "a real table": ([reader.read_table, peer.page], [data for _, data in labelled(given.sets, "tables")]),
        "a whole form": ([every, peer.page, trimmed.page], forms),
    }
    table(
        ["ms an image", "zipscan", "peer", "times faster", "peer, trimmed", "times faster"],
        ([kind, *in_turns(works, files)] for kind, (works, files) in kinds.items()),
    )
    stages = [by_stage(works[0], files) for works, files in kinds.values()]
    rows = [[stage, *(f"{own[stage]:.2f}" for own in stages)] for stage in stages[0]]
    ratios = [f"{sum(own.values()) / own[NETWORKS]:.2f}" for own in stages]
    table(["ms", *kinds], [*rows, ["the whole, over the networks' time", *ratios]])
    table(["input", "found", "ms", "MB"], [*long_lines(reader, digits), *full_pages(reader, zips)])
    command = [sys.executable, "-m", "zipscan.cli", "read", "-", *(["--models", given.models] if given.models else [])]
    start_up = milliseconds(lambda data: subprocess.run(command, input=data, capture_output=True, check=True), zips[:5])
    with_list = milliseconds(partial(reader.read, query=Query.of(dictionary="million")), zips)
    table(
        ["input", "ms"],
        [
            ["usps-zips with a dictionary of a million codes", f"{with_list:.2f}"],
            *large_inputs(reader, envelopes[0]),
            ["`zipscan read` on one image, start to finish", f"{start_up:.0f}"],
        ],
    )


if __name__ == "__main__":
    main()
