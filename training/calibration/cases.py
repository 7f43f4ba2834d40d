"""Images of every kind that the confidence must be honest on, with what a right reading of each is."""

import re
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np

from ...controller import Query
from ...controller.decision.evidence import DECIMALS
from ...controller.decision.written import written
from ...controller.page.found import Candidate
from ...controller.rules.zips import zip_codes
from ...imaging import Document, Page
from ...imaging.arrays import Array
from ..synthesis import content
from ..synthesis.addresses import draw_address
from ..synthesis.real import Real, penned_scene
from ..synthesis.scene import Scene, any_source, draw_scene
from ..synthesis.stock import Stock
from ..synthesis.towns import Scribe

KINDS: dict[str, float] = {"any": 17, "zip": 10, "digit": 3, "sentence": 4, "word": 2, "corrected": 2, "address": 12}
KINDS |= {"blotted": 2}
# Numbers as people wrote them. The drawn ones are harder than life, and alone would make the confidence timid.
KINDS |= {"scanned": 25, "penned": 25}
# Shapes and fonts are not divided by writer, so they would make the networks look surer than they are.
SOURCES: dict[str, float] = {"pen": 38, "thinned": 14, "usps": 22, "mnist": 14, "large": 12, "shapes": 1e-6}
TURNED, NO_ZIP = 0.03, 0.12
BLOT_RIM, BLOT_BLUR = (0.05, 0.3), (0.01, 0.08)  # in digit heights
FREE = Query("digits")
_DECIMALS = re.compile(rf"[.,](\d{{1,{DECIMALS}}})\D*$")


@dataclass(frozen=True)
class Case:
    page: Page
    text: str  # its digits; empty if nothing may be accepted
    query: Query
    decimals: int | None = None  # the digits after its point, where that is known and matters
    kind: str = ""

    def is_read_by(self, candidate: Candidate) -> bool:
        return candidate.text == self.text and self.decimals in (None, _decimals(written(candidate.number)))


def _decimals(text: str) -> int:
    return len(found[1]) if (found := _DECIMALS.search(text)) else 0


def draw_cases(stock: Stock, real: Real, count: int, seed: int) -> list[Case]:
    rng, scribe = Random(seed), Scribe(stock)
    lacking = {
        "scanned": not stock.entries,
        "penned": not real.numbers,
        "sentence": not stock.words,
        "word": not stock.words,
    }
    kinds = {kind: share for kind, share in KINDS.items() if not lacking.get(kind)}
    return [_case(content.one_of(rng, kinds), scribe, real, rng) for _ in range(count)]


def _case(kind: str, scribe: Scribe, real: Real, rng: Random) -> Case:
    stock = scribe.stock
    if kind == "address":
        address = draw_address(scribe, rng)
        return Case(Document(address.image).page(), address.code, Query("zip"), kind=address.kind)
    if kind == "scanned":
        scan = rng.choice(stock.entries)
        return Case(Page.of(scan.grey), re.sub(r"\D", "", scan.text), FREE, kind=kind)
    text, query = _asked(kind, rng)
    scene = (
        penned_scene(real, rng) if kind == "penned" else draw_scene(rng, stock, text, any_source(rng, stock, SOURCES))
    )
    grey, text = scene.grey, scene.text
    if kind == "blotted" and text:
        grey, text = _blotted(scene, rng), ""
    if content.STRUCK_OUT.search(text):  # only a number that stands apart from the struck one may be accepted
        kind, text = "corrected", "".join(part for part in text.split() if "[" not in part)
    if rng.random() < TURNED and len(text) > 1:
        grey = np.ascontiguousarray(np.rot90(grey, rng.choice([1, 2, 3])))
    return Case(Page.of(grey), re.sub(r"\D", "", text), query, _decimals(text) if query is FREE else None, kind)


def _blotted(scene: Scene, rng: Random) -> Array:
    """One digit is lost under a blot or a smudge."""
    _, left, top, right, bottom = rng.choice(scene.tokens.tolist())
    box = ((left + right) / 2, (top + bottom) / 2), (right - left, bottom - top)
    size = tuple(side + rng.uniform(*BLOT_RIM) * (bottom - top) for side in box[1])
    cover = cv2.ellipse(np.zeros(scene.grey.shape, np.float32), (box[0], size, rng.gauss(0, 10)), (1,), -1)
    cover = cv2.GaussianBlur(cover, (0, 0), rng.uniform(*BLOT_BLUR) * (bottom - top))
    return np.asarray(scene.grey + cover * (np.float32(scene.grey.min()) - scene.grey), np.uint8)


def _asked(kind: str, rng: Random) -> tuple[str | None, Query]:
    if kind == "zip":
        code = content.digits(rng, rng.choice([4, 5, 5, 5, 5, 6])) if rng.random() < NO_ZIP else rng.choice(zip_codes())
        return code + ("-" + content.digits(rng, 4)) * (rng.random() < 0.1), Query("zip")
    if kind == "sentence":
        words, number = (
            [content.word(rng, 0.85) for _ in range(rng.randint(2, 5))],
            content.digits(rng, rng.randint(3, 6)),
        )
        words.insert(rng.randint(0, len(words)), number + rng.choice(["", "", ",", "."]))
        return " ".join(words), Query.of(length=len(number))
    if kind == "blotted":
        return content.digits(rng, rng.randint(3, 7)), FREE
    if kind == "digit":
        return content.digits(rng, 1), Query.of(length=1)
    return content.word(rng, 0.8) if kind == "word" else content.corrected(rng) if kind == "corrected" else None, FREE
