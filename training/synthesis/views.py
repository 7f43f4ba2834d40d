"""A scene -> a view for the RRD's whole look, framed about as well as the controller frames one, and its spelling."""

from dataclasses import dataclass, replace
from itertools import groupby
from random import Random

import numpy as np

from ...imaging.arrays import Array
from ...imaging.band import Band
from ...imaging.geometry import Edges
from ...imaging.view import View
from ...models.alphabet import A_DITTO, A_SIGN, A_STRIKE, A_WORD, FRACTIONS, MARK, SYMBOLS
from .content import DITTO, SIGNS
from .real import SCANS
from .samples import IN_WORD, RULE, STRUCK, UNREAD, is_digit
from .scene import Scene

TURNED = 0.015  # the share of scenes that are shown upside down, and spelt as a word
ASYMMETRIC = "23457"  # two of these digits show which way up a number is
TRUST_IN_DRAWN, TRUST_IN_SCANNED = 0.995, 0.9  # that a spelling has all that is no digit right
WHOLE_BELOW, CUT_ABOVE = 0.07, 0.18  # the share of a digit that is lost; in between, nothing is taught
# How a view may miss, in digit heights.
OFF_CENTRE, OFF_LEVEL = 0.055, 0.02
HEIGHTS, FAR_TOO_TALL = (0.9, 1.2), 0.08  # a range, and the share of views that are up to a third taller still
WHOLE_LINE, LONGEST_LINE = 0.3, 10  # the share of lines of words that are shown whole, if they are no longer
LOOSE = 0.2  # the share of views that reach well past the writing, as they do in a crop
NARROWEST_WORD = 0.25  # less of a word than this is not spelt
_MARKS = {c: c for c in ("(", ")", *FRACTIONS)} | dict.fromkeys(SIGNS, A_SIGN) | {DITTO: A_DITTO}  # that are told apart


@dataclass(frozen=True)
class Spelling:
    """What the whole look should say about one view of an image."""

    grey: Array
    view: View
    text: str  # in WHOLE_SYMBOLS
    trust: float  # the chance that its separators and marks are right as well as its digits
    is_cut_off: bool | None = None
    tells_commas: bool = True  # labels of scans have a point for either


def spelling_of(scene: Scene, rng: Random) -> Spelling:
    view = _framed(scene, rng)
    if not scene.lost and sum(c in ASYMMETRIC for c in scene.characters if c) > 1 and rng.random() < TURNED:
        (height, width), band = scene.grey.shape, view.band
        turned = Band(
            width - band.right, width - band.left, height - band.middle_at(band.right), band.height, band.slope
        )
        return Spelling(
            np.ascontiguousarray(scene.grey[::-1, ::-1]), replace(view, band=turned), A_WORD, TRUST_IN_DRAWN
        )
    is_known = scene.lost is not None and not WHOLE_BELOW < scene.lost < CUT_ABOVE
    is_cut_off = (scene.lost or 0) >= CUT_ABOVE if is_known else None
    is_drawn = scene.source not in SCANS
    trust = TRUST_IN_DRAWN if is_drawn else TRUST_IN_SCANNED
    return Spelling(scene.grey, view, _spelt(scene, view.band), trust, is_cut_off, is_drawn)


def jittered(view: View, rng: Random) -> View:
    """Returns the view as the CRD's boundaries might have placed it."""
    band = view.band
    taller = rng.uniform(*HEIGHTS) * (rng.uniform(1, 1.35) if rng.random() < FAR_TOO_TALL else 1)
    left, right = (
        side + way * band.height * rng.choice([rng.gauss(0, 0.08), rng.uniform(-0.4, 0.5)])
        for side, way in ((band.left, -1), (band.right, 1))
    )
    tilt = rng.gauss(0, OFF_LEVEL) * min(1.0, 5 * band.height / band.length) - band.slope * (rng.random() < 0.15)
    middle = band.middle_at(left) - tilt * (right - left) / 2 + band.height * rng.gauss(0, OFF_CENTRE) * taller**2
    return replace(view, band=Band(left, right, middle, band.height * taller, band.slope + tilt))


def _framed(scene: Scene, rng: Random) -> View:
    tokens = scene.tokens
    if not len(tokens):  # the CRD has taken a wall or a tooth for a digit
        height, width = scene.grey.shape
        body = Edges(0.1 * width, 0.25 * height, 0.9 * width, 0.75 * height)
        return jittered(View.around([body], *body.stretch, 0.0), rng)
    digits = [Edges(*box) for box in tokens[is_digit(tokens), 1:].tolist()]
    whole = Edges.around(Edges(*box) for box in tokens[:, 1:].tolist())
    body = Edges.around(digits) if digits else whole.grown(max(0.0, 0.55 * len(scene.grey) - whole.height) / 2)
    left, right = whole.stretch
    if (tokens[:, 0] == IN_WORD).any() and (rng.random() > WHOLE_LINE or whole.width > LONGEST_LINE * body.height):
        if digits:
            left = max(left, body.left - body.height * rng.uniform(0, 1))
            right = min(right, body.right + body.height * rng.uniform(0, 1))
        else:  # the CRD has taken a few letters for digits
            length = min(whole.width, body.height * rng.uniform(0.5, 4))
            left = rng.uniform(left, right - length)
            right = left + length
    if scene.runs_on:
        right = rng.uniform(right, scene.grey.shape[1])
    if rng.random() < LOOSE:
        left, right = left - body.height * rng.uniform(0, 0.7), right + body.height * rng.uniform(0, 0.7)
    slope = scene.tilt * (len(tokens) > 2)
    return jittered(View.around(digits or [body], left, right, slope), rng)


def _spelt(scene: Scene, band: Band) -> str:
    """A run of letters is one word, and a run of marks or of struck characters is one symbol too."""
    strikes, symbols = scene.tokens[scene.tokens[:, 0] == STRUCK].tolist(), []
    for character, (kind, left, _, right, _) in zip(scene.characters, scene.tokens.tolist(), strict=True):
        centre = (left + right) / 2
        if kind == IN_WORD:
            if min(right, band.right) - max(left, band.left) > min(NARROWEST_WORD * band.height, (right - left) / 2):
                symbols.append(A_WORD)
        elif kind not in (STRUCK, UNREAD) and band.left < centre < band.right:
            is_struck = any(strike[1] < centre < strike[3] for strike in strikes)
            own = character if kind == RULE else _MARKS.get(character, SYMBOLS[int(kind)])
            symbols.append(A_STRIKE if is_struck else own)
    single = A_WORD + A_STRIKE + SYMBOLS[MARK]
    return "".join(symbol if symbol in single else "".join(run) for symbol, run in groupby(symbols))
