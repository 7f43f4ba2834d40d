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

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def width(self) -> int:
        return self.right - self.left


def find_marks(mask: Array) -> tuple[Array, Array]:
    """Each pixel's label, and a row (left, top, right, bottom, area, label) for every mark that could be writing."""
    labels, stats = _components(mask)
    width, height = stats[:, 2], stats[:, 3]
    long = int(np.clip(min(mask.shape[0], 0.6 * mask.shape[1]), 40, 150))
    if (
        (width >= long) & ((width > 0.6 * mask.shape[1]) | (width > 3 * height) | (stats[:, 4] < 0.1 * width * height))
    ).any():
        rest = _without_rules(mask, long)
        if rest is not mask:
            labels, stats = _components(rest)
    left, top, width, height, area = stats.T
    table = np.column_stack([left, top, left + width, top + height, area, np.arange(1, len(stats) + 1)])
    keep = (area >= 5) & ((height >= 4) | (width >= 6))
    if min(mask.shape) > CROP_SIDE:
        keep &= ~((area > 0.88 * width * height) & (np.minimum(width, height) > np.maximum(24, 0.5 * height)))
    table = table[keep]
    return labels, table[~_frames(table)]


def _components(mask: Array) -> tuple[Array, Array]:
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask, connectivity=8)
    return labels, stats[1:].astype(np.int64)


def _without_rules(mask: Array, long: int) -> Array:
    """Lift underlines, box edges and table lines, and mend the strokes that crossed them."""
    runs = cv2.morphologyEx(cv2.dilate(mask, rectangle(1, 3)), cv2.MORPH_OPEN, rectangle(long, 1))
    rules = cv2.subtract(runs, cv2.morphologyEx(runs, cv2.MORPH_OPEN, rectangle(1, long // 5 + 2)))
    if not rules.any():
        return mask
    rest: Array = cv2.subtract(mask, cv2.dilate(rules, rectangle(5, 3)))
    rest |= cv2.morphologyEx(rest, cv2.MORPH_CLOSE, rectangle(1, 11)) & mask
    if min(mask.shape) > CROP_SIDE:
        _, stats = _components(rest)
        heights = stats[stats[:, 3] >= 10, 3]
        if len(heights) > 2:
            tall = int(3 * np.median(heights))
            posts = cv2.morphologyEx(cv2.dilate(rest, rectangle(3, 1)), cv2.MORPH_OPEN, rectangle(1, max(tall, long)))
            rest = cv2.subtract(rest, posts)
    return rest


def _frames(table: Array) -> Array:
    """Which marks are outlines around much smaller ones: an envelope's edge, a label, a tilted box."""
    left, top, right, bottom, area, _ = table.T
    height = bottom - top
    frames = np.zeros(len(table), bool)
    suspects = np.flatnonzero((height >= 80) & (area < 0.25 * height * (right - left)))
    for i in suspects[np.argsort(-height[suspects])][:50]:
        inside = (left > left[i]) & (right < right[i]) & (top > top[i]) & (bottom < bottom[i])
        frames[i] = np.count_nonzero(inside & (height >= max(10, height[i] / 60)) & (2.5 * height < height[i])) >= 3
    return frames
