"""Ticks and choices: from each box's probability of being marked to a field's reading."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from statistics import median_low
from typing import NamedTuple

from ..decision.verdict import barred, decided
from ..reading import Reading
from .definition import FormField

SCRIBBLED = 0.4  # the share of a box that is inked if it was scribbled out, at least
LIGHTER = 0.6  # and the most of that which the writer's usual mark has


class Mark(NamedTuple):
    chance: float  # that the box is marked
    filled: float  # the share of it that is inked


def usual_filling(marks: Iterable[Mark]) -> float:
    """Returns how much of a box this page's writer inks. One who fills every box has scribbled none out."""
    return median_low([mark.filled for mark in marks if mark.chance > 0.5] or [1.0])


def reading_of_marks(
    field: FormField, marks: Mapping[str, Mark], usual: float, empty: Reading, threshold: float
) -> Reading:
    chances = {name: mark.chance for name, mark in marks.items()}
    marked = [name for name, chance in chances.items() if chance > 0.5]
    confidence = math.prod([max(chance, 1 - chance) for chance in chances.values()])
    reading = replace(empty, confidence=confidence, reason=None, doubts=())
    lightest = min(usual, usual_filling(marks.values()))
    kept = [name for name in marked if marks[name].filled < max(SCRIBBLED, lightest / LIGHTER)]
    if field.kind == "tick":
        value: str | None = str(bool(marked)).lower()
    elif not (value := "|".join(kept or marked) or None) and not field.optional:
        return replace(empty, doubts=("no_mark",))
    reading = decided(replace(reading, value=value), threshold, "unclear_tick")
    if len(marked) > 1 and not (field.several and kept == marked):
        return barred(reading, "several_marks")
    return reading if kept == marked else barred(reading, "unclear_tick")
