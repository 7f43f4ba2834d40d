"""A whole synthetic image: some text, in some hand, on some paper, with each character's place known."""

from dataclasses import dataclass, replace
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from . import content
from .fonts import matrix_typeface
from .hand import FAT_SCANS, Hand
from .paper import scan
from .pen import UNIT, render
from .placed import Placed, in_place, in_words
from .stationery import Setting, stationery
from .stock import Stock
from .strikes import strike_over
from .typeset import typeset

# How often each kind of writing is drawn.
SOURCES: dict[str, float] = {"pen": 22, "shapes": 21, "thinned": 10, "usps": 16, "mnist": 9, "large": 8, "mouse": 1.2}
SOURCES |= {"written": 5, "printed": 3.5, "lettered": 2.5, "matrix": 2}
DRAWN = "shapes", "printed", "lettered", "matrix"  # those that need no corpus
WORDED = {"printed": 0.3, "lettered": 0.35, "pen": 0.3, "large": 0.3, "usps": 0.02, "matrix": 0}  # the share with words
WORDED_OTHERWISE, CORRECTED, CUT_OFF = 0.14, 0.035, 0.12
FRAMES = {"": 94.5, "box": 4, "ring": 1.5}


@dataclass(frozen=True)
class Scene:
    grey: Array
    writing: Array  # how much of each pixel is writing, from 0 to 255
    tokens: Array  # (n, 5): class, left, top, right, bottom
    text: str  # as written
    source: str
    tilt: float = 0.0


def any_source(rng: Random, stock: Stock, shares: dict[str, float] = SOURCES) -> str:
    """Of those that the stock has."""
    while (source := content.one_of(rng, shares)) not in DRAWN:
        if stock.numbers if source == "written" else stock.hands.get("pen" if source == "mouse" else source):
            break
    return source


def draw_scene(rng: Random, stock: Stock, text: str | None = None, source: str | None = None) -> Scene:
    source = source or any_source(rng, stock)
    busy = rng.random() < (0.1 if source in (*FAT_SCANS, "mouse") else 0.36)
    if source == "written":
        return scene_of(as_written(rng, stock), source, Setting(busy=busy), rng)
    text = text or _text(rng, stock, source, busy)
    worded, machine = any(in_words(text)), source in ("printed", "matrix")
    pitch = rng.uniform(0.8, 1.6) if not worded and rng.random() < (0.3 if machine else 0.1) else 0.0
    placed = _place(rng, stock, source, text, pitch)
    if stock.printed and text[0] != "$" and not worded and rng.random() < (0.4 if pitch else 0.04):
        placed = [_printed_dollar(rng, stock), *placed]
    scene = scene_of(placed, source, Setting(pitch, content.one_of(rng, FRAMES), busy), rng)
    return replace(scene, text=text) if scene.text else scene


def scene_of(placed: list[Placed], source: str, setting: Setting, rng: Random) -> Scene:
    text, fat = "".join(item.character for item in placed), source in FAT_SCANS
    is_long = setting.pitch or placed[-1].edges.right - placed[0].edges.left > 7
    tilt = rng.gauss(0, 0.012 if is_long else 0.1 if len(text) == 1 else 0.035)
    thickest = 2.8 if any(item.in_word for item in placed) else 3.8
    radius = (
        rng.uniform(1.2, 3.4) if fat else min(rng.lognormvariate(0.2 if source == "large" else 0.45, 0.4), thickest)
    )
    ink, tokens, to_canvas = render(placed, rng, max(radius, 0.7), tilt, worn=source not in ("printed", "matrix"))
    printed = stationery(ink.shape, tokens, to_canvas, setting, rng)
    if (setting.frame == "box" or setting.pitch) and rng.random() < 0.04:  # stationery with nothing written on it
        ink, text = ink * 0, ""
    # A box side that the crop cuts down to the digits' height is a 1 to anyone, so boxes are cropped loosely.
    tight, loose = (0.5, 0.95) if setting.frame else (0, rng.choice([0.1, 0.3, 0.3, 0.6, 0.95]))
    tight -= 0.09 * (rng.random() < CUT_OFF)
    x, y = (max(0, int(edge - UNIT * rng.uniform(tight, loose))) for edge in tokens[:, 1:3].min(axis=0))
    right, bottom = (int(edge + UNIT * rng.uniform(tight, loose)) + 1 for edge in tokens[:, 3:].max(axis=0))
    window = np.s_[y : max(bottom, y + 12), x : max(right, x + 12)]
    scale = rng.uniform(0.33, 0.55) if rng.random() < (0.3 if fat else 0.14) else rng.uniform(0.55, 1.15)
    grey = scan(ink[window], printed[window], scale, rng, setting.busy)
    tokens[:, 1:] = (tokens[:, 1:] - [x, y, x, y]) * scale
    writing = cv2.convertScaleAbs(cv2.resize(ink[window], grey.shape[::-1]), alpha=255)
    return Scene(grey, writing, tokens if text else tokens[:0], text, source, tilt)


def _text(rng: Random, stock: Stock, source: str, busy: bool) -> str:
    if rng.random() < {"mouse": 0.8, "usps": 0.12}.get(source, 0):  # a straight 1 at either end
        return rng.choice(["1{}", "{}1", "1{}1"]).format(content.digits(rng, rng.choice([0, 1, 1, 1, 2, 3, 4])))
    if source != "matrix" and rng.random() < CORRECTED:
        return content.corrected(rng)
    typed = source in ("printed", "lettered")
    if (typed or stock.words) and rng.random() < WORDED.get(source, WORDED_OTHERWISE) * (0.5 if busy else 1.2):
        return content.worded(rng, 0.0 if typed else 0.7)
    if source in ("printed", "matrix") and rng.random() < 0.6:
        return content.printed_amount(rng)
    return content.amount(rng) if rng.random() < (0.7 if busy else 0.17) else content.number(rng)


def _place(rng: Random, stock: Stock, source: str, text: str, pitch: float) -> list[Placed]:
    plain = text.replace("[", "").replace("]", "")
    if source in ("printed", "lettered", "matrix"):
        face = matrix_typeface(rng) if source == "matrix" else rng.choice(getattr(stock, source))
        placed = typeset(plain, face, rng, pitch)
    else:
        placed = Hand(rng, stock, source, pitch).write(plain)
    if struck := content.STRUCK_OUT.search(text):
        first = len(text[: struck.start()].replace(" ", ""))
        edges = Edges.around(item.edges for item in placed[first : first + len(struck[0]) - 2])
        placed.append(strike_over(edges, 0.4 if struck[0] == text else 0.08, rng))
    return placed


def as_written(rng: Random, stock: Stock) -> list[Placed]:
    """A number that one of the stock's writers wrote in one go."""
    characters = max(rng.choices(stock.numbers, k=2), key=lambda number: len(number.characters)).characters
    matrix = np.array([[rng.lognormvariate(0, 0.18), rng.gauss(0, 0.15), 0], [0, 1, 0]])
    return [in_place(character, segments @ matrix[:, :2].T) for character, segments in characters]


def _printed_dollar(rng: Random, stock: Stock) -> Placed:
    face, size = rng.choice(stock.printed), rng.uniform(0.5, 1.3)
    glyph = (face.get("$") or matrix_typeface(rng)["$"]).glyph
    left = -size * glyph.aspect - rng.uniform(0.15, 0.9)
    return Placed("$", glyph, np.array([[size, 0, left], [0, size, rng.uniform(-0.5, 1.3 - size)]]))
