"""Forms of random design, filled in by a stock's writers, then scanned or photographed."""

import datetime
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random
from typing import Any

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from zipscan.controller.rules.zips import zip_codes
from zipscan.imaging.arrays import Array, rescale
from zipscan.imaging.geometry import Box, Edges
from zipscan.training.synthesis import content
from zipscan.training.synthesis.fonts import font_files
from zipscan.training.synthesis.hand import Hand
from zipscan.training.synthesis.pages.camera import lay_ground, photograph
from zipscan.training.synthesis.pages.canvas import Canvas
from zipscan.training.synthesis.pen import UNIT, render, smooth_field
from zipscan.training.synthesis.stock import Stock

# At 200 dpi.
SIZES = (1700, 2200), (1654, 2339), (1654, 1165), (1400, 900)
FACES = ("DejaVuSans.ttf", "DejaVuSerif.ttf", "LiberationSans-Regular.ttf", "LiberationSerif-Regular.ttf")
TITLES = "Parcel claim", "Membership renewal", "Meter reading card", "Order for spare parts", "Refund request"
SMALL_PRINT = (
    "Please write clearly in dark ink, and keep within the boxes.",
    "Return this sheet in the envelope provided within thirty days.",
    "We keep these details only for as long as the law requires.",
    "Incomplete forms are sent back, which delays the answer.",
)
KINDS: dict[str, tuple[tuple[str, ...], int, dict[str, Any]]] = {
    "zip": (("ZIP code", "Postal code"), 5, {"field": "zip"}),
    "date": (("Date", "Date of birth", "Sent on"), 8, {"field": "date"}),
    "amount": (("Amount", "Total paid", "Value"), 7, {"field": "amount"}),
    "account": (("Account number", "Reference"), 8, {"length": 8}),
    "phone": (("Telephone", "Fax number"), 10, {"pattern": "###-###-####"}),
    "count": (("Quantity", "Items"), 4, {"field": "digits", "optional": True}),
}
SPILLING = 0.15  # the share of entries that pass their box


@dataclass(frozen=True)
class Slot:
    kind: str
    caption: str
    box: Box
    style: str  # box, comb or line
    is_declared: bool = True


@dataclass(frozen=True)
class Design:
    size: tuple[int, int]
    face: Path
    letters: int  # pixels
    title: str
    slots: tuple[Slot, ...]
    beside: bool  # captions stand to the left, not above
    small_print: int  # lines

    @property
    def fields(self) -> dict[str, Slot]:
        return {f"{slot.kind}_{i}": slot for i, slot in enumerate(self.slots) if slot.is_declared}

    def toml(self) -> str:
        lines = ['image = "sample.png"']
        for name, slot in self.fields.items():
            options = {"region": list(slot.box)} | KINDS[slot.kind][2]
            lines += ["", f"[fields.{name}]", *(f"{key} = {json.dumps(value)}" for key, value in options.items())]
        return "\n".join(lines) + "\n"


@dataclass
class Copy:
    image: Array
    texts: dict[Slot, str] = field(default_factory=dict)
    extents: dict[Slot, Edges] = field(default_factory=dict)  # each box, with all that was written for it


def design(rng: Random) -> Design:
    width, height = size = rng.choice(SIZES)
    tall, beside, styles = (
        rng.randint(58, 90),
        rng.random() < 0.4,
        rng.choice([["box"], ["box", "comb"], ["line", "box"]]),
    )
    slots, x, y = list[Slot](), 90, 230
    while y + tall < height - 220 and len(slots) < 9:
        kind = rng.choice(list(KINDS))
        captions, cells, _ = KINDS[kind]
        style = rng.choice(styles) if kind in ("zip", "date", "account") else styles[0]
        wide = round(tall * (0.8 * cells if style == "comb" else 0.6 * cells + rng.uniform(1, 2)))
        if x + 270 * beside + wide > width - 80:
            x, y = 90, y + tall + (rng.randint(20, 90) if beside else rng.randint(60, 140))
            continue
        slots.append(Slot(kind, rng.choice(captions), (x + 270 * beside, y, wide, tall), style, len(slots) != 2))
        x += 270 * beside + wide + rng.choice([30, 80, 300, 1000])
    face = rng.choice(font_files(FACES))
    return Design(size, face, rng.randint(24, 30), rng.choice(TITLES), tuple(slots), beside, rng.randint(0, 4))


def similar(original: Design, rng: Random, change: str) -> Design:
    """Another form: with another title, one other caption, or one box elsewhere."""
    if change == "title":
        return replace(original, title=rng.choice([title for title in TITLES if title != original.title]))
    first, *others = original.slots
    x, y, width, height = first.box
    first = (
        replace(first, caption="Office use") if change == "caption" else replace(first, box=(x, y - 35, width, height))
    )
    return replace(original, slots=(first, *others))


def blank(form: Design) -> Array:
    image = Image.new("L", form.size, 255)
    draw, font = ImageDraw.Draw(image), ImageFont.truetype(form.face, form.letters)
    draw.text((90, 60), form.title, 0, ImageFont.truetype(form.face, 2 * form.letters))
    for i, line in enumerate(SMALL_PRINT[: form.small_print]):
        draw.text((90, form.size[1] - 190 + 36 * i), line, 0, font)
    for slot in form.slots:
        x, y, width, height = slot.box
        draw.text((x - 265, y + height / 3) if form.beside else (x, y - 38), slot.caption, 0, font)
        draw.rectangle((x, y + (height - 2) * (slot.style == "line"), x + width, y + height), outline=40, width=2)
        cells = KINDS[slot.kind][1]
        for cell in range(1, cells if slot.style == "comb" else 0):
            draw.line([(x + cell * width / cells, y + down) for down in (0, height)], 40, 2)
    return np.array(image)


def _entry(slot: Slot, rng: Random) -> str:
    if slot.kind == "date":
        day = datetime.date(1950, 1, 1) + datetime.timedelta(rng.randrange(28000))
        return day.strftime("%m%d%Y" if slot.style == "comb" else rng.choice(["%m/%d/%Y", "%-m/%-d/%y", "%m-%d-%y"]))
    return {
        "zip": rng.choice(sorted(zip_codes())[::40]),
        "amount": f"{rng.uniform(1, 10 ** rng.randint(2, 4)):.2f}",
        "account": content.digits(rng, 8),
        "phone": "-".join(content.digits(rng, count) for count in (3, 3, 4)),
        "count": rng.choice(["", str(rng.randint(1, 300))]),
    }[slot.kind]


def filled(form: Design, stock: Stock, rng: Random, texts: Sequence[str] = ()) -> Copy:
    """`texts` has an entry for each slot. Without it the entries are random."""
    copy = Copy(blank(form))
    source = rng.choice(["pen", "pen", "mnist", "usps"] if "usps" in stock.hands else [*stock.hands] or ["shapes"])
    hand, radius, darkness = Hand(rng, stock, source), rng.uniform(1.0, 1.9), rng.uniform(0.6, 0.95)
    for i, slot in enumerate(form.slots):
        x, y, width, height = slot.box
        text = copy.texts[slot] = texts[i] if texts else _entry(slot, rng)
        copy.extents[slot] = box = Edges(x, y, x + width, y + height)
        if not text:
            continue
        tall, spills = height * rng.uniform(0.48, 0.68), slot.style != "comb" and rng.random() < SPILLING
        hand.pitch = width / len(text) / tall if slot.style == "comb" else 0.0
        ink, _, to_canvas = render(hand.write(text), rng, radius, 0.0, worn=False)
        left, top, wide, high = cv2.boundingRect((ink > 0.1).view(np.uint8))
        scale = tall / UNIT if hand.pitch else min(tall / UNIT, (1.05 if spills else 0.9) * width / wide)
        start = (
            x + (left - to_canvas[0, 2]) * scale if hand.pitch else x + rng.uniform(0.2, 0.8) * (width - wide * scale)
        )
        upper = y + (height - high * scale) / 2 + height * (rng.uniform(-0.35, 0.35) if spills else rng.gauss(0, 0.03))
        ink = rescale(ink[top : top + high, left : left + wide], scale)
        paper = copy.image[round(upper) :, round(start) :][: len(ink), : ink.shape[1]]
        paper[:] = paper * (1 - darkness * ink)
        copy.extents[slot] = Edges.around([box, Edges(start, upper, start + ink.shape[1], upper + len(ink))])
    return copy


def captured(sheet: Array, rng: Random, is_photo: bool) -> tuple[Array, Array]:
    """The picture, and the homography from the sheet to it. A photographed sheet is slightly curled as well."""
    height, width = sheet.shape
    scale = rng.uniform(0.7, 1.3) if is_photo else rng.choice([0.5, 0.75, 1, 1, 1.5]) * rng.uniform(0.96, 1.02)
    angle = math.radians(rng.gauss(0, 9 if is_photo else 1.5) + rng.choice([0, 0, 0, 90, 180, 270]))
    corners = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32)
    moved = corners + [[rng.uniform(-0.08, 0.08) * side * is_photo for side in (width, height)] for _ in corners]
    moved = moved @ (scale * np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]))
    span = np.ptp(moved, axis=0)
    size = (span * (rng.uniform(1.03, 1.45) if is_photo else 1)).astype(int)
    moved += (size - span) / 2 - moved.min(axis=0) + [rng.uniform(-30, 30) * scale for _ in size]
    matrix = cv2.getPerspectiveTransform(corners, moved.astype(np.float32))
    canvas = Canvas(rng, np.full((size[1], size[0], 3), 245, np.uint8), np.diag([60.0, 60, 1]))
    if is_photo:
        lay_ground(canvas)
        grid = np.indices(sheet.shape, np.float32)[::-1]
        across, down = (own + 2 * smooth_field(rng, sheet.shape, 600) for own in grid)
        sheet = cv2.remap(sheet, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    soft = cv2.cvtColor(cv2.GaussianBlur(sheet, (0, 0), 0.45 / scale), cv2.COLOR_GRAY2RGB)
    cv2.warpPerspective(soft, matrix, tuple(size.tolist()), canvas.image, borderMode=cv2.BORDER_TRANSPARENT)
    if not is_photo and scale > 0.9 and rng.random() < 0.3:  # black and white
        return np.where(canvas.image[..., 0] > 175, 255, 0).astype(np.uint8), matrix
    return photograph(canvas.image, rng), matrix
