"""Any text -> glyphs in place: in real words, in one writer's letters, or in a font."""

from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

import numpy as np
from PIL import Image, ImageDraw

from . import content
from .fonts import HAND, PRINT, Font, covered, load_fonts
from .glyph import Spelt, from_raster, from_strokes
from .hand import Hand
from .placed import Placed
from .scene import Scene, any_source, scene_of
from .signs import with_fraction
from .stationery import Setting
from .stock import Stock

DIGITS_BY: dict[str, float] = {"pen": 6, "shapes": 2, "thinned": 1, "large": 1, "mnist": 1}
JOINED_UP = 0.4  # the share of hands that join their letters
BUSY = 0.06  # the share of security paper
FRAMES = {"": 88.0, "cell": 9, "box": 3}
TRACKED = 0.25  # the share of print whose letters are set closer or wider than the font has them
PEN_LIFT = "@"  # stands between the letters in some of UNIPEN's labels
WHOLE_LINES = 0.12  # the share of lone real words that are a whole line with a number in it instead


@dataclass
class Scribe:
    """Writes any text, with its letters and its digits alike."""

    stock: Stock

    @cached_property
    def fonts(self) -> dict[str, list[Font]]:
        return {"printed": load_fonts(PRINT), "lettered": load_fonts(HAND, self.stock.fonts)}

    @cached_property
    def _lines(self) -> list[Spelt]:
        """Returns the stock's lines with numbers, where they were written on one line."""
        short = [line for line in self.stock.lines if 2 < len(line.label) < 36]
        spelt = [Spelt(line.label, from_strokes(line.strokes, len(line.label))) for line in short]
        return [each for each in spelt if 0.25 < each.glyph.aspect / len(each.text) < 1.5]

    def place(self, text: str, kind: str, rng: Random) -> tuple[list[Placed], str]:
        """Returns the glyphs, and the text as they spell it: with the words that were drawn, and what the font has."""
        if kind in self.fonts:
            font = rng.choice(self.fonts[kind])
            text = covered(text, font).strip() or "0"
            return [_in_font(text, font, kind == "lettered", rng)], text
        hand = Hand(rng, self.stock, any_source(rng, self.stock, DIGITS_BY))
        hand.space, hand.slant = max(hand.space, 0.45), 0.7 * hand.slant
        is_line = text == content.WORD and self._lines and rng.random() < WHOLE_LINES
        vocabulary = self._lines if is_line else hand.vocabulary
        hand.vocabulary = rng.choices(vocabulary, k=text.count(content.WORD) ** 3)  # a lone word may be long
        if rng.random() < JOINED_UP:
            hand.joins = rng.uniform(0.4, 1)
        has_fraction = text[-1] in content.FRACTION_PARTS
        placed = with_fraction(text[:-1], text[-1], hand.write, rng) if has_fraction else hand.write(text)
        for item in placed:
            if item.character == content.WORD:
                label = next(word.text for word in hand.vocabulary if word.glyph is item.glyph)
                text = text.replace(content.WORD, label.replace(PEN_LIFT, ""), 1)
        return placed, text

    def draw(self, text: str, kind: str, rng: Random) -> Scene:
        placed, text = self.place(text, kind, rng)
        scene = scene_of(placed, kind, Setting(frame=content.one_of(rng, FRAMES), busy=rng.random() < BUSY), rng)
        return replace(scene, text=text) if scene.text else scene


def _in_font(text: str, font: Font, leaning: bool, rng: Random) -> Placed:
    _, top, _, bottom = font.getbbox("H8")
    tracking = (bottom - top) * rng.uniform(-0.06, 0.3) if rng.random() < TRACKED else 0.0
    image = Image.new("L", (round(font.getlength(text) + max(0, 2 * tracking * len(text))) + 120, 180))
    draw, x = ImageDraw.Draw(image), 60.0
    for piece in text if tracking else [text]:
        draw.text((x, 40), piece, 255, font)
        x += font.getlength(piece) + tracking * (2 if piece == " " else 1)
    pixels = np.asarray(image)
    glyph, rows = from_raster(pixels), np.flatnonzero((pixels > 40).any(axis=1))
    height, lean = (rows[-1] + 1 - rows[0]) / (bottom - top), rng.gauss(0.03, 0.15) * leaning
    matrix = [
        [height * rng.lognormvariate(0, 0.15), -lean * height, 0],
        [0, height, (rows[0] - 40 - top) / (bottom - top)],
    ]
    return Placed(content.WORD, glyph, np.array(matrix), in_word=True)
