"""Grey page -> ink: how much darker than its own paper each pixel is."""

import cv2
import numpy as np

from .arrays import ROUND_DOWN, Array, above, extremes, levels, ramp, rectangle, rescale, shrink

CROP_SIDE = 200  # an image with a shorter side than this holds a line or two at most
FAINTEST = 9  # grey levels; marks fainter than this are paper


def is_light_on_dark(grey: Array) -> bool:
    """Strokes are the minority that stands out from its surroundings; which way does it stand out?"""
    darkest, lightest = extremes(grey)
    if 2 * cv2.countNonZero(above(grey, (darkest + 2 * lightest) // 3)) > grey.size:
        return False
    small = rescale(grey, min(1.0, 160 / min(grey.shape), 400 / grey.size**0.5))
    side = min(small.shape)
    surroundings = cv2.medianBlur(small, max(3, min(side, 41) | 1))
    standing_out = small.astype(np.float32) - surroundings
    if min(grey.shape) > CROP_SIDE:  # the corners of a label on a table stand out too, but are no strokes
        wide = rectangle(side // 6, side // 6)
        thin_light, thin_dark = (cv2.morphologyEx(small, kind, wide) for kind in (cv2.MORPH_TOPHAT, cv2.MORPH_BLACKHAT))
        standing_out = standing_out.clip(-thin_dark.astype(np.float32), thin_light)
    lighter, darker = (np.maximum(standing_out, 0) ** 3).sum(), (np.maximum(-standing_out, 0) ** 3).sum()
    rim = np.concatenate([small[0], small[-1], small[:, 0], small[:, -1]])
    bright_rim = np.median(rim) > darkest + 0.75 * (lightest - darkest)
    return bool(lighter > 2 * darker and not bright_rim)


def flatten(grey: Array, reach: int | None = None) -> Array:
    """Divide the paper out. Dark areas wider than `reach` (shadows, tables, scanner lids) count as paper."""
    reach = reach or _reach(grey)
    step = max(1, reach // 40)
    window = rectangle(reach // step, reach // step)
    paper = cv2.dilate(shrink(grey, step), window)
    dullest, brightest = extremes(paper)
    if dullest == brightest > 0:  # a scanner or a fax has evened it out already
        return ramp(grey, -255 / brightest, 255)
    paper = cv2.erode(paper, window)
    if step > 1:
        paper = cv2.resize(cv2.erode(paper, rectangle(3, 3)), grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    # The floor keeps the noise of a black background from being divided up into ink.
    return cv2.divide(
        cv2.subtract(paper, grey), np.maximum(paper, np.uint8(extremes(paper)[1] * 2 // 5 + 1)), scale=255
    )


def _reach(grey: Array) -> int:
    """Wider than any stroke, and no wider than need be: a page of thin writing can shed more shadows than a crop."""
    side = min(grey.shape)
    if side <= CROP_SIDE:
        return max(5, min(int(0.6 * max(side, min(max(grey.shape), 48))), 79))
    small = shrink(grey, side // CROP_SIDE)
    unit = min(small.shape)
    thin, fat = flatten(small, unit // 24), flatten(small, unit * 2 // 5)
    cut = int(fat.max()) // 3
    thin_edge, fat_edge = (
        np.count_nonzero(cv2.morphologyEx((ink > cut).view(np.uint8), cv2.MORPH_GRADIENT, rectangle(3, 3)))
        for ink in (thin, fat)
    )
    solid = np.count_nonzero(cv2.erode((fat > cut).view(np.uint8), rectangle(unit // 6, unit // 6)))
    return side // 10 if thin_edge > 0.6 * fat_edge or (solid and thin_edge) else side * 2 // 5


def strokes(ink: Array) -> Array:
    """A 0/1 mask of the marks that stand clear of the paper's grain. It finds lines; the networks see grey levels."""
    smooth = cv2.GaussianBlur(ink, (3, 3), 0)
    low, paper, peak = levels(smooth, 0.12, 0.4, 1.0)
    grain, contrast = paper - low, peak - paper
    if contrast < FAINTEST + grain:
        return np.zeros_like(ink)
    floor = paper + max(FAINTEST * 0.7, 0.14 * contrast, min(4.5 * grain, 0.5 * contrast))
    side = min(ink.shape)
    if side <= CROP_SIDE:  # faint writing may stand beside bold print, so the bar follows the strongest ink nearby
        nearby = cv2.dilate(np.maximum.reduce(smooth, keepdims=True), rectangle(side * 3 // 2, 1))
    else:
        step = side // 40
        nearby = cv2.dilate(
            cv2.dilate(smooth, rectangle(step, step))[step // 2 :: step, step // 2 :: step], rectangle(5, 5)
        )
        nearby = cv2.resize(nearby, ink.shape[::-1], interpolation=cv2.INTER_NEAREST)
    return (smooth > np.maximum(ramp(nearby, 0.36, 0.64 * paper + ROUND_DOWN), int(floor))).view(np.uint8)
