"""Pictures of cells, cut from their page upright and straight."""

import base64
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ..imaging import Page
from ..imaging.arrays import Array, rescale
from ..imaging.geometry import Box
from ..imaging.preview import png_of
from .records import Cell, Points, Record

BOX_MARGIN = 0.8, 0.45  # heights of a box, shown to its sides and above and below, as writing may spill
NUMBER_MARGIN = 4.0, 0.9  # and of a number that has no box
CELL_MARGIN = 2.5, 1.3  # of a table's cell, so that its neighbours show
LABEL_MARGIN = 0.25, 0.2  # and so that they do not
ENLARGED = 64  # pixels that a cell is high at least
CROP = 5  # a page that is less than so many of its number's heights across is a crop
WHICH_NUMBER = frozenset({"rival", "sender", "out_of_place", "wrong_length", "turned", "foreign"})  # doubts
SURE_WORDS = 0.8  # the confidence at which a table's words need no picture
LABEL_SIZE = 240, 110  # pixels, at most, of the picture of a table's words
LABEL_SCALE = 20  # pixels for the usual height of a table's numbers


def around(page: Page, cell: Cell, margin: Sequence[float] | None = None, least: float = 0) -> tuple[Array, Array]:
    """Returns the cell with all of its ink, and the homography to it from the image.

    A box less than `least` pixels high is enlarged to that.
    """
    frame, scale = cell.corners or cell.outline, np.divide(page.grey.shape[::-1], page.size)
    outline = (np.array(frame) * scale).astype(np.float32)
    width, height = (max(1.0, float(np.hypot(*(outline[end] - outline[0])))) for end in (1, 3))
    times = max(1.0, least / height)
    upright = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32) * np.float32(times)
    forth = cv2.getPerspectiveTransform(outline, upright) @ np.diag([*scale, 1])
    if not np.isfinite(forth).all() or abs(np.linalg.det(forth)) < 1e-9:
        return page.grey, np.diag([*scale, 1])
    shown = np.vstack([upright, moved(cell.outline or frame or (), forth)])
    room = times * height * np.array(margin or (BOX_MARGIN if cell.corners else NUMBER_MARGIN))
    start, size = shown.min(axis=0) - room, (np.ptp(shown, axis=0) + 2 * room).round().astype(int).clip(1, 4000)
    forth = np.array([[1, 0, -start[0]], [0, 1, -start[1]], [0, 0, 1]]) @ forth
    back = np.diag([*scale, 1]) @ np.linalg.inv(forth)
    return page.warped(back, tuple(size.tolist()), with_colour=False).grey, forth


class Picture(NamedTuple):
    grey: Array
    cell: Array | None = None  # the corners of the cell in it
    digit: Array | None = None  # and of its doubtful digit


def for_review(page: Page, region: Box | None, cell: Cell, whole: bool) -> Picture:
    """Shows the whole page, the right way up, where it is a mere crop or the number may be the wrong one of several."""
    frame = cell.corners or cell.outline
    if not frame:
        return Picture((page.region(region) if region and not whole else page).grey)
    along, down = np.subtract(frame[1], frame[0]), np.subtract(frame[3], frame[0])
    is_open = not any(cell.key) and (
        min(page.size) < CROP * np.hypot(*down) or not WHICH_NUMBER.isdisjoint(cell.doubts)
    )
    if whole or is_open:
        quarters = round(math.atan2(along[1], along[0]) / (math.pi / 2)) % 4
        shown = page.region(region) if region and not whole else page
        shown = shown.turned(quarters) if quarters else shown
        grey, forth = shown.grey, np.linalg.inv(np.array([*shown.to_image, (0, 0, 1)][:3]))
    else:
        grey, forth = around(page, cell, CELL_MARGIN if cell.holds else None, ENLARGED)
    x, y, width, height = cell.weakest or (0, 0, 0, 0)
    digit = moved([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], forth) if width else None
    return Picture(grey, moved(frame, forth), digit)


def for_training(page: Page, region: Box | None, cell: Cell) -> Array:
    """Returns what a label describes: the cell without its neighbours, or all that one number was sought in."""
    if any(cell.key) and (cell.corners or cell.outline):
        return around(page, cell, BOX_MARGIN if cell.corners and not cell.holds else LABEL_MARGIN)[0]
    return (page.region(region) if region else page).grey


def moved(points: Points, matrix: Array) -> Array:
    return np.asarray(cv2.perspectiveTransform(np.array([points], float), matrix)[0])


def with_pictures(record: Record, page_of: Callable[[], Page]) -> Record:
    """Gives a small picture to each cell of a table that holds something which could not be spelt."""
    if not any(_needs_a_picture(cell) for cell in record.cells):
        return record
    heights = [
        np.hypot(*np.subtract(cell.outline[3], cell.outline[0])) for cell in record.cells if cell.text and cell.outline
    ]
    page, scale = page_of(), LABEL_SCALE / max(1.0, float(np.median(heights or [LABEL_SCALE])))

    def pictured(cell: Cell) -> Cell:
        grey = around(page, cell._replace(corners=cell.outline or cell.corners), (0.05, 0.05))[0]
        small = rescale(grey, min(scale, *np.divide(LABEL_SIZE, grey.shape[::-1])))
        stretched = cv2.normalize(small, small, 0, 255, cv2.NORM_MINMAX)
        coarse = np.bitwise_or(stretched, 15)  # sixteen greys pack far smaller
        return cell._replace(picture=base64.b64encode(png_of(coarse)).decode())

    return record._replace(cells=[pictured(cell) if _needs_a_picture(cell) else cell for cell in record.cells])


def _needs_a_picture(cell: Cell) -> bool:
    return cell.holds == "other" and cell.words_confidence < SURE_WORDS
