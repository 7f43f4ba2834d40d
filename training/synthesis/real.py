"""Numbers as people wrote them, shown anew each time."""

from dataclasses import dataclass, field
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...models.alphabet import SYMBOLS
from .content import WORD
from .paper import PATTERNS, pattern
from .pen import smooth_field
from .placed import in_place
from .samples import is_digit, moved
from .scene import Scene, scene_of
from .stationery import Setting
from .written import Number

SCANNED, PENNED = 0.15, 0.11  # their shares of all strings
WITH_WORD, BUSY = 0.45, 0.25  # the chances that a word beside a number is kept, and of security paper


@dataclass(frozen=True)
class Entry:
    grey: Array
    tokens: Array


@dataclass(frozen=True)
class Real:
    entries: list[list[Entry]] = field(default_factory=list)  # scans, by page
    numbers: list[Number] = field(default_factory=list)  # pen strokes, with the words beside them


def real_scene(real: Real, rng: Random) -> Scene | None:
    """None where it is the synthesiser's turn."""
    kind = rng.random()
    if kind < SCANNED and real.entries:
        page = max(rng.choices(real.entries, k=2), key=len)
        return scanned_scene(rng.choice(page), rng)
    return penned_scene(real, rng) if 1 - kind < PENNED and real.numbers else None


def penned_scene(real: Real, rng: Random) -> Scene:
    number = max(rng.choices(real.numbers, k=2), key=lambda number: len(number.characters))
    matrix = np.array([[rng.lognormvariate(0, 0.18), 0], [rng.gauss(0, 0.15), 1]])
    kept = [(c, segments) for c, segments in number.characters if c != WORD or rng.random() < WITH_WORD]
    placed = [in_place(c, segments @ matrix, c == WORD) for c, segments in kept]
    return scene_of(placed, "penned", Setting(busy=rng.random() < BUSY), rng)


def scanned_scene(entry: Entry, rng: Random) -> Scene:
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
    return Scene(grey, cv2.convertScaleAbs(ink, alpha=255), tokens, text, "scanned", tilt)
