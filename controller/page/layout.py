"""How a page's lines lie to one another."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...imaging.band import around
from ...imaging.geometry import Edges, Stretch
from .detection import Detection, bands_of

# The pieces of one row are joined if they keep within these limits.
MOST_PIECES = 12
SPREAD = 6  # their span over their lengths together
ROW_HEIGHT = 1.5  # the row's height over the tallest piece's
SIZES_APART = 2.2  # and over the lowest piece's
ABREAST = 0.5  # line heights between the middles of two lines that stand side by side


def tilt_of(lines: Sequence[Detection]) -> float:
    """Returns the page's angle, which is the mean of its lines', the longer and surer counting for more."""
    lengths = [each.strength * max(each.band.length, each.band.height) / each.height for each in lines]
    cos, sin = (
        sum(n * part(2 * each.angle) for n, each in zip(lengths, lines, strict=True)) for part in (math.cos, math.sin)
    )
    return math.atan2(sin, cos) / 2


def as_one_line(lines: list[Detection]) -> list[Detection]:
    """Where they all stand in one row, as in a crop, the controller judges what parts one number from the next."""
    if not 1 < len(lines) <= MOST_PIECES:
        return lines
    longest = lines[0].band
    if any(abs(e.band.edges.middle - longest.middle_at(e.band.edges.centre)) > ABREAST * longest.height for e in lines):
        return lines
    boxes, heights = [each.band.edges for each in lines], [each.band.height for each in lines]
    whole = Edges.around(boxes)
    band = around(boxes, whole.left, whole.right, longest.slope if longest.length > whole.width / 2 else 0)
    if band.height > min(ROW_HEIGHT * max(heights), SIZES_APART * min(heights)) or whole.width > SPREAD * sum(
        box.width for box in boxes
    ):
        return lines
    widest = max(lines, key=lambda each: each.look.edges.width)
    return [replace(widest, band=replace(band, height=min(band.height, max(heights))))]


def horizontal_limits(lines: Sequence[Detection]) -> list[Stretch]:
    """Returns how far each line may reach to its left and right, so that no digit is read on two lines."""
    if len(lines) < 2:
        return [(-math.inf, math.inf)] * len(lines)
    left, right, middle, height, slope = bands_of(lines)
    found, is_a_line = [], np.array([not each.is_a_dash for each in lines])  # a dash may be the next one's minus
    for band in (each.band for each in lines):
        reach = ABREAST * np.maximum(height, band.height)
        alike = (height < 2 * band.height) & (band.height < 2 * height)
        before = alike & is_a_line & (left < band.left) & (right < band.right)
        before &= np.abs(middle + slope * (right - left) - band.middle_at(band.left)) < reach
        after = (
            alike & (left > band.left) & (right > band.right) & (np.abs(middle - band.middle_at(band.right)) < reach)
        )
        end, start = right[before].max(initial=-math.inf), left[after].min(initial=math.inf)
        found.append(((end + band.left) / 2, (start + band.right) / 2))
    return found
