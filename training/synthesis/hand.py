"""Text -> glyphs in place, as one hand would write them."""

import math
from random import Random

import numpy as np

from .content import WORD
from .glyph import Glyph, Glyphs, Spelt
from .hurry import hurried, overhanging
from .marks import Form, draw_mark
from .placed import Placed, in_words
from .shapes import HOOKED_SEVENS, SHAPES
from .splines import draw_shape
from .stock import Stock

FAT_SCANS = "usps", "mnist"  # small scans, whose strokes cannot be drawn again
X_HEIGHT, DESCENDER = 0.42, 1.38  # where small letters start, and where tails end


class Hand:
    """One writer's habits, which hold through a string."""

    def __init__(self, rng: Random, stock: Stock, source: str, pitch: float = 0.0) -> None:
        """`source` is "shapes", "mouse" or one of the stock's hands. A `pitch` gives each character a cell."""
        self.rng, self.stock, self.source, self.pitch = rng, stock, source, pitch
        self.scanned = fat = source in FAT_SCANS
        self.own: Glyphs = stock.writer(source, rng) if source in stock.hands else {}
        self.forms = {character: rng.choice(forms) for character, forms in SHAPES.items()}
        self.alphabet: Glyphs = rng.choice(stock.alphabets) if stock.alphabets else {}
        scanned_words = stock.scanned_words and rng.random() < (0.8 if source == "large" else 0.25)
        self.vocabulary: list[Spelt] = max(
            rng.choices(stock.scanned_words if scanned_words else stock.words or [[]], k=2), key=len
        )
        self.word_size, self.space = rng.uniform(0.8, 1.4), rng.uniform(0.2, 0.9)
        self.slant = rng.gauss(0.02, 0.11) if source == "usps" else rng.gauss(0.17, 0.25)
        self.slant += rng.uniform(0.2, 0.5) * (not fat and rng.random() < 0.07)
        self.width = rng.lognormvariate(0, 0.13) if fat else rng.lognormvariate(0.08 * (source == "shapes"), 0.25)
        self.gap = rng.uniform(-0.11, 0.16) if rng.random() < (0.65 if fat else 0.45) else rng.uniform(0.08, 0.45)
        self.haste = 0.0 if rng.random() < 0.35 else rng.uniform(0.3, 1)
        if not fat and rng.random() < 0.15:  # a narrow hand
            self.width *= rng.uniform(0.5, 0.8)
        self.crowds_ones = rng.random() < (0.8 if fat else 0.3)
        self.close_points = rng.random() < 0.4
        self.tall_first = not fat and rng.random() < 0.12
        self.wobble = rng.uniform(0.02, 0.11)
        self.small_zeros = not fat and rng.random() < 0.28
        self.old_style = not fat and rng.random() < 0.11  # 0, 1 and 2 are low, and 3, 4, 5, 7 and 9 descend
        self.hooked_seven = rng.choice(HOOKED_SEVENS) if self.old_style and rng.random() < 0.6 else None
        self.joins_zeros, self.long_bars = rng.random() < 0.3, rng.random() < 0.35
        self.joins = 0.0 if rng.random() < 0.8 else rng.uniform(0.15, 0.7)
        self.growth = rng.gauss(-0.01, 0.025)
        self.mixing = 0.0 if fat or not stock.hands else rng.choice([0, 0, 0.3])
        if source == "mouse":  # its ones are as straight as the side of a box, and must not be taken for one
            self.forms["1"], self.slant, self.gap = "0,0 0,100", rng.gauss(0, 0.04), rng.uniform(0.1, 0.7)
            self.haste = 0.0

    def write(self, text: str) -> list[Placed]:
        rng, placed = self.rng, list[Placed]()
        x = drift = 0.0
        for i, (character, in_word) in enumerate(zip(text, in_words(text), strict=True)):
            if character == " ":
                x += self.pitch or self.space * rng.uniform(0.7, 1.3)
                continue
            glyph, top, height = self._form(character, in_word, closing=not any(map(str.isdigit, text[i:])))
            size = math.exp(self.growth * (min(i, 8) - 3) + rng.gauss(0, self.wobble))
            size *= rng.uniform(1.15, 1.6) if self.tall_first and not placed and character.isdigit() else 1
            drift += rng.gauss(0, 0.35 * self.wobble)
            top, height = 0.6 + (top - 0.6) * size + drift + rng.gauss(0, 0.5 * self.wobble), height * size
            along = height * (self.width * rng.lognormvariate(0, 0.1) if character.isalnum() else 1.0)
            if character.isdigit():
                along = min(along, (1.5 if not self.pitch else 1.02 * self.pitch) / max(glyph.aspect, 0.1))
            width = along * glyph.aspect
            if self.pitch:
                own_cell = character not in ".," or rng.random() < 0.3
                left = x - width / 2 + own_cell * self.pitch / 2 + rng.gauss(0, 0.04 + 0.6 * self.wobble)
                x += own_cell * self.pitch * max(1, round(width / self.pitch))
            else:
                left = x + self._gap(character, in_word, width, placed[-1] if placed else None)
                x = left + width - (character == "/") * width * rng.uniform(0, 0.3)
            lean = self.slant + rng.gauss(0, 0.02 if self.source == "mouse" else 0.07)
            lean *= 0.4 if character == WORD else 0.7 if character == "/" else 1
            tilt = rng.gauss(0, 0.07 if character != WORD else 0.02)
            shift = lean * height / 2 + self.slant * (0.5 - top - height / 2)
            matrix = np.array([[along, -lean * height, left + shift], [tilt * along, height, top - tilt * width / 2]])
            pair = text[max(0, i - 1) : i + 1]
            chance = 0.85 if pair in ("00", "50", "60", "20") and self.joins_zeros else self.joins
            joined = len(pair) == 2 and pair.isalnum() and not self.pitch and rng.random() < chance
            placed.append(Placed(character, glyph, matrix, in_word, joined))
        return placed

    def _gap(self, character: str, in_word: bool, width: float, before: Placed | None) -> float:
        rng = self.rng
        gap = max(self.gap + rng.gauss(0, 0.06), -0.22 * min(width, 0.8))
        if character in ".," or (before and before.character in ".,"):
            return (
                rng.uniform(-0.05, 0.1) + 0.03 * self.scanned
                if self.close_points
                else max(gap, rng.uniform(0.04, 0.22))
            )
        if in_word:
            return min(gap, 0.2)
        if character == "/":
            return max(gap, rng.uniform(0.04, 0.2)) - width * rng.uniform(0, 0.3)
        if not character.isdigit() or (before and not before.character.isalnum()):
            return max(gap, rng.uniform(0.07, 0.22))
        if width < 0.25 or (before and before.glyph.aspect < 0.3):
            closest = (-0.02 if self.scanned else 0.08) if self.crowds_ones else 0.14
            return max(gap, closest + rng.uniform(0, 0.06))
        return gap

    def _form(self, character: str, in_word: bool, closing: bool) -> Form:
        rng = self.rng
        if character == WORD:
            word = min(rng.choices(self.vocabulary, k=3), key=lambda word: word.glyph.aspect)  # short ones cost less
            top, height = extent_of(word.text)
            return word.glyph, 1 + (top - 1) * self.word_size, height * self.word_size
        if in_word:
            (top, height), size = extent_of(character), self.word_size**0.6
            return (
                rng.choice(self.alphabet.get(character) or self.stock.pen[character]),
                1 + (top - 1) * size,
                height * size,
            )
        if not character.isdigit():
            shape = self.forms.get(character.lower(), self.forms["+"])
            return draw_mark(character, shape, self.stock.pen, closing, rng)
        glyph, top, height = self._digit(character), 0.0, 1.0
        if self.source == "usps" and glyph.aspect > 1:  # its digits were fitted into a square, so a wide one is low
            height = glyph.aspect ** -rng.choice([1, 1, 0.5])
            top = (1 - height) / 2
        elif character == "0" and self.small_zeros:
            height = rng.uniform(0.45, 0.8)
            top, glyph = (1 - height) * rng.uniform(0.3, 1), _widened(glyph, rng.uniform(1, 1.5))
        elif self.old_style and character in "012":
            top, height = 0.25, 0.75
        elif self.old_style and character in "34579":
            top, height = rng.uniform(0.05, 0.3), rng.uniform(1, 1.35)
        elif character in "794615" and self.source != "usps" and rng.random() < 0.17:
            height = rng.uniform(1, 1.4)
            top = (1 - height) * (1 if character == "6" else rng.uniform(0, 0.8 if character in "15" else 0.4))
        return overhanging(glyph, rng) if character == "5" and self.long_bars else glyph, top, height

    def _digit(self, digit: str) -> Glyph:
        rng, source, own = self.rng, self.source, self.own
        if digit == "7" and self.hooked_seven:
            return draw_shape(self.hooked_seven, rng, rng.uniform(1, 1.8))
        if rng.random() < self.mixing:
            source = rng.choice(["pen", "shapes", "thinned"])
            own = self.stock.writer(source, rng) if source != "shapes" else {}
        while source in self.stock.hands and digit not in own:
            own = self.stock.writer(source, rng)
        glyph = rng.choice(own[digit]) if own else draw_shape(self.forms[digit], rng, rng.uniform(0.7, 1.5))
        return hurried(glyph, digit, self.haste, rng) if self.haste else glyph


def extent_of(letters: str) -> tuple[float, float]:
    """The top and the height of their box."""
    is_tall = any(c.isupper() or c.isdigit() or c in "bdfhkltß" for c in letters)
    top = 0.0 if is_tall else X_HEIGHT / 2 if set(letters) & set("ijäöü") else X_HEIGHT
    return top, (DESCENDER if set(letters) & set("gjpqy") else 1.0) - top


def _widened(glyph: Glyph, times: float) -> Glyph:
    if glyph.segments is None:
        return glyph
    return Glyph(glyph.aspect * times, glyph.segments * (times, 1), ordered=glyph.ordered)
