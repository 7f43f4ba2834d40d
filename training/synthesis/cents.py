"""Cents as cheques have them: small or raised, underlined or over 100, and with no decimal point."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

import numpy as np

from ...imaging.geometry import Edges
from .content import one_of
from .glyph import Glyph
from .placed import Placed, in_place

STYLES = {"raised": 4, "low": 1.2, "underlined": 2.5, "stacked": 2, "slashed": 1.5}
NO_INK = Glyph(1.0)
Write = Callable[[str], list[Placed]]


def with_cents(whole: str, cents: str, write: Write, rng: Random) -> list[Placed]:
    """Returns the amount with an inkless point before its cents, so that the networks learn to supply one."""
    placed, style = write(whole), one_of(rng, STYLES)
    _, top, right, bottom = Edges.around(item.edges for item in placed if item.character.isdigit())
    size, gap = rng.uniform(0.34, 0.62 if style in ("low", "stacked") else 0.72), rng.uniform(0.04, 0.4)
    y = bottom - size if style == "low" else top + rng.uniform(-0.3, 0.08)
    small = _moved(write(cents), right + gap, y, size)
    left, _, end, foot = Edges.around(item.edges for item in small)
    point = Placed(".", NO_INK, np.array([[0.08, 0, right + gap / 2 - 0.04], [0, 0.08, bottom - 0.1]]))
    unread = []
    if style in ("underlined", "stacked"):
        level = foot + rng.uniform(0.05, 0.18)
        ends = (left - rng.uniform(0, 0.1), level + rng.gauss(0, 0.04)), (end + rng.uniform(0, 0.3), level)
        unread.append(in_place("", np.array([ends])))
        if style == "stacked":
            unread += _moved(write(rng.choice(["100", "100", "100", "xx"])), left - 0.05, level + 0.1, 0.8 * size)
    elif style == "slashed":
        ends = (end + rng.uniform(0.2, 0.5), y), (end - rng.uniform(0, 0.3), bottom + 0.1)
        hundred = _moved(write(rng.choice(["100", "100", "100", "xx"])), end + 0.3, bottom - 0.8 * size, size)
        unread += [in_place("", np.array([ends])), *hundred]
    return [*placed, point, *small, *(replace(item, character="", joined=False) for item in unread)]


def _moved(placed: list[Placed], left: float, top: float, height: float) -> list[Placed]:
    """Returns the glyphs scaled to this height together, with their top left corner here."""
    edges = Edges.around(item.edges for item in placed)
    scale = min(height / edges.height, 1.0)
    shift = np.array([[0, 0, left - scale * edges.left], [0, 0, top - scale * edges.top]])
    return [replace(item, matrix=item.matrix * scale + shift) for item in placed]
