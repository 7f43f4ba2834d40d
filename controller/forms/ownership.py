"""Whose ink a mark is, where writing spills from one field towards another. Lengths are in heights of the field."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ...imaging.pieces import Pieces

NEXT_DIGIT = 0.45  # the gap to a mark that stands wholly outside, and still belongs to the number
INSIDE = 0.3  # the share of a mark that lies in the field, if it is the field's
LEAST_WRITING = 0.18  # a mark whose longer side is less is a speck
# Where two fields' writing meets, each gap in it may be the one that parts them. A wider gap is the likelier.
GAP_FLOOR, WIDEST_GAP = 0.08, 1.5
SHARPNESS = 4.0  # nats for each nat of a gap's width
MOVE_COST = 1.0  # nats of width for taking marks from the box that they are in
COST_OF_A_HEIGHT = 0.25  # and for each height that those span
EVEN_SHARE = 0.15  # a mark whose shares in two fields differ by less may be either's


class Ownership(NamedTuple):
    is_own: Array  # for each piece
    certainty: float  # the probability that no digit is given to the wrong field
    is_stray: Array  # writing that is near this field, and nearer to no other


def ownership(pieces: Pieces, box: Edges, inside: Array, others: Sequence[tuple[Edges, Array]]) -> Ownership:
    """`inside` is the field's mask, and `others` are the boxes of the fields around with theirs."""
    (left, top, width, height), areas, within = pieces.boxes(), pieces.areas(), pieces.areas(inside)
    shares = [pieces.areas(mask) for _, mask in others]
    elsewhere = np.max([*shares, 0 * areas], axis=0)
    is_large = np.maximum(width, height) > LEAST_WRITING * box.height
    is_joined = (within > 0.02 * box.height**2) & (height > box.height) & (within > INSIDE * elsewhere)  # to another's
    is_own = (within > INSIDE * areas) & (within >= elsewhere) | is_joined
    abreast = (top + height / 2 > box.top) & (top + height / 2 < box.bottom)
    is_free = abreast & (elsewhere < INSIDE * areas)
    while is_own.any():
        gaps = np.maximum(left - (left + width)[is_own].max(), left[is_own].min() - left - width)
        if not (follows := is_free & ~is_own & (gaps < NEXT_DIGIT * box.height)).any():
            break
        is_own |= follows
    certainty, is_settled = 1.0, np.zeros_like(is_own)
    for (other, _), share in zip(others, shares, strict=True):
        theirs = abreast & ~is_own & (share > INSIDE * areas)
        if other.top < box.middle < other.bottom and (theirs & is_large).any() and (is_own & is_large).any():
            way = 1 if other.centre > box.centre else -1
            spans = np.sort(way * np.column_stack([left, left + width]) / box.height)
            firmness = np.abs(within - share) / np.maximum(within + share, 1)
            border, chance = _parting(spans[(both := (is_own | theirs) & is_large)], is_own[both], firmness[both])
            is_own = np.where(is_own | theirs, spans.mean(axis=1) < border, is_own)
            certainty, is_settled = certainty * chance, is_settled | both
    is_torn = (np.abs(within - elsewhere) < EVEN_SHARE * areas) & (within > INSIDE * areas) & is_large & ~is_settled
    distances = [_distance(each, left + width / 2, top + height / 2) for each in (box, *(each for each, _ in others))]
    is_stray = is_large & ~is_own & (np.argmin(distances, axis=0) == 0) & (elsewhere < INSIDE / 3 * areas)
    return Ownership(is_own, certainty / (2 if is_torn.any() else 1), is_stray)


def _parting(spans: Array, is_first: Array, firmness: Array) -> tuple[float, float]:
    """Returns where the first field's marks end and the second's begin, and the probability of that."""
    order = np.argsort(spans.mean(axis=1))
    spans, is_first, firmness = spans[order], is_first[order], firmness[order]
    ends, starts = np.maximum.accumulate(spans[:-1, 1]), np.minimum.accumulate(spans[:0:-1, 0])[::-1]
    scores = np.log((starts - ends).clip(0, WIDEST_GAP) + GAP_FLOOR)
    for gap in range(len(scores)):
        if (moved := is_first != (np.arange(len(spans)) <= gap)).any():
            scores[gap] -= MOVE_COST * firmness[moved].max() + COST_OF_A_HEIGHT * np.ptp(spans[moved])
    usual = min(int(is_first.sum()), len(scores)) - 1
    if starts[usual] - ends[usual] > NEXT_DIGIT:
        scores[np.arange(len(scores)) != usual] = -np.inf
    odds, best = np.exp(SHARPNESS * (scores - scores.max())), int(scores.argmax())
    return float(spans[best : best + 2].mean()), float(1 / odds.sum())


def _distance(box: Edges, x: Array, y: Array) -> Array:
    return np.hypot(np.maximum(box.left - x, x - box.right).clip(0), np.maximum(box.top - y, y - box.bottom).clip(0))
