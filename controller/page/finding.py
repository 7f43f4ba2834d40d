"""A page -> its lines. The finder is surest of writing about 20 pixels high, so it looks again where that is not so."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ...imaging.arrays import Array, above
from ...imaging.band import Band
from ...imaging.errors import LimitError
from ...imaging.geometry import Edges
from ...imaging.limits import Limits
from ...imaging.page import Page
from ...models.maps import USUAL_HEIGHT
from .sightings import FAINTEST, Finder, Look, Sighting, bands_of, look_at, sightings_in

# The first look.
PAGE_PIXELS = 250_000, 400_000  # at least and at most
PAGE_SHARE = 1 / 5  # of the pixels, between those
# An image up to so high, and at least so wide for its height, holds a line or two, and is seen at this height.
STRIPS = (100, 0.6, 32), (200, 1.5, 64)
# Further looks.
SMALL, LARGE = 11.5, 52.0  # pixels as the finder saw them; writing beyond these gets another look
FURTHER = 3.5  # times smaller, for large writing
WHOLE_FRAME = 48  # pixels on the shorter side, for writing that fills it
CLOSER = 1.5, 2.5  # times larger, at least and at most
CLOSEST = 2.5  # times the page's own resolution
CLOSER_PIXELS = 16_000_000  # in one look
CONTEXT = 48  # pixels around small writing, as the finder saw them
SAME_LINE = 0.3  # the share of a line that another covers, if they are one
# Strengths: of a line that is surely there, and the least for one that is seen from far off or beside sure ones.
SURE, DOUBTFUL = 2.5, 1.2
LOWER, BLOCK = (
    1.8,
    0.4,
)  # a line that holds others so many times lower, along this share of its length, is a block of them
WIDEST_ALONE = 1.8  # of its height, for a mark that may be one digit
INK, TEXTURE = 128, 0.1  # a look with this share of ink and no sure line is of texture, and the last


def find_lines(finder: Finder, page: Page, limits: Limits) -> list[Sighting]:
    height, width = page.grey.shape
    first = look_at(finder, page, _first_scale(height, width))
    found = _without_doubts(sightings_in(first))
    _check_marks(first, found, limits)
    further = first.scale
    for scale in (first.scale / FURTHER, WHOLE_FRAME / min(height, width)):
        if scale < further / CLOSER[0] and scale * min(height, width) > WHOLE_FRAME / 2:
            seen = sightings_in(look_at(finder, page, scale))
            large = [each for each in seen if each.size * further / scale > LARGE and each.strength > DOUBTFUL]
            large = [each for each in large if not _is_a_block(each, found)]
            sure = [each for each in found if each.strength > SURE and each.size < LARGE and _is_lower(each, large)]
            found = _merged(large + sure, [each for each in found if not any(each is other for other in sure)])
            further = scale
    scale = first.scale
    while scale * CLOSER[0] <= CLOSEST:
        small = [each for each in found if each.size < SMALL and each.look.scale == scale]
        if found and not small:
            break
        within = Edges(0, 0, width, height)
        times = CLOSER[1]
        if small:
            within = Edges.around(each.band.edges for each in small).grown(CONTEXT / scale).inside(width, height)
            times = min(max(USUAL_HEIGHT / min(each.size for each in small), CLOSER[0]), CLOSER[1])
        elif scale >= 1 or not first.ink.any():
            break
        closer = min(
            scale * times, CLOSEST if small else 1.0, math.sqrt(CLOSER_PIXELS / (within.width * within.height))
        )
        if closer < scale * (1 + CLOSER[0]) / 2:
            break
        scale, passed = closer, set(map(id, small))
        seen = sightings_in(look := look_at(finder, page, scale, within))
        _check_marks(look, seen, limits)
        found = _merged([each for each in found if id(each) not in passed], seen)
        if cv2.mean(above(look.ink, INK))[0] > TEXTURE and not any(each.strength > SURE for each in found):
            break
    return sorted(_without_doubts(found), key=lambda each: -each.area) or _lone_mark(first)


def _lone_mark(look: Look) -> list[Sighting]:
    """With nothing beside it, the finder takes a 1 for a rule, or a fat 0 for a blot. The CRD may judge it."""
    x, y, width, height = cv2.boundingRect(above(look.ink, INK))
    if WIDEST_ALONE * height <= width:
        return []
    band = Band(x, x + width, y + height / 2, height).placed(1 / look.scale)
    return [Sighting(band, 0.0, replace(look, maps=np.full_like(look.maps, 255)), FAINTEST)]


def _without_doubts(lines: list[Sighting]) -> list[Sighting]:
    """Beside sure lines, the faintest are scraps of stamps and postmarks. Alone, they are all there is to go on."""
    if any(each.strength > SURE for each in lines):
        return [each for each in lines if each.strength > DOUBTFUL]
    return lines


def _first_scale(height: int, width: int) -> float:
    for highest, shape, seen in STRIPS:
        if height <= highest and width > shape * height:
            return min(seen / height, CLOSEST)
    pixels = min(max(PAGE_SHARE * height * width, PAGE_PIXELS[0]), PAGE_PIXELS[1])
    return min(1.0, math.sqrt(pixels / (height * width)))


def _merged(kept: list[Sighting], others: list[Sighting]) -> list[Sighting]:
    """`kept`, and those of the others that are no part of them."""
    if not kept or not others:
        return kept + others
    bands = bands_of(kept)
    return kept + [other for other in others if _shared(bands, other.band).sum() < SAME_LINE * other.area]


def _is_lower(line: Sighting, others: list[Sighting]) -> bool:
    return all(line.height < other.height / LOWER for other in others)


def _is_a_block(large: Sighting, nearer: list[Sighting]) -> bool:
    """From far off, a few lines of small writing look like one tall line."""
    lines = [
        each
        for each in nearer
        if each.strength > DOUBTFUL and each.size < LARGE and each.band.height < large.band.height / LOWER
    ]
    if not lines:
        return False
    inside = _shared(bands_of(lines), large.band) / [each.band.height for each in lines]
    return bool(inside.sum() > BLOCK * large.band.length)


def _shared(bands: Array, band: Band) -> Array:
    """The area that each of `bands` has in common with this one."""
    left, right, middle, height, slope = bands
    start, end = np.maximum(left, band.left), np.minimum(right, band.right)
    centre = (start + end) / 2
    apart = np.abs(middle + slope * (centre - left) - band.middle - band.slope * (centre - band.left))
    return np.asarray(
        (end - start).clip(0) * ((height + band.height) / 2 - apart).clip(0, np.minimum(height, band.height))
    )


def _check_marks(look: Look, found: Sequence[Sighting], limits: Limits) -> None:
    """Where lines were surely found only their marks count, so that an envelope may lie on a carpet."""
    if look.ink.size <= 4 * limits.max_marks:  # too few pixels for so many
        return
    marked = above(look.ink, INK)
    if any(each.strength > SURE for each in found):
        lines = np.zeros_like(marked)
        for each in found:
            cv2.fillConvexPoly(
                lines,
                np.array(
                    each.band.placed(look.scale, -look.scale * look.edges.left, -look.scale * look.edges.top).corners,
                    np.int32,
                ),
                (1,),
            )
        marked &= lines
    if (
        cv2.countNonZero(marked) > limits.max_marks
        and (marks := cv2.connectedComponents(marked)[0] - 1) > limits.max_marks
    ):
        raise LimitError(
            f"The page holds {marks:,} separate marks, more than the limit of {limits.max_marks:,}; it may be "
            "noise or texture. Give a region, or raise max_marks."
        )
