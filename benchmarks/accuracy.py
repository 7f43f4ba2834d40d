"""Exact match beside the peer's, trust, and the ablation."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl

import cv2
import numpy as np

from zipscan.controller import Query, Reader, Reading
from zipscan.controller.dictionary import Dictionary
from zipscan.evaluation.metrics import error_reject_curve
from zipscan.evaluation.trials import Score, Trial, run_trials
from zipscan.models import load_models

from .common import DIGITS, SETS, ZIP, arguments, labelled, load, table
from .peer import AMONG_WORDS, WHOLE, Peer, answer, holds

POOL = ("pen-strings", "cheques-a", "cheques-b", "combs")
ABLATED = ("usps-zips", "pen-strings", "cheques-a")
BINS = (0, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1.001)


def row(name: str, trials: list[Trial], reader: Reader, peers: Sequence[Peer]) -> list[str]:
    """Where the peer has no help, zipscan is also run with none. Among other writing, the peer gets its best case."""
    score, examples = Score.of(trials), [trial.example for trial in trials]
    unaided = theirs = at_best = None
    if name not in AMONG_WORDS and SETS.get(name, DIGITS) != DIGITS:
        unaided = Score.of(run_trials(reader, examples, DIGITS)).right
    if peers:
        read = [[(peer.text(name, e.load()), e.text) for e in examples] for peer in peers[: 1 + (name in WHOLE)]]
        theirs = max(sum(answer(name, text) == label for text, label in own) for own in read)
        at_best = max(sum(holds(*pair) for pair in own) for own in read) if name in AMONG_WORDS else None
    return [
        name,
        f"{score.images:,}",
        f"{score.exact:.1%} ({score.right:,})",
        *("" if right is None else f"{right / score.images:.1%}" for right in (unaided, theirs, at_best)),
        f"{score.accepted:.1%}",
        f"{score.wrong_accepted} ({score.error_among_accepted:.1%})",
    ]


def ablation(folder: Path, models: str | None) -> None:
    whole = load_models(models)
    one_scan = replace(whole, manifest=replace(whole.manifest, peak_thresholds=whole.manifest.peak_thresholds[:1]))
    stages = [
        ("the coarse network alone", one_scan, replace(DIGITS, verify=False), ABLATED),
        ("with verification", one_scan, DIGITS, ABLATED),
        ("with backtracking", whole, DIGITS, ABLATED),
        ("with length (5 or 9)", whole, Query.of(length="5,9"), ABLATED[:1]),
        ("with dictionary", whole, ZIP, ABLATED[:1]),
    ]
    rows = []
    for label, stage, query, names in stages:
        errors = [sum(not t.is_right for t in run_trials(Reader(stage), load(folder, name), query)) for name in names]
        rows.append([label, *errors, *([sum(errors)] if len(names) > 1 else [""] * len(ABLATED))])
    table(["errors", *ABLATED, "pooled"], rows)


def pages(folder: Path, reader: Reader, peers: Sequence[Peer]) -> None:
    rows = []
    for name in ("pages", "forms", "comb-pages", "tables"):
        own = []
        for label, data in labelled(folder, name):
            written, readings = Counter(label["text"].split()), reader.read_all(data, DIGITS)
            read, accepted = Counter(r.text for r in readings), Counter(r.text for r in readings if r.accepted)
            texts = [re.sub(r"(?<=\d)[.,](?=\d)", "", peer.page(data)) for peer in peers]
            theirs = [(written & Counter(re.findall("[0-9]+", text))).total() for text in texts]
            counts = written, written & read, written & accepted, read - written, accepted - written
            own.append([*(each.total() for each in counts), max(theirs, default=0)])
        rows.append([name, *np.sum(own, axis=0)])
    table(["every number", "written", "read", "accepted", "others listed", "others accepted", "peer"], rows)


def situations(folder: Path, reader: Reader) -> None:
    """A label is a number as written, or several numbers, or nothing where no reading should be accepted."""
    counts = defaultdict[str, Counter[str]](Counter)
    for label, data in labelled(folder, "situations"):
        query, written = Query.of(**dict(parse_qsl(label["query"]))), label["text"].split()
        readings: Sequence[Reading] = reader.read_all(data, query) if len(written) > 1 else [reader.read(data, query)]
        read = [reading.text if "".join(written).isdigit() else reading.written for reading in readings]
        accepted = [text for text, reading in zip(read, readings, strict=True) if reading.accepted]
        is_right = read == written if written else not accepted
        is_wrong = bool(set(accepted) - set(written))
        counts[label["file"].rpartition("-")[0]].update(right=is_right, accepted=bool(accepted), wrong=is_wrong)
    table(["situation", "right", "accepted", "wrongly"], [[kind, *n.values()] for kind, n in counts.items()])


def wrong_constraints(trials: list[Trial], models: str | None) -> None:
    """Each number that was accepted rightly is read again under constraints that only a shorter one would meet."""
    clear = [trial.example for trial in trials if trial.is_right and trial.is_accepted and len(trial.example.text) > 2]
    reader, dropped = Reader(models), Counter[str]()
    for example in clear:
        text = example.text
        reader.dictionaries["short"] = Dictionary([text[1:], text[:-1]])
        queries = Query.of(length=len(text) - 1), Query.of(checksum="luhn"), Query.of(dictionary="short")
        for name, query in zip(("length", "checksum", "list"), queries, strict=True):
            reading = reader.read(example.load(), query)
            dropped[name] += reading.accepted and len(reading.text) < len(text)
    table(["accepted with a digit dropped: numbers", *dropped], [[len(clear), *dropped.values()]])


def draw(groups: dict[str, list[Trial]], threshold: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    reliability, curve = figure.subplots(1, 2)
    reliability.plot([0, 1], [0, 1], ":", color="grey")
    for name, trials in groups.items():
        sure, right = (
            np.array([t.reading.confidence if t.reading else 0 for t in trials]),
            np.array([t.is_right for t in trials]),
        )
        bins = [chosen for i in range(1, len(BINS)) if (chosen := np.digitize(sure, BINS) == i).sum() >= 10]
        reliability.plot(
            [sure[chosen].mean() for chosen in bins], [right[chosen].mean() for chosen in bins], "o-", label=name
        )
        errors, rejected = (
            100 * error_reject_curve([t.rank for t in trials], right),
            sum(not t.is_accepted for t in trials),
        )
        (drawn,) = curve.plot(100 * np.arange(len(trials)) / len(trials), errors)
        curve.plot(100 * rejected / len(trials), errors[rejected], "o", color=drawn.get_color())
    reliability.set(title="Reliability (bins of 10 images or more)", xlabel="confidence", ylabel="share right")
    curve.set(
        title=f"Error against rejection (dots: threshold {threshold})",
        xlabel="% rejected",
        ylabel="% wrong among the rest",
        xlim=(0, 60),
        ylim=(0, None),
    )
    reliability.legend()
    curve.grid(alpha=0.3)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--plot", type=Path, help="where to draw the reliability diagram and the error-reject curve")
    given = parser.parse_args()
    cv2.setNumThreads(1)
    reader, peers = Reader(given.models), [] if given.no_peer else [Peer(), Peer(trimmed=True)]
    trials = {name: run_trials(reader, load(given.sets, name), query) for name, query in SETS.items()}
    pooled = [trial for name in POOL for trial in trials[name]]
    rows = (row(name, own, reader, peers) for name, own in trials.items())
    table(
        ["set", "images", "exact", "unaided", "peer", "peer at best", "accepted", "wrong among accepted"],
        [*rows, row(", ".join(POOL), pooled, reader, [])],
    )
    pages(given.sets, reader, peers)
    situations(given.sets, reader)
    wrong_constraints(pooled, given.models)
    ablation(given.sets, given.models)
    if given.plot:
        groups = {"usps-zips": trials["usps-zips"], "pen-strings, cheques, combs": pooled}
        draw(groups, reader.manifest.min_confidence, given.plot)


if __name__ == "__main__":
    main()
