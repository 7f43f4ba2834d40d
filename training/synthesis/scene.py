"""A whole synthetic image: some text, in some hand, on some paper, with each character's place known."""

from dataclasses import dataclass, replace
from functools import partial
from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ...models.alphabet import A_RULE, SYMBOLS
from . import content
from .cents import with_cents
from .cropping import choose_crop, cropped_tokens, share_lost
from .distractors import ghost_line, neighbours, stains
from .fonts import matrix_typeface
from .hand import FAT_SCANS, Hand
from .paper import faded, scan
from .pen import UNIT, render
from .placed import NO_INK, Placed, Write, in_place, in_words
from .signs import ditto, divided, stroke, with_fraction
from .stationery import Setting, stationery
from .stock import Stock
from .strikes import strike_over
from .typeset import typeset

# How often each kind of writing is drawn.
SOURCES: dict[str, float] = {"pen": 22, "shapes": 25, "thinned": 10, "usps": 18, "mnist": 9, "large": 9, "mouse": 1.2}
SOURCES |= {"written": 5, "printed": 3.5, "lettered": 2.5, "matrix": 2}
TYPED = "printed", "lettered", "matrix"
DRAWN = "shapes", *TYPED  # those that need no corpus
WORDED = {"printed": 0.3, "lettered": 0.35, "pen": 0.3, "large": 0.3, "usps": 0.02, "matrix": 0}  # the share with words
# Shares of scenes.
WORDED_OTHERWISE = 0.14
CORRECTED = 0.035
LEDGER_AMOUNTS = 0.08
PADDED = 0.03
ANNOTATED, ANNOTATED_IN_A_CELL = 0.075, 0.14
RULED_BETWEEN = 0.04
LONE_LETTERS = 0.012
PRINTED_LONE_LETTERS = 0.12  # of print
NO_VALUES = 0.16  # of cells
IN_A_CELL = 0.14
CROWDED = 0.06  # among neighbours, though in no cell
GHOST_LINES = 0.03  # a line from the back of the sheet runs on beside the writing
FAINT_POINTS = 0.15
PENCIL, PENCIL_IN_A_CELL = 0.04, 0.3
FADED, FADED_IN_A_CELL = 0.05, 0.15
BLANK = 0.04  # of boxes, combs and cells
NO_VALUE: dict[str, float] = {
    content.DITTO: 7,
    content.STROKE: 3,
    "-": 2,
    "X": 1,
    "x": 1,
    "~": 2,
    "=": 1,
    "+": 1,
    "/": 1,
}
FRAMES = {"": 94.5, "box": 4, "ring": 1.5}
FRAMES_IF_RULED = {"": 4.0, "box": 3, "cell": 3}


@dataclass(frozen=True)
class Scene:
    grey: Array
    writing: Array  # how much of each pixel is writing, from 0 to 255
    tokens: Array  # (n, 5): class, left, top, right, bottom
    text: str  # as written
    source: str
    tilt: float = 0.0
    characters: tuple[str, ...] = ()  # one for each token
    lost: float | None = None  # the largest share of a digit that the image's edge cut off, where that is known
    runs_on: bool = False  # what looks like more of the line reaches to the image's right edge


def any_source(rng: Random, stock: Stock, shares: dict[str, float] = SOURCES) -> str:
    """Of those that the stock has."""
    while (source := content.one_of(rng, shares)) not in DRAWN:
        if stock.numbers if source == "written" else stock.hands.get("pen" if source == "mouse" else source):
            break
    return source


def draw_scene(rng: Random, stock: Stock, text: str | None = None, source: str | None = None) -> Scene:
    source = source or any_source(rng, stock)
    busy = rng.random() < (0.1 if source in (*FAT_SCANS, "mouse") else 0.36)
    if source == "written":
        return scene_of(as_written(rng, stock), source, Setting(busy=busy), rng)
    in_a_cell = source not in ("usps", "mouse") and rng.random() < IN_A_CELL
    text = text or _with_signs(rng, stock, source, in_a_cell)
    if in_a_cell:
        text, setting = text or _cell_text(rng, source), Setting(frame="cell", busy=busy and rng.random() < 0.2)
    else:
        text = text or _text(rng, stock, source, busy)
        frame = content.one_of(rng, FRAMES_IF_RULED if A_RULE in text else FRAMES)
        setting = Setting(_pitch(rng, source, text), frame, busy)
    placed = _place(rng, _writer(rng, stock, source, setting.pitch), text)
    if not placed:  # the font lacks it
        return draw_scene(rng, stock)
    has_room = text[0] not in "$(" and not any(in_words(text)) and setting.frame != "cell"
    if stock.printed and has_room and rng.random() < (0.4 if setting.pitch else 0.04):
        placed = [_printed_dollar(rng, stock), *placed]
    scene = scene_of(placed, source, setting, rng)
    return replace(scene, text=text.replace(content.RAISED, ".")) if scene.text else scene


def scene_of(placed: list[Placed], source: str, setting: Setting, rng: Random) -> Scene:
    ink, tokens, printed, tilt = _inked(placed, source, setting, rng)
    crop = choose_crop(tokens, ink.shape, setting.frame, rng)
    written = Edges(*tokens[:, 1:3].min(axis=0).tolist(), *tokens[:, 3:].max(axis=0).tolist())
    in_a_cell = setting.frame == "cell"
    others = neighbours(ink, written, crop, rng) if in_a_cell or rng.random() < CROWDED else 0.0
    if runs_on := not (setting.frame or setting.pitch) and rng.random() < GHOST_LINES:
        more = (0, 0), (0, round(UNIT * rng.uniform(1, 5)))
        ink, printed = np.pad(ink, more), np.pad(printed, more, "edge")
        crop, others = crop._replace(right=ink.shape[1]), ghost_line(ink, written, rng)
    is_blank = bool(setting.frame in ("box", "cell") or setting.pitch) and rng.random() < BLANK
    ink = ink * (not is_blank)
    is_faded = not setting.busy and source not in TYPED and rng.random() < (FADED_IN_A_CELL if in_a_cell else FADED)
    marked = np.maximum(ink, others)
    marked = faded(marked, tokens[:, 1:], rng) if is_faded else np.maximum(marked, stains(ink, written, rng))
    window = np.s_[int(crop.top) : int(crop.bottom), int(crop.left) : int(crop.right)]
    is_coarse = rng.random() < (0.3 if source in FAT_SCANS or in_a_cell else 0.14)
    scale = rng.uniform(0.28, 0.55) if is_coarse else rng.uniform(0.55, 1.15)
    pencil = not (setting.busy or is_faded) and rng.random() < (PENCIL_IN_A_CELL if in_a_cell else PENCIL)
    grey = scan(marked[window], printed[window], scale, rng, setting.busy, pencil, is_faded)
    writing = cv2.convertScaleAbs(cv2.resize(ink[window], grey.shape[::-1]), alpha=255)
    if is_blank:
        return Scene(grey, writing, tokens[:0], "", source, tilt, lost=0.0)
    inside, shows = cropped_tokens(tokens, crop)
    inside[:, 1:] *= scale
    characters = tuple(item.character for item, is_shown in zip(placed, shows, strict=True) if is_shown)
    text = "".join(item.character for item in placed)
    return Scene(grey, writing, inside[shows], text, source, tilt, characters, share_lost(ink, tokens, crop), runs_on)


def _inked(placed: list[Placed], source: str, setting: Setting, rng: Random) -> tuple[Array, Array, Array, float]:
    """Returns the writing, its tokens, what is printed around it, and its tilt."""
    is_long = setting.pitch or placed[-1].edges.right - placed[0].edges.left > 7
    tilt = rng.gauss(0, 0.012 if is_long else 0.1 if len(placed) == 1 else 0.035)
    if source in FAT_SCANS:
        radius = rng.uniform(1.2, 3.4)
    else:
        is_small = any(item.in_word or (item.glyph is NO_INK and item.character != A_RULE) for item in placed)
        radius = min(rng.lognormvariate(0.2 if source == "large" else 0.45, 0.4), 2.8 if is_small else 3.8)
    ink, tokens, to_canvas = render(placed, rng, max(radius, 0.7), tilt, worn=source not in ("printed", "matrix"))
    if rng.random() < FAINT_POINTS:
        for left, top, right, bottom in tokens[tokens[:, 0] == SYMBOLS.index("."), 1:].astype(int):
            ink[top : bottom + 3, left : right + 3] *= rng.uniform(0.25, 0.6)
    return ink, tokens, stationery(ink.shape, tokens, to_canvas, setting, rng), tilt


def _with_signs(rng: Random, stock: Stock, source: str, in_a_cell: bool) -> str:
    """Returns a text with more than digits and their separators, for a share of the scenes; and else nothing."""
    if source in ("matrix", "mouse"):
        return ""
    has_letters = source in TYPED or bool(stock.alphabets)
    if has_letters and rng.random() < (
        PRINTED_LONE_LETTERS if source == "printed" else LONE_LETTERS * (1 + 2 * in_a_cell)
    ):
        return content.lone_letter(rng, source == "printed")
    if rng.random() < RULED_BETWEEN:
        return content.ruled(rng)
    if rng.random() < (ANNOTATED_IN_A_CELL if in_a_cell else ANNOTATED):
        text = content.annotated(rng)
        is_written = source not in TYPED or not set('✓"¢?') & set(text)
        return text if is_written and (has_letters or not any(in_words(text))) else ""
    return ""


def _text(rng: Random, stock: Stock, source: str, busy: bool) -> str:
    if rng.random() < {"mouse": 0.8, "usps": 0.12}.get(source, 0):  # a straight 1 at either end
        return rng.choice(["1{}", "{}1", "1{}1"]).format(content.digits(rng, rng.choice([0, 1, 1, 1, 2, 3, 4])))
    if source != "matrix" and rng.random() < CORRECTED:
        return content.corrected(rng)
    if source not in ("usps", "matrix") and rng.random() < LEDGER_AMOUNTS + PADDED:
        return rng.choices([content.ledger_amount, content.padded], [LEDGER_AMOUNTS, PADDED])[0](rng)
    typed = source in ("printed", "lettered")
    if (typed or stock.words) and rng.random() < WORDED.get(source, WORDED_OTHERWISE) * (0.5 if busy else 1.2):
        return content.worded(rng, 0.0 if typed else 0.7)
    if source in ("printed", "matrix") and rng.random() < 0.6:
        return content.printed_amount(rng)
    return content.amount(rng) if rng.random() < (0.7 if busy else 0.17) else content.number(rng)


def _cell_text(rng: Random, source: str) -> str:
    if source in TYPED:
        return content.measurement(rng)
    if rng.random() < NO_VALUES:
        return content.one_of(rng, NO_VALUE)
    return content.corrected(rng) if rng.random() < CORRECTED / 2 else content.measurement(rng)


def _pitch(rng: Random, source: str, text: str) -> float:
    """Returns the width of a comb's cells in digit heights, or 0 for no comb."""
    if any(in_words(text)) or set(text) & {content.RAISED, A_RULE, *content.FRACTION_PARTS}:
        return 0.0
    if rng.random() > (0.5 if text[0] in "Xx*" else 0.3 if source in ("printed", "matrix") else 0.12):
        return 0.0
    return rng.uniform(1.6, 2.8) if len(text) < 5 and rng.random() < 0.3 else rng.uniform(0.75, 1.6)


def _writer(rng: Random, stock: Stock, source: str, pitch: float) -> Write:
    if source not in TYPED:
        return Hand(rng, stock, source, pitch).write
    face = matrix_typeface(rng) if source == "matrix" else rng.choice(getattr(stock, source))
    return partial(typeset, face=face, rng=rng, pitch=pitch)


def _place(rng: Random, write: Write, text: str) -> list[Placed]:
    if text in (content.DITTO, content.STROKE):
        return ditto(rng) if text == content.DITTO else stroke(rng)
    if text[-1] in content.FRACTION_PARTS:
        return with_fraction(text[:-1], text[-1], write, rng)
    if A_RULE in text:
        return divided(text.split(A_RULE), write, rng)
    if content.RAISED in text:
        whole, cents = text.split(content.RAISED)
        return with_cents(whole, cents, write, rng)
    placed = write(text.replace("[", "").replace("]", ""))
    if struck := content.STRUCK_OUT.search(text):
        first = len(text[: struck.start()].replace(" ", ""))
        edges = Edges.around(item.edges for item in placed[first : first + len(struck[0]) - 2])
        placed.append(strike_over(edges, 0.4 if struck[0] == text else 0.08, rng))
    return placed


def as_written(rng: Random, stock: Stock) -> list[Placed]:
    """A number that one of the stock's writers wrote in one go."""
    characters = max(rng.choices(stock.numbers, k=2), key=lambda number: len(number.characters)).characters
    matrix = np.array([[rng.lognormvariate(0, 0.18), rng.gauss(0, 0.15), 0], [0, 1, 0]])
    return [in_place(character, segments @ matrix[:, :2].T) for character, segments in characters]


def _printed_dollar(rng: Random, stock: Stock) -> Placed:
    face, size = rng.choice(stock.printed), rng.uniform(0.5, 1.3)
    glyph = (face.get("$") or matrix_typeface(rng)["$"]).glyph
    left = -size * glyph.aspect - rng.uniform(0.15, 0.9)
    return Placed("$", glyph, np.array([[size, 0, left], [0, size, rng.uniform(-0.5, 1.3 - size)]]))
