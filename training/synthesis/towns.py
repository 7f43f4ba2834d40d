"""Lines of words for the letter network: real ones, and towns spelt in one writer's letters or in a font."""

import re
import string
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

import numpy as np
from PIL import Image, ImageDraw

from ...controller.rules.states import STATE_NAMES
from ...controller.rules.zips import place_of, zip_codes
from ...imaging.band import Band
from ...imaging.ink import flatten
from ...imaging.line import FINE, STRIDE, cut_line
from ...imaging.strip import STROKE
from ...models.alphabet import SPELLING
from . import content
from .fonts import HAND, PRINT, Font, load_fonts
from .glyph import from_raster
from .hand import Hand
from .placed import Placed
from .samples import Sample
from .scene import Scene, any_source, scene_of
from .stationery import Setting
from .stock import Stock

KINDS: dict[str, float] = {"words": 46, "letters": 32, "lettered": 13, "printed": 9}
DIGITS_BY: dict[str, float] = {"pen": 6, "shapes": 2, "thinned": 1, "large": 1, "mnist": 1}
SHORTENED = {"Fort": "Ft", "Saint": "St", "Mount": "Mt", "North": "N", "South": "S", "East": "E", "West": "W"}
JOINED_UP, BUSY = 0.4, 0.06  # the shares of hands that join their letters, and of security paper
BODY_SHARES = 0.015, 0.96  # a line's band lies between these quantiles of its ink,
HEADROOM = 0.92, 1.0, 1.6  # and is this much taller: at least, usually, and at most
WIDEST = 420  # line pixels


def town_line(code: str, rng: Random) -> str:
    """The code's town and state, in one of the ways that people write them."""
    place = place_of(code)
    assert place
    town, state, names = place.city, place.state, STATE_NAMES.get(place.state, (place.state,))
    if rng.random() < 0.6:
        town = " ".join(SHORTENED[w] + rng.choice([".", ""]) if w in SHORTENED else w for w in town.split())
    state = rng.choice(
        [state] * 8 + [state.title(), state.title() + ".", f"{state[0]}.{state[1]}.", rng.choice(names), ""]
    )
    line = f"{town}{rng.choice([', ', ', ', ' '])}{state}".strip()
    return line.upper() if rng.random() < 0.3 else line


@dataclass
class Scribe:
    """Writes any text, with its letters and its digits alike."""

    stock: Stock

    @cached_property
    def fonts(self) -> dict[str, list[Font]]:
        return {"printed": load_fonts(PRINT), "lettered": load_fonts(HAND, self.stock.fonts)}

    def place(self, text: str, kind: str, rng: Random) -> tuple[list[Placed], str]:
        """The glyphs, and the text with the words that were drawn for it."""
        if kind in self.fonts:
            return [_in_font(text, rng.choice(self.fonts[kind]), kind == "lettered", rng)], text
        hand = Hand(rng, self.stock, any_source(rng, self.stock, DIGITS_BY))
        hand.space, hand.slant = max(hand.space, 0.45), 0.7 * hand.slant
        hand.vocabulary = rng.choices(hand.vocabulary, k=text.count(content.WORD) ** 3)  # a lone word may be long
        if rng.random() < JOINED_UP:
            hand.joins = rng.uniform(0.4, 1)
        placed = hand.write(text)
        for item in placed:
            if item.character == content.WORD:
                text = text.replace(content.WORD, next(w.text for w in hand.vocabulary if w.glyph is item.glyph), 1)
        return placed, text

    def draw(self, text: str, kind: str, rng: Random) -> Scene:
        placed, text = self.place(text, kind, rng)
        return replace(scene_of(placed, kind, Setting(busy=rng.random() < BUSY), rng), text=text)


def _in_font(text: str, font: Font, leaning: bool, rng: Random) -> Placed:
    _, top, _, bottom = font.getbbox("H8")
    image = Image.new("L", (round(font.getlength(text)) + 120, 180))
    ImageDraw.Draw(image).text((60, 40), text, 255, font)
    pixels = np.asarray(image)
    glyph, rows = from_raster(pixels), np.flatnonzero((pixels > 40).any(axis=1))
    height, lean = (rows[-1] + 1 - rows[0]) / (bottom - top), rng.gauss(0.03, 0.15) * leaning
    matrix = [
        [height * rng.lognormvariate(0, 0.15), -lean * height, 0],
        [0, height, (rows[0] - 40 - top) / (bottom - top)],
    ]
    return Placed(content.WORD, glyph, np.array(matrix), in_word=True)


def spelling(text: str) -> str:
    """As the letter network is to read it."""
    plain = unicodedata.normalize("NFKD", text.replace("ß", "B")).upper()
    return " ".join(re.sub("[^A-Z# ]", "", re.sub(r"\d", "#", re.sub("[-,:;/#]", " ", plain))).split())


def _text(kind: str, rng: Random) -> str:
    code, own = rng.choice(zip_codes()), rng.random()
    digits = rng.choice(["", "", " " + code[:1], " " + code[:2], " " + code[:2], " " + code[:3]])
    if kind == "words":
        state = rng.choice([", ", " "]) + "".join(rng.choices(string.ascii_uppercase, k=2)) + digits
        return content.word(rng, 1) + rng.choice(["", "", "", " " + content.WORD, state, digits])
    if own < 0.6:
        return town_line(code, rng) + digits
    if own < 0.66:
        return rng.choice(content.CAPTIONS) + digits
    if own < 0.72:
        return f"{code[2:]} {content.word(rng, 0)} {rng.choice(['St', 'Ave', 'Road', 'Dr.', 'Lane'])}"
    letters = "".join(rng.choices(string.ascii_lowercase, k=rng.randint(2, 6)))  # so that towns are not all it expects
    return rng.choice([letters.title(), letters.upper(), content.word(rng, 0)]) + digits


def draw_lines(stock: Stock, seed: int) -> Iterator[Sample]:
    """A sample's tokens are its spelling, with no places."""
    rng, scribe = Random(seed), Scribe(stock)
    while True:
        kind = content.one_of(rng, KINDS if stock.words else {kind: KINDS[kind] for kind in scribe.fonts})
        scene = scribe.draw(_text(kind, rng), kind, rng)
        ys, xs = np.nonzero(scene.writing > 60)
        if not len(xs):
            continue
        top, bottom = np.quantile(ys - scene.tilt * (xs - xs.min()), BODY_SHARES).tolist()
        height = max(6.0, bottom - top) * rng.triangular(HEADROOM[0], HEADROOM[2], HEADROOM[1])
        middle = (top + bottom) / 2 + rng.gauss(0, 0.05) * height
        band = Band(float(xs.min()), float(xs.max()), middle, height, scene.tilt + rng.gauss(0, 0.008))
        fine, letters = cut_line(flatten(scene.grey, max(5, int(STROKE * height))), band).fine, spelling(scene.text)
        if 0 < 1.4 * STRIDE * len(letters) < fine.shape[1] / FINE < WIDEST:
            yield Sample(fine, np.array([(SPELLING.index(c), 0, 0, 0, 0) for c in letters], np.float32))
