"""Stroke mask -> marks: the connected pieces of ink, without rules, frames and solid patches."""

from typing import NamedTuple

import cv2
import numpy as np

from .arrays import Array, rectangle
from .ink import CROP_SIDE


class Mark(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int
    area: int
    label: int
    width: int
    height: int


def find_marks(mask: Array) -> tuple[Array, list[Mark]]:
    """Each pixel's label, and every mark that could be writing."""
    labels, marks = _components(mask)
    rows, columns = mask.shape
    long = int(min(max(min(rows, 0.6 * columns), 40), 150))
    if any(
        m.width > 0.6 * columns or m.width > 3 * m.height or m.area < 0.1 * m.width * m.height
        for m in marks
        if m.width >= long
    ):
        rest = _without_rules(mask, long)
        if rest is not mask:
            labels, marks = _components(rest)
    if min(rows, columns) > CROP_SIDE:
        marks = [mark for mark in marks if not _is_patch(mark)]
    return labels, _without_frames(marks)


def _components(mask: Array) -> tuple[Array, list[Mark]]:
    """Specks get a label, but are no marks."""
    labels = np.zeros(mask.shape, np.int32)
    x, y, width, height = cv2.boundingRect(mask)  # measuring costs as much for a pixel of paper as for one of ink
    if not width:
        return labels, []
    inked = np.s_[y : y + height, x : x + width]
    stats = cv2.connectedComponentsWithStats(mask[inked], labels[inked], connectivity=8)[2]
    numbers = iter(stats.ravel().data[5:])  # five a label, after the paper's
    return labels, [
        Mark(x + left, y + top, x + left + width, y + top + height, area, label, width, height)
        for label, (left, top, width, height, area) in enumerate(zip(*[numbers] * 5, strict=True), 1)
        if area >= 5 and (height >= 4 or width >= 6)
    ]


def _is_patch(mark: Mark) -> bool:
    return mark.area > 0.88 * mark.width * mark.height and min(mark.width, mark.height) > max(24, 0.5 * mark.height)


def _without_rules(mask: Array, long: int) -> Array:
    """Lift underlines, box edges and table lines, and mend the strokes that crossed them."""
    runs = cv2.morphologyEx(cv2.dilate(mask, rectangle(1, 3)), cv2.MORPH_OPEN, rectangle(long, 1))
    rules = cv2.subtract(runs, cv2.morphologyEx(runs, cv2.MORPH_OPEN, rectangle(1, long // 5 + 2)))
    if not rules.any():
        return mask
    rest: Array = cv2.subtract(mask, cv2.dilate(rules, rectangle(5, 3)))
    rest |= cv2.morphologyEx(rest, cv2.MORPH_CLOSE, rectangle(1, 11)) & mask
    if min(mask.shape) > CROP_SIDE:
        heights = [mark.height for mark in _components(rest)[1] if mark.height >= 10]
        if len(heights) > 2:
            tall = int(3 * np.median(heights))
            posts = cv2.morphologyEx(cv2.dilate(rest, rectangle(3, 1)), cv2.MORPH_OPEN, rectangle(1, max(tall, long)))
            rest = cv2.subtract(rest, posts)
    return rest


def _without_frames(marks: list[Mark]) -> list[Mark]:
    """Frames are outlines around much smaller marks: an envelope's edge, a label, a tilted box."""
    suspects = [mark for mark in marks if mark.height >= 80 and mark.area < 0.25 * mark.height * mark.width]
    if not suspects:
        return marks
    left, top, right, bottom, *_, height = np.array(marks).T
    frames = set()
    for mark in sorted(suspects, key=lambda mark: -mark.height)[:50]:
        inside = (left > mark.left) & (right < mark.right) & (top > mark.top) & (bottom < mark.bottom)
        if np.count_nonzero(inside & (height >= max(10, mark.height / 60)) & (2.5 * height < mark.height)) >= 3:
            frames.add(mark.label)
    return [mark for mark in marks if mark.label not in frames]
