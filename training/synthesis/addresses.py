"""Addresses with real towns, as single lines and on envelopes, and mail that has no destination to accept."""

from dataclasses import dataclass
from random import Random

import numpy as np

from ...controller.rules.zips import place_of, zip_codes
from ...imaging.arrays import Array
from . import content
from .content import WORD
from .pages import clutter
from .pages.camera import photograph
from .pages.canvas import Canvas, any_colour, pen_colour
from .pages.words import Word
from .paper import weathered
from .pen import UNIT, render
from .towns import Scribe, town_line

KINDS: dict[str, float] = {"line": 60, "envelope": 20, "wrong town": 8, "sender only": 4, "stray number": 5, "two": 5}
WRITING: dict[str, float] = {"letters": 75, "lettered": 13, "printed": 12}
PLUS_FOUR, UNKNOWN_TOWN, OWN_LINE = 0.08, 0.15, 0.2  # their shares


@dataclass(frozen=True)
class Address:
    image: Array
    code: str  # its digits; empty if nothing may be accepted
    kind: str


def draw_address(scribe: Scribe, rng: Random, kind: str | None = None) -> Address:
    kind, code = kind or content.one_of(rng, KINDS), rng.choice(zip_codes())
    writing = content.one_of(rng, WRITING) if scribe.stock.words else "lettered"
    town = town_line(_elsewhere(code, rng) if kind == "wrong town" else code, rng)
    if kind == "line" and writing == "letters" and rng.random() < UNKNOWN_TOWN and (place := place_of(code)):
        kind, town = "unknown town", f"{WORD}, {place.state}"
    code += ("-" + content.digits(rng, 4)) * (rng.random() < PLUS_FOUR)
    wanted = code.replace("-", "") if kind in ("line", "unknown town", "envelope", "two") else ""
    if kind in ("line", "unknown town") or (kind == "wrong town" and rng.random() < 0.7):
        return Address(scribe.draw(f"{town} {code}", writing, rng).grey, wanted, kind)
    last = [town, code] if rng.random() < OWN_LINE else [f"{town} {code}"]
    return Address(_envelope(scribe, kind, writing, last, rng), wanted, kind)


def _elsewhere(code: str, rng: Random) -> str:
    """A code of another town; often one that a slip of the pen leads to."""
    while True:
        at = rng.randrange(5)
        other = rng.choice([rng.choice(zip_codes()), code[:at] + content.digits(rng, 1) + code[at + 1 :]])
        if place_of(other) not in (None, place_of(code)):
            return other


def _envelope(scribe: Scribe, kind: str, writing: str, last: list[str], rng: Random) -> Array:
    width, height, scale = rng.uniform(46, 60), rng.uniform(22, 28), rng.uniform(18, 28)
    paper = np.full((round(height * scale), round(width * scale), 3), any_colour(rng, 205, 255), np.uint8)
    canvas = Canvas(rng, paper, np.diag([scale, scale, 1]))

    def block(lines: list[str], writing: str, x: float, y: float, size: float) -> float:
        colour, leading, radius = pen_colour(rng), size * rng.uniform(1.55, 2.1), rng.uniform(1.3, 2.4)
        for text in lines:
            ink, _, to_canvas = render(scribe.place(text, writing, rng)[0], rng, radius, 0.0, worn=False)
            word = Word((255 * weathered(ink, rng)).astype(np.uint8), to_canvas[1, 2], UNIT)
            own = min(size, (width - x) / word.width)
            canvas.word(word, x - own + rng.gauss(0, 0.3) * (writing != "printed"), y, own, colour, rng.gauss(0, 0.01))
            y += leading
        return y

    def opening(writing: str) -> list[str]:
        name, other, street = (content.word(rng, 0.7 * (writing == "letters")) for _ in range(3))
        return [
            f"{name} {other}",
            f"{content.digits(rng, rng.randint(1, 5))} {street} {rng.choice(['St', 'Ave', 'Road'])}",
        ]

    def any_town() -> str:
        return f"{town_line(code := rng.choice(zip_codes()), rng)} {code}"

    canvas.patch(width - 5, 1, width - 1.2, 5.5, any_colour(rng, 40, 200))
    if kind == "sender only" or rng.random() < 0.6:
        small = rng.choice(["printed", "printed", writing])
        block([*opening(small), any_town()], small, rng.uniform(1, 2.5), rng.uniform(1.2, 2), rng.uniform(0.55, 0.8))
    x, y = width * rng.uniform(0.25, 0.42), height * rng.uniform(0.38, 0.46)
    if kind == "two":
        y, x = 0.4 * height, rng.choice([0.04, 0.54]) * width
        block([*opening(writing), any_town()], writing, 0.58 * width - x, y, 0.8)
    if kind != "sender only":
        lines = opening(writing) + (last if kind != "stray number" else [content.word(rng, 0)])
        y = block(lines, writing, x, y, 0.8 if kind == "two" else 1)
    if kind == "stray number" or rng.random() < 0.3:
        caption, code = rng.choice(["Tel.", "Stock no.", "Printed by Lee, phone", "Ref", ""]), rng.choice(zip_codes())
        foot = rng.choice(
            [f"{caption} {code}", f"{caption} {code}{content.digits(rng, 4)}", f"Visit us in {any_town()}"]
        )
        block(
            [foot.strip()], "printed", width * rng.uniform(0.03, 0.4), max(y + 1, height - 1.3), rng.uniform(0.5, 0.7)
        )
    elif rng.random() < 0.4:
        clutter.postal_barcode(canvas, width * rng.uniform(0.3, 0.6), max(y, height - 2))
    return photograph(canvas.image, rng)
