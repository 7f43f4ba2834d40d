"""What the synthesiser draws with, a writer at a time, so that one hand goes through a string."""

from collections import defaultdict
from dataclasses import dataclass, field
from random import Random

from ..corpora.scans import Scanned
from ..corpora.unipen import Segment
from .fonts import HAND, PRINT, Typeface, load_typefaces
from .glyph import Glyphs, Spelt
from .written import Number

BIGGEST_SAY = 150  # glyphs; a writer with more is drawn no more often


@dataclass
class Stock:
    """Without the corpora, the synthesiser draws its own shapes and the fonts only."""

    # Upright digits, by source: "pen"; the scans "usps", "mnist" and "large"; and "thinned", for any pen.
    hands: dict[str, list[Glyphs]] = field(default_factory=lambda: defaultdict(list))
    pen: Glyphs = field(default_factory=lambda: defaultdict(list))  # every writer's characters together
    alphabets: list[Glyphs] = field(default_factory=list)  # of those who wrote most letters
    words: list[list[Spelt]] = field(default_factory=list)
    scanned_words: list[list[Spelt]] = field(default_factory=list)
    numbers: list[Number] = field(default_factory=list)  # written in one go, and cut into characters by their strokes
    lines: list[Segment] = field(default_factory=list)  # all that hold a number, uncut
    entries: list[Scanned] = field(default_factory=list)  # scanned numbers, uncut
    cells: list[Scanned] = field(default_factory=list)  # likewise, each in its cell of a table
    printed: list[Typeface] = field(default_factory=list)
    lettered: list[Typeface] = field(default_factory=list)
    fonts: list[bytes] = field(default_factory=list)  # lettered ones that are not installed, as files

    def writer(self, source: str, rng: Random) -> Glyphs:
        """One who wrote little is drawn less often, or those few digits would be learnt by heart."""
        while True:
            glyphs = rng.choice(self.hands[source])
            if rng.random() ** 2 < sum(map(len, glyphs.values())) / BIGGEST_SAY:
                return glyphs


def stock_of_fonts() -> Stock:
    return Stock(printed=load_typefaces(PRINT), lettered=load_typefaces(HAND))
