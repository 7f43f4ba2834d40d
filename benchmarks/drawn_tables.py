"""Pages with handwritten tables of random design, whose cells are known. Lengths are in digit heights."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random

import cv2
import numpy as np

from zipscan.controller.rules.formats import digits_of
from zipscan.imaging.arrays import Array
from zipscan.imaging.geometry import Edges
from zipscan.training.synthesis.pages.camera import photograph
from zipscan.training.synthesis.pages.canvas import Canvas, faded
from zipscan.training.synthesis.pages.fields import Pen, any_words, cell, write
from zipscan.training.synthesis.pages.words import Scripts

KINDS = {"digit": 1.8, "pair": 2.6, "value": 4.0, "short": 4.2, "word": 8.0}  # and the least width of such a column
RULINGS = "solid", "solid", "faint", "dotted", "none"
PENS = (20, 20, 25), (20, 30, 130), (100, 100, 105)  # black, blue and pencil
MARGIN, WIDTH = 3, 56
Cells = list[list[str]]  # the digits of each; empty for a cell with no number


@dataclass(frozen=True)
class DrawnPage:
    image: Array
    tables: list[Cells]
    design: str


def draw_page(scripts: Scripts, rng: Random) -> DrawnPage:
    scale, count = rng.uniform(17, 34), rng.choice([1, 1, 1, 2])
    sizes = [rng.randint(4, 24 // count) for _ in range(count)]
    height = sum(2.4 * rows + 13 for rows in sizes)
    paper = np.full((round(height * scale), round(WIDTH * scale), 3), rng.uniform(215, 255), np.uint8)
    canvas, top, tables, designs = Canvas(rng, paper, np.diag([scale, scale, 1])), 2.0, [], []
    printer = Pen.printer(scripts, rng, 0.8)
    for rows in sizes:
        write(canvas, replace(printer, size=1.1).pick(rng, *["word"] * 5), MARGIN, top + 1, WIDTH - MARGIN)
        rulings = rng.choice(RULINGS), rng.choice(RULINGS)
        cells, top = _table(
            canvas, replace(Pen.hand(scripts, rng), colour=rng.choice(PENS)), printer, top + 3.5, rows, rulings
        )
        tables.append(cells)
        designs.append("/".join(rulings))
        top += 1.5
    if rng.random() < 0.5:
        write(canvas, any_words(printer, rng, 8), MARGIN, top + 2, WIDTH - MARGIN)
    return DrawnPage(photograph(_warped(canvas.image, rng), rng), tables, " ".join(designs))


def _table(
    canvas: Canvas, hand: Pen, printer: Pen, top: float, rows: int, rulings: tuple[str, str]
) -> tuple[Cells, float]:
    rng = canvas.rng
    kinds, posts, room = ["word"] * (rng.random() < 0.6), [float(MARGIN)], rng.choice([1, 1.15, 1.3, 1.8])
    kinds += rng.choices(list(KINDS)[:4], k=rng.randint(2, 12))
    for kind in kinds:
        if (right := posts[-1] + KINDS[kind] * room + 0.7 * (rulings[0] == "none")) < WIDTH - MARGIN:
            posts.append(right)
        else:
            break
    has_heading, pitch, band = rng.random() < 0.7, rng.uniform(1.35, 2.3), rng.choice([1, 1, 1, 3, 5])
    levels = [top + 1.8 * has_heading + pitch * row for row in range(rows + 1)]
    _rule(canvas, [((x, top), (x, levels[-1])) for x in posts], rulings[0])
    _rule(canvas, [((posts[0], y), (posts[-1], y)) for y in {top, *levels[::band], levels[-1]}], rulings[1])
    filled = [1.0 if i < 2 else rng.choice([1, 1, 1, 0.9, 0.5]) for i in range(len(kinds))]
    align, cells = rng.choice([0.5, 0.5, 0.1, 0.9]), []
    for left, right in pairwise(posts) if has_heading else ():
        cell(canvas, printer.pick(rng, "word"), Edges(left, top, right, levels[0]), 0.5)
    for upper, lower in pairwise(levels):
        cells.append([""] * (len(posts) - 1))
        for i, (left, right) in enumerate(pairwise(posts) if rng.random() < 0.95 else ()):
            if rng.random() < filled[i]:
                ((word, _),) = written = hand.pick(rng, kinds[i])
                cell(canvas, written, Edges(left, upper, right, lower), 0 if kinds[i] == "word" else align)
                cells[-1][i] = "" if kinds[i] == "word" else digits_of(word.text)
    return cells, levels[-1]


def _rule(canvas: Canvas, lines: list[tuple[tuple[float, float], tuple[float, float]]], ruling: str) -> None:
    colour = faded((20, 20, 20), 0.2 if ruling == "faint" else 0.85)
    for start, end in np.array(lines) if ruling != "none" else ():
        length = float(np.linalg.norm(end - start))
        stops = (np.arange(0, length, 0.35)[:, None] + (0, 0.1)) / length if ruling == "dotted" else np.array([(0, 1)])
        canvas.strokes(start + stops[..., None] * (end - start), colour, 0.06)


def _warped(image: Array, rng: Random) -> Array:
    """Tilts it; and half of the time adds a camera's perspective and the curve of a page."""
    (height, width), is_photo = image.shape[:2], rng.random() < 0.5
    y, x = (np.indices((height, width), np.float32) - np.array([height, width], np.float32)[:, None, None] / 2) / width
    angle = math.radians(rng.gauss(0, 2.5 if is_photo else 0.8))
    depth = 1 + is_photo * (rng.gauss(0, 0.06) * x + rng.gauss(0, 0.06) * y)
    across = 1.1 * (x * math.cos(angle) - y * math.sin(angle)) / depth
    down = 1.1 * (x * math.sin(angle) + y * math.cos(angle)) / depth + is_photo * rng.gauss(0, 0.04) * x**2
    return cv2.remap(
        image, across * width + width / 2, down * width + height / 2, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
    )
