"""Which of a page's numbers stand in one table. Lengths are in digit heights."""

from itertools import pairwise

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from .sheet import FEWEST_NUMBERS, Sheet

NEAR = 2.4, 1.4  # the gaps, across and down, within which numbers belong together without more ado
FURTHEST = 16, 14  # and beyond which only rules can join them
DESPITE_RULES = 6, 3  # or so much, if both have rules that seem to end between them
STRETCH = 8  # of each block, in which its rules are looked for
HEADING = 3  # so much writing between two blocks, at least, is a heading
SLACK = 0.3
IN_LINE = 0.65  # the share of the smaller block's numbers that must line up with the larger's
_COARSE = 3  # pixels a height, at which the blocks are found


def blocks_of(sheet: Sheet) -> list[Array]:
    """Returns the boxes of each table's numbers, from the top."""
    numbers, scale = sheet.numbers, _COARSE / sheet.height
    mask = np.zeros([round(side * scale) + 1 for side in sheet.grey.shape], np.uint8)
    reach = np.array([-NEAR[0], -NEAR[1], *NEAR]) * sheet.height / 2
    grown = ((numbers + reach) * scale).clip(0).round().astype(int)
    for left, top, right, bottom in grown.tolist():
        mask[top:bottom, left:right] = 1
    labels = cv2.connectedComponents(mask)[1][grown[:, 1], grown[:, 0]]
    blocks = sorted((numbers[labels == label] for label in np.unique(labels)), key=len, reverse=True)
    for axes in ((0,), (0, 1)):  # rows are made whole first, so that a heading is measured against all their width
        tables = []
        while blocks:
            table = blocks.pop(0)
            while (i := _next_of(sheet, table, blocks, axes)) is not None:
                table = np.vstack([table, blocks.pop(i)])
            tables.append(table)
        blocks = sorted(tables, key=len, reverse=True)
    return sorted((table for table in blocks if len(table) >= FEWEST_NUMBERS), key=lambda table: around(table).top)


def around(boxes: Array) -> Edges:
    return Edges(*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist())


def _next_of(sheet: Sheet, table: Array, blocks: list[Array], axes: tuple[int, ...]) -> int | None:
    """Returns the nearest block that belongs to the table."""
    own, all_gaps = np.array(around(table)), []
    for block in blocks:
        other = np.array(around(block))
        all_gaps.append(np.maximum(other[:2] - own[2:], own[:2] - other[2:]))
    for i in sorted(range(len(blocks)), key=lambda i: all_gaps[i].max()):
        gaps = all_gaps[i]
        if gaps.max() < 0 or (
            gaps.min() < 0 and (axis := int(gaps.argmax())) in axes and _continues(sheet, table, blocks[i], axis)
        ):
            return i
    return None


def _continues(sheet: Sheet, table: Array, block: Array, axis: int) -> bool:
    """`axis` is 0 for a block beside the table, and 1 for one above or below it.

    Rules that run from one to the other join them. Otherwise the two must line up, with no heading between them.
    """
    first, second = sorted((around(table), around(block)), key=lambda edges: edges[axis])
    across, height, start, end = 1 - axis, sheet.height, first[axis + 2], second[axis]
    low, high = max(first[across], second[across]), min(first[across + 2], second[across + 2])

    def rules(start: float, end: float) -> Array:
        part = (start, low - 2 * height, end, high + 2 * height)
        return np.array(sheet.rules(Edges(part[1], part[0], part[3], part[2]) if axis else Edges(*part), bool(axis)))

    def shared(ours: Array, theirs: Array) -> Array:
        return np.asarray(ours[(np.abs(ours[:, None] - theirs) < height / 3).any(axis=1)])

    before, after = (
        rules(max(first[axis], start - STRETCH * height), start),
        rules(end, min(second[axis + 2], end + STRETCH * height)),
    )
    both, steps = shared(before, after), np.linspace(start, end, max(1, round((end - start) / height)) + 1).tolist()
    if len(both) > 1 and all(2 * len(shared(both, rules(a, b))) >= len(both) for a, b in pairwise(steps)):
        return True
    if end - start > (FURTHEST if min(len(before), len(after)) < 3 else DESPITE_RULES)[axis] * height:
        return False
    centres, slack = (block[:, across, None] + block[:, across + 2, None]) / 2, height * SLACK
    is_in_line = ((centres > table[:, across] - slack) & (centres < table[:, across + 2] + slack)).any(axis=1)
    words = sheet.words[(sheet.words[:, 1] > start) & (sheet.words[:, 3] < end)] if axis else sheet.words[:0]
    low, high = min(first.left, second.left), max(first.right, second.right)
    written = (np.minimum(words[:, 2], high) - np.maximum(words[:, 0], low)).clip(0).sum()
    return bool(is_in_line.mean() >= IN_LINE and written < max(HEADING * height, (high - low) / 4))
