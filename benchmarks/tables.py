"""Tables: the numbers that are read in their own row and column, beside img2table; and time and memory by size."""

import csv
import resource
import time
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from random import Random

import cv2
import numpy as np

from zipscan.controller import Reader, TableReading
from zipscan.imaging import Document
from zipscan.imaging.preview import png_of

from .common import arguments, labelled, load, on_one_core, processor, table
from .peer import TablePeer
from .table_score import Read, score_table

FIRST_SEED, DRAWN_PAGES, HANDS = 1000, 60, 40  # the grid was developed on pages of lower seeds
SIZES = (25, 12), (80, 38)  # rows and columns
CELL = 44, 100  # pixels
COLUMNS = "numbers", "placed", "accepted", "wrong"


def cells_of(found: TableReading) -> Read:
    """A value has the point that its column gave it, but lacks the leading zeros that the truth may have."""
    return [
        [(c.value if c.value and c.value.replace(".", "") == c.text else c.written, c.accepted) for c in row]
        for row in found.cells
    ]


def best_of(truth: list[list[str]], tables: list[Read]) -> Counter[str]:
    return max((score_table(truth, read) for read in [[], *tables]), key=lambda counts: counts["placed"])


def real_pages(sets: Path, which: str, reader: Reader, peer: TablePeer | None) -> Iterator[list[object]]:
    """The peer gets the best of its settings for each page, and the mean of their times."""
    counts, archive = dict[str, Counter[str]](), zipfile.ZipFile(sets / f"{which}.zip")
    for label, data in labelled(sets, which):
        name, began = Path(label["file"]).stem, time.process_time()
        tables = [cells_of(each) for each in reader.read_table(data)]
        took, truth = time.process_time() - began, list(csv.reader(archive.read(f"{name}.csv").decode().splitlines()))
        counts[name] = best_of(truth, tables) + Counter(ms=round(1000 * took))
        if peer:
            began = time.process_time()
            counts[name]["peer"] = best_of(truth, peer.tables(data))["placed"]
            counts[name]["peer ms"] = round(1000 * (time.process_time() - began) / len(peer.SETTINGS))
    for name, own in (counts | {"all": sum(counts.values(), Counter[str]())}).items():
        yield [name, *(own[column] for column in (*COLUMNS, "ms", "peer", "peer ms"))]


def drawn_pages(corpora: Path, reader: Reader) -> Iterator[list[object]]:
    from zipscan.training.corpora.writers import Group
    from zipscan.training.synthesis.pages.words import draw_scripts
    from zipscan.training.synthesis.stocking import load_stocks

    from .drawn_tables import draw_page

    scripts = draw_scripts(load_stocks(corpora)[Group.REPORT], HANDS, Random(FIRST_SEED))
    counts = defaultdict[str, Counter[str]](Counter)
    for seed in range(FIRST_SEED, FIRST_SEED + DRAWN_PAGES):
        page = draw_page(scripts, Random(seed))
        tables = [cells_of(each) for each in reader.read_table(page.image)]
        for truth, design in zip(page.tables, page.design.split(), strict=True):
            counts[design.partition("/")[0]] += best_of(truth, tables)
    counts["all"] = sum(counts.values(), Counter())
    return ([ruling, *(own[column] for column in COLUMNS)] for ruling, own in counts.items())


def ruled_page(digits: list[tuple[str, bytes]], rows: int, columns: int) -> tuple[bytes, list[list[str]]]:
    (height, width), rng = CELL, Random(0)
    page, truth = np.full(((rows + 2) * height, (columns + 2) * width), 255, np.uint8), list[list[str]]()
    for row in range(1, rows + 1):
        truth.append([])
        for column in range(1, columns + 1):
            chosen = rng.sample(digits, rng.randint(1, 3))
            greys = [cv2.resize(Document(data).page().grey, (32, 32))[:, 5:-5] for _, data in chosen]
            page[row * height + 6 :, column * width + 14 :][:32, : 22 * len(greys)] = np.hstack(greys)
            truth[-1].append("".join(text for text, _ in chosen))
    page[height::height, width:-width] = page[height:-height, width::width] = 90
    return png_of(page), truth


def measured(models: str | None, data: bytes) -> tuple[list[Read], float, int]:
    """Returns the tables, the seconds and the peak megabytes. It is meant for a process of its own."""
    cv2.setNumThreads(1)
    reader, began = Reader(models), time.process_time()
    tables = [cells_of(each) for each in reader.read_table(data)]
    return tables, time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 // 10**6


def by_size(sets: Path, models: str | None) -> Iterator[list[object]]:
    digits = [(example.text, example.load()) for example in load(sets, "usps-digits")]
    for rows, columns in SIZES:
        data, truth = ruled_page(digits, rows, columns)
        with ProcessPoolExecutor(1, get_context("forkserver")) as process:
            tables, seconds, megabytes = process.submit(measured, models, data).result()
        yield [f"{rows * columns:,}", best_of(truth, tables)["placed"], f"{seconds:.1f}", megabytes]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--corpora", type=Path, help="as for zipscan train; with it, drawn pages are read too")
    parser.add_argument("--no-peer", action="store_true")
    given = parser.parse_args()
    print(processor())
    on_one_core()
    cv2.setNumThreads(1)
    table(["numbers", "placed", "seconds", "peak MB"], by_size(given.sets, given.models))
    reader, peer = Reader(given.models), None if given.no_peer else TablePeer()
    for name in ("tables", "score-sheets"):
        table([name, *COLUMNS, "ms", "placed by img2table", "its ms"], real_pages(given.sets, name, reader, peer))
    if given.corpora:
        table(["drawn, by their upright rules", *COLUMNS], drawn_pages(given.corpora, reader))


if __name__ == "__main__":
    main()
