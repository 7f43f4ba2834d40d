"""What is on a page and is no line of writing: barcodes, stamps, postmarks, logos, scribbles and dirt."""

import math
from random import Random

import cv2
import numpy as np

from ....imaging.arrays import Array
from ....imaging.geometry import Edges
from ..pen import smooth_field
from .canvas import Canvas, Colour, any_colour, faded, pen_colour, print_colour, ring
from .words import Scripts, Word


def _numbers(rng: Random) -> np.random.Generator:
    return np.random.default_rng(rng.getrandbits(32))


def postal_barcode(canvas: Canvas, x: float, y: float) -> None:
    """Bars of two heights, of four, or all alike with some left out."""
    if canvas.rng.random() < 0.45:
        return _sorting_bars(canvas, x, y)
    rng, count = canvas.rng, canvas.rng.randint(25, 65)
    height, kind, bits = rng.uniform(0.45, 1.4), rng.random(), _numbers(rng).random((3, count)) < 0.5
    pitch, ink = height * rng.uniform(0.2, 0.5), np.zeros((18, count, 6), np.uint8)
    for i, (up, down, there) in enumerate(bits.T.tolist()):
        top, bottom = (6 - 6 * up, 12 + 6 * down) if kind < 0.45 else (10 - 10 * up, 18) if kind < 0.75 else (0, 18)
        ink[top:bottom, i, : 2 + (height > 0.8)] = 255 * (kind < 0.75 or up or there)
    canvas.picture(ink.reshape(18, -1), Edges(x, y, x + pitch * count, y + height), print_colour(rng))


def _sorting_bars(canvas: Canvas, x: float, y: float) -> None:
    """Sprayed on in passing: thin, bowed and faint, in groups. They look far more like ones than printed bars do."""
    rng, count = canvas.rng, canvas.rng.randint(20, 70)
    height, step, full = rng.uniform(0.5, 1.3), rng.randint(7, 15), rng.uniform(0.45, 0.9)
    ink, rows = np.zeros((32, step * count + 12), np.uint8), np.linspace(-1, 1, 9)
    bow, lean, width, waver = rng.uniform(-2.5, 2.5), rng.gauss(0, 1.5), rng.randint(1, 3), rng.uniform(0, 0.5)
    for i in range(count):
        if rng.random() < full:
            path = [(6 + i * step + bow * t * t + lean * t + rng.gauss(0, waver), 15.5 + 14 * t) for t in rows]
            cv2.polylines(ink, [np.array(np.multiply(path, 8), np.int32)], False, (255,), width, cv2.LINE_AA, 3)
    if rng.random() < 0.5:
        ink = (ink * _numbers(rng).uniform(0.4, 1, (16, ink.shape[1])).repeat(2, axis=0)).astype(np.uint8)
    colour = rng.choice([(240, rng.randint(90, 170), rng.randint(60, 150))] * 3 + [print_colour(rng)])
    canvas.picture(ink, Edges(x, y, x + height * ink.shape[1] / 32, y + height), faded(colour, rng.uniform(0.45, 1)))


def barcode(canvas: Canvas, x: float, y: float) -> float:
    """Linear, stacked or square; its bottom."""
    rng, numbers = canvas.rng, _numbers(canvas.rng)
    if rng.random() < 0.55:
        widths = numbers.integers(1, 5, rng.randint(25, 90))
        modules = np.tile(np.repeat(np.arange(len(widths)) % 2 == 0, widths), (8, 1))
        width, height = modules.shape[1] * rng.uniform(0.04, 0.13), rng.uniform(0.8, 5)
    else:
        side, height = rng.randint(12, 33), rng.uniform(1.5, 6)
        modules = numbers.random((side, side * rng.choice([1, 1, 1, 3]))) < 0.5
        modules[:, 0] = modules[-1] = True
        width = height * modules.shape[1] / side
    ink = np.kron(modules, np.full((4, 4), 255, np.uint8))
    canvas.picture(ink, Edges(x, y, x + width, y + height), rng.choice([(15, 15, 15), print_colour(rng)]))
    return y + height


def artwork(canvas: Canvas, edges: Edges, count: int) -> None:
    """Shapes of any colour: a stamp's picture, a logo, wrapping paper."""
    rng = canvas.rng
    palette, size = [any_colour(rng) for _ in range(rng.randint(1, 4))], rng.uniform(0.5, 1.2) / max(2, count) ** 0.5
    size *= (edges.width * edges.height) ** 0.5
    style = rng.choice([None, rng.random()])
    for _ in range(count):
        x, y = rng.uniform(edges.left, edges.right), rng.uniform(edges.top, edges.bottom)
        kind, angle = style or rng.random(), rng.uniform(0, math.pi)
        outline = ring(0, 0, size * rng.uniform(0.3, 0.8), size * rng.uniform(0.1, 0.5), 1 if kind < 0.9 else 0.4)
        outline = outline[:: rng.choice([8, 11])] if 0.5 < kind < 0.7 else outline
        if 0.7 < kind < 0.8:
            outline *= 1 + 0.5 * np.sin(np.linspace(0, 2 * math.pi * rng.randint(3, 8), len(outline)))[:, None]
        outline = outline @ [(math.cos(angle), math.sin(angle)), (-math.sin(angle), math.cos(angle))] + (x, y)
        outline = outline.clip(edges[:2], edges[2:])
        if kind < 0.9:
            canvas.fill(outline, rng.choice(palette))
        else:
            canvas.strokes(outline[None], rng.choice(palette), size * rng.uniform(0.02, 0.1))


def _legend(canvas: Canvas, word: Word, x: float, y: float, width: float, colour: Colour) -> None:
    height = min(width / word.width * len(word.ink) / word.height, 0.6 * width)
    canvas.picture(word.ink, Edges(x, y, x + width, y + height), colour)


def stamp(canvas: Canvas, scripts: Scripts, x: float, y: float) -> None:
    """Its value and its legend are no part of the address."""
    rng = canvas.rng
    edges = Edges(x, y, x + rng.uniform(2.2, 5.5), y + rng.uniform(2.5, 5.5))
    if not canvas.sees(*edges):
        return
    canvas.patch(*edges, any_colour(rng, *rng.choice([(20, 200), (120, 255)])))
    if rng.random() < 0.8:
        artwork(canvas, edges, rng.randint(3, 14))
        script, colour = rng.choice(scripts.printed), any_colour(rng, 0, 120)
        _legend(canvas, rng.choice(script["word"]), x + 0.2, edges.bottom - 0.8, edges.width * 0.6, colour)
        _legend(canvas, rng.choice(script["short"]), x + 0.2, y + 0.3, edges.width * rng.uniform(0.2, 0.5), colour)
    if rng.random() < 0.6:
        along = np.linspace(0, 1, 12)[:, None]
        corners = np.array([edges[:2], (edges.right, y), edges[2:], (x, edges.bottom), edges[:2]])
        holes = np.concatenate([corners[i] + along * (corners[i + 1] - corners[i]) for i in range(4)])
        canvas.strokes(np.stack([holes, holes + 0.01], axis=1), rng.choice([(240, 240, 240), (150, 150, 150)]), 0.15)


def postmark(canvas: Canvas, scripts: Scripts, x: float, y: float, waves: bool = True) -> None:
    """A ring of letters around a date, and waves; unevenly inked."""
    rng, radius = canvas.rng, canvas.rng.uniform(1.6, 3.6)
    colour = faded(rng.choice([(20, 20, 20), (20, 20, 20), (200, 30, 60), (70, 40, 170)]), rng.uniform(0.35, 1))
    if waves:
        along = np.linspace(0, rng.uniform(4, 14), 40)
        sway = rng.choice([0, 0.15, 0.3, 0.4]) * np.sin(along * rng.uniform(1, 2.5))
        levels = np.linspace(-0.7 * radius, 0.7 * radius, rng.randint(4, 8))
        paths = [np.column_stack([x + radius + 0.4 + along, y + level + sway]) for level in levels]
        canvas.strokes(np.array(paths), colour, rng.uniform(0.04, 0.14))
    if not canvas.sees(x - radius, y - radius, x + radius, y + radius):
        return
    ink, script = np.zeros((160, 160), np.uint8), rng.choice(scripts.printed)
    strip = np.hstack([cv2.resize(rng.choice(script["word"]).ink, (100, 17)) for _ in range(4)])
    polar = np.pad(strip[::-1].T, ((0, 0), (56, 7)))
    cv2.warpPolar(polar, (160, 160), (80, 80), 80, cv2.WARP_INVERSE_MAP + cv2.WARP_FILL_OUTLIERS + 1, ink)
    for reach in (77, 52)[: rng.randint(1, 2)]:
        cv2.circle(ink, (80, 80), reach, (255,), rng.randint(1, 4), cv2.LINE_AA)
    for top in rng.choice([(70,), (50, 72, 94), (58, 84)]):
        ink[top : top + 17, 48:112] = cv2.resize(
            rng.choice(script["number"]).ink, (64, 17), interpolation=cv2.INTER_AREA
        )
    turned = cv2.warpAffine(ink, cv2.getRotationMatrix2D((80, 80), rng.gauss(0, 35), 1), (160, 160))
    ink = (turned * np.clip(0.8 + 0.35 * smooth_field(rng, ink.shape, 20), 0, 1)).astype(np.uint8)
    canvas.picture(ink, Edges(x - radius, y - radius, x + radius, y + radius), colour)


def scribble(canvas: Canvas, x: float, y: float) -> None:
    """A stray line, a crease, a hair, a blot or a punched hole."""
    rng, kind = canvas.rng, canvas.rng.random()
    if kind < 0.3:
        radius = rng.choice([0.06, 0.1, 0.15, 0.6]) * rng.uniform(0.6, 1.3)
        canvas.fill(ring(x, y, radius, radius * rng.uniform(0.7, 1.3)), faded((10, 10, 10), rng.uniform(0.2, 1)))
        return
    along, angle = np.linspace(0, rng.uniform(3, 25), 24), rng.choice([0, math.pi / 2, rng.uniform(0, math.pi)])
    sway = rng.choice([0, 0.1, 0.5]) * np.sin(along * rng.uniform(0.1, 1.2))
    path: Array = np.column_stack([along, sway]) @ [
        (math.cos(angle), math.sin(angle)),
        (-math.sin(angle), math.cos(angle)),
    ]
    canvas.strokes(
        (path + np.array([x, y]))[None], faded(pen_colour(rng), rng.uniform(0.15, 1)), rng.uniform(0.02, 0.1)
    )


def show_through(canvas: Canvas, scripts: Scripts) -> None:
    """The faint mirror image of what is written on the back."""
    rng, shown = canvas.rng, canvas.shown
    script, colour = rng.choice(scripts.written), faded((30, 30, 30), rng.uniform(0.03, 0.24))
    for _ in range(rng.randint(2, 10)):
        word, x, y = (
            rng.choice(script[rng.choice(["word", "word", "number", "short"])]),
            rng.uniform(shown.left, shown.right),
            rng.uniform(shown.top, shown.bottom),
        )
        _legend(canvas, Word(cv2.blur(word.ink[:, ::-1], (5, 5)), word.top, word.height), x, y, word.width, colour)


def anything(canvas: Canvas, scripts: Scripts, x: float, y: float, height: float) -> None:
    """One piece of clutter, from x, y."""
    rng, kind = canvas.rng, canvas.rng.random()
    if kind < 0.3:
        postal_barcode(canvas, x, y)
    elif kind < 0.6:
        barcode(canvas, x, y)
    elif kind < 0.75:
        artwork(canvas, Edges(x, y, x + rng.uniform(0.6, 2) * height, y + height), rng.randint(2, 9))
    elif kind < 0.88:
        stamp(canvas, scripts, x, y)
    else:
        postmark(canvas, scripts, x + 3, y + 3)
