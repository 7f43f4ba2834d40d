"""A whole synthetic image: some text, in some hand, on some paper, with each character's place known."""

from dataclasses import dataclass
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from . import content
from .fonts import matrix_typeface
from .glyph import Glyph
from .hand import Hand, Placed, typeset
from .paper import scan, stationery
from .pen import UNIT, render
from .stock import Stock

# How often each kind of writing is drawn.
SOURCES = {
    "pen": 22,
    "shapes": 24,
    "thinned": 15,
    "usps": 22,
    "mnist": 8,
    "mouse": 2,
    "written": 3,
    "printed": 4.5,
    "lettered": 2.5,
    "matrix": 3,
}
WITHOUT_CORPORA = {"shapes": 14, "printed": 3, "lettered": 2, "matrix": 1}


@dataclass(frozen=True)
class Scene:
    grey: Array
    writing: Array  # how much of each pixel is writing, from 0 to 255
    tokens: Array  # (n, 5): class, left, top, right, bottom
    text: str  # as written
    source: str
    tilt: float = 0.0


def draw_scene(rng: Random, stock: Stock, text: str | None = None, source: str | None = None) -> Scene:
    sources = SOURCES if stock.scans else WITHOUT_CORPORA
    source = source or rng.choices(list(sources), list(sources.values()))[0]
    scanned, machine = source in ("usps", "mnist"), source in ("printed", "matrix")
    busy = rng.random() < (0.12 if scanned or source == "mouse" else 0.42)
    text = text or _text(rng, stock, source, busy)
    worded = any(c.isalpha() and c != "x" for c in text) or content.WORD in text
    pitch = (
        rng.uniform(0.85, 1.55)
        if not worded and source != "written" and rng.random() < (0.3 if machine else 0.09)
        else 0.0
    )
    placed = _place(rng, stock, source, text, pitch)
    if source == "written":
        text = "".join(item.character for item in placed)
    elif stock.printed and text[0] != "$" and not worded and rng.random() < (0.4 if pitch else 0.05):
        placed = [_printed_dollar(rng, stock), *placed]
    tilt = rng.gauss(0, 0.012 if pitch or len(text) > 9 else 0.1 if len(text) == 1 else 0.035)
    radius = rng.uniform(1.8, 3.6) if scanned else min(rng.lognormvariate(0.45, 0.38), 2.6 if worded else 3.8)
    ink, tokens, to_canvas = render(placed, rng, max(radius, 0.8), tilt, worn=not machine)
    boxed = rng.random() < 0.04
    printed = stationery(ink.shape, tokens, to_canvas, pitch, rng, busy, boxed)
    if (boxed or pitch) and rng.random() < 0.04:  # stationery with nothing written on it
        ink, text = ink * 0, ""
    # A box side that the crop cuts down to the digits' height is a 1 to anyone, so boxes are cropped loosely.
    tight, loose = (0.5 * UNIT, 0.95 * UNIT) if boxed else (0, rng.choice([0.1, 0.3, 0.3, 0.6, 0.95]) * UNIT)
    x, y = (max(0, int(edge - rng.uniform(tight - 1, loose))) for edge in tokens[:, 1:3].min(axis=0))
    right, bottom = (int(edge + rng.uniform(tight, loose)) + 1 for edge in tokens[:, 3:].max(axis=0))
    scale = rng.uniform(0.33, 0.55) if rng.random() < (0.3 if scanned else 0.12) else rng.uniform(0.55, 1.15)
    grey = scan(ink[y:bottom, x:right], printed[y:bottom, x:right], scale, rng, busy)
    tokens[:, 1:] = (tokens[:, 1:] - [x, y, x, y]) * scale
    writing = cv2.convertScaleAbs(cv2.resize(ink[y:bottom, x:right], grey.shape[::-1]), alpha=255)
    return Scene(grey, writing, tokens if text else tokens[:0], text, source, tilt)


def _text(rng: Random, stock: Stock, source: str, busy: bool) -> str:
    if rng.random() < {"mouse": 0.8, "usps": 0.15}.get(source, 0):  # a straight 1 at either end
        return rng.choice(["1{}", "{}1", "1{}1"]).format(content.digits(rng, rng.choice([0, 1, 1, 1, 2, 3, 4])))
    typed = source in ("printed", "lettered")
    if (typed or (stock.words and source != "matrix")) and rng.random() < (0.3 if typed or source == "pen" else 0.04):
        return content.worded(rng, 0.0 if typed else 0.6)
    if source in ("printed", "matrix") and rng.random() < 0.6:
        return content.printed_amount(rng)
    return content.amount(rng) if rng.random() < (0.7 if busy else 0.17) else content.number(rng)


def _place(rng: Random, stock: Stock, source: str, text: str, pitch: float) -> list[Placed]:
    if source == "written":
        return as_written(rng, stock)
    if source in ("printed", "lettered", "matrix"):
        face = matrix_typeface(rng) if source == "matrix" else rng.choice(getattr(stock, source))
        return typeset(text, face, rng, pitch)
    return Hand(rng, stock, source, pitch).write(text)


def as_written(rng: Random, stock: Stock) -> list[Placed]:
    """A number that one of the stock's writers wrote in one go."""
    numbers = rng.choices(stock.numbers, k=2)
    characters = max(numbers, key=lambda number: len(number.characters)).characters
    matrix = np.array([[rng.lognormvariate(0, 0.15), rng.gauss(0, 0.13), 0], [0, 1, 0]])
    return [_in_place(character, segments, matrix) for character, segments in characters]


def _in_place(character: str, segments: Array, matrix: Array) -> Placed:
    low = segments.min(axis=(0, 1))
    width, height = np.maximum(segments.max(axis=(0, 1)) - low, 0.03)
    glyph = Glyph(float(width / height), (segments - low) / height, ordered=True)
    return Placed(character, glyph, matrix @ np.array([[height, 0, low[0]], [0, height, low[1]], [0, 0, 1]]))


def _printed_dollar(rng: Random, stock: Stock) -> Placed:
    face, size = rng.choice(stock.printed), rng.uniform(0.5, 1.2)
    glyph = (face.get("$") or matrix_typeface(rng)["$"]).glyph
    left = -size * glyph.aspect - rng.uniform(0.25, 0.9)
    return Placed("$", glyph, np.array([[size, 0, left], [0, size, rng.uniform(-0.3, 1.2 - size)]]))
