"""A glyph in its place on a line. Digits are about 1 high, from y = 0."""

from dataclasses import dataclass

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges, transform_edges
from .content import WORD
from .glyph import Glyph


@dataclass(frozen=True, slots=True)
class Placed:
    character: str  # empty for ink that stands for nothing
    glyph: Glyph
    matrix: Array  # (2, 3): the glyph's box -> the line
    in_word: bool = False
    joined: bool = False  # the pen came from the glyph before without lifting

    @property
    def edges(self) -> Edges:
        return transform_edges(self.matrix.tolist(), (0, 0, self.glyph.aspect, 1))


def in_place(character: str, segments: Array, in_word: bool = False) -> Placed:
    """Strokes that already stand where they belong."""
    low = segments.min(axis=(0, 1))
    width, height = np.maximum(segments.max(axis=(0, 1)) - low, 0.03)
    glyph = Glyph(float(width / height), (segments - low) / height, ordered=True)
    return Placed(character, glyph, np.array([[height, 0, low[0]], [0, height, low[1]]]), in_word)


def in_words(text: str) -> list[bool]:
    """Letters make words, but for the `x` or `X` that fills a line."""
    fills = not any(c.isalpha() and c not in "xX" for c in text)
    return [c == WORD or (c.isalpha() and not fills) for c in text]
