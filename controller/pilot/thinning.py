"""Zhang and Suen's thinning, on a whole stack of images at once."""

import cv2
import numpy as np

from ...imaging.arrays import Array

_NEIGHBOURS = np.array([[128, 1, 2], [64, 0, 4], [32, 16, 8]], np.float32)  # one bit each, clockwise from north


def _removable(second_pass: bool) -> Array:
    table = np.zeros(256, np.uint8)
    for code in range(256):
        ring = [code >> bit & 1 for bit in range(8)]
        north, east, south, west = ring[::2]
        crossings = sum(a < b for a, b in zip(ring, ring[1:] + ring[:1], strict=True))
        held = north * west * (east or south) if second_pass else east * south * (north or west)
        table[code] = 2 <= sum(ring) <= 6 and crossings == 1 and not held
    return table


_PASSES = _removable(False), _removable(True)


def thin(masks: Array) -> Array:
    """(n, height, width) of 0/1 -> their skeletons."""
    skeletons = []
    for start in range(0, len(masks), 200):
        padded = np.pad(masks[start : start + 200].astype(np.uint8), ((0, 0), (1, 1), (1, 1)))
        tall: Array = padded.reshape(-1, padded.shape[2])
        before = -1
        while (count := cv2.countNonZero(tall)) != before:
            before = count
            for table in _PASSES:
                tall -= tall & cv2.LUT(cv2.filter2D(tall, -1, _NEIGHBOURS, borderType=cv2.BORDER_CONSTANT), table)
        skeletons.append(padded[:, 1:-1, 1:-1])
    return np.concatenate(skeletons)
