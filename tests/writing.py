"""Test images, composed from a small sheet of MNIST test digits (see fixtures/README.md)."""

import io
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "examples" / "zip.png"
HANDS = 6


@cache
def digit(value, hand):
    """Ink from 0 to 255, 56 pixels high, cropped at the sides."""
    sheet = np.asarray(Image.open(ROOT / "tests" / "fixtures" / "mnist-digits.png"))
    cell = cv2.resize(
        sheet[28 * hand : 28 * hand + 28, 28 * value : 28 * value + 28], (56, 56), interpolation=cv2.INTER_CUBIC
    )
    columns = np.flatnonzero(cell.max(axis=0) > 60)
    return cell[:, columns[0] : columns[-1] + 1]


def write(text, gap=7, hand=0, margin=14):
    """A grey image of digits and - . , / : written left to right; a negative gap makes them touch."""
    ink, x = np.zeros((56, 70 * len(text)), np.uint8), 0
    for i, character in enumerate(text):
        if character.isdigit():
            glyph = digit(int(character), (hand + i) % HANDS)
        else:
            glyph = np.zeros((56, 14 if character in ".,:" else 30), np.uint8)
            ends = {"-": ((5, 29), (24, 28)), ".": ((6, 45), (7, 46)), ",": ((9, 43), (4, 53)), "/": ((26, 1), (4, 54))}
            if character in ends:
                cv2.line(glyph, *ends[character], 255, 5 if character == "." else 3, cv2.LINE_AA)
            for y in (22, 42) * (character == ":"):
                cv2.circle(glyph, (7, y), 3, 255, -1, cv2.LINE_AA)
        window = ink[:, x : x + glyph.shape[1]]
        np.maximum(window, glyph, out=window)
        x += glyph.shape[1] + gap
    return 255 - np.pad(ink[:, : x - gap], margin)


def page(*items, size=(1500, 760), paper=255):
    """Each item is (x, y, pieces...): digits in a tuple are handwritten, and any other piece is printed."""
    image = Image.new("L", size, 255)
    for x, y, *pieces in items:
        for piece in pieces:
            if isinstance(piece, tuple):
                written = Image.fromarray(write(piece[0], margin=0))
                image.paste(written, (x, y))
                x += written.width + 30
            else:
                draw = ImageDraw.Draw(image)
                draw.text((x, y), piece, 20, font_size=46)
                x += round(draw.textlength(piece, font_size=46)) + 30
    return (np.asarray(image) * (paper / 255)).astype(np.uint8)


def envelope(code="08540"):
    return page(
        (40, 30, "Acme Supply"),
        (40, 100, "Denver, CO", ("80202",)),
        (520, 360, "Accounts Payable"),
        (520, 440, ("12345",), "Nassau Street"),
        (520, 520, "Princeton, NJ", (code,)),
        paper=240,
    )


def encoded(image, kind="PNG", **settings):
    file = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(file, kind, **settings)
    return file.getvalue()


def png(text, **style):
    return encoded(write(text, **style))


def pages(kind, *texts):
    """The pages are of one width, since the last frame shows beside a narrower one in a GIF."""
    images = [write(text) for text in texts]
    width = max(image.shape[1] for image in images)
    first, *rest = (Image.fromarray(np.pad(each, ((0, 0), (0, width - each.shape[1])), "edge")) for each in images)
    return encoded(first, kind, save_all=True, append_images=rest)


CLAIM = ROOT / "examples" / "form" / "claim.toml"
COPIES = CLAIM.parent / "copies"
CLAIMS = {  # what is written on each copy
    "scan.png": {"sent": "2016-03-15", "zip": "08540", "tracking": "40071923", "amount": "1207.50", "missing": "3"},
    "photo.jpg": {"sent": "2025-11-02", "zip": "94110", "tracking": "58213674", "amount": "86.95", "missing": ""},
    "upside-down.png": {
        "sent": "2026-07-30",
        "zip": "60614",
        "tracking": "73904518",
        "amount": "450.00",
        "missing": "12",
    },
}


def written_on(sheet, text, x, y, size=0.9, **style):
    ink = cv2.resize(write(text, margin=0, **style), None, fx=size, fy=size, interpolation=cv2.INTER_AREA)
    window = sheet[y : y + len(ink), x : x + ink.shape[1]]
    np.minimum(window, ink, out=window)
    return sheet


def table(rows, rules=True, width=170, pitch=74, label=0, size=0.8):
    """A cell is digits, which are handwritten, or words, which are printed. `label` widens the first column."""
    posts = [40, *(40 + label + width * (i + 1) for i in range(len(rows[0])))]
    levels = [40 + pitch * i for i in range(len(rows) + 1)]
    image = Image.new("L", (posts[-1] + 40, levels[-1] + 40), 250)
    draw, cells = ImageDraw.Draw(image), [(c, r, text) for r, row in enumerate(rows) for c, text in enumerate(row)]
    for line in [(x, 40, x, levels[-1]) for x in posts] + [(40, y, posts[-1], y) for y in levels] if rules else ():
        draw.line(line, 90, 2)
    for c, r, text in cells:
        if text[:1].isalpha():
            draw.text((posts[c] + 14, levels[r] + pitch / 2 - 20), text, 30, font_size=32)
    sheet = np.array(image)
    for c, r, text in cells:
        if text and not text[0].isalpha():
            written_on(sheet, text, posts[c] + 18, levels[r] + round(pitch / 2 - 28 * size), size, hand=r + c, gap=5)
    return sheet


STOCK = [  # what examples/table.png holds
    ["Item", "March", "April", "May", "Total"],
    ["Envelopes", "240", "185", "310", "735"],
    ["Labels", "96", "", "72", "168"],
    ["Stamps", "450", "380", "425", "1255"],
    ["Boxes", "18", "24", "9", "51"],
    ["Tape", "7", "12", "6", "25"],
]
VOTES = ROOT / "examples" / "votes" / "votes.toml"


def votes(*counts):
    """The form of examples/votes, with these counts in its four boxes."""
    image = Image.new("L", (1000, 760), 255)
    draw = ImageDraw.Draw(image)
    draw.text((70, 45), "Return of votes", 0, font_size=56)
    draw.text((70, 120), "Write each count clearly within its box, and add up the valid votes.", 0, font_size=26)
    for i, caption in enumerate(
        ["Votes for the motion", "Votes against", "Valid votes in all", "Spoilt papers, if any"]
    ):
        draw.text((70, 222 + 115 * i), caption, 0, font_size=32)
        draw.rectangle((480, 200 + 115 * i, 780, 280 + 115 * i), outline=30, width=2)
    draw.text((70, 680), "Hand this sheet to the returning officer before you leave.", 0, font_size=26)
    sheet = np.array(image)
    for i, count in enumerate(counts):
        if count:
            written_on(sheet, count, 520, 215 + 115 * i, hand=i)
    return sheet
