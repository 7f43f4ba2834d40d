"""Rows of boxes, bubbles and words to circle: blank, and as people mark them."""

import math
from itertools import compress
from random import Random
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ...imaging.ink import flatten
from . import content
from .pages.camera import photograph
from .pen import smooth_field

SIDE = 40  # pixels, as it is drawn
OPTIONS = 4
STYLES: dict[str, float] = {
    "tick": 5,
    "cross": 5,
    "slash": 2,
    "dash": 2,
    "filled": 2,
    "shaded": 3,
    "ring": 2.5,
    "spot": 1.2,
}
SHAPES = "box", "box", "box", "bubble", "lettered bubble", "word", "word", "cell", "line"
WIDTHS: dict[str, tuple[float, ...]] = {"box": (1,), "word": (0.6, 0.8, 1.8, 2.5), "cell": (1, 2, 4), "line": (1.5, 3)}
FILLED_SAMPLES = 0.15  # the share of samples that someone has marked too
VISIBLE = 9  # grey levels; a box whose mark the scanner has made fainter than this teaches nothing
Path = list[tuple[float, float]]  # in box sizes, from the box's centre


class Question(NamedTuple):
    sample: Array
    copy: Array
    boxes: list[Edges]
    marked: list[bool]


def draw_question(rng: Random) -> Question:
    shape, is_upright = rng.choice(SHAPES), rng.random() < 0.4
    wide = SIDE * rng.choice(WIDTHS.get(shape, (1, 1.5)))
    gap = 0 if shape == "cell" else SIDE * rng.choice([0.3, 0.45, 0.7, 1, 2, 4]) * (1.5 if shape == "word" else 1)
    pitch = (SIDE if is_upright else wide) + gap
    centres = [(2 * wide + i * pitch * (not is_upright), 2 * SIDE + i * pitch * is_upright) for i in range(OPTIONS)]
    boxes = [Edges(x - wide / 2, y - SIDE / 2, x + wide / 2, y + SIDE / 2) for x, y in centres]
    blank = np.full(
        (round(centres[-1][1] + 2 * SIDE), round(centres[-1][0] + 2 * wide)), rng.choice([255, 255, 225]), np.uint8
    )
    _print(blank, shape, boxes, is_upright or gap > 3 * SIDE, rng)
    marked, others = ([rng.random() < share for _ in boxes] for share in (0.35, 0.4 * (rng.random() < FILLED_SAMPLES)))
    pens, ink = _marks(blank, shape, boxes, marked, rng)
    copy = _scanned(blank * (1 - np.maximum(ink, _dirt(blank.shape, rng))), rng)
    sample = _scanned(blank * (1 - _marks(blank, shape, boxes, others, rng)[1]), rng) if any(others) else blank
    if rng.random() < 0.2:  # parts of the print are painted over, as in a sample that is made of several copies
        sample = np.where(smooth_field(rng, sample.shape, 12) > 0.7, sample.max(), sample)
    shift = np.array([[1 + rng.gauss(0, 0.004), 0, rng.gauss(0, 2)], [0, 1 + rng.gauss(0, 0.004), rng.gauss(0, 2)]])
    sample = cv2.warpAffine(sample, shift, sample.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
    scale, loose = rng.uniform(0.35, 1.0), rng.choice([-3, 0, 0, 2, 5, 10])
    sample, copy = (cv2.resize(each, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for each in (sample, copy))
    sample, copy = (_photographed(each, rng) if rng.random() < p else each for each, p in ((sample, 0.25), (copy, 0.8)))
    dark, bare = (
        cv2.resize(flatten(copy, 25), blank.shape[::-1]),
        cv2.erode(blank, np.ones((7, 7), np.uint8)) == blank.max(),
    )
    is_clear = [
        not is_marked or (dark[(pen > 128) & bare] > VISIBLE + np.median(dark)).sum() > SIDE / 2
        for pen, is_marked in zip(pens, marked, strict=True)
    ]
    scaled = [Edges(*(scale * side for side in box.grown(loose))) for box in boxes]
    return Question(sample, copy, list(compress(scaled, is_clear)), list(compress(marked, is_clear)))


def _marks(blank: Array, shape: str, boxes: list[Edges], marked: list[bool], rng: Random) -> tuple[list[Array], Array]:
    """Returns the strokes at each box, and the ink of all, from 0 to 1."""
    style = "ring" if shape == "word" and rng.random() < 0.7 else content.one_of(rng, STYLES)
    pens, width = [np.zeros_like(blank) for _ in boxes], rng.choice([1, 2, 2, 3, 4, 6]) + 4 * (style == "filled")
    small = rng.uniform(0.25, 0.65) if shape != "word" and style not in ("ring", "spot") and rng.random() < 0.25 else 1
    for pen, box in compress(zip(pens, boxes, strict=True), marked):
        off = np.array([rng.gauss(0, 0.13), rng.gauss(0, 0.13)]) * (style != "filled")
        size = small * np.array([SIDE if shape in ("cell", "line") else max(box.width, 0.9 * SIDE), SIDE])
        strokes = _strokes(style, rng) + (_strokes("shaded", rng) if rng.random() < 0.04 else [])
        paths = [(_bowed(np.array(path), rng) + off) * size + (box.centre, box.middle) for path in strokes]
        cv2.polylines(pen, [path.round().astype(np.int32) for path in paths], False, (255,), width, cv2.LINE_AA)
    pressure = (1 + rng.choice([0, 0.15, 0.35]) * smooth_field(rng, blank.shape, rng.choice([2, 15]))).clip(0)
    strength = rng.choice([rng.uniform(0.12, 0.5), rng.uniform(0.5, 1), rng.uniform(0.7, 1)])
    return pens, (np.max(pens, axis=0) / 255 * strength * pressure).clip(0, 1)


def _bowed(path: Array, rng: Random) -> Array:
    along = np.linspace(0, len(path) - 1, 5 * len(path))
    points = np.column_stack([np.interp(along, range(len(path)), each) for each in path.T])
    return np.asarray(points + rng.gauss(0, 0.08) * np.sin(3 * points[:, ::-1] + rng.uniform(0, 7)))


def _scanned(sheet: Array, rng: Random) -> Array:
    """Scanners make strokes bolder or thinner."""
    grey, change = sheet.astype(np.uint8), rng.choice([None, None, None, cv2.erode, cv2.dilate])
    return cv2.addWeighted(grey, 0.3, change(grey, np.ones((2, 2), np.uint8)), 0.7, 0) if change else grey


def _photographed(grey: Array, rng: Random) -> Array:
    seen = photograph(cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB), rng)
    return seen if seen.ndim == 2 else cv2.cvtColor(seen, cv2.COLOR_RGB2GRAY)


def _print(sheet: Array, shape: str, boxes: list[Edges], is_captioned: bool, rng: Random) -> None:
    shade, thickness = (rng.choice([0, 0, 60, 140]),), rng.choice([1, 2, 2, 3, 4])
    for box in boxes:
        left, top, right, bottom = map(round, box)
        word = content.word(rng, 0)[:8] if rng.random() < 0.7 else str(rng.randrange(10, 100))
        if shape in ("box", "cell", "line"):
            cv2.rectangle(sheet, (left, bottom if shape == "line" else top), (right, bottom), shade, thickness)
        elif shape != "word":
            cv2.ellipse(sheet, ((box.centre, box.middle), (box.width, box.height), 0), shade, thickness, cv2.LINE_AA)
        if shape == "word":
            cv2.putText(
                sheet, word[: round(box.width / 22)], (left + 2, bottom - 8), 0, 1.0, (0,), thickness, cv2.LINE_AA
            )
        elif shape == "lettered bubble":
            cv2.putText(sheet, word[0].upper(), (round(box.centre - 7), bottom - 13), 0, 0.65, shade, 1, cv2.LINE_AA)
        if is_captioned and shape != "cell":
            cv2.putText(sheet, word, (right + 12, bottom - 10), 0, 0.8, (0,), 2)


def _strokes(style: str, rng: Random) -> list[Path]:
    size, tail = rng.uniform(0.25, 0.7), rng.choice([0.3, 0.5, 0.8, 1.3, 2])
    level, rise = rng.uniform(-0.3, 0.3), rng.gauss(0.08, 0.12)

    def wobbly(*points: tuple[float, float]) -> Path:
        return [(x + rng.gauss(0, 0.05), y + rng.gauss(0, 0.05)) for x, y in points]

    if style in ("ring", "spot"):
        radius, start = rng.uniform(0.6, 1.15) if style == "ring" else rng.uniform(0.09, 0.28), rng.uniform(0, 7)
        turns = np.linspace(start, start + rng.uniform(5.3, 7.5), 24).tolist()
        wide, lean = radius * rng.choice([1, rng.uniform(1, 1.6)]), rng.gauss(0, 0.25)
        return [[(wide * math.cos(turn), radius * math.sin(turn + lean)) for turn in turns]]
    if style in ("filled", "shaded"):
        count, half = 16 if style == "filled" else rng.randint(5, 12), rng.uniform(0.3, 0.55)
        return [wobbly(*((half * (-1) ** i, half * (2 * i / count - 1)) for i in range(count + 1)))]
    return {
        "tick": [wobbly((-0.3, -0.05), (-0.08, 0.3), (tail * rng.uniform(0.6, 1.2), -tail))],
        "cross": [wobbly((-size, -size), (size, size)), wobbly((-size, size), (size, -size))],
        "slash": [wobbly((-size, size), (tail, -tail))],
        "dash": [wobbly((-size - rng.uniform(0.1, 0.8), level + rise), (max(size, tail), level - rise))],
    }[style]


def _dirt(shape: tuple[int, ...], rng: Random) -> Array:
    """Returns what is no mark: specks, a rest of the pen, and the writing on the back of the sheet."""
    dirt, back = np.zeros(shape, np.float32), np.zeros(shape, np.uint8)
    for _ in range(rng.choice([0, 0, 4, 25])):
        cv2.circle(
            dirt,
            (rng.randrange(shape[1]), rng.randrange(shape[0])),
            rng.choice([1, 1, 1, 2]),
            (rng.uniform(0.4, 1),),
            -1,
        )
    if rng.random() < 0.25:
        for y in range(rng.randrange(40), shape[0], 45):
            cv2.putText(
                back, " ".join(content.word(rng, 0) for _ in range(9)), (0, y), 0, 1.0, (rng.randint(10, 40),), 2
            )
    return np.maximum(dirt, cv2.GaussianBlur(back[:, ::-1], (0, 0), 1.5) / 255)
