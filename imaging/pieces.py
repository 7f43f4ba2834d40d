"""The connected pieces of a mask. Ink is sparse, so its own pixels are counted, and not the paper's."""

import numpy as np

from .arrays import Array, pieces_of


class Pieces:
    """Each answer has a value a piece."""

    def __init__(self, mask: Array) -> None:
        count, labels = pieces_of(mask)
        self._count, self._shape, self._pixels = count - 1, mask.shape, np.flatnonzero(mask.view(bool))
        self._owners = labels.take(self._pixels).astype(np.intp) - 1

    def areas(self, within: Array | None = None) -> Array:
        owners = self._owners if within is None else self._owners[within.take(self._pixels) > 0]
        return np.bincount(owners, minlength=self._count)

    def boxes(self) -> tuple[Array, Array, Array, Array]:
        """Left, top, width and height."""
        left, top = np.full((2, self._count), max(self._shape))
        right, bottom = np.zeros((2, self._count), left.dtype)
        rows = self._pixels // self._shape[1]
        for places, first, last in ((self._pixels - rows * self._shape[1], left, right), (rows, top, bottom)):
            np.minimum.at(first, self._owners, places)
            np.maximum.at(last, self._owners, places)
        return left, top, right + 1 - left, bottom + 1 - top

    def mask(self, chosen: Array) -> Array:
        mask = np.zeros(self._shape, np.uint8)
        mask.ravel()[self._pixels] = chosen.take(self._owners)
        return mask
