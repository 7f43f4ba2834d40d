"""A passing fault is not the file's, and clutter is no input."""

import os
import pickle
import signal
import struct
import subprocess
import zipfile
from pathlib import Path

import httpx
import pytest
from batches import answer, batch, listed, read_rows
from processes import ZIPSCAN, wait_until, zipscan
from writing import EXAMPLE, pages, png

from zipscan.batch.engines import Remote
from zipscan.batch.engines.local import read_here
from zipscan.batch.errors import BatchError
from zipscan.batch.review.desk import Review
from zipscan.batch.review.stored import StoredBatch
from zipscan.batch.run import run_batch
from zipscan.batch.sources.listing import find_inputs
from zipscan.client import Client, Retries
from zipscan.controller import Dictionary, Job, Limits, Reader, ZipscanError
from zipscan.controller.config import ReaderConfig
from zipscan.imaging.files import pictures
from zipscan.models import Manifest
from zipscan.service.schemas import Info

pytestmark = pytest.mark.usefixtures("here")


def test_a_folder_that_cannot_be_listed_is_one_failed_row_until_it_can(monkeypatch):
    Path("scans/locked").mkdir()
    Path("scans/locked/a.png").write_bytes(png("60637"))
    Path("scans/b.png").write_bytes(png("08540"))
    scandir = os.scandir

    def refusing(path):
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", refusing)
        assert batch("scans", out="out.csv") == {"accepted": 1, "failed": 1}
    assert "Cannot list this folder: Permission denied" in Path("out.csv").read_text()
    batch("scans", out="out.csv")
    assert listed("out.csv") == [("scans/b.png", "08540"), ("scans/locked/a.png", "60637")]


def test_a_lack_of_memory_fails_one_row_until_the_next_run(monkeypatch):
    Path("scans/a.tif").write_bytes(pages("GIF", "08540"))

    def exhausted(image):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(pictures, "image_to_grey", exhausted)
        assert batch("scans", out="out.csv") == {"failed": 1}
    assert "not enough memory" in Path("out.csv").read_text()
    assert batch("scans", out="out.csv") == {"accepted": 1}


def test_failed_rows_are_read_again_when_asked():
    Path("scans/a.png").write_bytes(png("08540"))
    assert batch("scans", out="out.csv", limits=Limits(max_pixels=100)) == {"failed": 1}
    assert batch("scans", out="out.csv") == {"failed": 1}
    assert zipscan("batch", "scans", "--out", "out.csv", "--retry-failed").returncode == 0
    assert listed("out.csv") == [("scans/a.png", "08540")]


def through(reader, *troubles, patience=5):
    """A client whose first reads meet these troubles: statuses, or exceptions."""
    troubles, client = list(troubles), Client(retries=Retries(patience, first=0.001))

    def respond(request):
        if request.url.path == "/info":
            return httpx.Response(200, json=Info(**reader.describe()).model_dump())
        if isinstance(trouble := troubles.pop(0) if troubles else None, Exception):
            raise trouble
        if trouble:
            return httpx.Response(trouble, text="Internal Server Error")
        return httpx.Response(200, json=reader.read(request.content).to_dict())

    client._http = httpx.Client(base_url="http://127.0.0.1", transport=httpx.MockTransport(respond))
    return Remote(client, Job(), 1)


@pytest.mark.parametrize("trouble", [503, httpx.ReadTimeout("timed out")], ids=str)
def test_a_server_s_passing_fault_is_retried(reader, trouble):
    assert run_batch([str(EXAMPLE)], Path("out.csv"), through(reader, trouble)).outcomes == {"accepted": 1}


@pytest.mark.parametrize("troubles", [[500], [httpx.ReadTimeout("timed out")]], ids=str)
def test_one_that_lasts_fails_the_row_only_until_the_next_run(reader, troubles):
    assert run_batch([str(EXAMPLE)], Path("out.csv"), through(reader, *troubles, patience=0)).outcomes == {"failed": 1}
    assert run_batch([str(EXAMPLE)], Path("out.csv"), through(reader)).outcomes == {"accepted": 1}


def test_a_timeout_longer_than_the_patience_is_retried(reader, monkeypatch):
    clock = iter(range(0, 10**6, 120))  # every look at it is a timeout later
    engine = through(reader, httpx.ReadTimeout("timed out"), patience=130)
    monkeypatch.setattr("zipscan.client.http.time", type("Clock", (), {"monotonic": clock.__next__, "sleep": id}))
    assert engine._client.read(EXAMPLE).text == "08540"


def test_a_long_file_is_shared_out_by_its_pages():
    Path("scans/long.tif").write_bytes(pages("TIFF", *["08540"] * 10))
    outcome = read_here(ReaderConfig(), Job(), list(find_inputs(["scans"])))
    assert [item.left for (item,) in outcome.returned] == [(1, 2, 3, 4), (5, 6, 7, 8), (9, 10)]


def heed_ctrl_c():
    """A shell makes its background jobs ignore it, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_ctrl_c_in_a_long_file_keeps_its_pages_so_far():
    for name in "abcd":
        Path(f"scans/{name}.tif").write_bytes(pages("TIFF", *["08540", "60637"] * 100))
    process = subprocess.Popen(
        [*ZIPSCAN, "batch", "scans", "--out", "out.csv", "--workers", "2"], preexec_fn=heed_ctrl_c
    )
    wait_until(lambda: os.path.exists("out.csv") and Path("out.csv").read_bytes().count(b"\n") > 1)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert 0 < len(listed("out.csv")) < 800
    assert batch("scans", out="out.csv") == {"accepted": 800}
    assert [(row.file, row.page) for row in read_rows(Path("out.csv"))] == [
        (f"scans/{name}.tif", page) for name in "abcd" for page in range(1, 201)
    ]


@pytest.mark.parametrize("source", ["scans", "scans/**/*", "scans/*"])
def test_clutter_and_our_own_exports_are_no_inputs(source):
    ordinary = ["a.png", "a.zipscan.png", "other-labelled/a.png", "trash/a.png"]
    clutter = ["~$out.xlsx", ".~lock.out.csv#", "$RECYCLE.BIN/S-1/a.png", ".Trash-1000/files/a.png", ".Trashes/a.png"]
    clutter += ["@eaDir/a.png/SYNOPHOTO_THUMB_M.jpg", "#recycle/a.png", ".@__thumb/a.png", ".thumbnails/a.png"]
    for name in ordinary + clutter:
        Path("scans", name).parent.mkdir(parents=True, exist_ok=True)
        Path("scans", name).write_bytes(png("00372"))
    batch(source, out="scans/out.csv")
    for _ in range(2):
        answer("scans/out.csv", "scans/a.png", "90210")
        Review(Path("scans/out.csv")).export()
    batch(source, out="scans/out.csv")
    assert [name for name, _ in listed("scans/out.csv")] == [f"scans/{name}" for name in ordinary]


def test_utf8_names_in_a_zip_that_does_not_say_so():
    with zipfile.ZipFile("scans/z.zip", "w") as archive:
        archive.writestr("Zürich.png", png("08540"))
    data = bytearray(Path("scans/z.zip").read_bytes())
    for flags in (6, data.rindex(b"PK\x01\x02") + 8):
        struct.pack_into("<H", data, flags, 0)
    Path("scans/z.zip").write_bytes(data)
    batch("scans", out="out.csv")
    assert listed("out.csv") == [("scans/z.zip/Zürich.png", "08540")]


def test_an_audit_writes_nothing_and_a_review_explains_a_folder_that_it_cannot_write(monkeypatch):
    Path("scans/a.png").write_bytes(png("00372"))
    batch("scans", out="out.csv")
    before = {path: path.read_bytes() for path in Path().glob("out*")}
    assert [entry.read.cells[0].text for entry in StoredBatch(Path("out.csv")).view.entries()] == ["00372"]
    assert before == {path: path.read_bytes() for path in Path().glob("out*")}
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(BatchError, match=r"Copy out\.csv"):
        Review(Path("out.csv"))


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Client().read("absent.png"),
        lambda: Reader().read("absent.png"),
        lambda: Dictionary.load("absent.txt"),
        lambda: Reader("scans"),
        lambda: Manifest("new").save(Path("absent")),
        lambda: Review(Path("absent.csv")),
    ],
    ids=range(6),
)
def test_a_missing_file_is_our_error_and_the_system_s(attempt):
    with pytest.raises(ZipscanError, match="No such file") as raised:
        attempt()
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert (isinstance(error, FileNotFoundError), error.errno, str(error)[:7]) == (True, 2, "Cannot ")
