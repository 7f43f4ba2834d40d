"""Which of a page's numbers stand in one table. Lengths are in digit heights."""

import itertools

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from .sheet import FEWEST_NUMBERS, Sheet

NEAR = 2.4, 1.4  # the gaps, across and down, within which numbers belong together without more ado
FURTHEST = 16, 14  # and beyond which only rules can join them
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
    tables = []
    while blocks:
        table = blocks.pop(0)
        while (i := _next_of(sheet, table, blocks)) is not None:
            table = np.vstack([table, blocks.pop(i)])
        tables.append(table)
    return sorted((table for table in tables if len(table) >= FEWEST_NUMBERS), key=lambda table: around(table).top)


def around(boxes: Array) -> Edges:
    return Edges(*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist())


def _next_of(sheet: Sheet, table: Array, blocks: list[Array]) -> int | None:
    """Returns the nearest block that belongs to the table."""
    own, all_gaps = np.array(around(table)), []
    for block in blocks:
        other = np.array(around(block))
        all_gaps.append(np.maximum(other[:2] - own[2:], own[:2] - other[2:]))
    for i in sorted(range(len(blocks)), key=lambda i: all_gaps[i].max()):
        gaps = all_gaps[i]
        if gaps.max() < 0 or (gaps.min() < 0 and _continues(sheet, table, blocks[i], int(gaps.argmax()))):
            return i
    return None


def _continues(sheet: Sheet, table: Array, block: Array, axis: int) -> bool:
    """`axis` is 0 for a block beside the table, and 1 for one above or below it.

    Where both have rules, those decide. Otherwise the two must line up, with no heading between them.
    """
    (first, second), across, height = sorted((around(table), around(block)), key=lambda e: e[axis]), 1 - axis, sheet.height
    span = max(first[across], second[across]) - 2 * height, min(first[across + 2], second[across + 2]) + 2 * height

    def part(start: float, end: float) -> Edges:
        return Edges(span[0], start, span[1], end) if axis else Edges(start, span[0], end, span[1])

    start, end = first[axis + 2], second[axis]
    steps = np.linspace(start, end, max(1, round((end - start) / height)) + 1).tolist()
    rules = [sheet.rules(part(edges[axis] - height, edges[axis + 2] + height), bool(axis)) for edges in (first, second)]
    shared = [rule for rule in rules[0] if any(abs(rule - other) < height / 2 for other in rules[1])]
    if shared and all(any(abs(rule - own) < height / 2 for rule in sheet.rules(part(a, b), bool(axis)) for own in shared) for a, b in itertools.pairwise(steps)):
        return True
    centres = (block[:, across] + block[:, across + 2]) / 2
    slack = height * (0.4 if axis else 0.1)
    is_in_line = ((centres[:, None] > table[:, across] - slack) & (centres[:, None] < table[:, across + 2] + slack)).any(axis=1)
    if min(map(len, rules)) > 1 or is_in_line.mean() < IN_LINE or end - start > FURTHEST[axis] * height:
        return False
    between = part(start + height / 2, end - height / 2)
    words = [word for word in map(Edges._make, sheet.words.tolist()) if between.top < word.middle < between.bottom]
    written = sum(max(0.0, min(word.right, span[1] - 2 * height) - max(word.left, span[0] + 2 * height)) for word in words)
    return not axis or written < max(3 * height, (span[1] - span[0]) / 3)
