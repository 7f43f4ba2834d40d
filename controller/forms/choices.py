"""Ticks and choices: from each box's probability of being marked to a field's reading."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..decision.verdict import barred, decided
from ..reading import Reading
from .definition import FormField

SCRIBBLED = 0.55  # the share of a box that is inked if it was scribbled out
LIGHTER = 0.65  # and the most of that which the mark beside it has


def reading_of_marks(
    field: FormField, chances: Mapping[str, float], filled: Mapping[str, float], empty: Reading, threshold: float
) -> Reading:
    """`chances` has the probability that each option is marked, and `filled` the share of each that is inked."""
    marked = [name for name, chance in chances.items() if chance > 0.5]
    confidence = math.prod([max(chance, 1 - chance) for chance in chances.values()])
    reading = replace(empty, confidence=confidence, reason=None, doubts=())
    if field.kind == "tick":
        return decided(replace(reading, value=str(bool(marked)).lower()), threshold, "unclear_tick")
    if not marked and not field.optional:
        return replace(empty, doubts=("no_mark",))
    lightest = min(marked, key=filled.__getitem__, default="")
    kept = [name for name in marked if filled[name] < SCRIBBLED or filled[lightest] > LIGHTER * filled[name]]
    reading = decided(replace(reading, value="|".join(kept) or None), threshold, "unclear_tick")
    return barred(reading, "several_marks") if kept != marked or (len(marked) > 1 and not field.several) else reading
