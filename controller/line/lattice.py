"""A line as a lattice: from left to right, slots whose parallel arcs are what each character or gap could be.

Whatever proposes only adds arcs here. The decoder alone decides.
"""

from collections.abc import Sequence
from itertools import pairwise
from operator import itemgetter
from statistics import median
from typing import NamedTuple

from ...imaging.geometry import Edges, Stretch
from ...imaging.line import BODY, HEIGHT, STRIDE
from ...models.alphabet import A_STRIKE, A_WORD, NOTHING, SEPARATORS, SYMBOLS
from .scan import SURELY_A_WORD, Scan, words_in
from .verify import Hypothesis

Arc = tuple[str, float]  # a symbol, or "" for nothing, and its probability
SPACE = " "  # the symbol of a gap inside a number
BREAK = "\n"  # and of one that ends it
NEGLIGIBLE = 2e-4  # an arc or a path this much less likely than the best is dropped; no constraint pulls that hard
STRUCK = 0.5  # the activation above which a character is struck out
# Widths, in digit heights.
WORD_WIDTH = 1.15  # a wider stretch of letters is a word, and not an untidy digit
SPACE_WIDTH = 0.3  # by which a space passes the line's usual gap
WIDE_GAP = 1.3  # it may end a number, if it is far wider than the usual gap too
FAR_GAP = 3.0  # such a gap surely does
AFTER_A_WORD = 2.0  # within this, a point or a dash may belong to the word before
ENDS_A_WORD = 0.6  # and within this, a point surely does
WIDER = 2.6  # times the usual gap, for one that is wide or far
# Probabilities of a gap's arcs.
NO_SPACE_CHANCE = 0.3  # that a gap which passes the usual by SPACE_WIDTH is no space; twice as much squares it
BREAK_CHANCE = 0.02  # that a gap ends the number wanted, while nothing says so
EAGER_BREAK_CHANCE = 0.6  # the same once the constraints have failed


class Slot(NamedTuple):
    centre: float
    arcs: list[Arc]  # the likeliest first
    hypothesis: Hypothesis | None = None
    runs_on: bool = False  # the next slot is the next frame of CTC, so the same symbol in both is one character


class Layout(NamedTuple):
    """What stands between a line's characters. Both the CRD's lattice and the whole look's are built on it."""

    gaps: list[Slot]
    words: list[Stretch]
    height: float  # of a digit

    def lattice(self, characters: list[Slot]) -> list[Slot]:
        slots = sorted(characters + self.gaps, key=itemgetter(0)) if self.gaps else characters
        return _without_the_words_marks(slots, self) if self.words else slots


def likeliest_first(arcs: list[Arc]) -> list[Arc]:
    arcs.sort(key=itemgetter(1), reverse=True)
    while arcs[-1][1] < NEGLIGIBLE * arcs[0][1]:
        arcs.pop()
    return arcs


def character_slots(hypotheses: Sequence[Hypothesis]) -> list[Slot]:
    digits = sum([hypothesis.is_digit for hypothesis in hypotheses])
    is_corrected = 0 < 2 * sum([h.peak.struck > STRUCK for h in hypotheses]) < digits  # most of it stands
    slots = []
    for hypothesis in hypotheses:
        peak, shares = hypothesis.peak, hypothesis.shares
        no_letter = 1 - peak.letters
        arcs = [(symbol, p * no_letter) for symbol, p in zip(SYMBOLS, shares, strict=False) if p > NEGLIGIBLE / 20]
        arcs += ("", shares[NOTHING] * no_letter), (A_WORD, peak.letters)
        arcs = [(A_STRIKE, 1.0)] if is_corrected and peak.struck > STRUCK else likeliest_first(arcs)
        slots.append(Slot(peak.centre, arcs, hypothesis))
    return slots


def layout_of(hypotheses: Sequence[Hypothesis], scan: Scan, one_wanted: bool, is_eager: bool) -> Layout:
    """Where one number is wanted, a wide gap seldom ends it. `is_eager` proposes more ends, after a backtrack."""
    digits = [h for h in hypotheses if h.is_digit]
    height = float(median([h.edges.height for h in digits])) if digits else BODY
    words = [word for word in words_in(scan) if word[1] - word[0] > 2 * STRIDE]  # letters spill a column at each end
    sure = [word for word in words_in(scan, SURELY_A_WORD) if word[1] - word[0] > WORD_WIDTH * height + 2 * STRIDE]
    gaps = [Slot(sum(word) / 2, [(BREAK, 1.0)]) for word in sure]
    inked = [h for h in hypotheses if h.is_inked]
    widths = [(b.edges.left - a.edges.right) / height for a, b in pairwise(inked)]
    usual = max(0.0, sorted(widths)[(len(widths) - 1) // 3]) if len(widths) > 1 else SPACE_WIDTH
    wide = EAGER_BREAK_CHANCE if is_eager else BREAK_CHANCE if one_wanted or len(digits) == 2 else 1.0
    for i, width in enumerate(widths):
        if width > max(FAR_GAP, WIDER * usual) or _parts_a_correction(inked, i, width):
            ends = 1.0
        elif width > max(WIDE_GAP, WIDER * usual):
            ends = wide if digits and digits[0].edges.left <= inked[i].edges.left < digits[-1].edges.left else 1.0
        else:  # among words, a mere space may part the number wanted from another, as in "Box 12 08540"
            ends = EAGER_BREAK_CHANCE if is_eager and words and width > usual / 2 + SPACE_WIDTH else 0.0
        spaces = (width - usual) / SPACE_WIDTH
        space = (1 - NO_SPACE_CHANCE**spaces) * (1 - ends) if spaces > 1 else 0.0
        if ends or space:
            arcs = [(BREAK, ends), (SPACE, space), ("", 1 - ends - space)]
            gaps.append(Slot((inked[i].edges.right + inked[i + 1].edges.left) / 2, likeliest_first(arcs)))
    return Layout(gaps, words, height)


def word_edges(scan: Scan) -> list[Edges]:
    """Returns boxes with no height, which explain their columns' ink and say nothing of the digits' size."""
    return [Edges(left, HEIGHT / 2, right, HEIGHT / 2) for left, right in words_in(scan)]


def _parts_a_correction(inked: list[Hypothesis], i: int, width: float) -> bool:
    """A number that is struck out, and a clean one that stands clear of it, are two."""
    if width < SPACE_WIDTH / 2 or (inked[i].peak.struck > STRUCK) == (inked[i + 1].peak.struck > STRUCK):
        return False
    before, after = (sum([h.peak.struck > STRUCK for h in side]) for side in (inked[: i + 1], inked[i + 1 :]))
    return min(before, after) == 0 and max(before, after) > 1


def _without_the_words_marks(slots: list[Slot], layout: Layout) -> list[Slot]:
    """The dot in "Rs.50" is no decimal point. The marks in "Total .50" and "Total - 50" count half of the time."""
    kept, last_digit = [], -1.0
    for slot in slots:
        last_digit = slot.centre if slot.arcs[0][0].isdigit() else last_digit
        gaps = [(slot.centre - end) / layout.height for start, end in layout.words if last_digit < start < slot.centre]
        if gaps and min(gaps) < AFTER_A_WORD:
            unsure = set("-" if min(gaps) < ENDS_A_WORD else "-.,")
            arcs = [("" if symbol in SEPARATORS else symbol, p) for symbol, p in slot.arcs if symbol not in unsure]
            arcs += [(either, p / 2) for symbol, p in slot.arcs if symbol in unsure for either in ("", symbol)]
            slot = slot._replace(arcs=likeliest_first(arcs))
        kept.append(slot)
    return kept
