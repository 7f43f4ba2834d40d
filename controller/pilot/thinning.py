"""Thinning, on a whole stack of images at once."""

import cv2
import numpy as np

from ...imaging.arrays import Array

_NEIGHBOURS = np.array([[128, 1, 2], [64, 0, 4], [32, 16, 8]], np.float32)  # one bit each, clockwise from north


def _zhang_suen(second_pass: bool) -> Array:
    table = np.zeros(256, np.uint8)
    for code in range(256):
        ring = [code >> bit & 1 for bit in range(8)]
        north, east, south, west = ring[::2]
        crossings = sum(a < b for a, b in zip(ring, ring[1:] + ring[:1], strict=True))
        held = north * west * (east or south) if second_pass else east * south * (north or west)
        table[code] = 2 <= sum(ring) <= 6 and crossings == 1 and not held
    return table


def _guo_hall(second_pass: bool) -> Array:
    table = np.zeros(256, np.uint8)
    for code in range(256):
        ring = [code >> bit & 1 for bit in range(8)] * 2
        pieces = sum(not ring[i] and (ring[i + 1] or ring[i + 2]) for i in range(0, 8, 2))
        neighbours = min(sum(ring[i] or ring[i + 1] for i in range(start, 8, 2)) for start in (0, 1))
        side = 0 if second_pass else 4
        held = (ring[side] or ring[side + 1] or not ring[side + 3]) and ring[side + 2]
        table[code] = pieces == 1 and 2 <= neighbours <= 3 and not held
    return table


ZHANG_SUEN = _zhang_suen(False), _zhang_suen(True)
GUO_HALL = (
    _guo_hall(False),
    _guo_hall(True),
)  # it spares the slanted strokes, two pixels thick, that the other eats away


def thin(masks: Array, passes: tuple[Array, Array] = ZHANG_SUEN) -> Array:
    """(n, height, width) of 0/1 -> their skeletons."""
    skeletons = []
    for start in range(0, len(masks), 200):
        padded = np.pad(masks[start : start + 200].astype(np.uint8), ((0, 0), (1, 1), (1, 1)))
        tall: Array = padded.reshape(-1, padded.shape[2])
        before = -1
        while (count := cv2.countNonZero(tall)) != before:
            before = count
            for table in passes:
                tall -= tall & cv2.LUT(cv2.filter2D(tall, -1, _NEIGHBOURS, borderType=cv2.BORDER_CONSTANT), table)
        skeletons.append(padded[:, 1:-1, 1:-1])
    return np.concatenate(skeletons)
