"""The composed survey, log and postcard: those of examples/, and others like them."""

import cv2
import numpy as np
from PIL import Image, ImageDraw
from writing import ROOT, written_on

SURVEY = ROOT / "examples" / "survey" / "survey.toml"
LOG = ROOT / "examples" / "log" / "log.toml"
WAYS = {"walk": 120, "cycle": 340, "bus": 560, "car": 780}
ROWS, PITCH, POSTS = 8, 70, (80, 200, 420, 640, 860)


def printed(size, *texts, paper=255):
    image = Image.new("L", size, paper)
    draw = ImageDraw.Draw(image)
    for x, y, text, height in texts:
        draw.text((x, y), text, 20, font_size=height)
    return image, draw


def mark(draw, x, y, kind="tick"):
    """Marks the box of 34 pixels whose corner this is."""
    if kind == "tick":
        draw.line([(x + 5, y + 16), (x + 15, y + 29), (x + 42, y - 8)], 50, 4)
    elif kind == "cross":
        draw.line([(x + 3, y + 2), (x + 32, y + 33)], 50, 3)
        draw.line([(x + 33, y + 1), (x + 2, y + 31)], 50, 3)
    elif kind == "scribble":
        draw.line([(x + 36 * (i % 2), y + 2 * i) for i in range(19)], 40, 5)
    else:
        draw.ellipse((x - 14, y - 10, x + 46, y + 46), outline=50, width=3)


def survey_front(name="", age="", ways=(), agrees=False, kind="tick"):
    image, draw = printed(
        (1000, 760),
        (70, 45, "Library visitors' survey", 54),
        (70, 125, "Please answer on both sides, and leave the sheet at the desk.", 26),
        (70, 222, "Name", 32),
        (70, 332, "Age", 32),
        (70, 440, "How did you come today?", 32),
        *((x + 48, 505, way.title(), 30) for way, x in WAYS.items()),
        (168, 625, "You may write to me about events", 30),
    )
    for box in [
        (200, 200, 900, 280),
        (200, 310, 400, 390),
        (120, 625, 154, 659),
        *((x, 505, x + 34, 539) for x in WAYS.values()),
    ]:
        draw.rectangle(box, outline=30, width=2)
    draw.text((225, 215), name, 60, font_size=44)
    for way in ways:
        mark(draw, WAYS[way], 505, ways[way] if isinstance(ways, dict) else kind)
    if agrees:
        mark(draw, 120, 625, kind)
    return written_on(np.array(image), age, 235, 325) if age else np.array(image)


def survey_back(visits="", rating=0):
    image, draw = printed(
        (1000, 760),
        (70, 50, "About your visits", 44),
        (70, 182, "Visits in the past year", 32),
        (70, 330, "Circle a mark for our opening hours, where five is the best.", 30),
        *((130 + 150 * i, 420, str(i + 1), 34) for i in range(5)),
        (70, 600, "Thank you. Answers are kept for one year, and never passed on.", 26),
    )
    draw.rectangle((480, 160, 720, 240), outline=30, width=2)
    if rating:
        mark(draw, 123 + 150 * (rating - 1), 423, "ring")
    return written_on(np.array(image), visits, 520, 175, hand=2) if visits else np.array(image)


def log(station="", *rows):
    """Each row holds the morning's, the evening's and the whole day's rain. A " is a ditto mark."""
    levels = [240 + PITCH * i for i in range(ROWS + 1)]
    image, draw = printed(
        (940, 900),
        (80, 40, "Rain gauge log", 54),
        (80, 125, "Station number", 30),
        *((x + 14, 200, text, 28) for x, text in zip(POSTS, ["Day", "Morning", "Evening", "Whole day"], strict=False)),
        *((120, y + 18, str(i + 1), 30) for i, y in enumerate(levels[:-1])),
        (80, 830, "Give millimetres, to a tenth. Empty the gauge after each reading.", 26),
    )
    draw.rectangle((330, 105, 580, 180), outline=30, width=2)
    for line in [(x, 190, x, levels[-1]) for x in POSTS] + [(80, y, 860, y) for y in (190, *levels)]:
        draw.line(line, 60, 2)
    sheet = written_on(np.array(image), station, 360, 117) if station else np.array(image)
    for r, row in enumerate(rows):
        for x, text in zip(POSTS[1:], row, strict=False):
            for offset in (90, 104) * (text == '"'):
                cv2.line(sheet, (x + offset + 3, levels[r] + 24), (x + offset, levels[r] + 42), 30, 3, cv2.LINE_AA)
            if text not in ("", '"'):
                written_on(sheet, text, x + 30, levels[r] + 12, 0.8, hand=r + x, gap=5)
    return sheet


def postcard(code="60614", town="Chicago, IL", *below):
    """Its message holds a time, a frequency and the sender's own code."""
    image, draw = printed(
        (1400, 900),
        (50, 50, "Greetings from the coast!", 40),
        (50, 130, "Heard you on the radio at", 34),
        (50, 290, "on the frequency", 34),
        (50, 450, "The weather is fine, and we", 34),
        (50, 505, "are home again on Sunday.", 34),
        (50, 690, "Harbour Radio Club", 30),
        (50, 750, "Portland, ME", 30),
        (790, 400, "Reading Room", 44),
        (790, 485, "Clark Street Library", 44),
        (790, 570, town, 44),
        *((790, 655 + 70 * i, text, 44) for i, text in enumerate(below)),
        (1212, 110, "USA", 44),
        paper=243,
    )
    draw.line((700, 60, 700, 840), 90, 3)
    draw.rectangle((1180, 50, 1330, 230), outline=70, width=8)
    for y in range(90, 200, 26):
        draw.line([(x, y + 8 * np.sin(x / 22)) for x in range(930, 1230, 6)], 90, 3)
    sheet = np.array(image)
    for text, x, y in ("17:31", 70, 195), ("14.272", 70, 355), ("04101", 250, 742):
        written_on(sheet, text, x, y, 0.8, hand=x)
    return written_on(sheet, code, 820 + round(draw.textlength(town, font_size=44)), 568, 1.0, hand=1)
