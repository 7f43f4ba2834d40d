"""A watched folder."""

import os
import signal
import subprocess
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread

import numpy as np
import pytest
from batches import InProcess, answer, batch, lines_of
from PIL import Image
from processes import ZIPSCAN, wait_until, zipscan
from writing import encoded, envelope, pages, png, write

from zipscan.batch.bins import Bins
from zipscan.batch.review.desk import Review
from zipscan.batch.sources import arrivals
from zipscan.batch.watch import watch_folder
from zipscan.controller import Job, Reader
from zipscan.controller.config import ReaderConfig
from zipscan.spreadsheets.table import TableError

pytestmark = pytest.mark.usefixtures("here")


@contextmanager
def watching(**settings):
    stop = Event()
    arguments = "scans", Path("day.csv"), InProcess(ReaderConfig(), Job())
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
        assert [line["bin"] for line in rows(5)] == ["Princeton", "Princeton", "east", "", "review"]
        (cell,) = (review := Review(Path("day.csv"))).listing()
        assert reader.read(review.picture(cell["id"]).grey).text == "00372"
        assert review.answer({cell["id"]: "00601"}) == "east"
        wait_until(lambda: rows(5)[-1]["bin"] == "east")
    moved = sorted(str(path.relative_to("scans/done")) for path in Path("scans").rglob("*.png"))
    assert moved == ["Princeton/a-2.png", "Princeton/a.png", "a.png", "east/a-2.png", "east/a.png"]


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


@pytest.mark.parametrize("is_seen_to_be_open", [True, False])
def test_a_scanner_that_pauses_after_a_page_loses_none(monkeypatch, is_seen_to_be_open):
    monkeypatch.setattr(arrivals, "BROKEN_SECONDS", 0.5)
    if not is_seen_to_be_open:  # as on a network drive
        monkeypatch.setattr(arrivals, "_is_being_written", lambda path: False)
    codes = ["08540", "08540", "60637"]
    with watching(done=Path("done")):
        with open("scans/a.tif", "wb", buffering=0) as file:
            file.write(encoded(write(codes[0]), "TIFF"))
            time.sleep(2) if is_seen_to_be_open else wait_until(Path("done/a.tif").exists)
            file.seek(0)
            file.write(pages("TIFF", *codes))
        assert [(line["file"], line["text"]) for line in rows(3)] == [("scans/a.tif", code) for code in codes]
    assert os.listdir("done") == ["a.tif"] and len(rows(3)) == 3


def test_a_file_that_fails_for_lack_of_memory_stays_and_is_read_again(monkeypatch):
    monkeypatch.setattr(arrivals, "BROKEN_SECONDS", 0.5)
    with watching(done=Path("done")):
        with monkeypatch.context() as patch:
            patch.setattr(Reader, "read_page", lambda *_: (_ for _ in ()).throw(MemoryError))
            Path("scans/a.png").write_bytes(png("08540"))
            assert "memory" in rows(1)[0]["error"] and os.listdir("scans") == ["a.png"]
        wait_until(Path("done/a.png").exists)
    assert [(line["text"], line["error"]) for line in rows(1)] == [("08540", "")]


def test_a_listed_folder_is_sorted_too_and_a_blank_back_does_not_count():
    Path("bins.csv").write_text("prefix,bin\n0,east\n9,west\n")
    settings = {"out": "day.csv", "done": Path("scans/done"), "bins": Bins.load(Path("bins.csv"))}
    front = Image.fromarray(write("08540"))
    Path("scans/letter.tif").write_bytes(
        encoded(front, "TIFF", save_all=True, append_images=[Image.new("L", front.size, 255)])
    )
    for name, code in {"odd": "00372", "abroad": "00373"}.items():
        Path(f"scans/{name}.png").write_bytes(png(code))
    Path("scans/two.tif").write_bytes(pages("TIFF", "08540", "94305"))
    batch("scans", **settings)
    assert [line["bin"] for line in lines_of("day.csv")] == ["review", "east", "east", "review", "east", "west"]
    answer("day.csv", "scans/odd.png", "94110")
    answer("day.csv", "scans/abroad.png", "", "foreign")
    assert [line["bin"] for line in lines_of("day.csv")][:4] == ["foreign", "east", "east", "west"]
    Path("scans/odd.png").write_bytes(png("02139"))
    batch("scans", said=(said := []), **settings)
    moved = sorted(str(path.relative_to("scans/done")) for path in Path("scans").rglob("*.*"))
    assert moved == ["east/letter.tif", "east/odd.png", "foreign/abroad.png", "mixed/two.tif", "west/odd.png"]
    assert (len(lines_of("day.csv")), said) == (7, [])


def test_without_a_watch_a_letter_goes_by_its_front_and_an_answer_moves_it(here):
    front = envelope()
    back = Image.fromarray(np.full_like(front, 240))
    Path("scans/a.tif").write_bytes(encoded(front, "TIFF", save_all=True, append_images=[back]))
    Path("scans/b.png").write_bytes(png("00372"))
    Path("bins.csv").write_text("prefix,bin\n08,east\n94,west\n")
    done = zipscan("batch", "scans", "--out", "out.csv", "--done", "done", "--bins", "bins.csv", "--workers", 1)
    assert Path("done/east/a.tif").exists() and Path("done/review/b.png").exists(), done.stderr
    answer("out.csv", [cell["text"] for cell in Review(Path("out.csv")).listing()].index("00372"), "94110")
    assert Path("done/west/b.png").exists() and not Path("done/review/b.png").exists()
