"""A page -> its lines. The finder is surest of writing about 20 pixels high, so that decides the scale of each look."""

import math
from collections.abc import Iterator, Sequence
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
from ...models.runtime import Finder
from .detection import FAINTEST, Detection, Look, bands_of, detections_in, look_at

FIRST_PIXELS = 250_000, 400_000  # the range of a page's size in the first look
FIRST_SHARE = 1 / 5  # of its pixels, within that range
# An image up to so high, and at least so wide for its height, holds a line or two, and is first seen at this height.
STRIPS = (100, 0.6, 32), (200, 1.5, 64)
FITTING = 12.5, 48.0  # the heights, in a look's pixels, at which a line needs no other look
GUESS = 3.0  # the factor between the scales that are tried while no line is seen
SAME_SCALE = 1.3  # a look within this factor of an earlier one would show nothing new
CLOSEST = 2.5  # times the page's own resolution
MOST_PIXELS = 16_000_000  # in one look
CONTEXT = 96  # pixels of a look around the lines that it is for
SAME_LINE = 0.3  # the share of a line's area that others cover, if they are the same writing
STRONG_LINE = 2.5  # the strength of a line that is surely there
WEAK_LINE = 1.2  # and of one that counts only where there is no strong one
WIDEST_DIGIT = 1.8  # width over height
INK = 128  # of 255
NOISE_FACTOR = 4  # by which the limit on marks is lower for a page with no strong line
TEXTURE = 0.1  # a look with this share of ink and no strong line is of texture, and none goes closer


def find_lines(finder: Finder, page: Page, limits: Limits, line_height: float | None = None) -> list[Detection]:
    """Returns them with the largest first."""
    scale = min(USUAL_HEIGHT / line_height, CLOSEST) if line_height else _first_scale(*page.grey.shape)
    looks = [look_at(finder, page, scale)]
    found = _credible(detections_in(looks[0]))
    _check_marks(looks[0], found, limits)
    while wanted := next((each for each in _wanted(found, looks, page) if _is_new(each[0], looks)), None):
        seen = detections_in(look := look_at(finder, page, *wanted))
        _check_marks(look, seen, limits)
        is_closer = look.scale > looks[0].scale
        found = _credible(_merged(found, seen, look.scale) if is_closer else _merged(seen, found, looks[0].scale))
        looks.append(look)
    return sorted(found, key=lambda each: -each.area) or _lone_mark(looks[0])


def _first_scale(height: int, width: int) -> float:
    for highest, shape, seen in STRIPS:
        if height <= highest and width > shape * height:
            return min(seen / height, CLOSEST)
    pixels = min(max(FIRST_SHARE * height * width, FIRST_PIXELS[0]), FIRST_PIXELS[1])
    return min(1.0, math.sqrt(pixels / (height * width)))


def _wanted(found: list[Detection], looks: list[Look], page: Page) -> Iterator[tuple[float, Edges]]:
    """Yields the scale and the region for the lines that were seen too large, then too small; or else guesses."""
    height, width = page.grey.shape
    whole, scales = Edges(0, 0, width, height), [look.scale for look in looks]
    is_lost = not any(each.strength > STRONG_LINE for each in found)
    if large := [each for each in found if each.size > FITTING[1]]:
        yield _fitting_scale(large), whole
    if is_lost and min(scales) / GUESS * min(height, width) > USUAL_HEIGHT:
        yield min(scales) / GUESS, whole
    if is_lost and (len(looks) > 1 or not found) and cv2.mean(above(looks[-1].ink, INK))[0] > TEXTURE:
        return
    if small := [each for each in found if each.size < FITTING[0]]:
        scale = min(_fitting_scale(small), CLOSEST)
        region = Edges.around(each.band.edges for each in small).grown(CONTEXT / scale).inside(width, height)
        yield min(scale, math.sqrt(MOST_PIXELS / (region.width * region.height))), region
    if not found and max(scales) < 1 and looks[0].ink.any():
        yield min(max(scales) * GUESS, 1.0, math.sqrt(MOST_PIXELS / (width * height))), whole


def _fitting_scale(lines: list[Detection]) -> float:
    return USUAL_HEIGHT / float(np.median([each.height for each in lines]))


def _is_new(scale: float, looks: list[Look]) -> bool:
    return all(max(scale / look.scale, look.scale / scale) > SAME_SCALE for look in looks)


def _merged(far: list[Detection], near: list[Detection], near_scale: float) -> list[Detection]:
    """The nearer look parts close rows that the farther one joins, but it breaks large writing into scraps."""
    strong = [each for each in near if each.strength > STRONG_LINE and each.size < FITTING[1]]
    large = [each for each in far if each.size >= FITTING[0] and each.height * near_scale > FITTING[1]]
    others = [each for each in far if each.size >= FITTING[0] and each.height * near_scale <= FITTING[1]]
    least = min(STRONG_LINE, max((each.strength for each in near), default=0.0))  # from afar, a whole sheet is a 0
    kept = _uncovered([each for each in large if each.strength > least], strong)
    kept += _uncovered(near, kept)
    return kept + _uncovered(others, kept)


def _uncovered(lines: list[Detection], others: list[Detection]) -> list[Detection]:
    if not others:
        return list(lines)
    bands = bands_of(others)
    return [each for each in lines if _shared(bands, each.band).sum() < SAME_LINE * each.area]


def _shared(bands: Array, band: Band) -> Array:
    """Returns the area that each of `bands` has in common with this one."""
    left, right, middle, height, slope = bands
    start, end = np.maximum(left, band.left), np.minimum(right, band.right)
    centre = (start + end) / 2
    apart = np.abs(middle + slope * (centre - left) - band.middle - band.slope * (centre - band.left))
    overlap = ((height + band.height) / 2 - apart).clip(0, np.minimum(height, band.height))
    return np.asarray((end - start).clip(0) * overlap)


def _credible(lines: list[Detection]) -> list[Detection]:
    """Beside strong lines, the weakest are scraps of stamps and postmarks. Alone, they are all there is to go on."""
    if any(each.strength > STRONG_LINE for each in lines):
        return [each for each in lines if each.strength > WEAK_LINE]
    return lines


def _lone_mark(look: Look) -> list[Detection]:
    """With nothing beside it, the finder takes a 1 for a rule, or a fat 0 for a blot. The CRD may judge it."""
    x, y, width, height = cv2.boundingRect(above(look.ink, INK))
    if WIDEST_DIGIT * height <= width:
        return []
    band = Band(x, x + width, y + height / 2, height).placed(1 / look.scale)
    return [Detection(band, 0.0, replace(look, maps=np.full_like(look.maps, 255)), FAINTEST)]


def _check_marks(look: Look, found: Sequence[Detection], limits: Limits) -> None:
    """Where lines were surely found only their marks count, so that an envelope may lie on a carpet."""
    has_lines = any(each.strength > STRONG_LINE for each in found)
    most = limits.max_marks if has_lines else limits.max_marks // NOISE_FACTOR
    if look.ink.size <= 4 * most:  # too few pixels for so many
        return
    marked = above(look.ink, INK)
    if has_lines and cv2.countNonZero(marked) > most:
        lines, origin = np.zeros_like(marked), [-look.scale * side for side in look.edges[:2]]
        for each in found:
            cv2.fillConvexPoly(lines, np.array(each.band.placed(look.scale, *origin).corners, np.int32), (1,))
        marked &= lines
    if cv2.countNonZero(marked) > most < (marks := cv2.connectedComponents(marked)[0] - 1):
        raise LimitError(
            f"The page holds {marks:,} separate marks, more than the limit of {most:,}"
            f"{'' if has_lines else ' for one with no clear writing'}; it may be noise or texture. Give a region, or "
            "raise max_marks."
        )
