"""Whole pieces of mail, as busy as real ones: envelopes, postcards, windows, flaps and forwarding labels."""

from random import Random

from ...controller.rules.countries import ABROAD
from ...controller.rules.zips import zip_codes
from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from . import content
from .lettering import Lettering
from .pages import clutter
from .pages.canvas import any_colour
from .phrases import CAPTIONS, Phrases, person, proper_name, street, town_line
from .scribe import Scribe

FORWARDING = "NOTIFY SENDER OF NEW ADDRESS", "Please forward to", "FORWARD TO:", "New address:", "Moved to"
NOTES = "AIR MAIL", "Personal", "Photos|Do not bend", "FORWARDING SERVICE|REQUESTED", "First Class", "Attn:|Accounts"
NOTED = 0.2  # the share of envelopes that have one beside the address
GREY = 70, 70, 70


def name_and_street(writing: str, rng: Random) -> list[str]:
    name = (
        person(rng) if rng.random() < 0.7 else f"{content.word(rng, 0.7 * (writing == 'letters'))} {proper_name(rng)}"
    )
    return [name, street(rng) if rng.random() < 0.8 else f"PO Box {content.digits(rng, rng.randint(2, 5))}"]


def town_and_code(rng: Random) -> str:
    return f"{town_line(code := rng.choice(zip_codes()), rng)} {code}"


def last_lines(town: str, code: str, rng: Random) -> list[str]:
    name, _, state = town.rpartition(" ")
    layouts = [[town + " " * rng.choice([1, 1, 1, 4, 8, 12]) + code]] * 11 + [
        [town, " " * rng.randint(0, 16) + code]
    ] * 5
    layouts += [
        [town, f"USA {code}"],
        [f"{town} {code}", "USA"],
        [f"{town} {code} USA"],
        [name or town, f"{state} {code}"],
    ]
    return rng.choice(layouts)


def foreign_lines(rng: Random) -> list[str]:
    code, town = content.digits(rng, rng.choice([4, 5, 5, 5, 6])), content.word(rng, 0).title()
    code, country = rng.choice([code, rng.choice(zip_codes()), "SW1A 2AB"]), rng.choice(ABROAD)
    return [rng.choice([f"{code} {town}", f"{town} {code}"]), rng.choice([country, country.upper()])]


class Piece:
    """Lengths are in the usual height of its writing."""

    def __init__(self, scribe: Scribe, rng: Random, writing: str) -> None:
        self.rng, self.writing = rng, writing
        self.width = rng.uniform(42, 60)
        self.height = max(24, self.width * rng.uniform(0.42, 0.7))
        self.sheet = Lettering(scribe, rng, self.width, self.height)

    def draw(self, kind: str, last: list[str]) -> Array:
        """`last` are the last lines of the destination."""
        special = {"postcard": self._card, "card's face": self._card, "window": self._window, "flap": self._flap}
        special.get(kind, self._envelope)(kind, last)
        return self.sheet.photograph()

    def _address(self, last: list[str], writing: str, x: float, y: float, size: float) -> float:
        """A name, or the street too, may have been painted over. `x` and `y` are shares of the piece."""
        lines = name_and_street(writing, self.rng)[
            self.rng.choice([0] * 8 + [1, 2]) * (not last[0].strip().isdigit()) :
        ]
        return self.sheet.block(lines + last, writing, x * self.width, y * self.height, size)

    def _sender(self, last: list[str], y: float = 0.06) -> None:
        rng = self.rng
        self._address(
            last, rng.choice(["printed", "printed", self.writing]), rng.uniform(0.02, 0.07), y, rng.uniform(0.55, 0.9)
        )

    def _postage(self) -> None:
        """Draws a stamp, a meter's mark or a permit, perhaps cancelled."""
        rng, canvas, left = self.rng, self.sheet.canvas, self.width - self.rng.uniform(5.5, 8)
        if (kind := rng.random()) < 0.65:
            canvas.patch(left, 1, left + 4, 5.5, any_colour(rng, 40, 220))
            clutter.artwork(canvas, Edges(left, 1, left + 4, 5.5), 8)
        elif kind < 0.92:
            canvas.frame(left - 0.3, 0.8, self.width - 0.8, 5.2, GREY, 0.08)
            lines = [
                "US POSTAGE",
                f"${content.digits(rng, 2)}.{content.digits(rng, 3)}",
                f"ZIP {rng.choice(zip_codes())}",
            ]
            self.sheet.block(lines, "printed", left, 1.7, 0.55)
        if rng.random() < 0.5:
            waves = [[(left - 10 + x, 1.5 + y * 0.7 + 0.25 * (x % 4 // 2)) for x in range(14)] for y in range(5)]
            canvas.strokes(waves, GREY, 0.07)
            postmark = [town_and_code(rng).upper()[: rng.choice([-2, -2, 99])], f"{rng.randint(1, 28)} JUL 2022 PM"]
            self.sheet.block(postmark, "printed", left - 24, 1.6, 0.6)

    def _envelope(self, kind: str, last: list[str]) -> None:
        rng, writing = self.rng, self.writing
        self._postage()
        if kind in ("sender only", "from abroad") or rng.random() < 0.6:
            self._sender(foreign_lines(rng) if kind == "from abroad" else [town_and_code(rng)])
        x, y = rng.uniform(0.25, 0.45), rng.uniform(0.28, 0.5)
        if kind.startswith("two"):
            x, y = rng.choice([0.04, 0.54]), 0.4
            self._address([town_and_code(rng)[: 99 if kind == "two" else -5]], writing, 0.58 - x, y, 0.8)
        elif rng.random() < NOTED:
            note, level = rng.choice(NOTES).split("|"), self.height * rng.uniform(0.4, 0.8)
            self.sheet.block(note, rng.choice(["printed", writing]), rng.uniform(1, 3), level, rng.uniform(0.5, 0.8))
        own = {"stray number": [proper_name(rng)], "abroad": foreign_lines(rng), "forwarded": [town_and_code(rng)]}
        y = 0.3 if kind == "forwarded" else y
        foot = (
            0.0
            if kind == "sender only"
            else self._address(own.get(kind, last), writing, x, y, 0.8 if "two" in kind else 1)
        )
        if kind == "forwarded":
            left, top = self.width * rng.uniform(0.3, 0.55), min(foot + rng.uniform(0, 2), self.height - 7)
            self.sheet.canvas.patch(left, top, left + 22, top + 6.5, (250, rng.uniform(210, 240), rng.uniform(60, 150)))
            lines = [rng.choice(FORWARDING), *map(str.upper, [*name_and_street("printed", rng), *last])]
            self.sheet.block(lines, "printed", left + 0.7, top + 0.9, 0.55)
        elif kind == "stray number" or rng.random() < 0.25:
            caption, code = (
                rng.choice(["Tel.", "Stock no.", "Printed by Lee, phone", "Ref", ""]),
                rng.choice(zip_codes()),
            )
            feet = f"{caption} {code}", f"{caption} {code}{content.digits(rng, 4)}", f"Visit us in {town_and_code(rng)}"
            x, y = self.width * rng.uniform(0.03, 0.4), max(foot + 1, self.height - 1.3)
            self.sheet.block([rng.choice(feet).strip()], "printed", x, y, rng.uniform(0.5, 0.7))
        elif rng.random() < 0.5:
            clutter.postal_barcode(self.sheet.canvas, self.width * rng.uniform(0.3, 0.6), max(foot, self.height - 2))

    def _card(self, kind: str, last: list[str]) -> None:
        """One half holds a message, boxed numbers or both. A card's face has those all over, and no destination."""
        rng, sheet, is_face = self.rng, self.sheet, kind != "postcard"
        half = self.width * (0.95 if is_face else rng.uniform(0.45, 0.55))
        left, y, foot = 1.0, 2.0, self.height
        if is_face or rng.random() < 0.7:
            top = rng.uniform(0.06, 0.2) if rng.random() < 0.6 else rng.uniform(0.45, 0.78)
            self._sender(last if is_face else [town_and_code(rng)], top)
            if top < 0.3:
                y = top * self.height + 6
            elif is_face:
                left = 0.42 * self.width
            else:  # the sender signs below the message
                foot = top * self.height
        hand = self.writing if self.writing != "printed" else "lettered"
        while y < foot - 3:
            if rng.random() < 0.5:
                for x in range(round(left), round(half) - 6, 7):
                    number = rng.choice(
                        [
                            content.digits(rng, rng.randint(1, 5)),
                            f"{rng.randint(10, 23)}{rng.choice('.:')}{content.digits(rng, rng.randint(2, 3))}",
                        ]
                    )
                    sheet.line(rng.choice(CAPTIONS), "printed", x + 0.5, y, 0.5)
                    sheet.canvas.frame(x, y + 0.6, x + 6.5, y + 2.8, GREY, 0.05)
                    sheet.line(number, hand, x + 0.6, y + 1.7, 0.9)
                y += 4.2
            else:
                y = sheet.block(
                    [Phrases(rng, ()).sentence()[: round(1.2 * (half - left))]], hand, left + 1, y + 0.5, 0.9
                )
        if not is_face or rng.random() < 0.3:
            self._postage()
        if not is_face:
            sheet.canvas.strokes([[(half + 1, 2), (half + 1, self.height - 2)]], GREY, 0.06)
            self._address(last, self.writing, (half + rng.uniform(2, 4)) / self.width, rng.uniform(0.42, 0.6), 1)

    def _window(self, kind: str, last: list[str]) -> None:
        rng, x = self.rng, self.rng.uniform(0.05, 0.15)
        self._postage()
        self.sheet.canvas.frame(
            (x - 0.02) * self.width, 0.08 * self.height, 0.58 * self.width, 0.88 * self.height, (170,) * 3, 0.05
        )
        self._address([town_and_code(rng)], "printed", x, rng.uniform(0.12, 0.25), rng.uniform(0.5, 0.7))
        self._address(last, "printed", x + rng.uniform(0, 0.08), rng.uniform(0.52, 0.65), rng.uniform(0.55, 0.8))

    def _flap(self, kind: str, last: list[str]) -> None:
        rng, (width, height) = self.rng, (self.width, self.height)
        self.sheet.canvas.strokes(
            [[(0, 0), (width / 2, height * rng.uniform(0.45, 0.65)), (width, 0)]], (170,) * 3, 0.06
        )
        self._address(last, self.writing, rng.uniform(0.3, 0.42), rng.uniform(0.05, 0.3), rng.uniform(0.6, 0.9))
