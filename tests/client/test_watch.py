"""A watched folder."""

import os
import signal
import subprocess
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread

import pytest
from batches import InProcess, lines_of
from processes import ZIPSCAN, wait_until
from writing import pages, png

from zipscan.client.batch import arrivals
from zipscan.client.batch.bins import Bins
from zipscan.client.batch.review import Review
from zipscan.client.batch.watch import watch_folder
from zipscan.controller import Query, TableError
from zipscan.controller.recipe import Recipe

pytestmark = pytest.mark.usefixtures("here")


@contextmanager
def watching(**settings):
    stop = Event()
    arguments = "scans", Path("day.csv"), InProcess(Recipe(), Query(), 1)
    (thread := Thread(target=watch_folder, args=arguments, kwargs=settings | {"stop": stop})).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def rows(count):
    wait_until(lambda: Path("day.csv").exists() and len(lines_of("day.csv")) >= count, 30)
    return lines_of("day.csv")


def test_a_new_file_under_an_old_name_is_a_new_row_and_a_restart_doubles_nothing():
    for codes in (["08540", "60637"], ["94305"]):
        with watching():
            for code in codes:
                before = len(rows(0))
                Path("scans/scan.png").write_bytes(png(code))
                rows(before + 1)
    assert [(line["text"], line["read_at"][:2]) for line in rows(3)] == [(c, "20") for c in ("08540", "60637", "94305")]


def test_a_file_is_read_only_once_it_is_whole_and_one_that_stays_broken_is_an_error(monkeypatch):
    monkeypatch.setattr(arrivals, "BROKEN_SECONDS", 3)
    data = pages("TIFF", "08540", "60637")
    with watching():
        Path("scans/slow.tif").write_bytes(data[:300])
        Path("scans/a.png").write_bytes(png("94305"))
        rows(1)
        Path("scans/slow.tif").write_bytes(data)
        Path("scans/broken.png").write_bytes(png("1")[:40])
        assert [(line["text"], bool(line["error"])) for line in rows(4)] == [
            ("94305", False),
            ("08540", False),
            ("60637", False),
            ("", True),
        ]


def test_files_are_sorted_into_bins_and_reviewed_while_it_runs(reader):
    Path("bins.csv").write_text("prefix;bin\n0;east\n085;Princeton\n")
    with watching(done=Path("scans/done"), bins=Bins.load(Path("bins.csv"))):
        for count, code in enumerate(["08540", "08540", "02139", "60637", "00372"], 1):
            Path("scans/a.png").write_bytes(png(code))
            rows(count)
            wait_until(lambda: not Path("scans/a.png").exists())
        assert reader.read(Review(Path("day.csv")).image(4)).text == "00372"
    assert [line["bin"] for line in rows(5)] == ["Princeton", "Princeton", "east", "", "review"]
    moved = sorted(str(path.relative_to("scans/done")) for path in Path("scans").rglob("*.png"))
    assert moved == ["Princeton/a-2.png", "Princeton/a.png", "a.png", "east/a.png", "review/a.png"]


@pytest.mark.parametrize("name", ["../out", "/etc", "a\\b", "..", "C:", ""])
def test_a_bin_cannot_lead_outside_its_folder(name):
    Path("bins.csv").write_text(f"prefix,bin\n0,{name}\n")
    with pytest.raises(TableError, match=r"line 2.*cannot name a bin"):
        Bins.load(Path("bins.csv"))


def test_kills_lose_and_double_nothing():
    command, image = (
        [*ZIPSCAN, "batch", "scans", "--out", "day.csv", "--watch", "--done", "done", "--workers", "1"],
        png("08540"),
    )
    for i in range(400):
        Path(f"scans/{i}.png").write_bytes(image)
    for count, how in ((30, signal.SIGKILL), (130, signal.SIGKILL), (230, signal.SIGTERM), (400, signal.SIGTERM)):
        process = subprocess.Popen(command)
        rows(count)
        wait_until(lambda count=count: count < 400 or not os.listdir("scans"))
        process.send_signal(how)
        assert process.wait(60) == (0 if how == signal.SIGTERM else -how)
    assert Counter(line["file"] for line in rows(400)) == Counter(f"scans/{name}" for name in os.listdir("done"))
    assert len(os.listdir("done")) == 400
