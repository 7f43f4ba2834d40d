"""The kinds of page. Each draws itself on a sheet of a given size."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....imaging.geometry import Edges
from . import clutter
from .canvas import Canvas, faded, print_colour, ring
from .fields import Pen, Rules, any_comb, any_number, any_words, box, comb, marked, spaced, table, write
from .tables import logbook
from .words import Scripts

APART = 3.2  # writing this far from other writing, with nothing between, is another line


def envelope(canvas: Canvas, scripts: Scripts, width: float, height: float) -> None:
    rng = canvas.rng
    hand, small = Pen.hand(scripts, rng), Pen.printer(scripts, rng, rng.uniform(0.4, 0.75))
    pen = hand if rng.random() < 0.7 else Pen.printer(scripts, rng, rng.uniform(0.6, 1))
    if rng.random() < 0.6:
        sender = rng.choice([small, small, replace(hand, size=0.7)])
        x = rng.uniform(0.8, 2)
        if rng.random() < 0.3:
            clutter.artwork(canvas, Edges(x, 0.8, x + 2.5, 3.3), rng.randint(2, 7))
            x += 3.2
        for i, kinds in enumerate([("word", "word"), ("short", "word", "word"), ("word", "word", "zip")]):
            write(canvas, sender.pick(rng, *kinds), x, 1.2 + 1.6 * i * sender.size, width / 2)
    for i in range(rng.choice([0, 1, 1, 2])):
        clutter.stamp(canvas, scripts, width - 6 * (i + 1), rng.uniform(0.4, 1.2))
    if rng.random() < 0.6:
        clutter.postmark(canvas, scripts, width - rng.uniform(7, 16), rng.uniform(2, 4))
    x, y, leading = width * rng.uniform(0.2, 0.45), height * rng.uniform(0.4, 0.48), pen.size * rng.uniform(1.25, 2.2)
    if rng.random() < 0.25:
        _window(canvas, Edges(x - rng.uniform(0.5, 2), y - rng.uniform(1, 2.5), x + 22, y + 3 * leading + 2))
    for kinds in [("word", "word"), ("word",), ("short", "word", "word")][:: rng.choice([1, 2, 2])]:
        write(canvas, pen.pick(rng, *kinds), x + rng.gauss(0, 0.4) * pen.unsteady, y, width - 0.5)
        y += leading
    code = rng.choice([pen, hand]).pick(rng, "zip")
    canvas.wanted = code[0][0].text
    if rng.random() < 0.3:
        y += 0.4
        end = comb(canvas, hand, Rules.any(rng), x, y, 5, rng.uniform(1.2, 1.8), rng.uniform(1.0, 1.5), canvas.wanted)
        write(canvas, pen.pick(rng, "word", "word"), end + rng.uniform(0.4, 2), y, width - 0.5)
    else:
        town = pen.pick(rng, *["word"] * rng.randint(1, 2))
        write(canvas, town + code, min(x, width - 6 - sum(1.2 * word.width + 1 for word, _ in town)), y)
    if rng.random() < 0.3:
        clutter.postal_barcode(canvas, x + rng.uniform(0, 2), y + rng.uniform(0.8, 1.6))
    elif rng.random() < 0.3:
        clutter.barcode(canvas, x, y + rng.uniform(0.9, 2))
    if rng.random() < 0.6:
        clutter.postal_barcode(canvas, width * rng.uniform(0.3, 0.6), max(y + 1, height - 2))
    if rng.random() < 0.1:
        clutter.postmark(canvas, scripts, x + rng.uniform(-3, 15), y - rng.uniform(-1, 4), waves=rng.random() < 0.4)


def _window(canvas: Canvas, edges: Edges) -> None:
    corners = [(edges.right - 1, edges.bottom - 1), (edges.left + 1, edges.bottom - 1)]
    corners += [(edges.left + 1, edges.top + 1), (edges.right - 1, edges.top + 1)]
    outline = np.concatenate([ring(x, y, 1, 1, 0.25, i * np.pi / 2)[::8] for i, (x, y) in enumerate(corners)])
    canvas.fill(outline, faded((90, 95, 110), canvas.rng.uniform(0.05, 0.35)))
    canvas.strokes(np.vstack([outline, outline[:1]])[None], faded((30, 30, 30), canvas.rng.uniform(0.2, 0.9)), 0.07)


def form(canvas: Canvas, scripts: Scripts, width: float, height: float) -> None:
    rng = canvas.rng
    hand, rules, y = Pen.hand(scripts, rng), Rules.any(rng), rng.uniform(0.5, 2)
    printer = Pen.printer(scripts, rng, rng.uniform(0.45, 1))
    if rng.random() < 0.12:  # filled in by machine
        hand = Pen.printer(scripts, rng, rng.uniform(0.7, 1))
    favourite = rng.random()
    while y < height - 3:
        kind, tall = favourite if rng.random() < 0.5 else rng.random(), rng.uniform(1.1, 2.5)
        size = 2 * printer.size + tall if kind < 0.55 else min(height - y, rng.uniform(3, 12) if kind < 0.9 else 6)
        edges = Edges(rng.uniform(0.7, 2), y, width - 1, y + size)
        if not canvas.sees(*edges):
            pass
        elif kind < 0.55:
            _fields(canvas, hand, printer, rules, edges, tall)
        elif kind < 0.78:
            table(canvas, [hand, printer], rules, edges)
        elif kind < 0.9:
            _paragraph(canvas, replace(printer, size=printer.size * rng.choice([1, 1, 0.7, 2])), edges)
        else:
            for x in np.arange(edges.left, edges.right - 8, 22).tolist():
                clutter.anything(canvas, scripts, x, y, size)
        y += size + rng.choice([0.1, 0.3, 1, 2])


def _fields(canvas: Canvas, hand: Pen, printer: Pen, rules: Rules, edges: Edges, tall: float) -> None:
    """A row of boxes and combs, with their captions right above them or before them."""
    rng, x, y = canvas.rng, edges.left, edges.bottom - tall / 2
    above, combs = rng.random() < 0.6, rng.choice([0, 0.3, 0.9])
    while x < edges.right - 5:
        caption = any_number(printer, rng) if rng.random() < 0.25 else printer.pick(rng, *["word"] * rng.randint(1, 2))
        if not above:
            x = write(canvas, caption, x, y, edges.right - 4) + rng.uniform(0.5, 2.5)
        end = (any_comb if rng.random() < combs else box)(canvas, hand, rules, x, y, tall, max(3, edges.right - x))
        if above:
            level = y - tall / 2 - printer.size * rng.uniform(0.62, 1.1)
            if rng.random() < 0.1:
                spaced(canvas, printer, x + 0.3, level, max(end - 1.5, x + 1))
            else:
                write(canvas, caption, x + rng.uniform(0, 0.3) * (end - x), level, max(end - 0.5, x + 1.5))
        x = end + (rng.uniform(0.6, 3.5) if above else rng.uniform(1, 4))


def _paragraph(canvas: Canvas, pen: Pen, edges: Edges) -> None:
    rng = canvas.rng
    for y in np.arange(edges.top + pen.size, edges.bottom - pen.size / 2, pen.size * rng.uniform(1.3, 2)).tolist():
        if canvas.sees(edges.left, y, edges.right, y):
            write(canvas, any_words(pen, rng, 12), edges.left, y, edges.right)


def ledger(canvas: Canvas, scripts: Scripts, width: float, height: float) -> None:
    """One table, or rows of wide cells with a digit in each, as on a tally sheet."""
    rng = canvas.rng
    hand, printer, rules = Pen.hand(scripts, rng), Pen.printer(scripts, rng, 0.7), Rules.any(rng)
    if rng.random() < 0.65:
        return table(canvas, [hand, printer], rules, Edges(0.3, 0.3, width - 2, height))
    tall, count = rng.uniform(1.6, 2.8), rng.randint(2, 5)
    pitch, step = min(3.6, tall * rng.uniform(0.85, 1.5)), tall + rng.choice([0, 0, 0.6, 2])
    for y in np.arange(tall / 2 + 0.3, height - tall / 2, step).tolist():
        x = 0.5
        while x + count * pitch < width or x == 0.5:
            x = comb(canvas, hand, rules, x, y, count, tall, pitch) + 1
            x = write(canvas, printer.pick(rng, "word", "word"), x, y, width) + 2 if x < width - 3 else width
    return None


def register(canvas: Canvas, scripts: Scripts, width: float, height: float) -> None:
    """Narrow columns with a few short lines in each cell, often close together."""
    rng = canvas.rng
    hand, rules, x = Pen.hand(scripts, rng), Rules.any(rng), rng.uniform(-0.3, 0.6)
    rules = replace(rules, width=min(rules.width, 0.1))
    if rng.random() < 0.6:
        levels = np.arange(rng.random(), height, rng.uniform(1.2, 2.2)).tolist()
        canvas.strokes([[(0, y), (width, y)] for y in levels], faded(rules.colour, rng.uniform(0.05, 0.3)), 0.03)
    levels = np.arange(rng.uniform(-3, 1), height, rng.uniform(6, 20)).tolist()
    canvas.strokes([[(0, y), (width, y)] for y in levels], rules.colour, rules.width)
    while x < width:
        right, leading = x + rng.uniform(3, 7), rng.choice([rng.uniform(1.05, 1.5), rng.uniform(1.3, 3.5)])
        for at in (x, x - 0.2)[: rng.choice([1, 1, 2])]:
            canvas.strokes([[(at, 0), (at, height)]], rules.colour, rules.width)
        for top, bottom in zip(levels, [*levels[1:], height], strict=True):
            for y in np.arange(top + rng.uniform(1, 4), bottom - 0.6, leading)[: rng.randint(1, 4)].tolist():
                start = x + rng.uniform(0.1, 0.35 * (right - x))
                if y < 0.5 or not canvas.sees(x, y, right, y) or start > width - 1.5:
                    continue
                if rng.random() < 0.1:
                    marked(canvas, hand, start, y, right)
                else:
                    kinds = rng.choice([("short",), ("short",), ("digit",), ("word",), ("digit", "word"), ("zip",)])
                    write(canvas, hand.pick(rng, *kinds), start, y, right - 0.1)
        x = right


def notes(canvas: Canvas, scripts: Scripts, width: float, height: float) -> None:
    """Free writing, on plain, ruled or squared paper."""
    rng = canvas.rng
    hand, leading, kind = Pen.hand(scripts, rng), rng.uniform(1.3, 3), rng.random()
    colour, y = faded(print_colour(rng), rng.uniform(0.15, 0.7)), rng.uniform(1, 2)
    if kind < 0.45:
        step = leading / rng.choice([1, 1, 2])
        canvas.strokes([[(0, at), (width, at)] for at in np.arange(y + 0.55 - leading, height, step)], colour, 0.035)
        posts = np.arange(0, width, step) if kind < 0.15 else [rng.uniform(0.5, 3)]
        canvas.strokes([[(at, 0), (at, height)] for at in posts], colour, 0.035)
    filled, numeric = rng.choice([1, 1, 0.7, 0.3]), rng.choice([0.2, 0.6, 1])
    while y < height - 0.7:
        x = rng.uniform(0.5, 3)
        while x < width - 2 and canvas.sees(0, y - 1, width, y + 1) and rng.random() < filled:
            own = rng.random()
            if rng.random() > numeric:
                x = write(canvas, any_words(hand, rng), x, y, width)
            elif own < 0.3:
                x = spaced(canvas, hand, x, y, width)
            elif own < 0.55 and leading > 2:
                x = marked(canvas, hand, x, y, width)
            else:
                x = write(canvas, any_number(hand, rng), x, y, width)
            x += APART * rng.uniform(1, 2.5)
        y += leading


def field(canvas: Canvas, scripts: Scripts, width: float, height: float) -> None:
    """One number or one line, in the middle of its sheet."""
    rng, y = canvas.rng, height / 2
    hand, rules, kind, x = Pen.hand(scripts, rng), Rules.any(rng), rng.random(), rng.uniform(0.15, 0.8)
    if width > 9 and rng.random() < 0.4:
        x = write(canvas, Pen.printer(scripts, rng, rng.uniform(0.5, 1)).pick(rng, "word", "word"), x, y, width / 2)
        x += rng.uniform(0.6, 2) if kind < 0.55 else APART
    tall = max(1.2, min(2.8, height * rng.uniform(0.6, 1)))
    if kind < 0.25:
        box(canvas, hand, rules, x, y, tall, max(2, width - x - 0.2))
    elif kind < 0.55:
        any_comb(canvas, hand, rules, x, y, tall, width - x)
    elif kind < 0.72:
        marked(canvas, hand, x, y, width)
    elif kind < 0.8:
        spaced(canvas, hand, x, y, width)
    else:
        write(canvas, any_words(hand, rng, 12) if width > 9 else any_number(hand, rng), x, y, width - 0.1)


@dataclass(frozen=True)
class Layout:
    draw: Callable[[Canvas, Scripts, float, float], None]
    widths: tuple[float, float]
    heights: tuple[float, float]
    share: float


LAYOUTS = {
    "envelope": Layout(envelope, (34, 52), (19, 27), 21),
    "form": Layout(form, (25, 55), (25, 65), 23),
    "logbook": Layout(logbook, (14, 60), (10, 50), 23),
    "ledger": Layout(ledger, (8, 30), (4, 20), 8),
    "register": Layout(register, (4, 24), (8, 28), 9),
    "notes": Layout(notes, (6, 30), (5, 24), 11),
    "field": Layout(field, (2.5, 16), (1.4, 4), 5),
}
