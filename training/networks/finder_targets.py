"""A drawn page's lines -> the maps that the finder should give, and how much each value counts."""

import math
from itertools import pairwise

import cv2
import numpy as np

from ...imaging.arrays import Array, rectangle, shrink
from ...imaging.cells import GRID
from ...models.maps import CORE, CORE_HEIGHT, CORE_INSET, LOG_HEIGHT, MAPS, SPOT, USUAL_HEIGHT, WRITING
from ..synthesis.pages.page import Drawn

SHORTEST = 0.5  # line heights; the core of a lone 1 is made this long
THINNEST = 1.2  # pixels on either side of the centre
EITHER_WAY = 0.05  # line heights on both sides of the core's edge, where either answer will do
MEASURED = 0.35  # line heights from the centre within which height, offset and direction are taught
BEYOND = 0.8  # line heights past a line's end
# How much a spot counts, against blank paper's 1. Gaps and ends decide what is one number.
ON_A_WORD, IN_A_GAP, PAST_THE_END = 2.0, 3.0, 3.0
BY_A_LINE, ELSEWHERE = 4.0, 0.3  # the same for ink, which is either writing or not
BY_SIZE = 0.25, 1.5  # a line counts by its length more than by its area, within these bounds
STROKE, INKED = 9, 24  # ink is what is narrower than so many pixels, and so many levels darker than its surroundings


def targets_of(drawn: Drawn, ink: Array) -> tuple[Array, Array]:
    """Each (rows, columns, MAPS), for the cells that `cells_of` makes of `ink`."""
    height, width = ink.shape
    shape = (height + -height % GRID) // SPOT, (width + -width % GRID) // SPOT
    owners, spans = np.zeros(shape, np.int32), _spans(drawn)
    for reach in (0.6, CORE_HEIGHT / 2):  # a line's core wins over its neighbour's surroundings
        for i, (x0, y0, x1, y1, tall, _, _, angle) in enumerate(spans, 1):
            if (
                max(x0, x1) > -tall
                and min(x0, x1) < width + tall
                and max(y0, y1) > -tall
                and min(y0, y1) < height + tall
            ):
                dx, dy = -math.sin(angle) * reach * tall, math.cos(angle) * reach * tall
                corners = np.array([(x0 - dx, y0 - dy), (x1 - dx, y1 - dy), (x1 + dx, y1 + dy), (x0 + dx, y0 + dy)])
                cv2.fillConvexPoly(owners, ((corners / SPOT - 0.5) * 8).astype(np.int32), (i,), cv2.LINE_4, 3)
    owners[height // SPOT :], owners[:, width // SPOT :] = 0, 0
    rows, columns = np.nonzero(owners)
    x0, y0, x1, y1, tall, is_core, weight, angle = (
        np.array(spans, np.float32).reshape(-1, 8)[owners[rows, columns] - 1].T
    )
    run = np.arctan2(y1 - y0, x1 - x0)
    offset = ((SPOT * (rows + 0.5) - y0) * np.cos(run) - (SPOT * (columns + 0.5) - x0) * np.sin(run)) / tall
    offset *= np.where(np.cos(run) < 0, -1, 1)
    edge, size = np.maximum(CORE_HEIGHT / 2, THINNEST / tall), np.clip(USUAL_HEIGHT / tall, *BY_SIZE)
    inside = np.abs(offset) < edge
    cell_rows, cell_columns, spot = rows // 2, columns // 2, 2 * (rows % 2) + columns % 2
    targets, weights = np.zeros((2, shape[0] // 2, shape[1] // 2, MAPS), np.float32)
    weights[..., CORE] = 1
    targets[cell_rows, cell_columns, spot] = inside * is_core
    is_plain = np.abs(np.abs(offset) - edge) > EITHER_WAY * is_core
    weights[cell_rows, cell_columns, spot] = size * np.where(inside, weight, 1) * is_plain
    # A cell's measures are those of its first spot, moved to the cell's centre.
    first = (spot == 0) & (is_core > 0) & (np.abs(offset) < np.maximum(MEASURED, edge))
    offset += SPOT / 2 * (np.cos(run) - np.sin(run)) * np.where(np.cos(run) < 0, -1, 1) / tall
    measures = np.column_stack([np.log(tall / USUAL_HEIGHT), offset, np.cos(2 * angle), np.sin(2 * angle)])
    targets[cell_rows[first], cell_columns[first], LOG_HEIGHT:] = measures[first]
    weights[cell_rows[first], cell_columns[first], LOG_HEIGHT:] = size[first, None]
    writing, inked = (
        shrink(cv2.copyMakeBorder(part, 0, -height % GRID, 0, -width % GRID, cv2.BORDER_CONSTANT), SPOT) > INKED
        for part in (drawn.writing, cv2.morphologyEx(ink, cv2.MORPH_TOPHAT, rectangle(STROKE, STROKE)))
    )
    counted = (writing | inked) * np.where(owners > 0, np.float32(BY_A_LINE), np.float32(ELSEWHERE))
    for i in range(4):
        targets[..., WRITING.start + i] = writing[i // 2 :: 2, i % 2 :: 2]
        weights[..., WRITING.start + i] = counted[i // 2 :: 2, i % 2 :: 2]
    return targets, weights


def _spans(drawn: Drawn) -> list[tuple[float, ...]]:
    """Stretches of centre line: both ends, the height, whether it is core, its weight, the line's angle."""
    past: list[tuple[float, ...]] = []
    cores: list[tuple[float, ...]] = []
    for pieces in drawn.lines:
        first, last = pieces[0], pieces[-1]
        angle = math.atan2(first.end[1] - first.start[1], first.end[0] - first.start[0])
        cos, sin = math.cos(angle), math.sin(angle)
        inset = min(CORE_INSET * first.height, (math.dist(first.start, last.end) - SHORTEST * first.height) / 2)
        start = first.start[0] + inset * cos, first.start[1] + inset * sin
        end = last.end[0] - inset * cos, last.end[1] - inset * sin
        for (x, y), way, piece in ((start, -BEYOND, first), (end, BEYOND, last)):
            far = x + way * piece.height * cos, y + way * piece.height * sin
            past.append((x, y, *far, piece.height, 0, PAST_THE_END, angle))
        for a, b in pairwise(pieces):
            cores.append((*a.end, *b.start, (a.height + b.height) / 2, 1, IN_A_GAP, angle))
        for piece in pieces:
            ends = *(start if piece is first else piece.start), *(end if piece is last else piece.end)
            cores.append((*ends, piece.height, 1, ON_A_WORD, angle))
    return past + cores
