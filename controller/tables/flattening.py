"""The bend of a page, found from where its numbers stand, and the page with that taken out."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.arrays import Array, rescale
from ...imaging.geometry import Edges
from ...imaging.page import Page

# The powers of (along, across) in the shift of a row; and of a column, which is known less exactly.
ROW_TERMS = np.array([(1, 0), (1, 1), (2, 0), (2, 1), (3, 0), (1, 2)])
COLUMN_TERMS = np.array([(1, 0), (1, 1), (2, 0)])
# The ridge penalty on a bend, over the square of a digit's height. Numbers stand less exactly in columns than in rows.
ROW_STIFFNESS, COLUMN_STIFFNESS = 400, 2500
# In digit heights.
IN_LINE = 0.45  # how far off its line a neighbour may stand
STEEPEST = 0.15  # and how much more for each height of its distance, before the tilt is known
REACHES = 6, 10, 20, 60  # within which neighbours count, round by round
NEIGHBOURS = 400  # the most numbers that are compared with one another
_BLOCK = 64  # pixels of the picture between the points at which the bend is worked out


@dataclass(frozen=True)
class Flattening:
    """Maps the page's pixels to flat ones, in which rows are level and columns are upright."""

    centre: Array
    reach: float  # pixels of the page that count as 1 in the polynomials
    bends: tuple[Array, Array]  # their coefficients: for columns, and for rows

    @classmethod
    def of(cls, centres: Array, height: float) -> "Flattening":
        centre, reach = centres.mean(axis=0), max(float(np.ptp(centres, axis=0).max()) / 2, 10 * height)
        points = (centres - centre) / reach
        size = height / reach
        rows = _bend(points, ROW_TERMS, size, ROW_STIFFNESS * size**2 * (np.arange(len(ROW_TERMS)) > 0) + 1e-3)
        # Columns are expected at right angles to the rows.
        upright = points[:, ::-1] + np.outer(points[:, 1], (0, rows[0]))
        columns = _bend(upright, COLUMN_TERMS, size, np.full(len(COLUMN_TERMS), COLUMN_STIFFNESS * size**2))
        columns[0] -= rows[0]
        return cls(centre, reach, (columns, rows))

    def _shift(self, points: Array) -> Array:
        own = ((points - self.centre) / self.reach).clip(-1.6, 1.6)
        across, down = _terms(own[:, ::-1], COLUMN_TERMS) @ self.bends[0], _terms(own, ROW_TERMS) @ self.bends[1]
        return self.reach * np.column_stack([across, down])

    def flat(self, points: Array) -> Array:
        return np.asarray(points - self._shift(points))

    def on_page(self, flat: Array) -> Array:
        points = flat
        for _ in range(4):
            points = flat + self._shift(points)
        return points

    def moved(self, boxes: Array) -> Array:
        """Returns (n, 4) edges, each moved as its centre is."""
        return np.asarray(boxes - np.tile(self._shift((boxes[:, :2] + boxes[:, 2:]) / 2), 2))

    def picture(self, page: Page, edges: Edges, scale: float) -> Array:
        """Returns the flat page within these edges, with `scale` pixels to one of its own."""
        size = max(1, round(edges.width * scale)), max(1, round(edges.height * scale))
        # The mesh is of the centres of blocks, and has a block to spare on every side.
        xs, ys = (
            start + (np.arange(-1, side // _BLOCK + 2) + 0.5) * _BLOCK * length / side
            for start, length, side in zip(edges[:2], (edges.width, edges.height), size, strict=True)
        )
        source = rescale(page.grey, scale) if scale < 1 else page.grey
        mesh = self.on_page(np.stack(np.meshgrid(xs, ys), axis=2).reshape(-1, 2))
        mesh = (mesh * np.divide(source.shape, page.grey.shape)[::-1] - 0.5).astype(np.float32)
        places = cv2.resize(mesh.reshape(len(ys), -1, 2), None, fx=_BLOCK, fy=_BLOCK)
        places = places[_BLOCK : _BLOCK + size[1], _BLOCK : _BLOCK + size[0]]
        return cv2.remap(source, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)


def _terms(points: Array, powers: Array) -> Array:
    return np.asarray((points[:, None] ** powers).prod(axis=2))


def _bend(points: Array, powers: Array, height: float, penalties: Array) -> Array:
    """Fits the shift across that brings neighbours into line, first near ones and then those further along."""
    if len(points) > NEIGHBOURS:  # whole lines are kept, since a number says nothing without its neighbours
        lines = np.floor(points[:, 1] / (4 * height)).astype(int)
        points = points[lines % -(-len(points) // NEIGHBOURS) == 0]
    terms, bend = _terms(points, powers), np.zeros(len(powers))
    along = (points[None, :, 0] - points[:, None, 0]) / height
    stiffness = np.diag(penalties)
    for reach in REACHES:
        levels = (points[:, 1] - terms @ bend) / height
        off = np.abs(levels[None] - levels[:, None])
        is_pair = (along > 1) & (along < reach) & (off < IN_LINE + STEEPEST * along * (reach == REACHES[0]))
        if reach == REACHES[0]:  # each number's straightest neighbour alone, as the next line may be as near
            slopes = np.where(is_pair, (off + IN_LINE) / np.sqrt(np.maximum(along, 1)) + along / 10, np.inf)
            is_pair &= slopes == slopes.min(axis=1, keepdims=True)
        first, second = np.nonzero(is_pair)
        given, wanted = terms[second] - terms[first], points[second, 1] - points[first, 1]
        weights = np.ones(len(wanted))
        for _ in range(4):  # least squares, with what does not fit weighed down
            bend = np.linalg.solve(given.T @ (weights[:, None] * given) + stiffness, given.T @ (weights * wanted))
            weights = 1 / (1 + ((given @ bend - wanted) / (IN_LINE / 2 * height)) ** 2)
    return bend
