"""Numbers as people wrote them, shown anew each time."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from random import Random

import cv2
import numpy as np

from ...models.alphabet import SYMBOLS
from .content import WORD
from .paper import PATTERNS, pattern, two_level
from .pen import smooth_field
from .placed import in_place
from .samples import is_digit, moved
from .scene import IN_A_CELL, Scene, draw_scene, scene_of
from .splicing import Entry, spliced
from .stationery import Setting
from .stock import Stock
from .written import Number

SCANS = "scanned", "cell"  # the sources of scenes that are scans
SCANNED, CELLS, PENNED = 0.09, 0.2, 0.1  # their shares of all strings
WITH_WORD, BUSY = 0.45, 0.2  # the chances that a word beside a number is kept, and of security paper
TWO_LEVEL = 0.06  # the share of scans that are made black and white
SPLICES = 0, 0, 0, 1, 1, 2, 3  # how many are tried on a scan; about half find no clean gap
REBALANCING = 0.6  # a cell is drawn less often by this power of the number of cells that start as it does


@dataclass(frozen=True)
class Real:
    entries: list[list[Entry]] = field(default_factory=list)  # scans, by page
    numbers: list[Number] = field(default_factory=list)  # pen strokes, with the words beside them
    cells: list[list[Entry]] = field(default_factory=list)  # scans of a table's cells, by archive folder

    def any_cell(self, rng: Random) -> tuple[Entry, list[Entry]]:
        """Returns a cell and its folder. The corpus's values cluster, so the rarer ones are drawn more often."""
        return rng.choices(self._cells[0], cum_weights=self._cells[1])[0]

    @cached_property
    def _cells(self) -> tuple[list[tuple[Entry, list[Entry]]], list[float]]:
        cells = [(cell, folder) for folder in self.cells for cell in folder]
        starts = [tuple(cell.tokens[:2, 0].tolist()) for cell, _ in cells]
        counts = Counter(starts)
        return cells, list(accumulate((counts[start] + 20) ** -REBALANCING for start in starts))


def any_scene(stock: Stock, real: Real | None, rng: Random) -> Scene:
    """Returns a real number or a drawn one, in the proportions that the networks learn from."""
    kind = rng.random()
    if real and real.entries and kind < SCANNED:
        page = max(rng.choices(real.entries, k=2), key=len)
        return scanned_scene(_varied(rng.choice(page), page, rng), rng)
    if real and real.cells and SCANNED <= kind < SCANNED + CELLS:
        return scanned_scene(_varied(*real.any_cell(rng), rng), rng, "cell")
    return penned_scene(real, rng) if real and real.numbers and 1 - kind < PENNED else draw_scene(rng, stock)


def _varied(entry: Entry, alike: list[Entry], rng: Random) -> Entry:
    for _ in range(rng.choice(SPLICES)):
        entry = spliced(entry, rng.choice(alike), rng)
    return entry


def penned_scene(real: Real, rng: Random) -> Scene:
    number = max(rng.choices(real.numbers, k=2), key=lambda number: len(number.characters))
    matrix = np.array([[rng.lognormvariate(0, 0.18), 0], [rng.gauss(0, 0.15), 1]])
    kept = [(c, segments) for c, segments in number.characters if c != WORD or rng.random() < WITH_WORD]
    placed = [in_place(c, segments @ matrix, c == WORD) for c, segments in kept]
    in_a_cell = rng.random() < IN_A_CELL / 2 and not any(item.in_word for item in placed)
    return scene_of(placed, "penned", Setting(frame="cell") if in_a_cell else Setting(busy=rng.random() < BUSY), rng)


def scanned_scene(entry: Entry, rng: Random, source: str = "scanned") -> Scene:
    """Stretched, leant and bent, and perhaps bolder, blurred or on a pattern."""
    height, width = entry.grey.shape
    scale, lean, tilt = rng.uniform(0.8, 1.3), rng.gauss(0, 0.16), rng.gauss(0, 0.03)
    along = scale * rng.lognormvariate(0.03, 0.16)
    matrix = np.array([[along, lean, -lean * height / 2], [tilt, scale, -tilt * width / 2]])
    shape = round(scale * height), round(along * width)
    grey = cv2.warpAffine(entry.grey, matrix, shape[::-1], None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE)
    rows, columns = (
        axis + smooth_field(rng, shape, 18) * rng.uniform(0, 1.6) for axis in np.indices(shape, np.float32)
    )
    grey = cv2.remap(grey, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    if rng.random() < 0.25:
        grey = cv2.erode(grey, np.ones((2, 2), np.uint8))
    ink = (1 - grey / np.float32(np.median(grey) + 1)).clip(0)
    light = 1 - ink ** rng.uniform(0.8, 1.5)
    if rng.random() < BUSY:
        shades = cv2.resize(pattern(rng.randrange(PATTERNS))[: shape[0], : shape[1]], shape[::-1])
        light *= 1 - float(1 - light.min()) * rng.uniform(0.05, 0.3) * shades
    light = cv2.GaussianBlur(light, (0, 0), rng.choice([0.3, 0.3, 0.6, 0.9]))
    tokens = moved(entry.tokens, matrix)
    centres = (entry.tokens[:, 1] + entry.tokens[:, 3]) / 2 * along + lean * (
        (tokens[:, 2] + tokens[:, 4]) / 2 / scale - height / 2
    )
    halves = (entry.tokens[:, 3] - entry.tokens[:, 1]) / 2 * along
    # A digit does not fill the corners of its box, so leaning widens it by less than the box.
    halves += is_digit(tokens) * -lean * (tokens[:, 4] - tokens[:, 2]) / 6
    tokens[:, 1], tokens[:, 3] = centres - halves.clip(1), centres + halves.clip(1)
    text = "".join(SYMBOLS[int(kind)] for kind in tokens[:, 0])
    grey = cv2.convertScaleAbs(light, alpha=rng.uniform(170, 255))
    if rng.random() < TWO_LEVEL:
        grey = two_level(grey, float(1 - light.min()), rng)
    writing = np.zeros_like(grey)
    for left, top, right, bottom in (tokens[:, 1:] + np.array([-1, -1, 2, 2])).clip(0).astype(int):
        writing[top:bottom, left:right] = (255 * ink[top:bottom, left:right]).astype(np.uint8)
    return Scene(grey, writing, tokens, text, source, tilt, tuple(text))
