"""Numbers and words as UNIPEN's writers wrote them in one go, cut out of its words and lines."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...imaging.arrays import Array
from ..corpora.unipen import Segment
from .glyph import pen_segments

_NUMBER = re.compile(r"[-\d.,/:$()]*\d[-\d.,/:$()]*")
Strokes = list[Array]


@dataclass(frozen=True)
class Number:
    characters: list[tuple[str, Array]]  # each one's segments, in place; the digits are about 1 high, from y = 0


def numbers_in(line: Segment, characters: Sequence[Segment]) -> list[Number]:
    """`characters` are those labelled in the same file; where they do not spell the line, gaps have to tell."""
    words = line.label.split()
    inside = sorted((c for c in characters if line.first <= c.first <= line.last), key=lambda c: c.first)
    spelled: list[list[Strokes]] = []
    if "".join(c.label for c in inside) == "".join(words):
        starts = np.cumsum([0, *map(len, words)])
        spelled = [[c.strokes for c in inside[a:b]] for a, b in itertools.pairwise(starts)]
    elif split := _split_words(line.strokes, len(words)):
        spelled = [_split_characters(strokes) for strokes in split]
    found = [
        _number(word, parts)
        for word, parts in zip(words, spelled, strict=False)
        if _NUMBER.fullmatch(word) and len(parts) == len(word)
    ]
    return [number for number in found if number]


def _split_words(strokes: Strokes, count: int) -> list[Strokes]:
    """Cut at the widest gaps, if those are clearly wider than the rest."""
    if count == 1 or count > len(strokes):
        return [strokes] if count == 1 else []
    height = float(np.percentile([np.ptp(stroke[:, 1]) for stroke in strokes], 75))
    gaps, reach = [], strokes[0][:, 0].max()
    for stroke in strokes[1:]:
        gap = stroke[:, 0].min() - reach
        new_line = gap < -8 * height
        gaps.append(1e6 if new_line else gap)
        reach = stroke[:, 0].max() if new_line else max(reach, stroke[:, 0].max())
    order = np.argsort(gaps)[::-1]
    if count < len(strokes) and gaps[order[count - 2]] < 1.1 * gaps[order[count - 1]]:
        return []
    cuts = [0, *sorted(order[: count - 1] + 1), len(strokes)]
    return [strokes[a:b] for a, b in itertools.pairwise(cuts)]


def _split_characters(strokes: Strokes) -> list[Strokes]:
    """A stroke that starts well inside the one before is part of the same character."""
    groups: list[Strokes] = []
    for stroke in strokes:
        if groups:
            before = np.concatenate(groups[-1])[:, 0]
            shared = min(before.max(), stroke[:, 0].max()) - max(before.min(), stroke[:, 0].min())
            if shared > 0.3 * min(np.ptp(before), np.ptp(stroke[:, 0])) and np.ptp(stroke, axis=0).max() > 0:
                groups[-1].append(stroke)
                continue
        groups.append([stroke])
    return groups


def _number(word: str, parts: list[Strokes]) -> Number | None:
    points = [np.concatenate(part) for part in parts]
    spans = np.array([(p[:, 1].min(), np.ptp(p[:, 1])) for c, p in zip(word, points, strict=True) if c.isdigit()])
    top, height = np.median(spans, axis=0)
    centres = np.array([p[:, 0].mean() for p in points])
    if (
        height <= 0
        or spans[:, 1].min() < 0.45 * height
        or np.ptp(spans[:, 0]) > height
        or (np.diff(centres) <= 0).any()
    ):
        return None
    if any(c in "-.," and np.ptp(p[:, 1]) > 0.7 * height for c, p in zip(word, points, strict=True)):
        return None
    origin = np.array([min(p[:, 0].min() for p in points), top], np.float32)
    scaled = [pen_segments([(stroke - origin) / height for stroke in part], 1 / 13) for part in parts]
    return Number(list(zip(word, scaled, strict=True)))
