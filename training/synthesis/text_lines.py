"""The lines that the text network learns from, each with its spelling."""

import string
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.band import Band
from ...imaging.ink import flatten
from ...imaging.line import FINE, STRIDE, cut_line
from ...imaging.strip import STROKE
from ...models.alphabet import TEXT_SYMBOLS, UPSIDE_DOWN
from . import content
from .phrases import Phrases
from .placed import in_place
from .samples import Sample
from .scene import Scene, scene_of
from .scribe import Scribe
from .stationery import Setting
from .stock import Stock

KINDS: dict[str, float] = {"words": 30, "letters": 30, "lettered": 14, "printed": 25, "bars": 0.6}
TURNED = 0.03  # the share of lines that are upside down
FEWEST_TURNED = 6  # characters; fewer may not show which way up they are
SMALL = {"printed": 0.45, "lettered": 0.15, "letters": 0.1, "words": 0.1}  # the shares that are seen from afar
SMALL_PRINT, SMALL_WRITING = (6.5, 14.0), (10.0, 18.0)  # the ranges of their heights, in pixels
MARKER = 0.1  # the share of lines in a thick pen or bold type
MOST_LOST = 0.1  # of a digit, to the image's edge
BODY_SHARES = 0.015, 0.96  # a line's band lies between these quantiles of its ink,
HEADROOM = 0.92, 1.0, 1.6  # and is this much taller: at least, usually, and at most
WIDEST = 480  # line pixels
COLUMNS_A_SYMBOL = 1.4  # the fewest that leave CTC room for its blanks
_ALIKE = str.maketrans({"ß": "B", "≤": "<", "≥": ">", "~": "-", "`": "'"})


def spelling(text: str) -> str | None:
    """Returns the text as the network is to read it, with no accents; or None if it has a sign that it cannot say."""
    plain = "".join(c if c in TEXT_SYMBOLS else unicodedata.normalize("NFD", c)[0] for c in text.translate(_ALIKE))
    plain = " ".join(plain.split())
    return plain if set(plain) <= set(TEXT_SYMBOLS[1:]) else None


def draw_lines(stock: Stock, seed: int) -> Iterator[Sample]:
    """A sample's tokens are its spelling, with no places."""
    rng, scribe = Random(seed), Scribe(stock)
    words = {word.lower() for own in stock.words for spelt in own for word in spelt.text.split()}
    phrases = Phrases(rng, sorted(word for word in words if word.isascii() and word.isalpha()))
    while True:
        kind = content.one_of(rng, KINDS if stock.words else {kind: KINDS[kind] for kind in scribe.fonts})
        if kind == "bars":
            scene = _barcode(rng)
        else:
            scene = scribe.draw(_real_words(rng) if kind == "words" else phrases.any_line(), kind, rng)
        text = spelling(scene.text)
        if text is None or (scene.lost or 0) > MOST_LOST or (fine := _line_of(scene, rng)) is None:
            continue
        if len(text) >= FEWEST_TURNED and rng.random() < TURNED:
            fine, text = np.ascontiguousarray(fine[::-1, ::-1]), UPSIDE_DOWN
        if COLUMNS_A_SYMBOL * STRIDE * len(text) < fine.shape[1] / FINE < WIDEST:
            yield Sample(fine, np.array([(TEXT_SYMBOLS.index(c), 0, 0, 0, 0) for c in text], np.float32).reshape(-1, 5))


def _real_words(rng: Random) -> str:
    number = rng.choice(["", " " + content.digits(rng, rng.choice([1, 2, 3, 5, 5]))])
    state = rng.choice([", ", " "]) + "".join(rng.choices(string.ascii_uppercase, k=2)) + number
    return content.word(rng, 1) + rng.choice(["", "", "", "", " " + content.WORD, state, number])


def _barcode(rng: Random) -> Scene:
    """Returns a row of postal bars, which spells nothing."""
    pitch, spans = (
        rng.uniform(0.18, 0.45),
        rng.choice([[(0, 1), (0.6, 1)], [(0, 1), (0, 0.65), (0.35, 1), (0.35, 0.65)]]),
    )
    bars = [[(pitch * i, y) for y in rng.choice(spans)] for i in range(rng.randint(8, 45))]  # type: ignore[var-annotated, arg-type]
    return replace(scene_of([in_place("", np.array(bars))], "printed", Setting(), rng), text="")


def _line_of(scene: Scene, rng: Random) -> Array | None:
    """Returns the line's fine pixels, cut about as the finder would."""
    grey, (ys, xs) = scene.grey, np.nonzero(scene.writing > 60)
    if not len(xs):
        return None
    top, bottom = np.quantile(ys - scene.tilt * (xs - xs.min()), BODY_SHARES).tolist()
    height = max(6.0, bottom - top) * rng.triangular(HEADROOM[0], HEADROOM[2], HEADROOM[1])
    middle = (top + bottom) / 2 + rng.gauss(0, 0.05) * height
    band = Band(float(xs.min()), float(xs.max()), middle, height, scene.tilt + rng.gauss(0, 0.008))
    scale = rng.uniform(*(SMALL_PRINT if scene.source == "printed" else SMALL_WRITING)) / max(6.0, bottom - top)
    if scale < 1 and rng.random() < SMALL.get(scene.source, 0):
        size = [max(1, round(side * scale)) for side in grey.shape[::-1]]
        grey, band = cv2.resize(grey, size, interpolation=cv2.INTER_AREA), band.placed(scale)
    elif bottom - top > 24 and rng.random() < MARKER:
        grey = cv2.erode(grey, np.ones((rng.randint(2, 3), rng.randint(2, 3)), np.uint8))
    return cut_line(flatten(grey, max(5, int(STROKE * band.height))), band).fine
