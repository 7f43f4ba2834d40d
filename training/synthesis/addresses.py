"""Addresses with real towns, as single lines and on envelopes, and mail that has no destination to accept."""

from dataclasses import dataclass
from random import Random

from ...controller.rules.zips import place_of, zip_codes
from ...imaging.arrays import Array
from . import content
from .content import WORD
from .mail import Piece, last_lines
from .phrases import street, town_line
from .scribe import Scribe

KINDS: dict[str, float] = {"line": 34, "wrong town": 7, "envelope": 22, "sender only": 3, "stray number": 4, "two": 3}
KINDS |= {"two, one unread": 6, "no town": 4, "postcard": 12, "card's face": 7, "window": 5, "flap": 4, "forwarded": 7}
KINDS |= {"abroad": 6, "from abroad": 3, "street": 2}
NOTHING_WANTED: tuple[str, ...] = (
    "wrong town",
    "sender only",
    "stray number",
    "two, one unread",
    "card's face",
    "flap",
    "abroad",
)
NOTHING_WANTED += ("street",)
WRITING: dict[str, float] = {"letters": 75, "lettered": 13, "printed": 12}
PLUS_FOUR = 0.1  # the share of codes that have nine digits
UNKNOWN_TOWN = 0.15  # of lines whose town is any word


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
    if kind == "street":  # its number could be a ZIP code
        line = rng.choice([f"PO Box {code[:5]}", f"{code[:5]} {street(rng).partition(' ')[2]}"])
        return Address(scribe.draw(line, writing, rng).grey, wanted, kind)
    if kind in ("line", "unknown town") or (kind == "wrong town" and rng.random() < 0.7):
        return Address(scribe.draw(f"{town} {code}", writing, rng).grey, wanted, kind)
    last = [code] if kind == "no town" else last_lines(town, code, rng)
    return Address(Piece(scribe, rng, writing).draw(kind, last), wanted, kind)


def _elsewhere(code: str, rng: Random) -> str:
    """A code of another town; often one that a slip of the pen leads to."""
    while True:
        at = rng.randrange(5)
        other = rng.choice([rng.choice(zip_codes()), code[:at] + content.digits(rng, 1) + code[at + 1 :]])
        if place_of(other) not in (None, place_of(code)):
            return other


def any_writing(scribe: Scribe, rng: Random) -> str:
    return content.one_of(rng, WRITING) if scribe.stock.words else "lettered"
