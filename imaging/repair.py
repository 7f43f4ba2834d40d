"""What scanners and printers do to a page that no network should have to learn: borders, dithering and dark rows."""

from dataclasses import replace

import cv2
import numpy as np

from .arrays import above, dilated, levels, rectangle, rescale
from .geometry import Edges
from .page import Page

BLACK = 70  # grey levels
SHEET = 0.7  # the share of what a border surrounds, and of its rim, that is light
SPECKLED = 0.3  # the share of a two-level page's ink that stands in lone pixels, if it is dithered
DESCREEN = 1.1  # pixels of blur that turn dithering back into grey
SMALL_PIXELS = 300_000  # of the view in which dark rows are found
DARK = 0.55  # of the paper's brightness
DESK = 0.35  # and that of a desk; paper in a shadow is lighter
SMALLEST_SHEET = 0.04  # of the picture
ROW_SHAPE = 4  # a dark row's width over its height, at least
SOLID = 0.6  # the share of its box that it fills, though the paper may be curled


def repaired(page: Page) -> Page:
    return _descreened(_without_border(page))


def _without_border(page: Page) -> Page:
    """Cuts off a plain dark frame, which would make the paper look like light writing on a dark ground."""
    grey = page.grey
    if min(grey[0, 0], grey[-1, -1], grey[0, -1], grey[-1, 0]) > BLACK:
        return page
    x, y, width, height = cv2.boundingRect(light := above(grey, BLACK))
    inner = light[y : y + height, x : x + width]
    if min(width, height) < 8 or inner.size == grey.size or inner.mean() < SHEET:
        return page
    if min(inner[2].mean(), inner[-3].mean(), inner[:, 2].mean(), inner[:, -3].mean()) < SHEET:
        return page
    part = page.part(Edges(x + 1, y + 1, x + width - 1, y + height - 1))
    return replace(part, grey=np.ascontiguousarray(part.grey))


def _descreened(page: Page) -> Page:
    grey = page.grey
    if len(set(grey[len(grey) // 2].tobytes())) > 2 or cv2.countNonZero(cv2.inRange(grey, (1,), (254,))):
        return page
    ink = min(lit := cv2.countNonZero(grey), grey.size - lit)
    is_dithered = cv2.countNonZero(cv2.absdiff(grey, cv2.medianBlur(grey, 3))) > SPECKLED * ink
    return replace(page, grey=cv2.GaussianBlur(grey, (0, 0), DESCREEN)) if is_dithered else page


def without_the_desk(page: Page) -> Page:
    """Paints over a dark ground around the paper, whose grain or slats would pass for writing and rules."""
    scale = min(1.0, (SMALL_PIXELS / page.grey.size) ** 0.5)
    small = rescale(page.grey, scale)
    _, light = cv2.threshold(small, 0, 1, cv2.THRESH_OTSU)
    light = cv2.morphologyEx(light, cv2.MORPH_OPEN, rectangle(5, 5))
    outlines = cv2.findContours(dilated(light, 9), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    large = [outline for outline in outlines if cv2.contourArea(outline) > SMALLEST_SHEET * small.size]
    if not large:
        return page
    sheet = cv2.erode(
        cv2.fillConvexPoly(np.zeros_like(small), cv2.convexHull(np.vstack(large)), (1,)), rectangle(11, 11)
    )
    if sheet.all() or np.median(small[sheet == 0]) > DESK * (paper := np.median(small[light == 1])):
        return page
    is_sheet = cv2.resize(sheet, page.grey.shape[::-1], interpolation=cv2.INTER_NEAREST)
    return replace(page, grey=np.where(is_sheet, page.grey, np.uint8(paper)))


def with_dark_rows_inverted(page: Page) -> Page:
    """Turns light writing on a table's dark row into dark writing on a light one."""
    scale = min(1.0, (SMALL_PIXELS / page.grey.size) ** 0.5)
    small = rescale(page.grey, scale)
    (paper,) = levels(small, 0.7)
    dark = cv2.morphologyEx(1 - above(small, DARK * paper), cv2.MORPH_OPEN, rectangle(3, 3))
    dark = cv2.morphologyEx(dark, cv2.MORPH_CLOSE, rectangle(9, 1))  # across its light rules and strokes
    grey = page.grey
    for outline in cv2.findContours(dark, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        sides = sorted(cv2.minAreaRect(outline)[1])
        if sides[0] > 8 and sides[1] > ROW_SHAPE * sides[0] and cv2.contourArea(outline) > SOLID * sides[0] * sides[1]:
            corners = ((outline + 0.5) / scale).astype(np.int32)
            row, rim = cv2.fillPoly(np.zeros_like(grey), [corners], (1,)), round(4 / scale) | 1
            within = cv2.erode(row, rectangle(rim, rim)).view(bool)
            inverted = cv2.addWeighted(grey, -1, grey, 0, paper + int(np.median(grey[within])))
            grey = np.where(within, inverted, np.where(dilated(row, rim), np.uint8(paper), grey))
    return page if grey is page.grey else replace(page, grey=grey, colour=None)
