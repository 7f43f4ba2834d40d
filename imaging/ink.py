"""Grey page -> ink: how much darker than its own paper each pixel is."""

import cv2
import numpy as np

from .arrays import Array, above, dilated, extremes, ramp, rectangle, rescale, shrink

CROP_SIDE = 200  # an image with a shorter side than this holds a line or two at most
SOLID = 0.7  # the share of its box, and of all that is light, that a sheet of paper fills
EVEN_SPOTS = 5  # on each side of a pixel, at which the paper is sampled to see whether it is even


def is_light_on_dark(grey: Array) -> bool:
    """Strokes are the minority that stands out from its surroundings; which way does it stand out?"""
    darkest, lightest = extremes(grey)
    if 2 * cv2.countNonZero(above(grey, (darkest + 2 * lightest) // 3)) > grey.size:
        return False
    small = rescale(grey, min(1.0, 160 / min(grey.shape), 400 / grey.size**0.5))
    side = min(small.shape)
    surroundings = cv2.medianBlur(small, max(3, min(side, 41) | 1))
    standing_out = small.astype(np.float32) - surroundings
    lighter, darker = (np.maximum(standing_out, 0) ** 3).sum(), (np.maximum(-standing_out, 0) ** 3).sum()
    rim = np.concatenate([small[0], small[-1], small[:, 0], small[:, -1]])
    bright_rim = np.median(rim) > darkest + 0.75 * (lightest - darkest)
    return bool(lighter > 2 * darker and not bright_rim) and not (min(grey.shape) > CROP_SIDE and shows_a_sheet(grey))


def shows_a_sheet(grey: Array) -> bool:
    """Returns whether the largest light shape is a solid one with marks in it, as paper on a dark desk is."""
    light = cv2.threshold(rescale(grey, min(1.0, 600 / grey.size**0.5)), 0, 255, cv2.THRESH_OTSU)[1]
    outlines = cv2.findContours(light, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not outlines:
        return False
    outline = max(outlines, key=cv2.contourArea)
    shape = cv2.drawContours(np.zeros_like(light), [outline], 0, (255,), cv2.FILLED)
    lit, (width, height) = cv2.countNonZero(cv2.bitwise_and(shape, light)), cv2.minAreaRect(outline)[1]
    return SOLID * max(width * height, cv2.countNonZero(light)) < lit < cv2.countNonZero(shape)


def flatten(grey: Array, reach: int) -> Array:
    """Divide the paper out. Dark areas wider than `reach` (shadows, tables, scanner lids) count as paper."""
    apart = 1 + reach // (2 * EVEN_SPOTS)
    spots = max(3, 2 * (reach // 2 // apart) - 1)  # that lie within reach
    dullest, brightest = extremes(dilated(grey[::apart, ::apart], spots))
    if dullest == brightest > 0:  # a scanner or a fax has evened it out already
        return ramp(grey, -255 / brightest, 255)
    step = max(1, reach // 40)
    window = rectangle(reach // step, reach // step)
    paper = cv2.erode(cv2.dilate(shrink(grey, step), window), window)
    if step > 1:
        paper = cv2.resize(cv2.erode(paper, rectangle(3, 3)), grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    # The floor keeps the noise of a black background from being divided up into ink.
    return cv2.divide(
        cv2.subtract(paper, grey), np.maximum(paper, np.uint8(extremes(paper)[1] * 2 // 5 + 1)), scale=255
    )
