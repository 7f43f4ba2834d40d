"""The RRD's look at all of a doubtful number. It rescores the lattice's best strings, and may propose its own."""

from collections import Counter
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ...imaging.line import HEIGHT, MARGIN, Line
from ...imaging.view import View
from ...models.alphabet import A_STRIKE, A_WORD, CUT_OFF, WHOLE_BLANK, WHOLE_SYMBOLS
from ...models.manifest import WholeFusion
from ..rules.constraints import Constraints
from .decode import decode
from .lattice import NEGLIGIBLE, Slot, likeliest_first
from .number import Number, Variant, by_meaning, weight_of_unseen
from .scan import Network

WIDEST_VIEW = 640  # pixels, or about 30 digits; the network has learnt from nothing longer
PAST_THE_LINE = 0.5  # digit heights, where no other line is near: the finder may have left a digit off
_SYMBOLS = (*WHOLE_SYMBOLS, "")
_WORD, _STRIKE = WHOLE_SYMBOLS.index(A_WORD), WHOLE_SYMBOLS.index(A_STRIKE)


class Signs(NamedTuple):
    """The probabilities of what else the whole look saw at the number."""

    cut_off: float
    whole_letters: float
    whole_strike: float


@dataclass(frozen=True)
class WholeLook:
    rrd: Network
    fusion: WholeFusion
    skip_above: float  # the confidence at which a number does not need it

    def rescore(
        self, number: Number, line: Line, grey: Array, constraints: Constraints, is_alone: bool
    ) -> tuple[Number, Signs] | None:
        """`grey` is the page, on which the line may be alone. Returns None for a number that is too long."""
        view = _view_of(number, line, grey.shape[1], PAST_THE_LINE if is_alone else 0)
        if view.width > WIDEST_VIEW:
            return None
        outputs = self.rrd(view.cut(grey)[None])[0].astype(np.float64)
        odds = np.exp(outputs[:, :CUT_OFF])
        shares = odds / odds.sum(axis=1, keepdims=True)
        (along, across, origin), _ = line.to_page.tolist()
        left, right = ((x - origin - across * HEIGHT / 2) / along for x in (view.band.left, view.band.right))
        centres = left + (right - left) * (np.arange(len(shares)) + 0.5) / len(shares)
        gaps = [slot for slot in number.slots if slot.hypothesis is None]
        slots = number.layout._replace(gaps=gaps).lattice(_frame_slots(shares, centres))
        own = shares[(centres > number.edges.left) & (centres < number.edges.right)]
        cut_off, (letters, strike) = outputs[:, CUT_OFF].max(), own[:, [_WORD, _STRIKE]].max(axis=0, initial=0)
        return self._fused(number, slots, constraints), Signs(
            1 / (1 + float(np.exp(-cut_off))), float(letters), float(strike)
        )

    def _fused(self, number: Number, slots: list[Slot], constraints: Constraints) -> Number:
        seen = by_meaning(decode(slots, constraints), number.edges.centre, constraints)
        known = {variant.meaning: (variant.coarse, variant.path) for variant in number.variants}
        by_digits = Counter[str]()
        for meaning, (probability, _) in known.items():
            by_digits[meaning.text] += probability  # type: ignore[assignment]
        variants = []
        for meaning, (_, path) in (known | seen).items():
            coarse, whole = (own.get(meaning, (0.0,))[0] for own in (known, seen))
            likelihood = self.fusion.likelihood(coarse, by_digits[meaning.text], whole)
            variants.append(Variant(likelihood * constraints.prior(meaning), meaning, path, coarse, whole))
        variants.sort(key=itemgetter(0), reverse=True)
        coarse, whole = (max(0.0, 1 - sum([p for p, _ in own.values()])) for own in (known, seen))
        unseen = weight_of_unseen(self.fusion.likelihood(coarse, 0.0, whole), constraints)
        best = variants[0].meaning
        first = known[best][1] if best in known and best.text else number.first
        return replace(number, variants=variants, unseen=unseen, first=first)


def _view_of(number: Number, line: Line, width: int, past: float) -> View:
    """The view reaches to the line's end wherever nothing else stands there, as the CRD may have missed a digit."""
    inked = [slot.hypothesis.edges for slot in number.slots if slot.hypothesis and slot.hypothesis.is_inked]
    around, (gaps, words, height) = Edges.around([number.edges, *inked]), number.layout
    others = [gap.centre for gap in gaps] + [end for word in words for end in word]
    if not any(x < around.left for x in others):
        around = around._replace(left=min(around.left, MARGIN) - past * height)
    if not any(x > around.right for x in others):
        around = around._replace(right=max(around.right, line.width - MARGIN) + past * height)
    digits = [line.on_page(hypothesis.edges) for _, hypothesis in number.digits]
    (along, _, _), (down, _, _) = line.to_page.tolist()
    left, right = line.on_page(around).stretch
    return View.around(
        digits, max(left, min(0, digits[0].left)), min(right, max(width, digits[-1].right)), down / along
    )


def _frame_slots(shares: Array, centres: Array) -> list[Slot]:
    """Returns a slot for each frame that is not surely blank."""
    active = np.flatnonzero(shares[:, WHOLE_BLANK] < 1 - NEGLIGIBLE).tolist()
    slots = []
    for frame, row, centre in zip(active, shares[active].tolist(), centres[active].tolist(), strict=True):
        arcs = [(symbol, p) for symbol, p in zip(_SYMBOLS, row, strict=True) if p > NEGLIGIBLE / 20]
        slots.append(Slot(centre, likeliest_first(arcs), None, frame + 1 in active))
    return slots
