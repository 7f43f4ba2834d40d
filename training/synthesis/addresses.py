"""Addresses with real towns, as single lines and on envelopes, and mail that has no destination to accept."""

from dataclasses import dataclass
from random import Random

from ...controller.rules.zips import place_of, zip_codes
from ...imaging.arrays import Array
from . import content
from .content import WORD
from .lettering import Lettering
from .pages import clutter
from .pages.canvas import any_colour
from .phrases import town_line
from .scribe import Scribe

KINDS: dict[str, float] = {"line": 60, "envelope": 30, "wrong town": 8, "sender only": 4, "stray number": 5, "two": 5}
KINDS |= {"two, one unread": 5, "postcard": 4, "no town": 4}
NOTHING_WANTED = "wrong town", "sender only", "stray number", "two, one unread"
WRITING: dict[str, float] = {"letters": 75, "lettered": 13, "printed": 12}
PLUS_FOUR, UNKNOWN_TOWN, OWN_LINE = 0.08, 0.15, 0.2  # their shares


@dataclass(frozen=True)
class Address:
    image: Array
    code: str  # its digits; empty if nothing may be accepted
    kind: str


def draw_address(scribe: Scribe, rng: Random, kind: str | None = None) -> Address:
    kind, code = kind or content.one_of(rng, KINDS), rng.choice(zip_codes())
    writing = any_writing(scribe, rng)
    town = town_line(_elsewhere(code, rng) if kind == "wrong town" else code, rng)
    if kind == "line" and writing == "letters" and rng.random() < UNKNOWN_TOWN and (place := place_of(code)):
        kind, town = "unknown town", f"{WORD}, {place.state}"
    code += ("-" + content.digits(rng, 4)) * (rng.random() < PLUS_FOUR)
    wanted = code.replace("-", "") if kind not in NOTHING_WANTED else ""
    if kind in ("line", "unknown town") or (kind == "wrong town" and rng.random() < 0.7):
        return Address(scribe.draw(f"{town} {code}", writing, rng).grey, wanted, kind)
    last = [town, code] if rng.random() < OWN_LINE else [town + " " * rng.choice([1, 1, 1, 4, 8, 12]) + code]
    last = [code] if kind == "no town" else last
    return Address(_envelope(scribe, kind, writing, last, rng), wanted, kind)


def _elsewhere(code: str, rng: Random) -> str:
    """A code of another town; often one that a slip of the pen leads to."""
    while True:
        at = rng.randrange(5)
        other = rng.choice([rng.choice(zip_codes()), code[:at] + content.digits(rng, 1) + code[at + 1 :]])
        if place_of(other) not in (None, place_of(code)):
            return other


def any_writing(scribe: Scribe, rng: Random) -> str:
    return content.one_of(rng, WRITING) if scribe.stock.words else "lettered"


def name_and_street(writing: str, rng: Random) -> list[str]:
    name, other, street = (content.word(rng, 0.7 * (writing == "letters")) for _ in range(3))
    return [f"{name} {other}", f"{content.digits(rng, rng.randint(1, 5))} {street} {rng.choice(['St', 'Ave', 'Road'])}"]


def town_and_code(rng: Random) -> str:
    return f"{town_line(code := rng.choice(zip_codes()), rng)} {code}"


def _envelope(scribe: Scribe, kind: str, writing: str, last: list[str], rng: Random) -> Array:
    sheet = Lettering(scribe, rng, width := rng.uniform(46, 60), height := rng.uniform(22, 28))
    sheet.canvas.patch(width - 5, 1, width - 1.2, 5.5, any_colour(rng, 40, 200))
    if kind == "sender only" or rng.random() < 0.6:
        small = rng.choice(["printed", "printed", writing])
        lines = [*name_and_street(small, rng), town_and_code(rng)]
        sheet.block(lines, small, rng.uniform(1, 2.5), rng.uniform(1.2, 2), rng.uniform(0.55, 0.8))
    x, y = width * rng.uniform(0.25, 0.42), height * rng.uniform(0.38, 0.46)
    beside = {
        "two": [*name_and_street(writing, rng), town_and_code(rng)],
        "two, one unread": [*name_and_street(writing, rng), town_line(rng.choice(zip_codes()), rng)],
        "postcard": [f"{content.word(rng, 0)} {content.word(rng, 0)}" for _ in range(rng.randint(2, 5))],
    }.get(kind)
    if beside:
        y, x = 0.4 * height, rng.choice([0.04, 0.54]) * width
        sheet.block(beside, writing, 0.58 * width - x, y, 0.8)
    if kind != "sender only":
        lines = name_and_street(writing, rng) + (last if kind != "stray number" else [content.word(rng, 0)])
        y = sheet.block(lines, writing, x, y, 0.8 if beside else 1)
    if kind == "stray number" or rng.random() < 0.3:
        caption, code = rng.choice(["Tel.", "Stock no.", "Printed by Lee, phone", "Ref", ""]), rng.choice(zip_codes())
        feet = f"{caption} {code}", f"{caption} {code}{content.digits(rng, 4)}", f"Visit us in {town_and_code(rng)}"
        x, y = width * rng.uniform(0.03, 0.4), max(y + 1, height - 1.3)
        sheet.block([rng.choice(feet).strip()], "printed", x, y, rng.uniform(0.5, 0.7))
    elif rng.random() < 0.4:
        clutter.postal_barcode(sheet.canvas, width * rng.uniform(0.3, 0.6), max(y, height - 2))
    return sheet.photograph()
