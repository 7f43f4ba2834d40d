"""Rows of boxes, bubbles and words to circle: blank, and as people mark them."""

import math
from random import Random
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from . import content
from .pages.camera import photograph

SIDE = 40  # pixels, as it is drawn
OPTIONS = 4
STYLES: dict[str, float] = {
    "tick": 5,
    "cross": 5,
    "slash": 2,
    "dash": 1,
    "filled": 2,
    "shaded": 3,
    "ring": 1.5,
    "spot": 0.6,
}
SHAPES = "box", "box", "box", "bubble", "lettered bubble", "word"
Path = list[tuple[float, float]]  # in box sizes, from the box's centre


class Question(NamedTuple):
    blank: Array
    copy: Array
    boxes: list[Edges]
    marked: list[bool]


def draw_question(rng: Random) -> Question:
    shape, is_upright = rng.choice(SHAPES), rng.random() < 0.4
    wide = SIDE * {"box": 1, "word": rng.choice([0.7, 1.8, 2.5])}.get(shape, rng.choice([1, 1.4]))
    pitch = (SIDE if is_upright else wide) + SIDE * rng.choice([0.45, 0.7, 1, 2, 4]) * (1.5 if shape == "word" else 1)
    centres = [(3 * SIDE + i * pitch * (not is_upright), 2.5 * SIDE + i * pitch * is_upright) for i in range(OPTIONS)]
    blank = np.full(
        (round(centres[-1][1] + 2.5 * SIDE), round(centres[-1][0] + 4 * SIDE)), rng.choice([255, 255, 225]), np.uint8
    )
    shade, thickness = rng.choice([0, 0, 60, 140]), rng.choice([1, 2, 2, 3, 4])
    for x, y in centres:
        _print(blank, shape, Edges(x - wide / 2, y - SIDE / 2, x + wide / 2, y + SIDE / 2), shade, thickness)
        if is_upright or pitch > wide + 3 * SIDE:
            cv2.putText(blank, content.word(rng, 0)[:6], (round(x + wide / 2 + 12), round(y + 10)), 0, 0.8, (0,), 2)
    marked = [rng.random() < 0.3 for _ in centres]
    pen, style = np.zeros_like(blank), "ring" if shape == "word" and rng.random() < 0.8 else content.one_of(rng, STYLES)
    width = rng.choice([1, 2, 2, 3, 4])
    for (x, y), _ in filter(lambda pair: pair[1], zip(centres, marked, strict=True)):
        off = np.array([rng.gauss(0, 0.12), rng.gauss(0, 0.12)]) * (style != "filled")
        paths = [(np.array(path) + off) * (wide, SIDE) + (x, y) for path in _strokes(style, rng)]
        cv2.polylines(
            pen,
            [path.round().astype(np.int32) for path in paths],
            False,
            (255,),
            width + 4 * (style == "filled"),
            cv2.LINE_AA,
        )
    ink = pen / 255 * rng.choice([rng.uniform(0.2, 0.5), rng.uniform(0.5, 1), rng.uniform(0.7, 1)])
    copy: Array = blank * (1 - np.maximum(ink, _dirt(blank.shape, rng)))
    copy = copy.astype(np.uint8)
    copy = cv2.erode(copy, np.ones((2, 2), np.uint8)) if rng.random() < 0.25 else copy
    shift = np.array([[1 + rng.gauss(0, 0.004), 0, rng.gauss(0, 2)], [0, 1 + rng.gauss(0, 0.004), rng.gauss(0, 2)]])
    copy = cv2.warpAffine(copy, shift, copy.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
    scale, loose = rng.uniform(0.45, 1.2), rng.choice([0, 0, 2, 5])
    blank, copy = (cv2.resize(each, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for each in (blank, copy))
    seen = photograph(cv2.cvtColor(copy, cv2.COLOR_GRAY2RGB), rng)
    boxes = [Edges(x - wide / 2, y - SIDE / 2, x + wide / 2, y + SIDE / 2).grown(loose) for x, y in centres]
    grey = seen if seen.ndim == 2 else cv2.cvtColor(seen, cv2.COLOR_RGB2GRAY)
    return Question(blank, grey, [Edges(*(scale * side for side in box)) for box in boxes], marked)


def _print(sheet: Array, shape: str, box: Edges, shade: int, thickness: int) -> None:
    left, top, right, bottom = map(round, box)
    if shape == "box":
        cv2.rectangle(sheet, (left, top), (right, bottom), (shade,), thickness)
    elif shape != "word":
        cv2.ellipse(sheet, ((box.centre, box.middle), (box.width, box.height), 0), (shade,), thickness, cv2.LINE_AA)
    if shape == "word":
        cv2.putText(sheet, "Never"[: round(box.width / 20)], (left + 2, bottom - 8), 0, 1.0, (0,), 2, cv2.LINE_AA)
    elif shape == "lettered bubble":
        cv2.putText(sheet, "B", (round(box.centre - 7), bottom - 13), 0, 0.65, (shade,), 1, cv2.LINE_AA)


def _strokes(style: str, rng: Random) -> list[Path]:
    size, tail = rng.uniform(0.25, 0.7), rng.choice([0.3, 0.5, 0.8, 1.3])

    def wobbly(*points: tuple[float, float]) -> Path:
        return [(x + rng.gauss(0, 0.05), y + rng.gauss(0, 0.05)) for x, y in points]

    if style in ("ring", "spot"):
        radius, start = rng.uniform(0.6, 1.0) if style == "ring" else rng.uniform(0.12, 0.25), rng.uniform(0, 7)
        turns = np.linspace(start, start + rng.uniform(5.3, 7.5), 24).tolist()
        return [[(radius * math.cos(turn), rng.uniform(1, 1.04) * radius * math.sin(turn)) for turn in turns]]
    if style in ("filled", "shaded"):
        count, half = 16 if style == "filled" else rng.randint(5, 12), rng.uniform(0.3, 0.55)
        return [wobbly(*((half * (-1) ** i, half * (2 * i / count - 1)) for i in range(count + 1)))]
    return {
        "tick": [wobbly((-0.3, -0.05), (-0.08, 0.3), (tail * rng.uniform(0.6, 1.2), -tail))],
        "cross": [wobbly((-size, -size), (size, size)), wobbly((-size, size), (size, -size))],
        "slash": [wobbly((-size, size), (tail, -tail))],
        "dash": [wobbly((-size - 0.1, 0), (size + 0.1, 0))],
    }[style]


def _dirt(shape: tuple[int, ...], rng: Random) -> Array:
    """Returns what is no mark: specks, a rest of the pen, and the writing on the back of the sheet."""
    dirt, back = np.zeros(shape, np.float32), np.zeros(shape, np.uint8)
    for _ in range(rng.choice([0, 0, 4, 25])):
        cv2.circle(
            dirt,
            (rng.randrange(shape[1]), rng.randrange(shape[0])),
            rng.choice([1, 1, 2, 3]),
            (rng.uniform(0.4, 1),),
            -1,
        )
    if rng.random() < 0.25:
        for y in range(rng.randrange(40), shape[0], 45):
            cv2.putText(
                back, " ".join(content.word(rng, 0) for _ in range(9)), (0, y), 0, 1.0, (rng.randint(10, 40),), 2
            )
    return np.maximum(dirt, cv2.GaussianBlur(back[:, ::-1], (0, 0), 1.5) / 255)
