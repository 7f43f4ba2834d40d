"""Cents as cheques have them: small or raised, underlined or over 100, and with no decimal point."""

from random import Random

import numpy as np

from ...imaging.geometry import Edges
from .content import one_of
from .placed import Placed, Write, extent, fitted, in_place, inkless, unread

STYLES = {"raised": 4, "low": 1.2, "underlined": 2.5, "stacked": 2, "slashed": 1.5}


def with_cents(whole: str, cents: str, write: Write, rng: Random) -> list[Placed]:
    """Returns the amount with an inkless point before its cents, so that the networks learn to supply one."""
    placed, style = write(whole), one_of(rng, STYLES)
    _, top, right, bottom = Edges.around(item.edges for item in placed if item.character.isdigit())
    size, gap = rng.uniform(0.34, 0.62 if style in ("low", "stacked") else 0.72), rng.uniform(0.04, 0.4)
    y = bottom - size if style == "low" else top + rng.uniform(-0.3, 0.08)
    small = fitted(write(cents), right + gap, y, size)
    left, _, end, foot = extent(small)
    point = inkless(".", Edges(right + gap / 2 - 0.04, bottom - 0.1, right + gap / 2 + 0.04, bottom - 0.02))
    extra = []
    if style in ("underlined", "stacked"):
        level = foot + rng.uniform(0.05, 0.18)
        ends = (left - rng.uniform(0, 0.1), level + rng.gauss(0, 0.04)), (end + rng.uniform(0, 0.3), level)
        extra.append(in_place("", np.array([ends])))
        if style == "stacked":
            extra += fitted(write(rng.choice(["100", "100", "100", "xx"])), left - 0.05, level + 0.1, 0.8 * size)
    elif style == "slashed":
        ends = (end + rng.uniform(0.2, 0.5), y), (end - rng.uniform(0, 0.3), bottom + 0.1)
        hundred = fitted(write(rng.choice(["100", "100", "100", "xx"])), end + 0.3, bottom - 0.8 * size, size)
        extra += [in_place("", np.array([ends])), *hundred]
    return [*placed, point, *small, *unread(extra)]
