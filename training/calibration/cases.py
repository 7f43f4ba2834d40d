"""Images of every kind that the confidence must be honest on, with what a right reading of each is."""

from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

import cv2
import numpy as np

from ...controller import Query
from ...controller.page.found import Candidate
from ...controller.rules.constraints import Constraints, Meaning
from ...controller.rules.formats import digits_of
from ...controller.rules.zips import zip_codes
from ...imaging import Document, Page
from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ..corpora.scans import Scanned
from ..synthesis import content
from ..synthesis.addresses import draw_address
from ..synthesis.documents import DOCUMENTS
from ..synthesis.pages.page import Sheet, draw_whole
from ..synthesis.pages.words import Scripts, draw_scripts
from ..synthesis.real import Real, penned_scene, scanned_scene
from ..synthesis.samples import is_digit
from ..synthesis.scene import Scene, any_source, draw_scene
from ..synthesis.scribe import Scribe
from ..synthesis.splicing import spliced
from ..synthesis.stock import Stock

KINDS: dict[str, float] = {"any": 14, "zip": 9, "digit": 3, "amount": 5, "sentence": 4, "word": 2, "corrected": 2}
KINDS |= {"blotted": 1.5, "cut": 2, "address": 16, "signed": 3, "constrained": 1.5, "table": 0.3}
KINDS |= {
    "parcel": 2,
    "foreign_envelope": 3,
    "form": 3,
    "bill": 2.5,
    "note": 3,
    "captioned": 3,
    "card": 1.5,
    "label": 2.5,
}
KINDS |= {"replaced": 1.5, "lookalike": 1}
# Numbers as people wrote them. The drawn ones are harder than life, and alone would make the confidence timid.
REAL: dict[str, float] = {"scanned": 9, "cell": 9, "spliced": 8, "penned": 14}
KINDS |= REAL
REAL_WEIGHT = 3.0  # the drawn cases that a real one counts for in the fit
PENNINGS = 4  # how often a number in pen strokes is among the real cases, on other paper each time
PAGES = {kind: KINDS[kind] for kind in DOCUMENTS} | {"address": 28.0, "bill": 9.0}  # more of these, to fit the choice
# Shapes and fonts are not divided by writer, so they would make the networks look surer than they are.
SOURCES: dict[str, float] = {"pen": 38, "thinned": 14, "usps": 22, "mnist": 14, "large": 12, "shapes": 1e-6}
# Shares of the cases.
TURNED = 0.04
TURNED_PAGES = 0.12
NO_ZIP = 0.12
KNOWN_LENGTH = 0.15
BLOT_RIM, BLOT_BLUR = (0.05, 0.3), (0.01, 0.08)  # in digit heights
CUT_AWAY = 0.25, 0.65  # the range of the share of a digit
TABLE_HANDS = 12
FREE = Query("digits")


@dataclass(frozen=True)
class Case:
    page: Page
    text: str  # its digits; empty if nothing may be accepted
    query: Query
    written: str | None = None  # with its separators, where those are known
    kind: str = ""
    numbers: tuple[tuple[Edges, str], ...] = ()  # of a page on which every number is wanted
    weight: float = 1.0  # how many cases it stands for

    def is_read_by(self, candidate: Candidate) -> bool:
        if not self.numbers:
            return self.means(candidate.number.meaning)
        x, y = self.page.point(candidate.edges.centre, candidate.edges.middle)
        here = [text for (left, top, right, bottom), text in self.numbers if left < x < right and top < y < bottom]
        return candidate.text in here

    def means(self, meaning: Meaning) -> bool:
        if self.written is None or meaning.text != self.text:
            return meaning.text == self.text
        constraints = Constraints.of(self.query, {})
        meant = constraints.meaning_of(constraints.spelt(self.written))
        return meaning.value == meant.value if meant.value else meaning.decimals == meant.decimals


@dataclass
class _Drawer:
    scribe: Scribe
    real: Real
    rng: Random

    @cached_property
    def scripts(self) -> Scripts:
        return draw_scripts(self.scribe.stock, TABLE_HANDS, self.rng)

    def case(self, kind: str) -> Case:
        stock, rng = self.scribe.stock, self.rng
        if kind == "table":
            return self._table()
        if kind == "address":
            address = draw_address(self.scribe, rng)
            return self._page(address.image, address.code, Query("zip"), address.kind)
        if kind in DOCUMENTS:
            asked = DOCUMENTS[kind](self.scribe, rng)
            return self._page(asked.image, asked.wanted, Query.of(**asked.options), kind)
        if kind in ("scanned", "cell"):
            return self._crop(_as_scanned(rng.choice(stock.entries if kind == "scanned" else stock.cells), kind))
        if kind == "spliced":
            alike = rng.choice([*self.real.entries, *self.real.cells])
            scene = scanned_scene(spliced(rng.choice(alike), rng.choice(alike), rng), rng)
            return self._crop(Case(Page.of(scene.grey), digits_of(scene.text), FREE, kind=kind))
        return self._crop(self._drawn(kind))

    def _drawn(self, kind: str) -> Case:
        (text, query), stock, rng = _asked(kind, self.rng), self.scribe.stock, self.rng
        is_penned = kind == "penned" or (kind == "cut" and self.real.numbers and rng.random() < 0.5)
        scene = (
            penned_scene(self.real, rng) if is_penned else draw_scene(rng, stock, text, any_source(rng, stock, SOURCES))
        )
        grey, text = scene.grey, scene.text
        if kind == "blotted" and text:
            grey, text = _blotted(scene, rng), ""
        if kind == "cut" and is_digit(scene.tokens).any():
            grey = _cut(scene, rng)
        if kind == "constrained" and len(digits_of(text)) > 2:  # the length that is asked for is one too short
            query = Query.of(length=len(digits_of(text)) - 1)
        text = text.replace("=", ".") if kind == "amount" else text
        if not set(text).isdisjoint(content.SIGNS + content.DITTO + content.STROKE):
            text = ""
        if content.STRUCK_OUT.search(text):  # only a number that stands apart from the struck one may be accepted
            kind, text = "corrected", "".join(part for part in text.split() if "[" not in part)
        return Case(Page.of(grey), digits_of(text), query, text, kind)

    def _crop(self, case: Case) -> Case:
        if self.rng.random() < TURNED and len(case.text) > 1:
            case = replace(case, page=Page.of(_turned(case.page.grey, self.rng)))
        if self.rng.random() < KNOWN_LENGTH and case.text and case.query is FREE:
            case = replace(case, query=Query.of(length=len(case.text)))
        return case

    def _page(self, image: Array, text: str, query: Query, kind: str) -> Case:
        image = _turned(image, self.rng) if self.rng.random() < TURNED_PAGES else image
        return Case(Document(image).page(), text, query, kind=kind)

    def _table(self) -> Case:
        rng = self.rng
        sheet = Sheet("logbook", rng.uniform(14, 26), rng.uniform(8, 16))
        drawn = draw_whole(self.scripts, rng, sheet, rng.uniform(15, 32), rng.gauss(0, 0.01), 0.1)
        numbers = tuple(
            (Edges(left, y - piece.height / 2, right, y + piece.height / 2), digits_of(piece.text))
            for line in drawn.lines
            for piece in line
            for left, right, y in [(piece.start[0], piece.end[0], (piece.start[1] + piece.end[1]) / 2)]
        )
        return Case(Document(drawn.image).page(), "", FREE, kind="table", numbers=numbers)


def draw_cases(stock: Stock, real: Real, count: int, seed: int, kinds: dict[str, float] = KINDS) -> list[Case]:
    drawer = _Drawer(Scribe(stock), real, rng := Random(seed))
    needs = {"scanned": stock.entries, "cell": stock.cells, "spliced": real.entries, "penned": real.numbers}
    needs |= {"sentence": stock.words, "word": stock.words}
    shares = {kind: share for kind, share in kinds.items() if needs.get(kind, True)}
    cases = (drawer.case(content.one_of(rng, shares)) for _ in range(count))
    return [replace(case, weight=REAL_WEIGHT) if case.kind in REAL else case for case in cases]


def real_cases(stock: Stock, real: Real, most: int, seed: int) -> list[Case]:
    """Each scan is taken once at most, so that a handful of wrong labels cannot decide a share of errors."""
    cases = [_as_scanned(scan, "scanned") for scan in stock.entries] + [_as_scanned(c, "cell") for c in stock.cells]
    cases += draw_cases(stock, real, min(most, PENNINGS * len(real.numbers)), seed, {"penned": 1})
    return Random(seed).sample(cases, min(most, len(cases)))


def _as_scanned(scan: Scanned, kind: str) -> Case:
    return Case(Page.of(scan.grey), digits_of(scan.text), FREE, kind=kind)


def _turned(image: Array, rng: Random) -> Array:
    return np.ascontiguousarray(np.rot90(image, rng.choice([1, 2, 2, 3])))


def _blotted(scene: Scene, rng: Random) -> Array:
    """One digit is lost under a blot or a smudge."""
    _, left, top, right, bottom = rng.choice(scene.tokens.tolist())
    box = ((left + right) / 2, (top + bottom) / 2), (right - left, bottom - top)
    size = tuple(side + rng.uniform(*BLOT_RIM) * (bottom - top) for side in box[1])
    cover = cv2.ellipse(np.zeros(scene.grey.shape, np.float32), (box[0], size, rng.gauss(0, 10)), (1,), -1)
    cover = cv2.GaussianBlur(cover, (0, 0), rng.uniform(*BLOT_BLUR) * (bottom - top))
    return np.asarray(scene.grey + cover * (np.float32(scene.grey.min()) - scene.grey), np.uint8)


def _cut(scene: Scene, rng: Random) -> Array:
    """The image ends inside its first digit or its last, or across the top or the foot of them all."""
    boxes, share = scene.tokens[is_digit(scene.tokens), 1:], rng.uniform(*CUT_AWAY)
    (left, _, after, _), (before, _, right, _), (_, top, _, bottom) = boxes[0], boxes[-1], np.median(boxes, axis=0)
    window = rng.choice(
        [np.s_[:, round(left + share * (after - left)) :], np.s_[:, : round(right - share * (right - before))]] * 2
        + [np.s_[round(top + share * (bottom - top) * 0.7) :], np.s_[: round(bottom - share * (bottom - top) * 0.7)]]
    )
    return np.ascontiguousarray(part) if min((part := scene.grey[window]).shape) > 4 else scene.grey


def _asked(kind: str, rng: Random) -> tuple[str | None, Query]:
    if kind == "zip" or (kind == "cut" and rng.random() < 0.3):
        code = content.digits(rng, rng.choice([4, 5, 5, 5, 5, 6])) if rng.random() < NO_ZIP else rng.choice(zip_codes())
        return code + ("-" + content.digits(rng, 4)) * (rng.random() < 0.1), Query("zip") if kind == "zip" else FREE
    if kind == "sentence":
        words = [content.word(rng, 0.85) for _ in range(rng.randint(2, 5))]
        number = content.digits(rng, rng.randint(3, 6))
        words.insert(rng.randint(0, len(words)), number + rng.choice(["", "", ",", "."]))
        return " ".join(words), Query.of(length=len(number))
    if kind == "amount":
        return content.ledger_amount(rng), Query("amount")
    if kind == "signed":
        return rng.choice([content.annotated(rng)] * 3 + [content.ruled(rng)]), Query(rng.choice(["number", "amount"]))
    if kind in ("blotted", "cut", "constrained"):
        return content.digits(rng, rng.randint(3, 7)), FREE
    if kind == "digit":
        return content.digits(rng, 1), Query.of(length=1)
    return content.word(rng, 0.8) if kind == "word" else content.corrected(rng) if kind == "corrected" else None, FREE
