"""The glyphs that the synthesiser draws with, divided by writer into those to train on and those kept aside."""

import string
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np

from ...controller.pilot.thinning import thin
from ...imaging.arrays import Array
from ..corpora.download import SOURCES, UNIPEN, obtain
from ..corpora.rasters import Digits, mnist, usps
from ..corpora.scans import FONTS, REGISTERS, TOWNS, Scanned, handwriting_fonts, register_numbers, town_names
from ..corpora.unipen import Segment, read_segments
from .fonts import HAND, PRINT, Typeface, font_files, load_typefaces
from .glyph import Glyph, from_raster, from_skeleton, from_strokes
from .written import Number, numbers_in

USPS_ASIDE = 700  # the file is in mail-piece order, so its end has writers of its own
WRITERS_ASIDE = 8  # one writer in so many

Glyphs = dict[str, list[Glyph]]


def _glyphs() -> Glyphs:
    return defaultdict(list)


@dataclass
class Stock:
    """Without scans and pen strokes, the synthesiser draws its own shapes and the fonts only."""

    scans: dict[str, Glyphs] = field(default_factory=dict)  # "usps", "mnist", "thinned"
    pen: Glyphs = field(default_factory=_glyphs)  # every writer's characters
    writers: list[Glyphs] = field(default_factory=list)  # the same, for those who wrote most digits
    words: list[Glyph] = field(default_factory=list)
    numbers: list[Number] = field(default_factory=list)
    printed: list[Typeface] = field(default_factory=list)
    lettered: list[Typeface] = field(default_factory=list)
    fonts: list[bytes] = field(default_factory=list)  # more of those, as files
    towns: list[Scanned] = field(default_factory=list)  # scanned words
    entries: list[Scanned] = field(default_factory=list)  # scanned numbers


def stock_of_fonts() -> Stock:
    return Stock(printed=load_typefaces(PRINT), lettered=load_typefaces(HAND))


def is_aside(writer: str) -> bool:
    return int(writer, 16) % WRITERS_ASIDE == 0


def stock_files(data: Path) -> list[Path]:
    """All that the stock is made of. Those that can be downloaded are, if they are missing."""
    needed = [
        data / name if (data / name).exists() else obtain(data, name) for name in SOURCES if name != "zip.test.gz"
    ]
    optional = [data / name for name in (TOWNS, REGISTERS, FONTS) if (data / name).exists()]
    return needed + optional + font_files(PRINT + HAND)


def load_stock(data: Path) -> tuple[Stock, Stock]:
    """The training stock and the stock kept aside."""
    fonts = stock_of_fonts()
    stocks = fonts, Stock(printed=fonts.printed, lettered=fonts.lettered)
    mail = usps(data, "train")
    for stock, postal, census in zip(
        stocks, (mail[:-USPS_ASIDE], mail[-USPS_ASIDE:]), (mnist(data, "train"), mnist(data, "test")), strict=True
    ):
        stock.scans = {"usps": _scanned(postal, 3), "mnist": _scanned(census, 2), "thinned": _thinned(census)}
    _add_pen(stocks, list(read_segments(obtain(data, UNIPEN))))
    _add_scans(stocks, data)
    return stocks


def _add_scans(stocks: tuple[Stock, Stock], data: Path) -> None:
    stocks[0].fonts = handwriting_fonts(data)
    for scan in town_names(data):
        stocks[is_aside(scan.writer)].towns.append(scan)
    for scan in register_numbers(data):
        stocks[is_aside(scan.writer)].entries.append(scan)


def _enlarged(image: Array, times: int) -> Array:
    return cv2.resize(np.pad(image, 1), None, fx=times, fy=times, interpolation=cv2.INTER_CUBIC)


def _scanned(digits: Digits, times: int) -> Glyphs:
    glyphs = _glyphs()
    for image, label in zip(digits.images, digits.labels, strict=True):
        glyphs[str(label)].append(from_raster(_enlarged(image, times)))
    return glyphs


def _thinned(digits: Digits) -> Glyphs:
    glyphs = _glyphs()
    masks = np.array([_enlarged(image, 2) > 140 for image in digits.images])
    for mask, skeleton, label in zip(masks, thin(masks), digits.labels, strict=True):
        if 0 < mask.sum() < 5.5 * skeleton.sum():  # a fat stroke has filled its loops, and its skeleton lacks them
            glyphs[str(label)].append(from_skeleton(np.ascontiguousarray(skeleton)))
    return glyphs


def _add_pen(stocks: tuple[Stock, Stock], segments: list[Segment]) -> None:
    by_writer: dict[str, Glyphs] = defaultdict(_glyphs)
    by_source: dict[str, dict[int, Segment]] = defaultdict(dict)
    for segment in segments:
        if segment.category not in ("7", "8") and len(segment.label) == 1:
            by_source[segment.source][segment.first] = segment
    for characters in by_source.values():
        for segment in characters.values():
            if _is_plausible(segment.label, glyph := from_strokes(segment.strokes)):
                by_writer[segment.writer][segment.label].append(glyph)
    for segment in segments:
        stock = stocks[is_aside(segment.writer)]
        if segment.category in ("7", "8") and any(c.isdigit() for c in segment.label):
            stock.numbers += numbers_in(segment, list(by_source[segment.source].values()))
        elif (
            segment.category == "7"
            and len(segment.label) > 2
            and 1 < (word := from_strokes(segment.strokes)).aspect < 8
        ):
            stock.words.append(word)
    for writer, glyphs in by_writer.items():
        stock = stocks[is_aside(writer)]
        for character, examples in glyphs.items():
            stock.pen[character] += examples
        if sum(digit in glyphs for digit in string.digits) >= 7:
            stock.writers.append(dict(glyphs))


def _is_plausible(label: str, glyph: Glyph) -> bool:
    """A few isolated characters are stray strokes."""
    pieces = 0 if glyph.segments is None else len(glyph.segments)
    if label == "1":
        return glyph.aspect < 1.1 and 8 <= pieces < 45
    return (
        0.2 < glyph.aspect < 1.9 and 15 <= pieces < 90 if label.isalnum() and label not in "Iilj" else glyph.aspect < 3
    )
