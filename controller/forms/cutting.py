"""A field's own writing, cut from a registered page: with what spills over its box, and without its neighbours'."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.arrays import Array, above, dilated, levels, rectangle
from ...imaging.geometry import Box, Edges
from ...imaging.ink import flatten
from ...imaging.lines import streaks_in, without_lines
from ...imaging.page import Page
from ...imaging.pieces import Pieces
from ..reading import CellKey, Corners
from .blankness import has_marks, is_blank, is_inked_over, is_under_glare
from .ownership import LEAST_WRITING, ownership
from .registration import Registration, in_view
from .sample import Sample

# In heights of the field.
SPILL = 2.0, 0.8  # how far writing is followed: to the sides, above and below
CELL_SPILL = 0.8, 0.45  # and that of a table's cell
RIM = 0.12
SHORTEST_STREAK = 1.8
LONGEST_STROKE = 0.3  # along a streak; a longer one cannot be told from it
ALONG_A_STREAK = 0.15
SEVERAL_LINES = 1.9  # the height of all its writing over that of one mark
FAINT_DIGIT = 0.3  # a mark so long keeps a field from being empty, even if it is too faint to be given an owner
FULL_LINE = 8  # marks
HIGHEST = 110  # pixels; a field is cut no larger
HIGHEST_CELL = 52  # nor is a table's cell
FAINTEST_INK, PLAIN_INK = 12, 24  # of 255: the least that can be a mark, and what is one beside any print
NOISE_MARGIN = 2.5  # times the paper's own grain
PEN_QUANTILE = 0.002  # of the pixels within a field
DARKEST_PRINT = 2  # times the darkness of that
PRINT_SLACK = 2  # working pixels by which the page's print may lie beside the sample's


class Outline(NamedTuple):
    """Where a field lies on a page."""

    matrix: Array  # from the sample's working pixels to the page's, about the field
    corners: Corners  # in the image's pixels
    box: Box  # around them, within the image
    is_whole: bool  # all of it is in the picture
    scale: float  # the page's pixels to a working pixel


def outline_of(region: Edges, page: Page, registration: Registration) -> Outline:
    matrix = registration.around(region)
    corners = _on_page(matrix, region)
    return Outline(
        matrix,
        tuple(page.point(x, y) for x, y in corners.tolist()),
        page.box(Edges(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())),
        bool(in_view(page, matrix, _on_page(np.eye(3), region.grown(-RIM * min(region.height, region.width)))).all()),
        math.sqrt(cv2.contourArea(corners) / (region.width * region.height)),
    )


@dataclass(frozen=True)
class Cut:
    page: Page
    is_blank: bool  # it has no ink that the sample lacks, and none stands beside it
    certainty: float  # the probability that its marks, and no others, were given to it
    inner: Edges  # the field's box in `page`
    ink: Edges | None  # around its own marks in `page`, specks apart
    line_height: float | None  # of its writing, if that is small enough to stand in several lines


@dataclass(frozen=True)
class _View:
    """The surroundings of a field, at the size at which it is cut."""

    edges: Edges  # in the sample's working pixels
    times: float  # its pixels to one of those

    @property
    def size(self) -> tuple[int, int]:
        return math.ceil(self.edges.width * self.times), math.ceil(self.edges.height * self.times)

    def local(self, edges: Edges) -> Edges:
        return Edges(*((side - origin) * self.times for side, origin in zip(edges, self.edges[:2] * 2, strict=True)))

    def enlarged(self, mask: Array, slack: int = PRINT_SLACK) -> Array:
        left, top, right, bottom = map(int, self.edges)
        part = mask[top:bottom, left:right]
        return cv2.resize(dilated(part, 2 * slack + 1) if slack else part, self.size)

    def filled(self, edges: Edges) -> Array:
        left, top, right, bottom = map(round, self.local(edges))
        return cv2.rectangle(np.zeros(self.size[::-1], np.uint8), (left, top), (right - 1, bottom - 1), (1,), -1)


def cut_field(sample: Sample, key: CellKey, page: Page, outline: Outline) -> Cut:
    region, matrix, regions = sample.regions[key], outline.matrix, sample.regions.values()
    times = max(1.0, min(outline.scale, (HIGHEST_CELL if key.row else HIGHEST) / region.height))
    across, down = (reach * region.height for reach in (CELL_SPILL if key.row else SPILL))
    edges = Edges(region.left - across, region.top - down, region.right + across, region.bottom + down)
    # Two fields that adjoin must part their writing alike, so each sees all of the other's.
    reach = region._replace(
        left=region.left - down, right=region.right + down, top=region.middle, bottom=region.middle + 1
    )
    left, _, right, _ = Edges.around([edges, *(each for each in regions if not key.row and each.meets(reach))])
    edges = edges._replace(left=left, right=right)
    view = _View(edges := edges.inside(*sample.ink.shape[::-1]), times)
    part = page.warped(matrix @ np.array([[1 / times, 0, edges.left], [0, 1 / times, edges.top], [0, 0, 1]]), view.size)
    box, inside, rules = view.local(region), view.filled(region), view.enlarged(sample.rules)
    seen, printed = part.grey, view.enlarged(sample.printed)
    part, marked, streaks = _without_streaks(part, rules, box.height)
    # Within the field the sample's ink may be someone's writing, so there only its rules are known to be print.
    new = marked & (1 - (rules | (printed & (1 - dilated(inside, round(2 * RIM * box.height))))))
    gap = round((2 * PRINT_SLACK + 5) * times)  # a stroke that crosses a rule is one mark
    pieces = Pieces(new := new | (cv2.morphologyEx(new, cv2.MORPH_CLOSE, rectangle(gap, gap)) & marked))
    nearby = [each for each in (*regions, *sample.boxes) if each is not region and each.meets(edges)]
    owner = ownership(pieces, box, inside, [(view.local(each), view.filled(each)) for each in nearby])
    own = pieces.mask(owner.is_own)
    x, y, width, height = cv2.boundingRect(cv2.bitwise_or(own, inside))
    kept = Edges(x, y, x + width, y + height).grown(RIM * box.height).inside(*view.size)
    spared = dilated(own, 3) | rules
    erased = dilated((new - own) | (marked & (1 - inside) & (1 - spared)), 5) & (1 - spared)
    stray = pieces.mask(owner.is_stray) & (1 - dilated(printed, round(2 * times)))
    x, y, width, height = cv2.boundingRect(own)
    is_written = max(width, height) > LEAST_WRITING * box.height
    is_empty = is_blank(own, stray, view.enlarged(sample.firmly_printed, 0), times, box.height)
    bare = view.filled(region.grown(-RIM * region.height)) & (1 - dilated(rules, 5))
    return Cut(
        _with_paler_print(_without(part, erased, marked), bare).part(kept),
        is_empty
        and not (
            is_under_glare(seen, inside, view.enlarged(sample.rules, 0), box.height)
            or has_marks(
                _marked(part.grey, box.height, FAINTEST_INK) & bare & (1 - dilated(printed | marked, 5)),
                FAINT_DIGIT * box.height,
            )
            or is_inked_over(seen, inside, view.enlarged(sample.grey, 0))
        ),
        owner.certainty / (2 if _hides_a_stroke(streaks & inside, own, box.height) else 1),
        Edges(box.left - kept.left, box.top - kept.top, box.right - kept.left, box.bottom - kept.top),
        Edges(x - kept.left, y - kept.top, x + width - kept.left, y + height - kept.top) if is_written else None,
        _line_height(pieces, owner.is_own, height),
    )


def _without_streaks(page: Page, rules: Array, height: float) -> tuple[Page, Array, Array]:
    """Returns its marks and the upright streaks too. The form's rules stay, since strokes lie along them."""
    marked, grey = _marked(page.grey, height), page.grey
    for is_upright in (False, True):
        turned = marked if is_upright else np.ascontiguousarray(marked.T)
        streaks = streaks_in(turned) if len(turned) > SHORTEST_STREAK * height else np.zeros_like(turned)
        lines = dilated(streaks if is_upright else np.ascontiguousarray(streaks.T), 3)
        grey = without_lines(grey, lines, is_upright, round(LONGEST_STROKE * height))
    marked = marked if np.array_equal(grey, page.grey) else _marked(grey, height)
    return replace(page, grey=grey, colour=None), marked, streaks & (1 - rules)


def _with_paler_print(page: Page, bare: Array) -> Page:
    """Beside black rules, faint pencil would pass for paper. `bare` is the part of the field that has no rules."""
    written = page.grey[bare.view(bool)]
    pen, paper = levels(written, PEN_QUANTILE, 0.5) if written.size else (0, 0)
    darkest = paper - DARKEST_PRINT * (paper - pen)
    return (
        replace(page, grey=np.maximum(page.grey, np.uint8(darkest)))
        if paper - pen > FAINTEST_INK and darkest > 0
        else page
    )


def _hides_a_stroke(streaks: Array, own: Array, height: float) -> bool:
    """A stroke that crosses a streak shows on both sides. One that shows on one side only may run on under it."""
    if not streaks.any():
        return False
    borders = np.diff(dilated(streaks, 5, 1).view(np.int8), axis=1, prepend=0)
    before, after = (((borders == way) & own.view(bool)).any(axis=1) for way in (1, -1))
    return bool((before != after).sum() > ALONG_A_STREAK * height)


def _line_height(pieces: Pieces, is_own: Array, extent: int) -> float | None:
    heights = np.sort(pieces.boxes()[3][is_own])
    tall = float(heights[-FULL_LINE // 2]) if len(heights) > FULL_LINE else math.inf
    if (heights > tall / 2).sum() <= FULL_LINE:
        return None
    return tall if extent > SEVERAL_LINES * tall else None


def _on_page(matrix: Array, edges: Edges) -> Array:
    left, top, right, bottom = edges
    corners = np.array([[(left, top), (right, top), (right, bottom), (left, bottom)]], np.float32)
    return np.asarray(cv2.perspectiveTransform(corners, matrix)[0])


def _marked(grey: Array, height: float, plain: int = PLAIN_INK) -> Array:
    """Pencil is faint beside print, so the level follows the paper's grain and not the darkest ink."""
    soft = cv2.blur(flatten(grey, max(9, round(0.6 * height))), (3, 3))
    low, paper, darkest = levels(soft, 0.08, 0.4, 0.995)
    return above(soft, paper + max(FAINTEST_INK, NOISE_MARGIN * 2 * (paper - low), min(plain, (darkest - paper) / 5)))


def _without(page: Page, erased: Array, marked: Array) -> Page:
    """Painted over with the paper around."""
    if not erased.any():
        return page
    bare = (1 - dilated(marked, 5)).astype(np.float32) + 1e-4

    def painted(image: Array) -> Array:
        size, window = image.shape[1::-1], (len(image) // 3 | 1,) * 2
        weight, gone = cv2.resize(bare, size), cv2.resize(erased, size).view(bool)
        weight = weight if image.ndim == 2 else cv2.merge([weight] * 3)
        image = image.copy()
        image[gone] = (cv2.blur(image * weight, window)[gone] / cv2.blur(weight, window)[gone]).clip(0, 255)
        return image

    return replace(page, grey=painted(page.grey), colour=None if page.colour is None else painted(page.colour))
