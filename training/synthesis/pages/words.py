"""Words and numbers drawn once, to be set on many pages. Drawing one costs far more than setting it."""

import string
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np
from PIL import Image, ImageDraw

from ....controller.rules.zips import zip_codes
from ....imaging.arrays import Array
from ...corpora.scans import Scanned
from .. import content
from ..cutouts import cut_out
from ..fonts import HAND, PRINT, Font, load_fonts, matrix_typeface
from ..hand import Hand
from ..paper import weathered
from ..pen import render
from ..placed import Placed
from ..samples import is_digit
from ..scene import any_source, as_written
from ..stock import Stock
from ..typeset import typeset

FONT_SIZE = 52
BODY_SHARES = 0.015, 0.95  # a word's body lies between these quantiles of its ink, which leave out the longest tails
HANDS = {"pen": 5, "shapes": 3, "thinned": 2, "usps": 1, "mnist": 3, "large": 2, "mouse": 0.5}
EACH = {"word": 22, "digit": 10, "pair": 8, "short": 6, "value": 8, "number": 10, "zip": 2}  # how many a script has


@dataclass(frozen=True, slots=True)
class Word:
    ink: Array  # uint8, cropped to its ink
    top: float  # of its digits or capitals, in rows of `ink`
    height: float
    text: str = ""  # for a number

    @property
    def width(self) -> float:
        """In heights."""
        return float(self.ink.shape[1] / self.height)


Script = dict[str, list[Word]]  # one hand's or one font's, by the kinds of EACH


@dataclass(frozen=True)
class Scripts:
    written: list[Script]
    printed: list[Script]


def draw_scripts(stock: Stock, hands: int, rng: Random) -> Scripts:
    scanned_words = [_word(np.asarray(word.glyph.raster), "", None) for words in stock.scanned_words for word in words]
    scanned_numbers = [word for scan in stock.entries if (word := _entry(scan))]
    printed = [_in_font(font, rng) for font in load_fonts(PRINT, size=FONT_SIZE)[:hands]]
    printed += [_in_matrix(rng) for _ in range(1 + len(printed) // 12)]
    written = [_in_font(font, rng) for font in load_fonts(HAND, stock.fonts, FONT_SIZE)[:hands]]
    for _ in range(hands):
        script = _in_hand(stock, rng, written)
        if scanned_words and rng.random() < 0.5:
            script["word"] = _neighbours(scanned_words, EACH["word"], rng)
        if scanned_numbers and rng.random() < 0.25:
            script["short"] = _neighbours(scanned_numbers, 2 * EACH["word"], rng)
        written.append(script)
    return Scripts(written, printed)


def _neighbours(words: list[Word], count: int, rng: Random) -> list[Word]:
    """The corpora are in the order of their writers."""
    start = rng.randrange(len(words))
    return words[start : start + count]


def _text(kind: str, index: int, rng: Random) -> str:
    if kind == "word":
        return rng.choice([content.word(rng, 0)] * 4 + ["".join(rng.choices(string.ascii_uppercase, k=2))]) + (
            rng.choice(",.:") if rng.random() < 0.15 else ""
        )
    if kind == "number":
        return (content.amount if rng.random() < 0.3 else content.number)(rng)
    if kind == "zip":
        return rng.choice(zip_codes())
    if kind == "value":
        return content.digits(rng, rng.choice([1, 2, 2, 3])) + rng.choice(".,") + content.digits(rng, 1)
    return str(index) if kind == "digit" else content.digits(rng, 2 if kind == "pair" else rng.randint(2, 4))


def _script(draw: Callable[[str], Word], rng: Random) -> Script:
    return {kind: [draw(_text(kind, i, rng)) for i in range(count)] for kind, count in EACH.items()}


def _in_font(font: Font, rng: Random) -> Script:
    _, top, _, bottom = font.getbbox("18H")

    def draw(text: str) -> Word:
        image = Image.new("L", (round(font.getlength(text)) + 2 * FONT_SIZE, 3 * FONT_SIZE))
        ImageDraw.Draw(image).text((FONT_SIZE, FONT_SIZE // 2), text, 255, font)
        return _word(np.asarray(image), text, (FONT_SIZE // 2 + top, FONT_SIZE // 2 + bottom))

    return _script(draw, rng)


def _in_matrix(rng: Random) -> Script:
    face = matrix_typeface(rng)
    return _script(
        lambda text: _rendered(typeset(content.digits(rng, 6) if text[0].isalpha() else text, face, rng), 1, rng), rng
    )


def _in_hand(stock: Stock, rng: Random, fonts: list[Script]) -> Script:
    source = any_source(rng, stock, HANDS)
    hand, radius, cursive = Hand(rng, stock, source), min(3.6, max(0.8, rng.lognormvariate(0.4, 0.4))), rng.random()

    def draw(text: str) -> Word:
        if text[0].isalpha() and not stock.words:
            return rng.choice(rng.choice(fonts)["word"])
        if text[0].isalpha() and rng.random() < cursive:
            text = content.WORD
        elif len(text) > 5 and stock.numbers and rng.random() < 0.3:
            return _rendered(as_written(rng, stock), radius, rng)
        return _rendered(hand.write(text), radius, rng)

    return _script(draw, rng)


def _rendered(placed: list[Placed], radius: float, rng: Random) -> Word:
    ink, tokens, _ = render(placed, rng, radius, 0.0, worn=True)
    ink = weathered(ink, rng)
    digits = tokens[is_digit(tokens)]
    body = (float(digits[:, 2].min()), float(digits[:, 4].max())) if len(digits) else None
    return _word((255 * ink).astype(np.uint8), "".join(item.character for item in placed), body)


def _word(ink: Array, text: str, body: tuple[float, float] | None) -> Word:
    x, y, width, height = cv2.boundingRect((ink > 30).view(np.uint8))
    if body is None:
        rows = ink.sum(axis=1).cumsum()
        top, bottom = np.searchsorted(rows, np.multiply(BODY_SHARES, rows[-1])).tolist()
        body = top, bottom + 1
    cropped = ink[y : y + max(1, height), x : x + max(1, width)].copy()
    return Word(cropped, body[0] - y, max(8.0, body[1] - body[0]), text if any(map(str.isdigit, text)) else "")


def _entry(scan: Scanned) -> Word | None:
    ink = cut_out(scan.grey, among_neighbours=True)
    if ink is None or not 0.25 < ink.shape[1] / len(ink) / len(scan.text) < 1.1:
        return None
    return _word(ink, scan.text, (0, len(ink)))
