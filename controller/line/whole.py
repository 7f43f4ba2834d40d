"""The RRD's look at all of a doubtful number. It rescores the lattice's best strings, and may propose its own."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ...imaging.line import HEIGHT, MARGIN, Line
from ...imaging.view import View
from ...models.alphabet import A_DITTO, A_RULE, A_SIGN, A_STRIKE, A_WORD, CUT_OFF, WHOLE_BLANK, WHOLE_SYMBOLS
from ...models.manifest import WholeFusion
from ..rules.constraints import Constraints, Meaning
from .decode import BEAM, Path, decode
from .lattice import Arc, Slot, likeliest_first
from .number import Number, Variant, by_meaning, ranked, weight_of_unseen
from .scan import Network

WIDEST_VIEW = 640  # pixels, or about 30 digits; the network has learnt from nothing longer
FAINTEST_ARC = 5e-4  # of the likeliest in its frame
_SYMBOLS = (*WHOLE_SYMBOLS, "")
IN_DOUBT = 0.2, 0.85  # a number whose posterior lies between these is shown in more views
VIEWS = (1.15, 0.0, 0.0), (1.0, 0.06, 0.15), (0.95, -0.04, -0.15)  # times taller, heights lower, and sheared
VIEWS_BEAM = 4  # the further views only choose among the likeliest strings
DITTO_SIZES = 0.62, 0.78  # in digit heights: a mark so low gains all of SMALLNESS, and one so high gains nothing
SMALLNESS = 4.5  # nats
ELEVEN = 0.15  # the least probability of a ditto, before its size is weighed, for what is read as 11
_WORD, _STRIKE, _SIGN, _DITTO, _RULE = map(WHOLE_SYMBOLS.index, (A_WORD, A_STRIKE, A_SIGN, A_DITTO, A_RULE))
_Meanings = dict[Meaning, tuple[float, Path]]


class Signs(NamedTuple):
    """The probabilities of what else the whole look saw at the number."""

    cut_off: float
    whole_letters: float
    whole_strike: float
    sign: float
    rule: float


@dataclass(frozen=True)
class WholeLook:
    rrd: Network
    fusion: WholeFusion
    skip_above: float  # the confidence at which a number does not need it

    def rescore(self, number: Number, line: Line, grey: Array, constraints: Constraints) -> tuple[Number, Signs] | None:
        """`grey` is the page. Returns None for a number that is too long."""
        view = _view_of(number, line, grey.shape[1])
        if view.width > WIDEST_VIEW:
            return None
        (along, across, origin), _ = line.to_page.tolist()
        left, right = ((x - origin - across * HEIGHT / 2) / along for x in (view.band.left, view.band.right))
        shares, cut_off = self._shares(view.cut(grey)[None])
        centres = left + (right - left) * (np.arange(shares.shape[1]) + 0.5) / shares.shape[1]
        seen = [_meanings(shares[0], centres, number, constraints, BEAM)]
        fused = self._fused(number, seen, constraints)
        if IN_DOUBT[0] < fused.posterior < IN_DOUBT[1] and fused.meaning.text:
            more = np.stack([_altered(view, *change).cut(grey, view.width, shear) for *change, shear in VIEWS])
            seen += [_meanings(each, centres, number, constraints, VIEWS_BEAM) for each in self._shares(more)[0]]
            fused = self._fused(number, seen, constraints)
        own = shares[0, (centres > number.edges.left) & (centres < number.edges.right)]
        letters, strike, ditto, rule = own[:, [_WORD, _STRIKE, _DITTO, _RULE]].max(axis=0, initial=0).tolist()
        return fused, Signs(cut_off, max(letters, ditto), strike, float(shares[0, :, _SIGN].max()), rule)

    def ditto(self, grey: Array, ink: Edges, height: float) -> float:
        """Returns the probability that the ink is a ditto mark, where digits are so high.

        Only its size tells it from 11, and a table shows that far more exactly than the network can assume.
        """
        room = ink._replace(top=ink.middle - height / 2, bottom=ink.middle + height / 2)
        shares = self._shares(View.around([room], ink.left, ink.right, 0.0).cut(grey)[None])[0][0]
        is_eleven = "".join(_SYMBOLS[i] for i, _ in groupby(shares.argmax(axis=1).tolist())).replace(".", "") == "11"
        seen = float(shares[:, _DITTO].max().clip(ELEVEN if is_eleven else 1e-3, 1 - 1e-3))
        odds = seen / (1 - seen) * math.exp(np.interp(ink.height / height, DITTO_SIZES, (SMALLNESS, 0)))
        return odds / (1 + odds)

    def _shares(self, views: Array) -> tuple[Array, float]:
        """Returns each view's frames, and the probability that the image's edge cuts a digit."""
        outputs = self.rrd(views)
        odds = np.exp(outputs[..., :CUT_OFF], dtype=np.float64)
        return odds / odds.sum(axis=2, keepdims=True), 1 / (1 + math.exp(-float(outputs[0, :, CUT_OFF].max())))

    def _fused(self, number: Number, views: list[_Meanings], constraints: Constraints) -> Number:
        seen = _Meanings()
        for meaning, (probability, path) in (each for view in views for each in view.items()):
            before, path = seen.get(meaning, (0.0, path))
            seen[meaning] = before + probability / len(views), path
        known = {variant.meaning: (variant.coarse, variant.path) for variant in number.variants}
        by_digits = Counter[str]()
        for meaning, (probability, _) in known.items():
            by_digits[meaning.text] += probability  # type: ignore[assignment]
        variants = []
        for meaning, (_, path) in (known | seen).items():
            coarse = known[meaning][0] if meaning in known else 0.0
            whole = seen[meaning][0] if meaning in seen else 0.0
            variants.append(
                Variant(self.fusion.likelihood(coarse, by_digits[meaning.text], whole), meaning, path, coarse, whole)
            )
        variants = ranked(variants, number.layout, constraints)
        coarse, whole = (max(0.0, 1 - sum([p for p, _ in own.values()])) for own in (known, seen))
        unseen = weight_of_unseen(self.fusion.likelihood(coarse, 0.0, whole), constraints)
        best = variants[0].meaning
        first = known[best][1] if best in known and best.text else number.first
        return replace(number, variants=variants, unseen=unseen, first=first)


def _meanings(shares: Array, centres: Array, number: Number, constraints: Constraints, beam: int) -> _Meanings:
    gaps = [slot for slot in number.slots if slot.hypothesis is None]
    slots = number.layout._replace(gaps=gaps).lattice(_frame_slots(shares, centres))
    return by_meaning(decode(slots, constraints, beam), number.edges.centre, constraints)


def _altered(view: View, taller: float, lower: float) -> View:
    band = view.band
    return replace(view, band=replace(band, height=taller * band.height, middle=band.middle + lower * band.height))


def _view_of(number: Number, line: Line, width: int) -> View:
    """The view reaches to the line's end wherever nothing else stands there, as the CRD may have missed a digit."""
    inked = [slot.hypothesis.edges for slot in number.slots if slot.hypothesis and slot.hypothesis.is_inked]
    around, (gaps, words, _) = Edges.around([number.edges, *inked]), number.layout
    others = [gap.centre for gap in gaps] + [end for word in words for end in word]
    if not any(x < around.left for x in others):
        around = around._replace(left=min(around.left, MARGIN))
    if not any(x > around.right for x in others):
        around = around._replace(right=max(around.right, line.width - MARGIN))
    digits = [line.on_page(hypothesis.edges) for _, hypothesis in number.digits]
    (along, _, _), (down, _, _) = line.to_page.tolist()
    left, right = line.on_page(around).stretch
    return View.around(
        digits, max(left, min(0, digits[0].left)), min(right, max(width, digits[-1].right)), down / along
    )


def _frame_slots(shares: Array, centres: Array) -> list[Slot]:
    """Returns a slot for each frame that is not surely blank."""
    is_active = shares[:, WHOLE_BLANK] < 1 - FAINTEST_ARC
    frames, symbols = np.nonzero((shares > FAINTEST_ARC * shares.max(axis=1, keepdims=True)) & is_active[:, None])
    arcs = defaultdict[int, list[Arc]](list)
    for frame, symbol, share in zip(frames.tolist(), symbols.tolist(), shares[frames, symbols].tolist(), strict=True):
        arcs[frame].append((_SYMBOLS[symbol], share))
    places = centres.tolist()
    return [Slot(places[frame], likeliest_first(own), None, frame + 1 in arcs) for frame, own in arcs.items()]
