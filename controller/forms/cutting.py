"""A field's own writing, cut from a registered page: with what spills over its box, and without its neighbours'."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...imaging.arrays import Array, above, dilated, levels, rectangle
from ...imaging.geometry import Box, Edges
from ...imaging.ink import flatten
from ...imaging.page import Page
from .registration import Registration, in_view
from .sample import Sample

# In heights of the field.
SPILL = 2.0, 0.8  # how far writing is followed: to the sides, above and below
NEXT_DIGIT = 0.45  # the gap to one that stands wholly outside
RIM = 0.12
LEAST_WRITING = 0.18  # a mark whose longer side is less is a speck
HIGHEST = 110  # pixels; a field is cut no larger
INSIDE = 0.3  # the share of a mark that lies in the field, if it is the field's
FAINTEST_INK, NOISE_MARGIN = 24, 2.5  # ink; and times the paper's own grain
PRINT_INK, PRINT_SLACK = 30, 2  # of the sample: ink; working pixels by which the page's may lie beside it


@dataclass(frozen=True)
class Cut:
    page: Page
    corners: tuple[tuple[int, int], ...]  # of the field in the image's pixels, clockwise from its top left
    box: Box  # around them, within the image
    is_whole: bool  # all of it is in the picture
    is_blank: bool  # it has no ink that the sample lacks


def cut_field(sample: Sample, index: int, page: Page, registration: Registration) -> Cut:
    region = sample.regions[index]
    matrix = registration.around(region)
    outline = _on_page(matrix, region)
    corners = tuple(page.point(x, y) for x, y in outline.tolist())
    around = page.box(Edges(*outline.min(axis=0).tolist(), *outline.max(axis=0).tolist()))
    is_whole = bool(in_view(page, matrix, _on_page(np.eye(3), region.grown(-RIM * region.height))).all())
    times = max(1.0, min(math.sqrt(cv2.contourArea(outline) / (region.width * region.height)), HIGHEST / region.height))
    across, down = (reach * region.height for reach in SPILL)
    view = Edges(region.left - across, region.top - down, region.right + across, region.bottom + down)
    view = view.inside(*sample.ink.shape[::-1])
    to_sample = np.array([[1 / times, 0, view.left], [0, 1 / times, view.top], [0, 0, 1]])
    size = math.ceil(view.width * times), math.ceil(view.height * times)
    part = page.warped(matrix @ to_sample, size)

    def local(edges: Edges) -> Edges:
        return Edges(*((side - origin) * times for side, origin in zip(edges, view[:2] * 2, strict=True)))

    def enlarged(mask: Array) -> Array:
        shown = mask[int(view.top) : int(view.bottom), int(view.left) : int(view.right)]
        return cv2.resize(dilated(shown, 2 * PRINT_SLACK + 1), size)

    box, rules, printed = local(region), enlarged(sample.rules), enlarged(above(sample.ink, PRINT_INK))
    inside, others = _filled([box], size), _filled([local(each) for each in sample.regions if each is not region], size)
    ink = flatten(part.grey, max(9, round(0.6 * box.height)))
    marked = _marked(ink)
    # Within the field the sample's ink may be someone's writing, so there only its rules are known to be print.
    near = dilated(inside, round(2 * RIM * box.height))
    own, foreign = _owned(marked & (1 - (rules | (printed & (1 - near)))), marked, inside, others, box, times)
    x, y, width, height = cv2.boundingRect(cv2.bitwise_or(own, inside))
    kept = Edges(x, y, x + width, y + height).grown(RIM * box.height).inside(*size)
    spared = dilated(own, 3) | rules
    erased = dilated(foreign | (marked & (1 - inside) & (1 - spared)), 5) & (1 - spared)
    is_blank = not _has_writing(marked & (1 - dilated(printed, round(2 * times))) & inside & (1 - foreign), box.height)
    return Cut(_without(part, erased, marked).part(kept), corners, around, is_whole, is_blank)


def _on_page(matrix: Array, edges: Edges) -> Array:
    left, top, right, bottom = edges
    corners = np.array([[(left, top), (right, top), (right, bottom), (left, bottom)]], np.float32)
    return np.asarray(cv2.perspectiveTransform(corners, matrix)[0])


def _filled(boxes: list[Edges], size: tuple[int, int]) -> Array:
    mask = np.zeros(size[::-1], np.uint8)
    for left, top, right, bottom in boxes:
        cv2.rectangle(mask, (round(left), round(top)), (round(right) - 1, round(bottom) - 1), (1,), -1)
    return mask


def _marked(ink: Array) -> Array:
    """Pencil is faint beside print, so the level follows the paper's grain and not the darkest ink."""
    soft = cv2.blur(ink, (3, 3))
    low, paper, darkest = levels(soft, 0.08, 0.4, 0.995)
    return above(
        soft, paper + max(FAINTEST_INK / 2, NOISE_MARGIN * 2 * (paper - low), min(FAINTEST_INK, (darkest - paper) / 5))
    )


def _owned(new: Array, marked: Array, inside: Array, others: Array, box: Edges, times: float) -> tuple[Array, Array]:
    """The marks that are the field's, and those that are not. A stroke that crosses a rule is one mark."""
    gap = round((2 * PRINT_SLACK + 5) * times)
    bridges = cv2.morphologyEx(new, cv2.MORPH_CLOSE, rectangle(gap, gap)) & marked
    count, labels, stats, _ = cv2.connectedComponentsWithStats(new | bridges)
    within, elsewhere = (np.bincount(labels[mask.view(bool)], minlength=count) for mask in (inside, others))
    left, top, width, height, area = stats.T
    is_own = (within > INSIDE * area) & (within >= elsewhere) | (within > 0.02 * box.height**2) & (height > box.height)
    is_own[0] = False
    beside = (elsewhere < INSIDE * area) & (top + height / 2 > box.top) & (top + height / 2 < box.bottom)
    beside[0] = False
    while is_own.any():
        start, end = left[is_own].min(), (left + width)[is_own].max()
        follows = beside & ~is_own & (np.maximum(left - end, start - left - width) < NEXT_DIGIT * box.height)
        if not follows.any():
            break
        is_own |= follows
    is_foreign = ~is_own
    is_foreign[0] = False
    return is_own[labels].view(np.uint8), is_foreign[labels].view(np.uint8)


def _has_writing(new: Array, height: float) -> bool:
    stats = cv2.connectedComponentsWithStats(dilated(new, 3))[2][1:]
    return bool((stats[:, 2:4].max(axis=1, initial=0) > LEAST_WRITING * height + 2).any())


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
