"""A scene -> a sample, cut as the reader would cut it."""

from dataclasses import replace
from random import Random

import cv2
import numpy as np

from ...controller.page.finding import find_lines
from ...controller.page.layout import as_one_line
from ...imaging import Limits, Page
from ...imaging.arrays import Array
from ...imaging.band import around
from ...imaging.geometry import Edges
from ...imaging.ink import flatten
from ...imaging.line import HEIGHT, Line
from ...imaging.strip import STROKE, Strip, strip_of
from ...models.runtime import Finder
from .samples import UNREAD, Sample, is_digit, moved

AS_FOUND = 0.75  # the share of lines that are cut as the finder found them
FITS = 0.75, 2.8  # if its band is within these heights of a digit
OFF_CENTRE, HEADROOM = 0.04, (0.95, 1.15)  # how the others are cut, in heights


def on_line(line: Line, tokens: Array) -> Sample:
    """`tokens` are in the page's pixels; those that the line misses are dropped."""
    tokens = moved(tokens, cv2.invertAffineTransform(line.to_page))
    x, y = (tokens[:, 1] + tokens[:, 3]) / 2, (tokens[:, 2] + tokens[:, 4]) / 2
    return Sample(line.fine, tokens[(x > 0) & (x < line.width) & (y > 0) & (y < HEIGHT)])


def make_sample(grey: Array, tokens: Array, tilt: float, finder: Finder, rng: Random) -> Sample | None:
    """Mostly the line that the reader finds by itself; else the one that it would cut on a closer look."""
    found = _first_line(grey, finder)
    if found is None:
        return None
    strip, band, digits = found, found.band, tokens[is_digit(tokens)]
    body = digits if len(digits) else tokens[tokens[:, 0] == UNREAD]  # a ditto mark keeps the room of a digit
    if len(body):
        usual = float(np.median(body[:, 4] - body[:, 2]))
        if rng.random() < AS_FOUND and FITS[0] < band.height / usual < FITS[1]:
            sample = on_line(strip.line(band), tokens)
            if np.count_nonzero(is_digit(sample.tokens)) == len(digits):
                return sample
        boxes = [Edges(*edges) for edges in body[:, 1:].tolist()]
        close = around(boxes, float(tokens[:, 1].min()), float(tokens[:, 3].max()), tilt)
        band = replace(
            close, middle=close.middle + rng.gauss(0, OFF_CENTRE) * usual, height=close.height * rng.uniform(*HEADROOM)
        )
        strip = Strip(flatten(grey, max(5, int(STROKE * band.height))), band, (0, 0), 1)
    return on_line(strip.line(band), tokens)


def make_turned(grey: Array, finder: Finder, rng: Random) -> Sample | None:
    """What the reader would cut from the image sideways or upside down."""
    found = _first_line(np.ascontiguousarray(np.rot90(grey, rng.choice([1, 2, 2, 2, 3]))), finder)
    return Sample(found.line(found.band).fine, np.zeros((0, 5), np.float32), turned=True) if found else None


def strips_in(grey: Array, finder: Finder, join: bool = False) -> list[Strip]:
    """The largest first. With `join`, the pieces of one row are one line, as when one number is wanted."""
    page = Page.of(grey)
    lines = [each for each in find_lines(finder, page, Limits()) if not each.is_sideways]
    return [strip_of(page, each.band, each.look.writing) for each in (as_one_line(lines) if join else lines)]


def _first_line(grey: Array, finder: Finder) -> Strip | None:
    return next(iter(strips_in(grey, finder, join=True)), None)
