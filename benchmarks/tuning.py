"""What `zipscan tune` gains and forgets on a batch: with no answers, and after a review that its labels answer."""

import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2

from zipscan.batch.review.desk import Review
from zipscan.controller import Reader
from zipscan.evaluation.labelled import load_labelled
from zipscan.evaluation.trials import Score, run_trials

from .common import DIGITS, ZIP, ZIPSCAN, arguments, load, processor, table

ALIKE = "cheques-a", "cheques-b", "combs"  # sets of the batch's own kind, with none of its images
AUDIT, TARGET_ERROR = 300, 0.02


def run(*words: object) -> list[str]:
    """Runs a zipscan command, and returns its minutes and its peak gigabytes."""
    print("\n$ zipscan", *words, flush=True)
    began, process = time.monotonic(), subprocess.Popen([*ZIPSCAN, *map(str, words)])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"zipscan {words[0]} failed.")
    return [f"{(time.monotonic() - began) / 60:.1f}", f"{usage.ru_maxrss * 1024 / 1e9:.1f}"]


def answer_from(labels: dict[str, str], results: Path) -> None:
    review = Review(results, audit=AUDIT)
    for item in review.listing():
        review.answer({item["id"]: labels[Path(item["file"]).name]}, insist=True)


def scores(sets: Path, models: Path | str | None) -> list[str]:
    reader = Reader(models)
    alike = Score.of([trial for name in ALIKE for trial in run_trials(reader, load(sets, name), DIGITS)])
    zips = Score.of(run_trials(reader, load(sets, "usps-zips"), ZIP))
    wrong = f"{alike.wrong_accepted} ({alike.error_among_accepted:.1%})"
    return [f"{alike.exact:.1%} ({alike.right})", f"{alike.accepted:.1%}", wrong, f"{zips.exact:.1%}"]


def rows(sets: Path, labelled: Path, models: str | None, folder: Path) -> Iterator[list[str]]:
    results, base = folder / "day1.csv", ["--models", models] if models else []
    shutil.unpack_archive(labelled, folder / "cheques")
    (folder / "cheques" / "labels.csv").unlink()
    run("batch", folder / "cheques", "--field", "digits", "--out", results, *base)
    yield ["not tuned", *scores(sets, models), "", ""]
    cost = run("tune", results, "--out", folder / "unaided", *base)
    yield ["with no answers", *scores(sets, folder / "unaided"), *cost]
    answer_from({example.name: example.text for example in load_labelled(labelled, DIGITS)}, results)
    run("audit", results, "--target-error", TARGET_ERROR)
    cost = run("tune", results, "--out", folder / "reviewed", *base)
    yield [f"after the rejected and an audit of {AUDIT}", *scores(sets, folder / "reviewed"), *cost]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("labelled", type=Path, help="a zip of cheque amounts with their labels.csv")
    given = parser.parse_args()
    print(processor())
    cv2.setNumThreads(1)
    with TemporaryDirectory() as folder:
        measured = list(rows(given.sets, given.labelled, given.models, Path(folder)))
    table(["models", "exact", "accepted", "wrong among accepted", "usps-zips exact", "minutes", "GB"], measured)


if __name__ == "__main__":
    main()
