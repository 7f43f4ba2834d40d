"""Whole pages of our own drawing, in the hands of the writers kept aside: how many of their numbers are read."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from random import Random

import cv2
import numpy as np

from zipscan.controller import PageReading, Reader
from zipscan.imaging import LimitError
from zipscan.training.corpora.writers import Group
from zipscan.training.synthesis.pages.canvas import Piece
from zipscan.training.synthesis.pages.page import Drawn, Sheet, draw_whole
from zipscan.training.synthesis.pages.words import Scripts, draw_scripts
from zipscan.training.synthesis.stocking import load_stocks

from .common import arguments, table

HANDS, EACH = 60, 50
# The writing's height in pixels.
KINDS = {
    "envelope": (14, 45),
    "form": (14, 36),
    "ledger": (14, 60),
    "register": (10, 40),
    "notes": (14, 90),
    "field": (14, 260),
}
SHORTEST = 2  # digits; a lone digit's reading says more of the CRD than of the finder


def drawn_pages(scripts: Scripts, seed: int, each: int) -> Iterator[tuple[str, Drawn]]:
    """Half are level, and the others tilted by up to 25 degrees."""
    for kind, (low, high) in KINDS.items():
        for number in range(each):
            rng = Random(f"{seed}/{kind}/{number}")
            angle = math.radians(rng.triangular(-25, 25)) * (number % 2)
            scale, margin = low * (high / low) ** rng.random(), rng.choice([0, 0, 0.05, 0.25]) * (kind != "field")
            yield kind, draw_whole(scripts, rng, Sheet.any(rng, kind), scale, angle, margin)


def numbers_on(page: Drawn) -> Iterator[tuple[str, Piece]]:
    """Digits that were set one by one, as in a comb, are one number. One with only a space to the next is left out."""
    for line in page.lines:
        for is_word, run in groupby(line, lambda piece: not piece.text):
            pieces = list(run)
            digits = "".join(filter(str.isdigit, "".join(piece.text for piece in pieces)))
            if not is_word and len(digits) >= SHORTEST and len(pieces) in (1, len(digits)):
                yield digits, replace(pieces[0], end=pieces[-1].end)


def is_on(reading: PageReading, piece: Piece) -> bool:
    x, y, width, height = reading.box
    middle = np.add(piece.start, piece.end) / 2
    return bool(x < middle[0] < x + width and abs(y + height / 2 - middle[1]) < piece.height / 2)


def counted(reader: Reader, pages: Iterable[tuple[str, Drawn]]) -> dict[str, Counter[str]]:
    counts = defaultdict[str, Counter[str]](Counter)
    for kind, page in pages:
        try:
            readings = reader.read_all(page.image, field="digits")
            wanted = reader.read(page.image) if page.wanted else None
        except LimitError:
            readings, wanted = [], None
            counts[kind]["refused"] += 1
        for text, piece in numbers_on(page):
            there = [each for each in readings if is_on(each, piece)]
            is_right, is_accepted = any(each.text == text for each in there), any(each.accepted for each in there)
            counts[kind].update(
                {"numbers": 1, "read": is_right, "accepted": is_accepted, "wrong": is_accepted and not is_right}
            )
        if wanted and page.wanted:
            is_right = wanted.text == page.wanted.replace("-", "")
            counts["ZIP code"].update(
                {"numbers": 1, "read": is_right, "accepted": wanted.accepted, "wrong": wanted.accepted and not is_right}
            )
    return counts


def main() -> None:
    given = arguments(__doc__, ["corpora"]).parse_args()
    cv2.setNumThreads(1)
    scripts = draw_scripts(load_stocks(given.corpora)[Group.REPORT], HANDS, Random(1))
    counts = counted(Reader(given.models), drawn_pages(scripts, 1, EACH))
    table(
        ["pages", "numbers", "read exactly", "accepted", "of those, wrong", "pages refused"],
        [
            [kind, n["numbers"], f"{n['read'] / n['numbers']:.1%}", n["accepted"], n["wrong"], n["refused"]]
            for kind, n in counts.items()
        ],
    )


if __name__ == "__main__":
    main()
