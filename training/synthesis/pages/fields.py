"""Writing in its places: free lines, boxes, combs, rings and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from ....imaging.geometry import Edges
from .canvas import Canvas, Colour, Piece, faded, pen_colour, print_colour, ring
from .words import Script, Scripts, Word

END_ONES = 0.35  # the share of spaced numbers and lone boxes that are given a 1 at an end, where it is easily lost
WIDEST_COMB_CELL = 1.5  # width over height; a row of lone digits in cells up to this wide is one number
NARROWEST_TABLE_CELL = 1.7  # and in cells from this wide, several


@dataclass(frozen=True)
class Pen:
    """Or a printer."""

    script: Script
    colour: Colour
    size: float
    unsteady: float
    stretch: float = 1.0

    @classmethod
    def hand(cls, scripts: Scripts, rng: Random) -> "Pen":
        return cls(
            rng.choice(scripts.written), pen_colour(rng), 1.0, rng.uniform(0.3, 1.3), rng.lognormvariate(0, 0.12)
        )

    @classmethod
    def printer(cls, scripts: Scripts, rng: Random, size: float) -> "Pen":
        colour = print_colour(rng) if rng.random() < 0.3 else (20, 20, 20)
        return cls(rng.choice(scripts.printed), colour, size, 0.0, rng.lognormvariate(0, 0.1))

    def pick(self, rng: Random, *kinds: str) -> list["Written"]:
        return [(rng.choice(self.script[kind]), self) for kind in kinds]


Written = tuple[Word, Pen]


@dataclass(frozen=True)
class Rules:
    colour: Colour
    width: float

    @classmethod
    def any(cls, rng: Random) -> "Rules":
        return cls(print_colour(rng), rng.choice([0.02, 0.04, 0.05, 0.07, 0.1, 0.15]) * rng.uniform(0.8, 1.2))


def width_of(words: Sequence[Written]) -> float:
    return sum(word.width * pen.size * pen.stretch for word, pen in words) + 0.6 * (len(words) - 1)


def write(canvas: Canvas, words: Sequence[Written], x: float, y: float, limit: float = 1e9, gap: float = 0) -> float:
    """One line from x, with its centre at y, as far as fits before `limit`; where it ends."""
    rng, pieces, end = canvas.rng, list[Piece](), x
    slope, space = rng.gauss(0, 0.022) * words[0][1].unsteady, gap or rng.choice([0.4, 0.5, 0.6, 0.9])
    for word, pen in words:
        height = pen.size * rng.lognormvariate(0, 0.07 * pen.unsteady)
        width = word.width * height * pen.stretch
        if x + width > limit and pieces:
            break
        if x + width > limit:  # a first word is squeezed in
            height *= max(0.6, (limit - x) / width) ** 0.5
            width = min(word.width * height * pen.stretch, max(limit - x, 0.3))
        stretch = width / (word.width * height)
        level = y + (words[0][1].size - pen.size) * 0.3 + rng.gauss(0, 0.05) * pen.unsteady
        pieces.append(canvas.word(word, x, level, height, pen.colour, slope, stretch))
        end = x + width
        step = pen.size * (space * rng.lognormvariate(0, 0.12 if gap else 0.1 + 0.25 * pen.unsteady))
        x, y = end + min(step, 2.2 * pen.size), y + slope * (width + step)
    canvas.lines.append(pieces)
    return end


def any_words(pen: Pen, rng: Random, most: int = 6) -> list[Written]:
    return pen.pick(rng, *rng.choices(["word", "short", "number", "digit"], [14, 2, 1, 1], k=rng.randint(1, most)))


def any_number(pen: Pen, rng: Random) -> list[Written]:
    return pen.pick(rng, rng.choice(["digit", "short", "short", "number", "number", "zip"]))


def spaced(canvas: Canvas, pen: Pen, x: float, y: float, limit: float) -> float:
    """Digits that stand well apart, and are one number still."""
    rng = canvas.rng
    digits = pen.pick(rng, *["digit"] * rng.randint(2, 10))
    if rng.random() < END_ONES:
        digits[rng.choice([0, 0, -1])] = pen.script["digit"][1], pen
    return write(canvas, digits, x, y, limit, rng.uniform(0.3, 1.6) ** 1.2)


def marked(canvas: Canvas, pen: Pen, x: float, y: float, limit: float) -> float:
    """A number that is ringed, underlined or struck out."""
    rng, words, kind = canvas.rng, any_number(pen, canvas.rng), canvas.rng.random()
    if kind < 0.5:
        words = pen.pick(rng, rng.choice(["digit", "digit", "short", "short", "number"]))
    room = rng.uniform(0.2, 0.9) * pen.size
    left = x + room * (kind < 0.5)
    right, width = write(canvas, words, left, y, max(limit - room, left + 1)), rng.uniform(0.03, 0.16) * pen.size
    if kind < 0.5:
        across, down = (right - left) * 0.58 + room, 0.62 * pen.size + room * rng.uniform(0.5, 1.1)
        across = max(across, down * rng.uniform(0.6, 1.1))
        path = ring((left + right) / 2 + rng.gauss(0, 0.08), y, across, down, rng.choice([1, 1, 0.93, 1.12]), 6 * kind)
        path += np.sin(path[:, ::-1] * rng.uniform(0.5, 2)) * rng.choice([0, 0.06, 0.12])
        canvas.strokes([path.tolist()], rng.choice([pen.colour, pen_colour(rng)]), width)
        return (left + right) / 2 + across
    for _ in range(rng.choice([1, 1, 2, 3])):
        level = y + pen.size * (rng.uniform(0.6, 0.95) if kind < 0.8 else rng.gauss(0, 0.15))
        ends = [(left - rng.uniform(-0.1, 0.4), level), (right + rng.uniform(-0.1, 0.4), level + rng.gauss(0, 0.12))]
        canvas.strokes([ends], pen.colour, width, pen=kind >= 0.8)
    return right


def cell(canvas: Canvas, words: Sequence[Written], edges: Edges, align: float) -> None:
    """Inside the edges, give or take an untidy hand. `align` is 0 for left and 1 for right."""
    rng, pen = canvas.rng, words[0][1]
    spare = max(0.0, edges.width - width_of(words) - 0.4)
    x = edges.left + 0.2 + spare * min(1, max(0, align + rng.gauss(0, 0.08) * pen.unsteady))
    y = edges.middle + rng.gauss(0, 0.05 + 0.12 * max(0, edges.height - pen.size)) * pen.unsteady
    write(canvas, words, x, y, edges.right - 0.15 + 0.3 * (rng.random() < 0.1))


def box(canvas: Canvas, pen: Pen, rules: Rules, x: float, y: float, height: float, room: float) -> float:
    """A box or a line to write on, from x, with its centre at y; where it ends."""
    rng, kind = canvas.rng, canvas.rng.random()
    words = pen.pick(rng, "digit") if kind < 0.2 else any_number(pen, rng) if kind < 0.75 else any_words(pen, rng, 3)
    if kind < 0.2 * END_ONES:
        words = [(pen.script["digit"][1], pen)]
    width = height * rng.uniform(0.8, 1.2) if kind < 0.2 else min(room, width_of(words) + rng.uniform(0.4, 5))
    edges, style = Edges(x, y - height / 2, x + width, y + height / 2), rng.random()
    if style < 0.1:
        canvas.patch(*edges, faded(rules.colour, rng.uniform(0, 0.2)))
    if style < 0.75 or kind < 0.2:
        canvas.frame(*edges, rules.colour, rules.width)
    else:
        step, level = rng.choice([width, width, 0.25, 0.5]), y + rng.uniform(0.4, 0.7)
        dashes = [
            [(at, level), (at + (width if step == width else step / 3), level)] for at in np.arange(x, x + width, step)
        ]
        canvas.strokes(dashes, rules.colour, min(rules.width, 0.07))
    if kind < 0.2 and rng.random() < 0.3:
        cross(canvas, edges, pen.colour)
    elif kind > 0.2 and width > 5 and rng.random() < 0.15:
        spaced(canvas, pen, x + rng.uniform(0.3, 1), y, edges.right - 0.2)
    elif rng.random() < 0.88:
        cell(canvas, words, edges, 0.5 if kind < 0.2 else rng.random() ** 2)
    return edges.right


def cross(canvas: Canvas, edges: Edges, colour: Colour) -> None:
    rng, inset = canvas.rng, canvas.rng.uniform(0, 0.25) * min(edges.width, edges.height)
    left, top, right, bottom = (
        side + way * inset + rng.gauss(0, 0.06) for side, way in zip(edges, (1, 1, -1, -1), strict=True)
    )
    canvas.strokes([[(left, top), (right, bottom)], [(right, top), (left, bottom)]], colour, rng.uniform(0.03, 0.1))


def comb(
    canvas: Canvas, pen: Pen, rules: Rules, x: float, y: float, count: int, height: float, pitch: float, text: str = ""
) -> float:
    """A cell a digit, and all one number."""
    rng, style, top, bottom = canvas.rng, canvas.rng.random(), y - height / 2, y + height / 2
    right, posts = x + count * pitch, [x + i * pitch for i in range(count + 1)]
    apart = rng.uniform(0.08, 0.2) * pitch if style < 0.35 and height < 2 else 0.0
    if apart:
        for left in posts[:-1]:
            canvas.frame(left + apart / 2, top, left + pitch - apart / 2, bottom, rules.colour, rules.width)
    else:
        teeth, over = top if style < 0.85 else y + 0.2, rng.choice([0, 0, 0, 0.5])
        canvas.strokes([[(at, teeth - over), (at, bottom + over)] for at in posts], rules.colour, rules.width)
        levels = [bottom, top][: 0 if 0.77 < style < 0.85 else 1 + (teeth == top)]
        canvas.strokes([[(x - over, level), (right + over, level)] for level in levels], rules.colour, rules.width)
    pieces, first = [], 0 if text else rng.choice([0, 0, 0, rng.randrange(count + 1)])
    crossed, (wider, fullest) = (
        rng.random() < 0.3,
        rng.choice([(1, 0.9), (1, 0.9), (1.4, 1.05)]),
    )  # some fill their cells
    for i, left in enumerate(posts[:-1]):
        if i >= first:
            word = pen.script["digit"][
                int(text[i]) if text else 1 if i == first and rng.random() < END_ONES else rng.randrange(10)
            ]
            size = pen.size * rng.lognormvariate(0, 0.09 * pen.unsteady)
            stretch = min(wider, fullest * (pitch - apart) / (word.width * size))
            at = left + (pitch - word.width * size * stretch) / 2 + rng.gauss(0, 0.06 * pitch) * pen.unsteady
            pieces.append(
                canvas.word(word, at, y + rng.gauss(0, 0.04 * height) * pen.unsteady, size, pen.colour, 0, stretch)
            )
        elif crossed:
            cross(canvas, Edges(left, top, left + pitch, bottom), pen.colour)
    canvas.lines += [pieces] if pieces else []
    return right


def any_comb(canvas: Canvas, pen: Pen, rules: Rules, x: float, y: float, height: float, room: float) -> float:
    rng = canvas.rng
    pitch = min(3.6, max(0.85, height * rng.uniform(0.6, WIDEST_COMB_CELL if height > 1.6 else 1.3)))
    count = max(2, min(int(room / pitch), rng.randint(2, 5) if pitch > 2 else rng.randint(4, 11)))
    return comb(canvas, pen, rules, x, y, count, height, pitch)


def table(canvas: Canvas, pens: Sequence[Pen], rules: Rules, edges: Edges) -> None:
    """Here a rule ends a number."""
    rng, pitch = canvas.rng, canvas.rng.uniform(1.35, 2.6)
    posts, columns, even = (
        [edges.left],
        list[tuple[str, float, Pen]](),
        rng.choice([0, 0, rng.uniform(NARROWEST_TABLE_CELL, 3)]),
    )
    while posts[-1] < edges.right - 2:
        kind = "mixed" if even else rng.choice(["mixed", "short", "short", "number", "word", "digit"])
        least = {"short": 2.2, "number": 5, "word": 6}.get(kind, max(2.2, NARROWEST_TABLE_CELL * pitch))
        posts.append(posts[-1] + (max(2.6, even * pitch) if even else least * rng.uniform(1, 1.5)))
        columns.append((kind, rng.choice([0, 0.2, 0.5, 0.5, 1]), rng.choice([pens[0]] * 3 + [*pens])))
    levels = np.arange(edges.top, max(edges.bottom, edges.top + 1.1 * pitch), pitch).tolist()
    if rng.random() < 0.92:
        canvas.strokes([[(at, levels[0]), (at, levels[-1])] for at in posts], rules.colour, rules.width)
    else:
        columns = [(kind, 0, pen) if i % 2 == 0 else ("", 0, pen) for i, (kind, _, pen) in enumerate(columns)]
    across = rng.choice([rules, rules, replace(rules, colour=faded(rules.colour, rng.uniform(0, 0.5)), width=0.03)])
    canvas.strokes([[(posts[0], level), (posts[-1], level)] for level in levels], across.colour, across.width)
    filled = rng.choice([1, 0.9, 0.6])
    for top in levels[:-1]:
        for left, right, (kind, align, pen) in zip(posts, posts[1:], columns, strict=False):
            if kind and canvas.sees(left, top, right, top + pitch) and rng.random() < filled:
                own = rng.choice(["digit", "short"]) if kind == "mixed" else kind
                cell(canvas, pen.pick(rng, own), Edges(left, top, right, top + pitch), align)
