"""The corpora -> a stock for each group of writers."""

import string
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from statistics import median

import cv2
import numpy as np

from ...controller.pilot.thinning import thin
from ...imaging.arrays import Array, rescale
from ..corpora import scans, unipen
from ..corpora.credit import OPTIONAL
from ..corpora.download import SOURCES, UNIPEN, obtain
from ..corpora.rasters import mnist, mnist_writers, usps
from ..corpora.unipen import Segment, read_pendigits, read_segments
from ..corpora.writers import Group, dealt, key_of
from .cutouts import cut_out
from .fonts import HAND, PRINT, font_files, load_typefaces
from .glyph import Glyph, Glyphs, Spelt, from_raster, from_skeleton, from_strokes, lean_of, upright
from .stock import Stock
from .written import numbers_in

USPS_ASIDE = 200  # digits for each group; the file is in mail-piece order, so its end has writers of its own
MNIST_RUN = 100  # digits that stand for a writer, where the writers are not known
LARGE_HEIGHT = 56  # pixels, at most
FAT = 5.5  # a stroke this wide has filled its loops, and its skeleton lacks them
ROUND_DIGITS = "08"  # which show a writer's lean
MOST_DIGITS, MOST_LETTERS, SOME_WORDS = 7, 20, 10  # that a writer needs, to be drawn with alone

Stocks = dict[Group, Stock]


def stock_files(data: Path) -> list[Path]:
    """All that the stock is made of. Those that can be downloaded are, if they are missing."""
    names = [name for name in SOURCES if not name.startswith(("zip.test", "t10k"))]
    needed = [data / name if (data / name).exists() else obtain(data, name) for name in names]
    return needed + [data / name for name in OPTIONAL if (data / name).exists()] + font_files(PRINT + HAND)


def load_stocks(data: Path) -> Stocks:
    """No test set is among them: MNIST's and USPS's are left for measuring."""
    fonts = scans.handwriting_fonts(data)
    printed, lettered = load_typefaces(PRINT), load_typefaces(HAND, fonts)
    stocks = {group: Stock(printed=printed, lettered=lettered, fonts=fonts) for group in Group}
    _add_usps(stocks, data)
    _add_mnist(stocks, data)
    segments = list(read_segments(obtain(data, UNIPEN)))
    if (data / unipen.EXTRA).exists():
        segments += read_segments(data / unipen.EXTRA, donors=unipen.EXTRA_DONORS)
    _add_pen(stocks, segments)
    if (data / unipen.PENDIGITS).exists():
        _add_pen(stocks, list(read_pendigits(data / unipen.PENDIGITS)))
    _add_scans(stocks, data)
    return stocks


def _by_character(labelled: Iterable[tuple[object, Glyph]]) -> Glyphs:
    glyphs: Glyphs = {}
    for label, glyph in labelled:
        glyphs.setdefault(str(label), []).append(glyph)
    return glyphs


def _add_hand(stock: Stock, source: str, glyphs: Glyphs) -> None:
    """Upright, so that a hand can lean them into each other as a person does."""
    if sum(digit in glyphs for digit in string.digits) >= MOST_DIGITS:
        lean = median([lean_of(glyph) for digit in ROUND_DIGITS for glyph in glyphs.get(digit, [])] or [0.0])
        stock.hands[source].append({c: [upright(each, lean) for each in glyphs[c]] for c in glyphs if c.isdigit()})


def _enlarged(image: Array, times: int) -> Array:
    return cv2.resize(np.pad(image, 1), None, fx=times, fy=times, interpolation=cv2.INTER_CUBIC)


def _add_usps(stocks: Stocks, data: Path) -> None:
    digits = usps(data, "train")
    ends = [0, *(len(digits) - USPS_ASIDE * left for left in reversed(range(len(Group))))]
    for group, stock in stocks.items():
        own = digits[ends[group] : ends[group + 1]]
        glyphs = [from_raster(_enlarged(image, 3)) for image in own.images]
        stock.hands["usps"].append(_by_character(zip(own.labels, glyphs, strict=True)))


def _add_mnist(stocks: Stocks, data: Path) -> None:
    digits, writers = mnist(data, "train"), mnist_writers(data)
    numbers = np.arange(len(digits)) // MNIST_RUN if writers is None else writers
    keys = np.array([key_of("mnist", str(number)) for number in numbers])
    for writer, group in dealt(Counter(keys.tolist())).items():
        own = digits[keys == writer]
        images = np.array([_enlarged(image, 2) for image in own.images])
        _add_hand(stocks[group], "mnist", _by_character(zip(own.labels, map(from_raster, images), strict=True)))
        thinned = (
            (label, from_skeleton(np.ascontiguousarray(skeleton)))
            for label, mask, skeleton in zip(own.labels, images > 140, thin(images > 140), strict=True)
            if 0 < mask.sum() < FAT * skeleton.sum()
        )
        _add_hand(stocks[group], "thinned", _by_character(thinned))


def _add_scans(stocks: Stocks, data: Path) -> None:
    digits, words = defaultdict(list), defaultdict(list)
    for scan in scans.large_digits(data):
        if (ink := cut_out(scan.grey)) is not None and ink.shape[1] < 2 * len(ink):
            digits[scan.writer].append((scan.text, from_raster(rescale(ink, min(1.0, LARGE_HEIGHT / len(ink))))))
    for writer, group in dealt({writer: len(own) for writer, own in digits.items()}).items():
        _add_hand(stocks[group], "large", _by_character(digits[writer]))
    for scan in scans.town_names(data):
        if (ink := cut_out(scan.grey)) is not None:
            words[scan.writer].append(Spelt(scan.text, from_raster(ink)))
    for writer, group in dealt({writer: len(own) for writer, own in words.items()}).items():
        stocks[group].scanned_words.append(words[writer])
    for group, scan in _by_group(list(scans.register_numbers(data))):
        stocks[group].entries.append(scan)
    for corpus in (scans.weather_cells, scans.vote_cells):
        for group, scan in _by_group(list(corpus(data))):
            stocks[group].cells.append(scan)


def _by_group(numbers: list[scans.Scanned]) -> list[tuple[Group, scans.Scanned]]:
    groups = dealt(Counter(scan.writer for scan in numbers))
    return [(groups[scan.writer], scan) for scan in numbers]


def _add_pen(stocks: Stocks, segments: list[Segment]) -> None:
    characters: dict[str, dict[int, Segment]] = defaultdict(dict)  # by source; some are listed twice
    by_writer: dict[str, list[Segment]] = defaultdict(list)
    for segment in segments:
        if segment.category in ("7", "8"):
            by_writer[segment.writer].append(segment)
        elif len(segment.label) == 1:
            characters[segment.source][segment.first] = segment
    lone = defaultdict(list)
    for segment in (each for own in characters.values() for each in own.values()):
        if _is_plausible(segment.label, glyph := from_strokes(segment.strokes)):
            lone[segment.writer].append((segment.label, glyph))
    lines = {writer: [s for s in by_writer[writer] if any(map(str.isdigit, s.label))] for writer in {*by_writer, *lone}}
    # Numbers as they were written are the scarcest, so their writers are dealt first.
    for writer, group in dealt({key: len(own) + 1e-4 * len(lone[key]) for key, own in lines.items()}).items():
        stock, glyphs = stocks[group], _by_character(lone[writer])
        _add_hand(stock, "pen", glyphs)
        for character, examples in glyphs.items():
            stock.pen[character] += examples
        if sum(map(str.isalpha, glyphs)) >= MOST_LETTERS:
            stock.alphabets.append(glyphs)
        stock.lines += lines[writer]
        stock.numbers += [n for s in lines[writer] for n in numbers_in(s, list(characters[s.source].values()))]
        if len(words := [word for segment in by_writer[writer] if (word := _word(segment))]) >= SOME_WORDS:
            stock.words.append(words)


def _word(segment: Segment) -> Spelt | None:
    """On one line, and with no digit in it."""
    letters = sum(map(str.isalpha, segment.label))
    if not 1 < letters < 30 or any(map(str.isdigit, segment.label)):
        return None
    glyph = from_strokes(segment.strokes, letters)
    return Spelt(segment.label, glyph) if 0.22 < glyph.aspect / len(segment.label) < 2 else None


def _is_plausible(label: str, glyph: Glyph) -> bool:
    """A few isolated characters are stray strokes."""
    pieces = 0 if glyph.segments is None else len(glyph.segments)
    if label == "1":
        return glyph.aspect < 1.1 and 8 <= pieces < 45
    return (
        0.2 < glyph.aspect < 1.9 and 15 <= pieces < 90 if label.isalnum() and label not in "Iilj" else glyph.aspect < 3
    )
