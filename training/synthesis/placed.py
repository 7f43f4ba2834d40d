"""A glyph in its place on a line. Digits are about 1 high, from y = 0."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges, transform_edges
from .content import WORD
from .glyph import Glyph

NO_INK = Glyph(1.0)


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


Write = Callable[[str], list[Placed]]


def in_place(character: str, segments: Array, in_word: bool = False) -> Placed:
    """Strokes that already stand where they belong."""
    low = segments.min(axis=(0, 1))
    width, height = np.maximum(segments.max(axis=(0, 1)) - low, 0.03)
    glyph = Glyph(float(width / height), (segments - low) / height, ordered=True)
    return Placed(character, glyph, np.array([[height, 0, low[0]], [0, height, low[1]]]), in_word)


def fitted(placed: list[Placed], left: float, top: float, height: float) -> list[Placed]:
    """Returns the glyphs scaled down to this height together, with their top left corner here."""
    edges = extent(placed)
    scale = min(height / edges.height, 1.0)
    shift = np.array([[0, 0, left - scale * edges.left], [0, 0, top - scale * edges.top]])
    return [replace(item, matrix=item.matrix * scale + shift) for item in placed]


def extent(placed: list[Placed]) -> Edges:
    return Edges.around(item.edges for item in placed)


def inkless(character: str, edges: Edges) -> Placed:
    """Returns a character that leaves no ink of its own, like the decimal point that raised cents imply."""
    return Placed(character, NO_INK, np.array([[edges.width, 0, edges.left], [0, edges.height, edges.top]]))


def unread(placed: list[Placed]) -> list[Placed]:
    """Returns the same ink, standing for nothing."""
    return [replace(item, character="", joined=False, in_word=False) for item in placed]


def in_words(text: str) -> list[bool]:
    """Letters make words, but for the `x` or `X` that fills a line."""
    fills = not any(c.isalpha() and c not in "xX" for c in text)
    return [c == WORD or (c.isalpha() and not fills) for c in text]
