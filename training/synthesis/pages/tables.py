"""Dense handwritten tables, such as vote abstracts, mark sheets and weather logs. Each cell is a line of its own."""

from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random

import numpy as np

from ....imaging.geometry import Edges
from ..content import one_of
from .canvas import Canvas, Piece, Point, faded
from .fields import Pen, Rules, cell, write
from .words import Scripts

# For each kind of column: the kinds of word in its cells, and the range of its width in digit heights.
COLUMNS = {
    "counts": (("digit",) * 5 + ("pair",) * 4 + ("short",), (1.7, 3.4)),
    "pairs": (("pair",) * 6 + ("digit", "value"), (1.9, 4.0)),
    "values": (("value",) * 7 + ("pair", "short"), (2.5, 4.5)),
    "totals": (("short",) * 4 + ("number", "value"), (3.2, 5.5)),
}
RULINGS = {"solid": 4.5, "faint": 2, "dotted": 2, "none": 1.5}
PENCIL, TICKS = 0.3, 0.03  # the shares of tables in pencil, and of cells that hold a tick or a dash
_Band = tuple[list[tuple[float, float]], float]  # the top and bottom of each row between two rules; the lower rule


@dataclass(frozen=True)
class _Column:
    left: float
    right: float
    kinds: tuple[str, ...]
    align: float
    filled: float  # the share of its cells


def logbook(canvas: Canvas, scripts: Scripts, width: float, height: float) -> None:
    rng = canvas.rng
    hand, printer = Pen.hand(scripts, rng), Pen.printer(scripts, rng, rng.uniform(0.5, 0.9))
    if rng.random() < PENCIL:
        hand = replace(hand, colour=faded((30, 30, 35), rng.uniform(0.22, 0.6)))
    elif rng.random() < 0.06:
        hand = replace(printer, size=0.85)
    columns, top = _columns(rng, width), rng.choice([0.3, rng.uniform(2, 3), rng.uniform(3.5, 7)])
    bands = _bands(rng, top, height)
    rules, edges = Rules.any(rng), [top, *(bottom for _, bottom in bands)]
    posts = [columns[0].left, *(column.right for column in columns)]
    _rule(canvas, [((x, 0.2), (x, edges[-1])) for x in posts], rules)
    _rule(canvas, [((posts[0], y), (posts[-1], y)) for y in edges], rules)
    if top > 1:
        _headings(canvas, rng.choice([printer, printer, replace(hand, size=0.75)]), columns, top)
    for rows, _ in bands:
        for upper, lower in rows:
            size = min(1.0, rng.lognormvariate(0, 0.06) * (lower - upper))
            for column in columns:
                place = Edges(column.left, upper, column.right, lower)
                if canvas.sees(*place) and rng.random() < column.filled:
                    _fill(canvas, replace(hand, size=hand.size * size * rng.uniform(0.85, 1.05)), column, place)


def _columns(rng: Random, width: float) -> list[_Column]:
    x, columns = 0.3, []
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        columns.append(_Column(x, x := x + rng.uniform(6, 11), ("word",), 0, 0.9))
    usual, roominess, align = rng.choice(list(COLUMNS)), rng.random(), rng.choice([0.5, 0.5, 0.5, 0.2, 0.9])
    while x < width - 2 or len(columns) < 2:
        kinds, (least, most) = COLUMNS[usual if rng.random() < 0.8 else rng.choice(list(COLUMNS))]
        right = x + least + (most - least) * (roominess if rng.random() < 0.8 else rng.random()) ** 1.5
        columns.append(_Column(x, x := right, kinds, align, rng.choice([1, 1, 1, 1, 0.9, 0.5, 0.1])))
    return columns


def _bands(rng: Random, top: float, height: float) -> list[_Band]:
    most = rng.choice([1, 1, 3, 5, 10])
    pitch = rng.uniform(1.15, 2.2) if most == 1 else rng.choice([rng.uniform(1.02, 1.4), rng.uniform(1.2, 1.9)])
    bands: list[_Band] = []
    spare = rng.choice([0, 0, 0.4, 3]) * (most > 1)
    while top < height - pitch or not bands:
        levels = (top + pitch * np.arange(rng.randint(1, most) + 1)).tolist()
        top = levels[-1] + spare * rng.random()
        bands.append((list(pairwise(levels)) if rng.random() < 0.92 else [], top))
    return bands


def _rule(canvas: Canvas, lines: list[tuple[Point, Point]], rules: Rules) -> None:
    rng = canvas.rng
    ruling = one_of(rng, RULINGS)
    colour = faded(rules.colour, rng.uniform(0.08, 0.4) if ruling == "faint" else rng.choice([1, rng.uniform(0.3, 1)]))
    if ruling in ("solid", "faint"):
        canvas.strokes(lines, colour, rules.width)
    elif ruling == "dotted":
        period, share = rng.uniform(0.18, 0.6), rng.uniform(0.1, 0.5)
        for start, end in np.array(lines):
            if canvas.sees(*start, *end):
                length = float(np.linalg.norm(end - start))
                stops = (np.arange(0, length, period)[:, None] + (0, share * period)) / length
                canvas.strokes(start + stops[..., None] * (end - start), colour, min(rules.width, 0.07))


def _headings(canvas: Canvas, pen: Pen, columns: list[_Column], bottom: float) -> None:
    """Headings stand upright where there is little room above the table, and run up the page where there is more."""
    rng = canvas.rng
    for column in (column for column in columns if canvas.sees(column.left, 0, column.right, bottom)):
        if bottom < 3.2 or column.kinds == ("word",):
            write(canvas, pen.pick(rng, "word"), column.left + 0.2, bottom / 2, column.right - 0.2)
            continue
        count = min(rng.randint(1, 2), max(1, int((column.right - column.left) / (1.35 * pen.size))))
        for line, (word, _) in enumerate(pen.pick(rng, *["word"] * count)):
            x = (column.left + column.right) / 2 + 1.3 * pen.size * (line - (count - 1) / 2)
            length = min(word.width * pen.size, bottom - 0.7)
            start, end = np.array(canvas.at(x, bottom - 0.3)), np.array(canvas.at(x, bottom - 0.3 - length))
            down = np.subtract(canvas.at(x + pen.size, bottom - 0.3), start) / word.height
            matrix = np.column_stack(
                [(end - start) / word.ink.shape[1], down, start - down * (word.top + word.height / 2)]
            )
            canvas.stamp(word.ink, matrix, pen.colour, canvas.writing)
            canvas.lines.append([Piece((*start,), (*end,), float(np.linalg.norm(down)) * word.height)])


def _fill(canvas: Canvas, pen: Pen, column: _Column, place: Edges) -> None:
    rng = canvas.rng
    if column.kinds == ("word",):
        cell(canvas, pen.pick(rng, *["word"] * rng.randint(1, 2)), place, 0)
    elif rng.random() > TICKS:
        cell(canvas, pen.pick(rng, rng.choice(column.kinds)), place, column.align)
    else:
        mark = rng.choice([[(-0.4, 0.0), (0.0, 0.0), (0.4, 0.0)], [(-0.3, 0.0), (-0.15, 0.3), (0.35, -0.35)]])
        path = [(place.centre + x + rng.gauss(0, 0.05), place.middle + y + rng.gauss(0, 0.03)) for x, y in mark]
        canvas.strokes([path], pen.colour, rng.uniform(0.03, 0.1))
