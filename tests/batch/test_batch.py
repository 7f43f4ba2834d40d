import csv
import os
import signal
import subprocess
import zipfile
from collections import Counter
from pathlib import Path

import openpyxl
import pytest
from batches import batch, read_rows
from processes import ZIPSCAN, free_port, running, wait_until, zipscan
from writing import CLAIM, COPIES, pages, png

from zipscan.batch.engines import cluster as cluster_engine
from zipscan.batch.engines.local import read_here
from zipscan.batch.errors import BatchError
from zipscan.batch.journal import running as running_a_batch
from zipscan.batch.run import run_batch
from zipscan.controller import Job
from zipscan.controller.config import ReaderConfig

CODES = ["08540", "60637", "94305"]


@pytest.fixture
def mail(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mail/deep").mkdir(parents=True)
    Path("mail/a.png").write_bytes(png("08540"))
    Path("mail/deep/no extension").write_bytes(png("00372"))
    Path("mail/two.tif").write_bytes(pages("TIFF", "60637", "94305"))
    Path("mail/broken.png").write_bytes(png("1")[:60])
    Path("mail/.DS_Store").write_bytes(b"clutter")
    with zipfile.ZipFile("mail/more.zip", "w") as archive:
        archive.writestr("inner/z.png", png("08540"))


def many(folder, count):
    folder.mkdir()
    images = [png(code) for code in CODES]
    for i in range(count):
        (folder / f"{i}.png").write_bytes(images[i % 3])
    return Counter((str(folder / f"{i}.png"), CODES[i % 3]) for i in range(count))


def found(out):
    return Counter((row.file, row.text) for row in read_rows(out))


def lines(out):
    return out.read_bytes().count(b"\n") if out.exists() else 0


@pytest.mark.parametrize("out", ["out.csv", "out.jsonl", "mail/out.xlsx"])
def test_a_row_a_page_and_a_bad_file_is_a_row(mail, out):
    for _ in range(2):
        assert batch("mail", "mail/*.png", "mail/a.png", out=out) == {"accepted": 4, "rejected": 1, "failed": 1}
    assert [(row.file, row.page, row.text, row.outcome) for row in read_rows(Path(out))] == [
        ("mail/a.png", 1, "08540", "accepted"),
        ("mail/broken.png", 1, "", "failed"),
        ("mail/deep/no extension", 1, "00372", "rejected"),
        ("mail/more.zip/inner/z.png", 1, "08540", "accepted"),
        ("mail/two.tif", 1, "60637", "accepted"),
        ("mail/two.tif", 2, "94305", "accepted"),
    ]


def test_the_command_sums_up_and_its_exit_code_tells_of_failures(mail):
    result = zipscan("batch", "mail", "--out", "all.csv")
    assert (result.returncode, result.stdout) == (
        1,
        "4 accepted, 1 rejected, 1 failed, of 6 pages. 1 of 5 cells needs a person: all.csv\n",
    )
    assert (
        Path("all.csv").read_text().startswith("file,page,text,written,accepted,confidence,reason,error,place,town\n")
    )
    assert zipscan("batch", "mail/deep", "--out", "deep.csv").returncode == 0


def test_names_stay_text_and_zeros_survive(mail):
    names = ['=HYPERLINK("x").png', "@a;=1+1,\x07\n.png", os.fsdecode(b"caf\xe9.png")]
    for name in names:
        Path(name).write_bytes(png("08540"))
    batch(*names, out="out.csv")
    batch(*names, out="out.xlsx")
    with open("out.csv", newline="") as file:
        assert [row["file"] for row in csv.DictReader(file)] == ["./" + names[0], "./" + names[1], "caf\\xe9.png"]
    first = openpyxl.load_workbook("out.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in (first[0], first[2])] == [(names[0], "s"), ("08540", "s")]


@pytest.mark.parametrize("out", ["out.csv", "out.jsonl", "out.xlsx"])
def test_it_never_touches_a_file_that_it_did_not_write(mail, out):
    for _ in range(2):  # with no record beside it, then with the record of a file that has since been replaced
        Path(out).write_text("my own work")
        with pytest.raises(BatchError, match="not touched"):
            batch("mail", out=out)
        assert Path(out).read_text() == "my own work"
        Path(out).unlink()
        assert batch("mail/a.png", out=out) == {"accepted": 1}


def test_it_never_mixes_options(mail):
    batch("mail/a.png", out="out.csv")
    with pytest.raises(BatchError, match="field was zip and is now digits"):
        batch("mail", out="out.csv", field="digits")


def test_a_torn_last_line_is_completed(mail):
    batch("mail", out="out.csv")
    whole = Path("out.csv").read_bytes()
    for length in (0, 20, len(whole) - 7):
        Path("out.csv").write_bytes(whole[:length])
        batch("mail", out="out.csv")
        assert Path("out.csv").read_bytes() == whole


def test_a_second_batch_and_a_missing_source_are_turned_away(mail):
    with running_a_batch(Path("out.csv")), pytest.raises(BatchError, match="Another batch"):
        batch("mail", out="out.csv")
    with pytest.raises(BatchError, match="Nothing matches"):
        batch("male", out="other.csv")


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_killed_again_and_again_it_resumes_with_every_input_once(tmp_path, name):
    expected, out = many(tmp_path / "in", 1500), tmp_path / name
    command, log = ["batch", tmp_path / "in", "--out", out, "--workers", "1"], tmp_path / f"{name}.zipscan"
    for writes in (1, 8, 8):
        process, seen = subprocess.Popen([*ZIPSCAN, *command]), set()
        wait_until(
            lambda seen=seen, writes=writes: len(seen) > writes or seen.add(log.exists() and log.stat().st_mtime_ns)
        )
        process.kill()
        assert process.wait() == -signal.SIGKILL
    assert zipscan(*command).stdout.startswith("1,500 accepted")
    assert found(out) == expected


def test_a_worker_that_dies_loses_nothing(tmp_path):
    expected, out = many(tmp_path / "in", 600), tmp_path / "out.csv"
    process = subprocess.Popen([*ZIPSCAN, "batch", tmp_path / "in", "--out", out, "--workers", "1"])
    wait_until(lambda: lines(out) > 10)
    assert subprocess.run(["pkill", "-KILL", "-P", str(process.pid), "-f", "spawn_main"]).returncode == 0
    assert process.wait(120) == 0
    assert found(out) == expected


def test_the_server_is_restarted_under_it(tmp_path):
    expected, out, port = many(tmp_path / "in", 600), tmp_path / "out.jsonl", free_port()
    with running("serve", "--workers", 1, port=port, ZIPSCAN_LOG_REQUESTS="0") as (url, server):
        process = subprocess.Popen([*ZIPSCAN, "batch", tmp_path / "in", "--out", out, "--url", url])
        wait_until(lambda: lines(out) > 10)
        server.kill()
    assert lines(out) < 600
    with running("serve", "--workers", 1, port=port, ZIPSCAN_LOG_REQUESTS="0"):
        assert process.wait(120) == 0
        assert (
            "no dictionary" in zipscan("batch", tmp_path / "in", "--out", out, "--url", url, "--dictionary", "x").stderr
        )
    assert found(out) == expected
    assert zipscan("batch", tmp_path / "in", "--out", out).returncode == 0  # the same job, wherever it runs


def assert_that_a_fatal_file_is_one_error_row(folder, address):
    def work(chunk):
        return os._exit(1) if any("fatal.png" in item.name for item in chunk) else read_here(config, job, chunk)

    folder.mkdir()
    for name in ("fatal.png", "harmless.png"):
        (folder / name).write_bytes(png("08540"))
    engine = cluster_engine.Cluster(address, config := ReaderConfig(), job := Job(), workers=1)
    engine._work = lambda: work
    assert run_batch([str(folder)], folder.with_suffix(".csv"), engine).outcomes == {"accepted": 1, "failed": 1}


def test_on_two_ray_nodes_with_one_killed_on_the_way(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")  # on any system, this keeps Ray on loopback
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    from ray.cluster_utils import Cluster

    expected, out = many(tmp_path / "in", 1000), tmp_path / "out.csv"
    node = {"num_cpus": 1, "object_store_memory": 100_000_000, "node_ip_address": "127.0.0.1"}
    cluster = Cluster(initialize_head=True, head_node_args=node | {"include_dashboard": False})
    try:
        second = cluster.add_node(**node)
        process = subprocess.Popen([*ZIPSCAN, "batch", tmp_path / "in", "--out", out, "--ray", cluster.address])
        wait_until(lambda: lines(out) > 100)
        cluster.remove_node(second, allow_graceful=False)
        assert lines(out) < 1000
        assert process.wait(300) == 0
        zipscan("batch", COPIES, "--form", CLAIM, "--out", tmp_path / "claims.csv", "--ray", cluster.address)
        assert_that_a_fatal_file_is_one_error_row(tmp_path / "fatal", cluster.address)
    finally:
        cluster.shutdown()
    assert "2016-03-15,08540" in (tmp_path / "claims.csv").read_text()
    assert found(out) == expected
