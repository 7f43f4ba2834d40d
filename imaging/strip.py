"""The strip of a page around one band: its ink, without what is no part of the line."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from .arrays import Array, above, dilated, extremes, shrink
from .band import Band
from .geometry import Edges, Stretch
from .ink import flatten
from .line import Line, cut_line
from .page import Page
from .pieces import Pieces

Writing = Callable[[Edges, tuple[int, ...]], Array]  # how surely ink is writing within these edges, at this size
AROUND = 0.7  # line heights above and below the band
BESIDE = 1.5  # and beyond its ends
HIGHEST = 80  # pixels; a taller band is shrunk first
STROKE = 0.8  # line heights; a dark area wider than this is paper
INKED = 0.25  # of the strongest ink
SURELY_NOT, PERHAPS = 100, 120  # writing, in the finder's bytes
SLACK = 0.12  # line heights by which the line's own strokes may pass its band
WRITTEN = 0.05  # a piece of ink with less than this share of writing is clutter
LIKE_A_DIGIT = 0.4, 1.25  # unless it stands in the line and is so many line heights tall: that is for the CRD to judge
LIKE_A_MINUS = 0.25, 1.0  # or it is flat, before the line, and so many line heights wide
NEXT_DIGIT = 1.0  # line heights from the band's end within which such a piece joins the line
OWN = 0.25  # a piece of ink with less than this share inside the band is a neighbour's
DROPPED = 0.6  # a colour channel is read if it leaves clutter this share of its strength against the pen's, or less
COLOUR_HEIGHT = 14  # pixels of colour that a line needs for that


@dataclass(frozen=True)
class Strip:
    ink: Array
    band: Band  # the finder's, and any digit that it left off at an end
    origin: tuple[float, float]  # of `ink`, on the page
    times: float  # page pixels to one of its own

    def line(self, band: Band) -> Line:
        line = cut_line(self.ink, self.own(band))
        x, y = self.origin
        (a, b, c), (d, e, f) = line.to_page.tolist()
        times = self.times
        to_page = (a * times, b * times, c * times + x), (d * times, e * times, f * times + y)
        return Line(line.fine, line.pixels, np.array(to_page))

    def own(self, band: Band) -> Band:
        x, y = self.origin
        return band.placed(1 / self.times, -x / self.times, -y / self.times)


def strip_of(page: Page, band: Band, writing: Writing, room: Stretch = (-math.inf, math.inf)) -> Strip:
    """`room` is how far it may reach before it meets another line."""
    height, width = page.grey.shape
    _, top, _, bottom = band.edges.grown(AROUND * band.height)
    left, right = max(room[0], band.left - BESIDE * band.height), min(room[1], band.right + BESIDE * band.height)
    edges = Edges(left, top, right, bottom).inside(width, height)
    part = page.part(edges)
    times = max(1, min(int(band.height / HIGHEST * 2), *part.grey.shape))
    grey, reach = shrink(part.grey, times), max(5, int(STROKE * band.height / times))
    strip = Strip(flatten(grey, reach), band, (edges.left, edges.top), times)
    shown = Edges(edges.left, edges.top, edges.left + times * grey.shape[1], edges.top + times * grey.shape[0])
    sure = writing(shown, grey.shape)
    if part.colour is not None and band.height * len(part.colour) / len(part.grey) > COLOUR_HEIGHT:
        strip = replace(strip, ink=_in_the_pen_s_colour(strip.ink, part.colour, sure, reach))
    return _cleaned(strip, sure)


def _in_the_pen_s_colour(ink: Array, colour: Array, sure: Array, reach: int) -> Array:
    """Red print vanishes in red light, and blue writing does not."""
    inked = above(ink, INKED / 2 * extremes(ink)[1])
    pen, clutter = inked * above(sure, 255 - SURELY_NOT), inked * (1 - above(sure, SURELY_NOT))
    if cv2.countNonZero(clutter) < 0.1 * cv2.countNonZero(pen) or not pen.any():
        return ink
    colour = cv2.resize(colour, ink.shape[::-1], interpolation=cv2.INTER_AREA)
    paper = np.add(cv2.mean(colour, 1 - inked)[:3], 1)
    written, printed = (1 - np.array(cv2.mean(colour, mask)[:3]) / paper for mask in (pen, clutter))
    left = printed.clip(0.01) / written.clip(0.01) * (written.mean() / max(printed.mean(), 0.01))
    best = int(np.where(written > DROPPED * written.mean(), left, np.inf).argmin())
    return flatten(np.ascontiguousarray(colour[..., best]), reach) if left[best] < DROPPED else ink


def _cleaned(strip: Strip, sure: Array) -> Strip:
    """Rules, rings and the tails of the lines above and below would look like strokes and points of this one."""
    ink, band = strip.ink, strip.own(strip.band)
    is_writing: Array = cv2.threshold(sure, PERHAPS, 255, cv2.THRESH_BINARY)[1]
    inked = above(ink, INKED * extremes(ink & is_writing)[1])
    allowed: Array = _filled(ink, band.grown(round(SLACK * band.height))) & dilated(above(sure, SURELY_NOT), 3)
    if not cv2.countNonZero(cv2.subtract(inked, allowed)):
        return strip
    pieces = Pieces(inked)
    (left, top, width, height), areas, inside = pieces.boxes(), pieces.areas(), _filled(ink, band)
    within, written, written_within = (pieces.areas(mask) for mask in (inside, is_writing, is_writing & inside))
    at_rim = (top == 0) | (top + height == len(ink))
    off_centre = np.abs(top + height / 2 - band.middle - band.slope * (left + width / 2 - band.left)) / band.height
    stands = (off_centre < OWN) & (height > LIKE_A_DIGIT[0] * band.height) & (height < LIKE_A_DIGIT[1] * band.height)
    stands &= (width < band.height) & (~at_rim | (written > OWN * areas))
    is_a_dash = (off_centre < OWN) & (left + width / 2 < band.left) & (width > 2 * height)
    is_a_dash &= (width > LIKE_A_MINUS[0] * band.height) & (width < LIKE_A_MINUS[1] * band.height)
    stands |= is_a_dash & (left > 0) & (is_a_dash.sum() == 1)  # several are a printed leader
    foreign = (written_within < WRITTEN * within) | (
        at_rim & (within < OWN * areas) & (written_within < 0.1 * band.height**2)
    )
    foreign &= ~stands & (
        (np.maximum(width, height) > LIKE_A_DIGIT[0] * band.height) | at_rim
    )  # a point is too small to judge
    if foreign.any():
        ink = ink * (dilated(pieces.mask(foreign), 5) <= dilated(pieces.mask(~foreign), 3))
    band = _extended(band, left[stands], (left + width)[stands], pieces.mask(~stands))
    return replace(strip, ink=ink, band=band.placed(strip.times, *strip.origin))


def _filled(like: Array, band: Band) -> Array:
    return cv2.fillConvexPoly(np.zeros(like.shape, np.uint8), np.array(band.corners, np.int32), (1,))


def _extended(band: Band, lefts: Array, rights: Array, walls: Array) -> Band:
    """Over the next piece at each end, unless a rule stands between. Without its first 1, a number looks whole."""

    def is_near(start: float, end: float) -> bool:
        middle = band.middle_at(start)
        rows = walls[
            max(0, round(middle - band.height / 3)) : round(middle + band.height / 3), max(0, round(start)) : round(end)
        ]
        return end - start < NEXT_DIGIT * band.height and not (rows.size and rows.any(axis=1).all())

    left, right, centres = band.left, band.right, (lefts + rights) / 2
    before, after = np.flatnonzero(centres < left), np.flatnonzero(centres > right)
    if before.size and is_near(rights[nearest := before[rights[before].argmax()]], left):
        left = float(lefts[nearest])
    if after.size and is_near(right, lefts[nearest := after[lefts[after].argmin()]]):
        right = float(rights[nearest])
    return replace(band, left=left, right=right, middle=band.middle_at(left))
