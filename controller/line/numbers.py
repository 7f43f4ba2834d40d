"""The hypotheses on a line -> the numbers on it, apart from each other and from words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from ...imaging.arrays import runs_in
from ...imaging.geometry import Edges, Stretch
from ...imaging.line import BODY, HEIGHT, STRIDE
from ...imaging.once import once
from ...models.alphabet import DIGITS, NOTHING
from ..rules.constraints import Constraints
from ..rules.formats import Date
from .scan import IN_A_WORD, ONLY_A_LETTER, STRUCK, SURELY_A_WORD, Scan
from .search import Outcome, search
from .separators import is_separator
from .verify import Hypothesis

# In digit heights.
APART = 1.3  # a gap that may part two numbers, if it is far wider than the line's other gaps too
FAR_APART = 3.0  # one that surely does
SPACE = 0.28  # the narrowest space between words
WORD = 1.15  # lettered columns wider than this are a word, and not just an untidy digit
CLEAR_OF = 0.15  # the least gap between a struck-out number and the one in its place
AFTER_A_WORD = 2  # within this, a point or a dash belongs to the word before

HINT_OF_WORDS = 0.3  # of the letters' activation
UNTOUCHED = 0.2  # of the activation for striking out
MOST_WORDS = 8  # that a number is carved out of
WIDER = 2.6  # times the line's usual gap, for one that is APART
SETTLED = 0.5  # a legal number with this posterior is not carved
LONG = 6  # digits; unless it is longer than this, and only the constraints made it legal
NARROWEST_WORD = 2 * STRIDE  # pixels; a word's activation spills a column over each end


@dataclass(frozen=True)
class Number:
    hypotheses: tuple[Hypothesis, ...]
    outcome: Outcome
    word_before: float | None = None  # the gap to the nearest word on that side, in digit heights
    word_after: float | None = None
    unclear_extent: bool = False  # where it starts or ends was a guess

    @once
    def digits(self) -> list[tuple[str, Hypothesis]]:
        return [(digit, h) for digit, h in zip(self.outcome.best.choices, self.hypotheses, strict=True) if digit]

    @once
    def is_struck(self) -> bool:
        return any(h.peak.struck > STRUCK and h.symbol != NOTHING for h in self.hypotheses)

    @once
    def edges(self) -> Edges:
        return Edges.around([h.edges for h in [h for _, h in self.digits] or self.hypotheses])


def words_in(scan: Scan, least: float = IN_A_WORD) -> list[Stretch]:
    if scan.most_letters <= least:
        return []
    return [(float(STRIDE * start), float(STRIDE * end)) for start, end in runs_in(scan.letters > least)]


def word_edges(scan: Scan) -> list[Edges]:
    """Boxes with no height, so that they explain their columns' ink and say nothing of the digits' size."""
    return [Edges(left, HEIGHT / 2, right, HEIGHT / 2) for left, right in words_in(scan)]


def find_numbers(hypotheses: Sequence[Hypothesis], scan: Scan, constraints: Constraints, join: bool) -> list[Number]:
    """With `join`, one number is wanted: digits either side of a gap that only may part them are tried together."""
    heights = [h.edges.height for h in hypotheses if h.is_digit]
    height = float(median(heights)) if heights else BODY
    words = [word for word in words_in(scan, SURELY_A_WORD) if word[1] - word[0] > WORD * height + NARROWEST_WORD]
    numbers = []
    for run in (part for whole in _runs(hypotheses, words, height) for part in _apart_from_struck(whole, height)):
        parts = _split(run, lambda gap, usual: gap > max(APART * height, WIDER * usual))
        may_be_one = len(parts) > 1 and (join or sum(h.is_digit for h in run) == 2)  # two cells have no usual gap
        whole = Number(tuple(run), search(run, constraints), unclear_extent=True) if may_be_one else None
        if whole and whole.outcome.broken is None:
            numbers.append(whole)
        else:
            numbers += [Number(tuple(part), search(part, constraints)) for part in parts]
    if not constraints.is_free and words_in(scan, HINT_OF_WORDS):
        numbers = [piece for number in numbers for piece in _carved(number, constraints, height)]
    lettered = words_in(scan)
    numbers = [_among_words(number, lettered, height) for number in numbers if number.outcome.best.text]
    return [_without_the_word_s_point(number, constraints) for number in numbers] if constraints.formats else numbers


def _without_the_word_s_point(number: Number, constraints: Constraints) -> Number:
    """Rs.50 is fifty."""
    first = next(i for i, digit in enumerate(number.outcome.best.choices) if digit)
    if number.word_before is None or number.word_before >= AFTER_A_WORD or not first:
        return number
    own = tuple(h for i, h in enumerate(number.hypotheses) if i >= first or not is_separator(h))
    outcome = search(own, constraints)
    return replace(number, hypotheses=own, outcome=outcome) if outcome.best.text else number


def _runs(hypotheses: Sequence[Hypothesis], words: list[Stretch], height: float) -> list[list[Hypothesis]]:
    runs: list[list[Hypothesis]] = []
    passed, reach = -1, 0.0
    word = 0
    gaps = [b.edges.left - a.edges.right for a, b in pairwise([h for h in hypotheses if h.is_digit])]
    far = max(FAR_APART * height, WIDER * min(gaps) if len(gaps) > 1 else 0)  # digits in wide cells are all far apart
    for hypothesis in hypotheses:
        centre = hypothesis.peak.centre
        while word < len(words) and words[word][1] < centre:
            word += 1
        if word < len(words) and words[word][0] < centre and hypothesis.peak.letters > ONLY_A_LETTER:
            continue
        side = word + (word < len(words) and sum(words[word]) / 2 < centre)
        if side != passed or hypothesis.edges.left - reach > far:
            runs.append([])
            reach = hypothesis.edges.right
        runs[-1].append(hypothesis)
        passed, reach = side, max(reach, hypothesis.edges.right) if hypothesis.symbol != NOTHING else reach
    return runs


def _apart_from_struck(run: list[Hypothesis], height: float) -> list[list[Hypothesis]]:
    """A struck-out number, and a clean one that stands clear of it, are two."""
    struck = [i for i, h in enumerate(run) if h.peak.struck > STRUCK and h.symbol != NOTHING]
    if len(struck) > 1:
        for cut in (struck[-1] + 1, struck[0]):
            parts = run[:cut], run[cut:]
            before, after = ([h.edges for h in part if h.is_digit] for part in parts)
            clean = parts[cut > struck[0]]
            if (
                before
                and after
                and after[0].left - before[-1].right > CLEAR_OF * height
                and all(h.peak.struck < UNTOUCHED for h in clean)
            ):
                return list(parts)
    return [run]


def _split(run: Sequence[Hypothesis], is_wide: Callable[[float, float], bool]) -> list[list[Hypothesis]]:
    """Cut where `is_wide(gap, the usual gap)`, if there are digits on both sides."""
    inked = [i for i, hypothesis in enumerate(run) if hypothesis.symbol != NOTHING]
    digits = [i for i in inked if run[i].symbol < len(DIGITS)]
    gaps = [
        (b, run[b].edges.left - run[a].edges.right)
        for a, b in pairwise(inked)
        if digits and digits[0] <= a < digits[-1]
    ]
    usual = sorted(gap for _, gap in gaps)[(len(gaps) - 1) // 2] if len(gaps) > 1 else 0.0
    cuts = [0, *(i for i, gap in gaps if is_wide(gap, usual)), len(run)]
    return [list(run[a:b]) for a, b in pairwise(cuts)]


def _carved(number: Number, constraints: Constraints, height: float) -> list[Number]:
    """Among words, a space may part the number wanted from the rest: "Box 12 08540", or a town read as digits."""
    outcome = number.outcome
    if isinstance(constraints.meaning, Date) and constraints.allows_length(len(outcome.best.text)):
        return [number]  # its first six digits would often pass for a date too
    if (
        outcome.broken is None
        and outcome.posterior > SETTLED
        and not (outcome.steered and len(outcome.best.text) > LONG)
    ):
        return [number]
    parts = _split(number.hypotheses, lambda gap, usual: gap > SPACE * height + max(usual, 0) / 2)[-MOST_WORDS:]
    best, best_share = [number], outcome.posterior * outcome.best.probability * (outcome.broken is None)
    for cut in range(1, len(parts)):
        halves = [[hypothesis for part in half for hypothesis in part] for half in (parts[:cut], parts[cut:])]
        pieces = [Number(tuple(half), search(half, constraints), unclear_extent=True) for half in halves]
        for piece in pieces:
            if piece.outcome.broken is None and piece.outcome.best.probability > best_share:
                best, best_share = pieces, piece.outcome.best.probability
    return best


def _among_words(number: Number, words: list[Stretch], height: float) -> Number:
    if not words:
        return number
    left, right = number.edges.stretch
    wide = [word for word in words if word[1] - word[0] > NARROWEST_WORD]
    before = [max(0.0, left - end + STRIDE) / height for start, end in wide if start < left - NARROWEST_WORD]
    after = [max(0.0, start + STRIDE - right) / height for start, end in wide if end > right + NARROWEST_WORD]
    return replace(number, word_before=min(before, default=None), word_after=min(after, default=None))
