"""Numbers as people wrote them come with their text alone. A CRD finds where each character is, as in tuning."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ..controller.line.scan import scan_line
from ..imaging.arrays import Array
from ..imaging.band import Band
from ..imaging.geometry import Edges
from ..imaging.ink import flatten
from ..imaging.line import Line, cut_line
from ..models.runtime import Crd, Finder
from .alignment import align, aligned, tokens_at
from .corpora.unipen import Segment
from .synthesis.content import WORD
from .synthesis.cutting import strips_in
from .synthesis.glyph import pen_segments
from .synthesis.real import Real
from .synthesis.samples import is_digit, moved
from .synthesis.splicing import Entry
from .synthesis.stock import Stock
from .synthesis.written import Number

MOST_REPEATS = 70  # of one text; the registers repeat a few fees hundreds of times
PLAUSIBLE = -4.5  # log probability a character; the corpora have wrong labels and bad crops
PLAUSIBLE_IN_A_CELL = -7.0  # the cells' labels are unanimous, and their writing is hard
CELL_BANDS = (0.35, 0.45), (0.55, 0.45), (0.72, 0.45), (0.45, 0.68), (0.62, 0.68)  # middle and height, in the cell's
STROKE_HEIGHT, MARGIN = 26, 30  # pixels, as a line of pen strokes is drawn to be read
LARGEST_PAGE = 4_000_000
# In digit heights.
WIDEST_GAP, CONTEXT, OFF_LINE = 1.0, 5.0, 0.9
NARROWEST_WORD = 1.3  # less is a bracket or a dollar sign
ONE_CHARACTER = 0.7  # the share of a stroke that makes all of it that character's
_NUMBER = re.compile(r"\d(?:[-.,/:]?\d)*")


@dataclass(frozen=True)
class _Aligner:
    finder: Finder
    crd: Crd

    def lines(self, grey: Array) -> list[Line]:
        strips = sorted(strips_in(grey, self.finder), key=lambda strip: strip.band.edges.middle)
        return [strip.line(strip.band) for strip in strips]

    def entry(self, grey: Array, text: str) -> Entry | None:
        found = aligned(self.lines(grey), text, self.crd, PLAUSIBLE)
        if found is None or not _stand_together(tokens := found[1]):
            return None
        return Entry(grey, moved(tokens[tokens[:, 0] >= 0], found[0].to_page))

    def cell(self, grey: Array, text: str) -> Entry | None:
        """A cell's label is complete, so the points and marks that the CRD sees in its rules are left out."""
        found = aligned(self.lines(grey), text, self.crd, PLAUSIBLE / 2)
        if found is None:
            (height, width), ink = grey.shape, flatten(grey, len(grey) // 3)
            bands = [Band(0, width, middle * height, tall * height) for middle, tall in CELL_BANDS]
            lines = [*self.lines(grey), *(cut_line(ink, band) for band in bands)]
            found = aligned(lines, text, self.crd, PLAUSIBLE_IN_A_CELL)
        if found is None:
            return None
        scan = scan_line(self.crd, found[0].pixels)
        tokens = tokens_at(self.crd, found[0], text, align(scan.activations, scan.letters, text)[1])
        return Entry(grey, moved(tokens, found[0].to_page)) if _stand_together(tokens) else None

    def numbers(self, segment: Segment) -> Iterator[Number]:
        """Each with the words beside it."""
        heights = [np.ptp(stroke[:, 1]) for stroke in segment.strokes]
        scale, low = STROKE_HEIGHT / (np.percentile(heights, 75) + 1e-6), np.concatenate(segment.strokes).min(axis=0)
        strokes = [pen_segments([(stroke - low) * scale + MARGIN], 2) for stroke in segment.strokes]
        width, height = np.concatenate(strokes).max(axis=(0, 1)).astype(int) + MARGIN
        if width * height > LARGEST_PAGE:
            return
        page = np.full((height, width), 255, np.uint8)
        cv2.polylines(page, list(np.concatenate(strokes).round().astype(np.int32)), False, (0,), 2, cv2.LINE_AA)
        texts, lines = _NUMBER.findall(segment.label), self.lines(page)
        if not lines:
            return
        scans = [scan_line(self.crd, line.pixels) for line in lines]
        activations, letters = (
            np.concatenate(parts) for parts in zip(*((s.activations, s.letters) for s in scans), strict=True)
        )
        starts, columns = (
            np.cumsum([0] + [len(scan.letters) for scan in scans]),
            align(activations, letters, "".join(texts))[1],
        )
        found = []
        for text, (a, b) in zip(texts, pairwise(np.cumsum([0, *map(len, texts)])), strict=True):
            row = int(np.searchsorted(starts, columns[a], "right")) - 1
            if min(columns[a:b]) < 0 or columns[b - 1] >= starts[row + 1]:
                return
            near = slice(max(0, columns[a] - 1), columns[b - 1] + 2)
            tokens = tokens_at(self.crd, lines[row], text, [column - starts[row] for column in columns[a:b]])
            if align(activations[near], letters[near], text)[0] < PLAUSIBLE * len(text) or not _stand_together(tokens):
                return  # or its digits would be taught as another number's neighbouring word
            found.append((text, moved(tokens, lines[row].to_page)))
        for text, tokens in found:
            others = [Edges(*edges) for _, other in found if other is not tokens for edges in other[:, 1:].tolist()]
            if len(text) > 1 and (number := _cut_out(strokes, text, tokens, others)):
                yield number


def real_numbers(stock: Stock, finder: Finder, crd: Crd) -> Real:
    aligner, pages, seen = _Aligner(finder, crd), defaultdict(list), Counter[str]()
    for scan in stock.entries:
        text = scan.text.replace(" ", "").strip(".,")
        seen[text] += 1
        if seen[text] <= MOST_REPEATS and (entry := aligner.entry(scan.grey, text)):
            pages[scan.writer].append(entry)
    folders = defaultdict(list)
    for scan in stock.cells:
        if entry := aligner.cell(scan.grey, scan.text):
            folders[scan.writer].append(entry)
    numbers = [number for line in stock.lines for number in aligner.numbers(line)]
    return Real(list(pages.values()), numbers, list(folders.values()))


def _stand_together(tokens: Array) -> bool:
    digits = tokens[is_digit(tokens)]
    own = tokens[(tokens[:, 0] >= 0) & (tokens[:, 3] > digits[0, 1]) & (tokens[:, 1] < digits[-1, 3])]
    return bool((own[1:, 1] - own[:-1, 3] < WIDEST_GAP * np.median(digits[:, 4] - digits[:, 2])).all())


def _cut_out(strokes: list[Array], text: str, tokens: Array, others: list[Edges]) -> Number | None:
    """Each piece of a stroke goes to the nearest character, or to the words beside them."""
    digits, (left, _, right, _) = tokens[is_digit(tokens)], Edges.around(Edges(*row) for row in tokens[:, 1:].tolist())
    top, height = float(np.median(digits[:, 2])), float(np.median(digits[:, 4] - digits[:, 2]))
    abreast = [other for other in others if abs(other.middle - top - height / 2) < OFF_LINE * height]
    start = max([left - CONTEXT * height] + [other.right for other in abreast if other.centre < left])
    end = min([right + CONTEXT * height] + [other.left for other in abreast if other.centre > right])
    centres, halves = (tokens[:, 1:3] + tokens[:, 3:]) / 2, (tokens[:, 3:] - tokens[:, 1:3]) / 2 + 0.12 * height
    parts: list[list[Array]] = [[] for _ in text]
    before, after = list[Array](), list[Array]()
    for stroke in strokes:
        points = stroke.mean(axis=1)
        x, y = points.mean(axis=0)
        if not start < x < end or abs(y - top - height / 2) > OFF_LINE * height:
            continue
        if not left < x < right:
            (before if x < left else after).append(stroke)
            continue
        owners = (np.abs(points[:, None] - centres) / halves).max(axis=2).argmin(axis=1)
        counts = np.bincount(owners)
        if counts.max() > ONE_CHARACTER * len(owners):
            owners[:] = counts.argmax()
        for owner in np.unique(owners):
            parts[owner].append(stroke[owners == owner])
    if not all(parts):
        return None
    named = [(WORD, before), *zip(text, parts, strict=True), (WORD, after)]
    characters = [(c, (np.concatenate(part) - (left, top)) / height) for c, part in named if part]
    characters = [(c, own) for c, own in characters if c != WORD or np.ptp(own[..., 0]) > NARROWEST_WORD]
    is_whole = all(np.ptp(segments[..., 1]) > 0.4 for c, segments in characters if c.isdigit())
    return Number(characters) if is_whole else None
