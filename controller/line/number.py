"""A lattice's paths -> the numbers on a line, each with its ranked readings."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import NamedTuple

from ...imaging.geometry import Edges
from ...imaging.once import once
from ...models.alphabet import A_RULE, DIGITS, FRACTIONS, MARK, SEPARATORS, SYMBOLS
from ..rules.constraints import Constraints, Meaning
from ..rules.formats import with_cents
from .decode import Path, decode
from .lattice import BREAK, STRUCK, Layout, Slot
from .verify import Hypothesis

UNSEEN_LEGAL = 0.2  # the share of the strings outside the beam that is taken to meet the constraints
DROPPING_PULL = 2.0  # the most that constraints favour a string over the same one with more digits or marks
_WRITTEN = {each: each for each in (*DIGITS, *SEPARATORS, *"()", *FRACTIONS, A_RULE)} | {SYMBOLS[MARK]: A_RULE}


class Variant(NamedTuple):
    """One way to read a number."""

    weight: float  # its likelihood times its prior
    meaning: Meaning
    path: Path  # the likeliest that means this; the whole look's, if that has one
    coarse: float  # its probability in the CRD's lattice
    whole: float = 0.0  # and in the whole look's

    @property
    def written(self) -> str:
        """Returns its digits with their separators, and a sign or a point that leads. Closing strokes are left off."""
        text = "".join([_WRITTEN.get(symbol, "") for symbol, _ in self.path.steps])
        text = with_cents(text) if self.meaning.value else text.replace(A_RULE, "")
        if text.isdigit():
            return text
        is_bracketed = "(" in text and (self.meaning.value or "").startswith("-")
        text = re.sub(r"(\D)\1+", r"\1", re.sub("[()]", "", text)).rstrip(SEPARATORS)
        lead = text[: len(text) - len(body := text.lstrip(SEPARATORS))]
        text = lead + body if lead in ("-", ".", ",", "-.", "-,") else body
        return f"({text})" if is_bracketed else text


@dataclass(frozen=True)
class Number:
    variants: list[Variant]  # the best first
    unseen: float  # the weight of all that fell out of the beam
    slots: Sequence[Slot]  # of the CRD's lattice, from the sure break before it to the one after
    first: Path  # the best path in that lattice
    layout: Layout

    @once
    def meaning(self) -> Meaning:
        return self.variants[0].meaning

    @once
    def total(self) -> float:
        return sum([variant.weight for variant in self.variants]) + self.unseen + 1e-300

    @property
    def posterior(self) -> float:
        return self.variants[0].weight / self.total

    @property
    def presence(self) -> float:
        """Returns the probability that it has any digits at all."""
        return 1 - sum([variant.weight for variant in self.variants if not variant.meaning.text]) / self.total

    @property
    def is_rescored(self) -> bool:
        """Returns whether the whole look has seen it."""
        return any(variant.whole for variant in self.variants)

    @once
    def characters(self) -> list[tuple[str, Hypothesis]]:
        """Returns each hypothesis on the first path, with the symbol that it is read as."""
        return [(symbol, slot.hypothesis) for symbol, slot in self.first.steps if slot.hypothesis]

    @once
    def digits(self) -> list[tuple[str, Hypothesis]]:
        return [(symbol, hypothesis) for symbol, hypothesis in self.characters if symbol.isdigit()]

    @once
    def edges(self) -> Edges:
        return Edges.around([hypothesis.edges for _, hypothesis in self.digits])

    @property
    def has_marks(self) -> bool:
        return any(slot.arcs[0][0] == SYMBOLS[MARK] for slot in self.slots)

    @property
    def spelt(self) -> str:
        """Returns every symbol on its best path, signs and marks included."""
        return "".join([symbol for symbol, _ in self.variants[0].path.steps])

    @once
    def is_struck(self) -> bool:
        return any(h.peak.struck > STRUCK and h.is_inked for _, h in self.characters)

    @once
    def word_gaps(self) -> tuple[float | None, float | None]:
        """Returns the gap to the nearest word before it and after it, in digit heights; None where there is none."""
        (left, right), (_, words, height) = self.edges.stretch, self.layout
        before = [max(0.0, left - end) / height for start, end in words if (start + end) / 2 < left]
        after = [max(0.0, start - right) / height for start, end in words if (start + end) / 2 > right]
        return min(before, default=None), min(after, default=None)

    @property
    def written(self) -> str:
        return self.variants[0].written

    def reweighed(self, odds: Callable[[Meaning | None], float]) -> "Number":
        """Returns it with other knowledge of each meaning multiplied in. None stands for the unseen ones."""
        variants = [variant._replace(weight=variant.weight * odds(variant.meaning)) for variant in self.variants]
        variants.sort(key=itemgetter(0), reverse=True)
        best = variants[0]
        first = best.path if best.meaning.text and not best.whole and best.coarse else self.first
        return replace(self, variants=variants, unseen=self.unseen * odds(None), first=first)


def numbers_in(characters: list[Slot], layout: Layout, constraints: Constraints) -> list[Number]:
    runs: list[list[Slot]] = [[]]
    for slot in layout.lattice(characters):
        if slot.arcs[0] == (BREAK, 1.0):
            runs.append([])
        else:
            runs[-1].append(slot)
    return [number for run in runs for number in _numbers(run, layout, constraints)]


def by_meaning(paths: Iterable[Path], at: float, constraints: Constraints) -> dict[Meaning, tuple[float, Path]]:
    """Sums the paths that pass this point: 3/15/16 and 3.15.16 are one date, and 12.50 and 1250 are two amounts."""
    meanings: dict[Meaning, tuple[float, Path]] = {}
    for path in paths:
        if path.stretch[0] < at <= path.stretch[1]:
            probability, best = meanings.get(meaning := constraints.meaning_of(path.spelling), (0.0, path))
            meanings[meaning] = probability + path.probability, best
    return meanings


def ranked(variants: list[Variant], layout: Layout, constraints: Constraints) -> list[Variant]:
    """Multiplies each likelihood by its prior, and puts the best first.

    A constraint chooses among digits and marks, and makes none go away. Among words, a neighbour may be another number.
    """
    if constraints.is_free and all(variant.meaning.text for variant in variants):
        return sorted(variants, key=itemgetter(0), reverse=True)
    priors = [constraints.prior(variant.meaning) for variant in variants]
    best, prior = max(
        zip(variants, priors, strict=True), key=lambda pair: pair[0].weight * pair[1], default=(None, 1.0)
    )
    for i, variant in enumerate(variants):
        is_another = best and layout.words and variant.path.stretch != best.path.stretch
        if best and variant.meaning.broken and not (best.meaning.broken or is_another):
            priors[i] = prior / DROPPING_PULL if _has_more(variant, best, constraints) else priors[i]
    weighed = [Variant(variant.weight * prior, *variant[1:]) for variant, prior in zip(variants, priors, strict=True)]
    return sorted(weighed, key=itemgetter(0), reverse=True)


def _has_more(variant: Variant, other: Variant, constraints: Constraints) -> bool:
    """Returns whether it has all the other's digits and another besides, or a mark that must be kept.

    In a quantity, such a mark may not become a digit either, as 4/5 would become 415.
    """
    own, others = variant.meaning.text, other.meaning.text
    has_a_mark = any(variant.path.spelling.count(m) > other.path.spelling.count(m) for m in constraints.kept_marks)
    if has_a_mark and (own == others or constraints.is_signed):
        return True
    remaining = iter(own)
    return len(own) > len(others) and all(digit in remaining for digit in others)


def parted_at(number: Number, x: float, constraints: Constraints) -> list[Number]:
    """Returns the numbers on either side of a rule that runs through this one."""
    layout = number.layout._replace(gaps=[*number.layout.gaps, Slot(x, [(BREAK, 1.0)])])
    start, end = number.first.stretch
    sides = ([slot for slot in number.slots if low < slot.centre < high] for low, high in ((start, x), (x, end)))
    return [each for slots in sides for each in _numbers(slots, layout, constraints)]


def weight_of_unseen(likelihood: float, constraints: Constraints) -> float:
    return likelihood * (1 if constraints.is_free else UNSEEN_LEGAL)


def _numbers(run: list[Slot], layout: Layout, constraints: Constraints) -> list[Number]:
    """Returns the best number in a run of slots, and those in what it leaves on either side."""
    if not any(slot.hypothesis for slot in run):
        return []
    paths, at = decode(run, constraints), 0.0
    if any(path.stretch != paths[0].stretch for path in paths):
        best = max(paths, key=lambda path: path.probability * _worth(path, constraints))
        centres = [slot.centre for symbol, slot in best.steps if symbol.isdigit()] or [best.stretch[1]]
        at = centres[len(centres) // 2]
    meanings = by_meaning(paths, at, constraints)
    variants = ranked([Variant(p, meaning, path, p) for meaning, (p, path) in meanings.items()], layout, constraints)
    if not variants or not variants[0].meaning.text:
        return []
    unseen = weight_of_unseen(max(0.0, 1 - sum([variant.coarse for variant in variants])), constraints)
    start, end = variants[0].path.stretch
    before, after = [slot for slot in run if slot.centre < start], [slot for slot in run if slot.centre > end]
    number = Number(variants, unseen, run, variants[0].path, layout)
    return [*_numbers(before, layout, constraints), number, *_numbers(after, layout, constraints)]


def _worth(path: Path, constraints: Constraints) -> float:
    meaning = constraints.meaning_of(path.spelling)
    return constraints.prior(meaning) * bool(meaning.text)
