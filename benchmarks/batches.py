"""The time and memory of a batch, of a watched folder, of an export and of a form's rules, by size. Linux only."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from decimal import Decimal
from pathlib import Path

import cv2
import numpy as np

from zipscan.batch.journal import open_journal
from zipscan.batch.sources.inputs import Input
from zipscan.controller.reading import CellKey
from zipscan.controller.rules.relations import parse_rule
from zipscan.controller.rules.solver import solve

from .common import ZIPSCAN, arguments, megabytes, milliseconds, processor, table

EXAMPLES = Path(__file__).parents[1] / "examples"
BLANK = cv2.imencode(".png", np.full((8, 8), 255, np.uint8))[1].tobytes()
IDLE_SECONDS = 30


def fill(folder: Path, numbers: range) -> None:
    """One file in fifty holds writing and the rest are blank, to keep the run short; each is a row all the same."""
    folder.mkdir(exist_ok=True)
    for i in numbers:
        (folder / f"{i}.png").write_bytes(BLANK if i % 50 else (EXAMPLES / "zip.png").read_bytes())


def peak_of(*command: object) -> list[object]:
    """Returns its seconds and its most megabytes."""
    began, peak = time.monotonic(), 0
    with subprocess.Popen([*ZIPSCAN, *map(str, command)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(IndexError):  # it has just ended
                peak = megabytes(process.pid, "VmHWM")
            time.sleep(0.05)
    assert not process.returncode
    return [f"{time.monotonic() - began:.0f}", peak]


def batch(folder: Path) -> Iterator[list[object]]:
    yield ["a batch, files", "seconds", "peak MB"]
    for count in (5_000, 100_000):
        fill(inputs := folder / f"batch-{count}", range(count))
        yield [f"{count:,}", *peak_of("batch", inputs, "--out", f"{inputs}.csv")]


def processor_seconds(pid: int) -> float:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def watch(folder: Path) -> Iterator[list[object]]:
    yield ["a watched folder, files so far", "files a second", "MB", "seconds to one more row", "idle, of a core"]
    (inbox := folder / "inbox").mkdir()
    out, rows = folder / "day.csv", 0

    def arrive(count: int) -> float:
        nonlocal rows
        began = time.monotonic()
        fill(inbox, range(rows, rows := rows + count))
        while not out.exists() or out.read_bytes().count(b"\n") <= rows:
            time.sleep(0.05 if count == 1 else 0.5)
        return time.monotonic() - began

    with subprocess.Popen([*ZIPSCAN, "batch", inbox, "--out", out, "--watch", "--done", folder / "done"]) as process:
        try:
            for total in (5_000, 50_000):
                rate = (total - rows) / sum(arrive(min(2500, total - rows)) for _ in range(rows, total, 2500))
                delay, before = arrive(1), processor_seconds(process.pid)
                time.sleep(IDLE_SECONDS)
                idle = (processor_seconds(process.pid) - before) / IDLE_SECONDS
                yield [f"{total:,}", f"{rate:.0f}", megabytes(process.pid), f"{delay:.1f}", f"{idle:.2%}"]
        finally:
            process.terminate()


def export(folder: Path) -> Iterator[list[object]]:
    """One page is read, and its record is copied into the journal for the others."""
    yield ["an export of forms, rows", "seconds", "peak MB"]
    for count, kind in ((10_000, "xlsx"), (100_000, "xlsx"), (100_000, "csv")):
        out, form = folder / f"forms-{count}.{kind}", EXAMPLES / "form"
        command = "batch", form / "copies" / "scan.png", "--form", form / "claim.toml", "--out", out
        peak_of(*command)
        with closing(open_journal(out)) as journal, journal.transaction():
            (row,) = journal.rows()
            for name in (f"{i}.png" for i in range(1, count)):
                journal.add_input(Input(name, name, digest=name, pages=1), [row.record])
        peak_of(*command)
        yield [f"{count:,}, as {kind}", *peak_of("review", out, "--export")]


def rules(folder: Path) -> Iterator[list[object]]:
    yield ["a sum in which every cell has three values, cells", "ms"]
    for count in (3, 30, 300):
        beliefs = {
            CellKey(f"c{i}"): [(Decimal(i + step), p) for step, p in ((0, 0.9), (6, 0.05), (10, 0.01))]
            for i in range(count)
        }
        names = [key.field for key in beliefs]
        rule = parse_rule(f"{' + '.join(names)} == {sum(range(count)) + 6}", names)
        yield [count, f"{milliseconds(lambda _: solve(beliefs, [rule]), [b''] * 5):.1f}"]  # noqa: B023


def main() -> None:
    parser, parts = arguments(__doc__, []), {part.__name__: part for part in (batch, watch, export, rules)}
    parser.add_argument("parts", nargs="+", choices=parts)
    given = parser.parse_args()
    if given.models:
        os.environ["ZIPSCAN_MODELS"] = given.models
    print(processor())
    with tempfile.TemporaryDirectory() as folder:
        for name in given.parts:
            table(next(rows := parts[name](Path(folder))), rows)


if __name__ == "__main__":
    main()
