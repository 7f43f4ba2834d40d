"""What the form editor can offer on a sample: its printed boxes, and the captions that may name them."""

from collections.abc import Iterator
from itertools import groupby

import cv2
import numpy as np

from ...imaging.geometry import Box, Edges
from ...imaging.line import BODY, STRIDE
from ...imaging.page import Page
from ..page.found import Survey

SMALLEST_BOX, LARGEST_BOX = 0.009, 0.8  # of the page's longer side
RECTANGULAR, ROUND = 0.88, 0.74  # the shares of its bounding box that a box, and a bubble, fill at least
HOLLOW = 0.55  # the share of a small box that lies within its outline; a letter's is less
CAPTION_GAP = 1.6  # line heights between two captions on one line


def printed_boxes(page: Page) -> list[Box]:
    """Returns the boxes and bubbles that hold no other."""
    longest = max(page.grey.shape)
    ink = cv2.adaptiveThreshold(page.grey, 1, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY_INV, longest // 30 | 3, 25)
    contours, tree = cv2.findContours(ink, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    found = []
    for contour, (*_, parent) in zip(contours, tree[0] if contours else (), strict=True):
        x, y, width, height = cv2.boundingRect(contour)
        if parent < 0 or min(width, height) < SMALLEST_BOX * longest or height > LARGEST_BOX * len(ink):
            continue
        area, outer = cv2.contourArea(cv2.convexHull(contour)), cv2.contourArea(contours[parent])
        filled, is_hollow = area / (width - 1) / (height - 1), area > HOLLOW * outer
        is_bubble = filled > ROUND and 0.9 * height < width < 2 * height and is_hollow
        if is_bubble or (filled > RECTANGULAR and (is_hollow or width > 2 * SMALLEST_BOX * longest)):
            found.append(Edges(x, y, x + width, y + height))
    inner = [a for a in found if not any(b != a and Edges.around([a, b]) == a for b in found)]
    return [page.box(edges) for edges in sorted(inner, key=lambda edges: (edges.top, edges.left))]


def captions(survey: Survey) -> Iterator[tuple[str, Box]]:
    """Yields each run of words, with its place."""
    for row in survey.rows:
        columns = np.array([STRIDE * column for symbol, column in row.text.characters if symbol != " "])
        runs = np.cumsum(np.diff(columns, prepend=0) > CAPTION_GAP * BODY)
        for _, run in groupby(zip(runs, columns, strict=True), key=lambda pair: pair[0]):
            own = [column for _, column in run]
            edges = row.line.on_page(Edges(own[0] - STRIDE, 0, own[-1] + 2 * STRIDE, 1))
            place = edges._replace(top=row.edges.top, bottom=row.edges.bottom)
            yield row.text.between(own[0], own[-1] + STRIDE), survey.page.box(place)
