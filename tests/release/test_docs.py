"""The commands that the README and the docs show, page by page."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from processes import running
from writing import ROOT, png

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND = re.compile(r"^(?:\$ )?((?:zipscan|curl) (?!is |reads ).*?)(?: +#.*)?$", re.MULTILINE)
# These run until they are stopped, or need corpora or a cluster. Other tests run them, so here they are only parsed.
ENDLESS = re.compile(r"zipscan (serve|tune|train|reproduce)|--watch|--ray|--models tuned")


@pytest.fixture(scope="module")
def server():
    with running("serve", "--workers", 1) as (url, _):
        yield url


@pytest.mark.parametrize("page", [page for page in PAGES if COMMAND.search(page.read_text())], ids=lambda p: p.name)
def test_each_command_works(here, server, page):
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copy("examples/table.png", "scans")
    for folder in map(Path, ("scans", "cheques", "labelled", "more/mail")):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "a.tif").write_bytes(png("08540"))
    shutil.make_archive("archive", "zip", "cheques")
    Path("labelled/labels.csv").write_text("file,text\na.tif,08540\n")
    Path("bins.csv").write_text("prefix,bin\n08,east\n")
    commands = ["zipscan batch scans --out results.csv"] * (page.name == "review.md") + COMMAND.findall(
        page.read_text()
    )
    for command in commands:
        command += " --help" if ENDLESS.search(command) else " --export" * command.startswith("zipscan review")
        command = command.replace("http://127.0.0.1:8000", server).replace("curl ", "curl --fail ")
        command = command.replace("zipscan ", f"'{sys.executable}' -m zipscan.cli ", 1)
        done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0 and done.stdout, (command, done.stderr)
