"""Text -> glyphs in place, as one hand or one printer would set them. Digits are about 1 high, from y = 0."""

import math
from dataclasses import dataclass
from random import Random

import numpy as np

from ...imaging.arrays import Array
from .content import STRUCK_OUT, WORD
from .fonts import Typeface
from .glyph import Glyph, from_segments
from .shapes import SHAPES, draw_shape
from .stock import Glyphs, Stock


@dataclass(frozen=True, slots=True)
class Placed:
    character: str
    glyph: Glyph
    matrix: Array  # (2, 3): the glyph's box -> the line
    in_word: bool = False
    joined: bool = False  # the pen came from the glyph before without lifting


class Hand:
    """One writer's habits, which hold through a string."""

    def __init__(self, rng: Random, stock: Stock, source: str, pitch: float = 0.0) -> None:
        """`source` is "pen", "shapes", "mouse" or one of the stock's scans. A `pitch` gives each a cell."""
        self.rng, self.stock, self.source, self.pitch = rng, stock, source, pitch
        self.scanned = source in ("usps", "mnist")
        self.own: Glyphs = rng.choice(stock.writers) if stock.writers else {}
        self.forms = {character: rng.choice(forms) for character, forms in SHAPES.items()}
        self.slant = rng.gauss(0.03, 0.13) if self.scanned else rng.gauss(0.2 if source == "shapes" else 0.07, 0.2)
        self.width = (
            rng.lognormvariate(0, 0.13)
            if self.scanned
            else rng.lognormvariate(0.06 if source == "shapes" else -0.04, 0.24)
        )
        self.gap = (
            rng.uniform(-0.1, 0.16) if rng.random() < (0.65 if self.scanned else 0.42) else rng.uniform(0.08, 0.45)
        )
        if not self.scanned and rng.random() < 0.15:  # a narrow, hurried hand
            self.width *= rng.uniform(0.55, 0.8)
        self.crowds_ones = rng.random() < (0.8 if self.scanned else 0.25)
        self.tall_first = not self.scanned and rng.random() < 0.12
        self.wobble = rng.uniform(0.02, 0.11)
        self.small_zeros = not self.scanned and rng.random() < 0.25
        self.joins_zeros = rng.random() < 0.25
        self.joins = 0.0 if rng.random() < 0.85 else rng.uniform(0.15, 0.7)
        self.growth = rng.gauss(-0.01, 0.025)
        self.mixing = 0.0 if self.scanned else rng.choice([0, 0, 0.3])
        if source == "mouse":  # its ones are as straight as the side of a box, and must not be taken for one
            self.forms["1"], self.slant, self.gap = "0,0 0,100", rng.gauss(0, 0.04), rng.uniform(0.1, 0.7)

    def write(self, text: str) -> list[Placed]:
        rng, placed = self.rng, list[Placed]()
        x = drift = 0.0
        for i, (character, in_word) in enumerate(zip(text, _in_words(text), strict=True)):
            if character == " ":
                x += self.pitch or rng.uniform(0.25, 0.9)
                continue
            glyph, top, height = self._form(character, in_word)
            size = math.exp(self.growth * (min(i, 8) - 3) + rng.gauss(0, self.wobble))
            size *= rng.uniform(1.15, 1.6) if self.tall_first and not placed and character.isdigit() else 1
            drift += rng.gauss(0, 0.35 * self.wobble)
            top, height = 0.6 + (top - 0.6) * size + drift + rng.gauss(0, 0.5 * self.wobble), height * size
            along = height * (self.width * rng.lognormvariate(0, 0.1) if character.isalnum() else 1.0)
            if character.isdigit():
                along = min(along, (1.5 if not self.pitch else 0.95 * self.pitch) / max(glyph.aspect, 0.1))
            width = along * glyph.aspect
            if self.pitch:
                own_cell = character not in ".," or rng.random() < 0.3
                left = x - width / 2 + own_cell * self.pitch / 2 + rng.gauss(0, 0.07)
                x += own_cell * self.pitch * max(1, round(width / self.pitch))
            else:
                gap = max(self.gap + rng.gauss(0, 0.06), -0.22 * min(width, 0.8))
                if in_word:
                    gap = min(gap, 0.2)
                elif not character.isdigit():
                    gap = max(gap, rng.uniform(0.04, 0.2))
                elif width < 0.25 or (placed and placed[-1].glyph.aspect < 0.3):
                    closest = (-0.02 if self.scanned else 0.08) if self.crowds_ones else 0.14
                    gap = max(gap, closest + rng.uniform(0, 0.06))
                if placed and placed[-1].character in ".,":
                    gap = max(gap, rng.uniform(0.03, 0.15))
                left = x + gap
                x = left + width
            lean = (
                self.slant + rng.gauss(0, 0.02 if self.source == "mouse" else 0.07)
                if character != WORD
                else 0.4 * self.slant
            )
            tilt = rng.gauss(0, 0.07 if character != WORD else 0.02)
            matrix = np.array(
                [
                    [along, -lean * height, left + lean * height / 2 + self.slant * (0.5 - top - height / 2)],
                    [tilt * along, height, top - tilt * width / 2],
                ]
            )
            pair = text[max(0, i - 1) : i + 1]
            chance = 0.85 if pair in ("00", "50", "60") and self.joins_zeros else self.joins
            joined = len(pair) == 2 and pair.isalnum() and not self.pitch and rng.random() < chance
            placed.append(Placed(character, glyph, matrix, in_word, joined))
        return placed

    def _form(self, character: str, in_word: bool) -> tuple[Glyph, float, float]:
        """A glyph for the character, its top and its height."""
        rng = self.rng
        if character == WORD:
            height = rng.uniform(0.85, 1.6)
            return rng.choice(self.stock.words), rng.uniform(-0.2, 0.05), height
        if in_word:
            glyph = rng.choice(self.own.get(character) or self.stock.pen[character])
            if character.isupper() or character in "bdfhklt":
                return glyph, 0.0, 1.0
            return (
                (glyph, 0.4, 1.0)
                if character in "gjpqy"
                else (glyph, 0.2, 0.8)
                if character == "i"
                else (glyph, 0.42, 0.58)
            )
        if character.isdigit():
            small = character == "0" and self.small_zeros
            height = (
                rng.uniform(0.5, 0.8)
                if small
                else rng.uniform(1, 1.35)
                if character in "79461" and rng.random() < 0.15
                else 1.0
            )
            top = (1 - height) * (rng.uniform(0.3, 1) if small else rng.uniform(0, 0.4) if character != "6" else 1)
            return self._digit(character), top, height
        return self._mark(character)

    def _digit(self, digit: str) -> Glyph:
        rng = self.rng
        source = (
            rng.choice(["pen", "shapes", "thinned"]) if rng.random() < self.mixing and self.stock.scans else self.source
        )
        if source in ("shapes", "mouse"):
            return draw_shape(self.forms[digit], rng, rng.uniform(0.7, 1.5))
        if source == "pen":
            return rng.choice(self.own.get(digit) or self.stock.pen[digit])
        return rng.choice(self.stock.scans[source][digit])

    def _mark(self, character: str) -> tuple[Glyph, float, float]:
        rng = self.rng
        if character == ".":
            ends = np.array([[[0, 0], [rng.uniform(-1, 1.5), 1]]])
            return from_segments(ends), rng.uniform(0.72, 1.0), rng.uniform(0.01, 0.08)
        if character == "-":
            length = rng.uniform(0.25, 0.7) if rng.random() < 0.85 else rng.uniform(0.7, 1.8)
            bend = [rng.gauss(0, 0.025), rng.gauss(-0.04, 0.08)]
            glyph = from_segments(np.array([[[0, 0], [0.5, bend[0]]], [[0.5, bend[0]], [1, bend[1]]]]))
            return (
                glyph,
                rng.uniform(0.35, 0.7) if rng.random() < 0.8 else rng.uniform(0.7, 0.95),
                length / glyph.aspect,
            )
        drawn = self.stock.pen.get(character) if character not in SHAPES or rng.random() < 0.4 else None
        glyph = rng.choice(drawn) if drawn else draw_shape(self.forms.get(character, SHAPES["+"][0]), rng)
        if character == ",":
            height = rng.uniform(0.18, 0.45)
            return glyph if glyph.aspect < 1 else draw_shape(self.forms[","], rng), rng.uniform(0.72, 0.95), height
        if character == STRUCK_OUT:
            return draw_shape(self.forms[character], rng, 0.5), 0.0, 1.0
        if character == "/":
            height = rng.uniform(1.25, 1.7)
            return draw_shape("60,0 28,50 0,100", rng), (1 - height) / 2, height
        height = (
            rng.uniform(1.1, 1.4)
            if character in "$()"
            else rng.uniform(0.7, 1.1)
            if character == "#"
            else rng.uniform(0.2, 0.55)
        )
        return glyph, (1 - height) * rng.uniform(0.2, 0.8), min(height, 2 / max(glyph.aspect, 1))


def typeset(text: str, face: Typeface, rng: Random, pitch: float = 0.0) -> list[Placed]:
    width, gap = rng.lognormvariate(0, 0.14), rng.choice([0.06, 0.1, 0.12, 0.18, 0.3]) * rng.uniform(0.7, 1.3)
    pitch = pitch or (face["0"].glyph.aspect * width + gap if rng.random() < 0.4 and not any(_in_words(text)) else 0)
    lean, x, placed = rng.gauss(0.1, 0.12) if rng.random() < 0.15 else 0.0, 0.0, []
    for character, in_word in zip(text, _in_words(text), strict=True):
        if character not in face:
            x += pitch or rng.uniform(0.3, 0.6)
            continue
        sort = face[character]
        own = sort.glyph.aspect * sort.height * width
        left, x = (x + (pitch - own) / 2, x + max(pitch, own)) if pitch else (x + gap, x + gap + own)
        shift = lean * (0.5 - sort.top)
        matrix = np.array([[sort.height * width, -lean * sort.height, left + shift], [0, sort.height, sort.top]])
        placed.append(Placed(character, sort.glyph, matrix, in_word))
    return placed


def _in_words(text: str) -> list[bool]:
    """Letters make words, but for the `x` that fills a line."""
    fills = not any(c.isalpha() and c != "x" for c in text)
    return [c == WORD or (c.isalpha() and not fills) for c in text]
