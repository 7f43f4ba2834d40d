"""The time of a form's page that is full of ticks or of cells, and the time and memory of a long stack. Linux only."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random
from statistics import median

import cv2
import numpy as np
import pypdfium2
from PIL import Image, ImageDraw

from zipscan.controller import Form, Reader
from zipscan.imaging import Document
from zipscan.imaging.arrays import Array
from zipscan.imaging.preview import png_of

from .batches import EXAMPLES, peak_of
from .common import arguments, load, milliseconds, on_one_core, processor, table

SIZE = 1654, 2339  # A4 at 200 dpi
ROWS, TOP, PITCH = 25, 320, 72
BOXES, BOX = range(900, 1500, 150), 36  # where each row's tick boxes start, and their side
POSTS = range(250, 1571, 220)  # of the log's columns
WORDS = ("harbour", "window", "service", "garden", "morning", "parcel", "station", "letter", "counter", "notice")
STACKS = 200, 2000  # pages


def printed(title: str) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("L", SIZE, 250)
    draw = ImageDraw.Draw(image)
    draw.text((120, 100), title, 20, font_size=60)
    draw.text((120, 2200), "Please hand this sheet in at the desk before you leave.", 20, font_size=32)
    return image, draw


def ticks(rng: Random) -> tuple[str, Array, Array, list[str]]:
    """Returns the form's file, its sample, a filled copy and what that says."""
    (image, draw), places = printed("Questions about our service"), []
    for y in range(TOP, TOP + ROWS * PITCH, PITCH):
        draw.text((120, y), " ".join(rng.sample(WORDS, 4)).capitalize(), 20, font_size=32)
        places += [(x, y) for x in BOXES]
    for x, y in places:
        draw.rectangle((x, y, x + BOX, y + BOX), outline=30, width=2)
    sample, truth = np.array(image), [rng.choice(["true", "false"]) for _ in places]
    for x, y in (place for place, value in zip(places, truth, strict=True) if value == "true"):
        draw.line([(x + 5, y + 16), (x + 15, y + 29), (x + rng.randint(30, 48), y - rng.randint(0, 10))], 50, 3)
    fields = (f'[fields.t{i}]\nfield = "tick"\nregion = {[x, y, BOX, BOX]}\n' for i, (x, y) in enumerate(places))
    return "".join(fields), sample, np.array(image), truth


def log(rng: Random, digits: list[tuple[str, bytes]]) -> tuple[str, Array, Array, list[str]]:
    (image, draw), levels = printed("Daily readings"), range(TOP, TOP + (ROWS + 1) * PITCH, PITCH)
    for x, word in zip(POSTS[:-1], WORDS, strict=False):
        draw.text((x + 14, TOP - 50), word.title(), 20, font_size=32)
    for line in [(x, TOP, x, levels[-1]) for x in POSTS] + [(POSTS[0], y, POSTS[-1], y) for y in levels]:
        draw.line(line, 60, 2)
    sample, copy, truth = np.array(image), np.array(image), []
    for y, x in ((y, x) for y in levels[:-1] for x in POSTS[:-1]):
        chosen = rng.sample(digits, rng.randint(1, 3))
        ink = np.hstack([cv2.resize(Document(data).page().grey, (48, 48))[:, 7:-7] for _, data in chosen])
        copy[y + 12 :, x + 30 :][:48, : ink.shape[1]] = ink.clip(0, 250)
        truth.append("".join(text for text, _ in chosen))
    columns = (
        f'[table.columns.c{x}]\nfield = "digits"\nregion = {[x, TOP, POSTS.step, ROWS * PITCH]}\n' for x in POSTS[:-1]
    )
    return f"[table]\nrows = {ROWS}\n{''.join(columns)}", sample, copy, truth


def timed(reader: Reader, toml: str, sample: Array, copy: Array, truth: list[str]) -> list[object]:
    """The copy is scanned a little askew."""
    form, turn = Form.parse(toml.encode(), png_of(sample), "form"), cv2.getRotationMatrix2D((800, 1100), 0.8, 0.98)
    data = cv2.imencode(".jpg", cv2.warpAffine(copy, turn, SIZE, borderValue=(250,)))[1].tobytes()
    reading = reader.read_form(data, form)
    cells = [*reading.fields.values(), *(cell for row in reading.rows for cell in row.values())]
    right = sum((cell.value or cell.text) == text for cell, text in zip(cells, truth, strict=True))
    return [right, f"{median(milliseconds(lambda each: reader.read_form(each, form), [data]) for _ in range(5)):.0f}"]


def stacks(folder: Path) -> Iterator[list[object]]:
    """The example's stack of surveys is repeated in one PDF."""
    source = pypdfium2.PdfDocument(EXAMPLES / "survey" / "stack.pdf")
    for count in STACKS:
        stack = pypdfium2.PdfDocument.new()
        stack.import_pages(source, [page % len(source) for page in range(count)])
        stack.save(path := folder / f"{count}.pdf")
        options = "--form", EXAMPLES / "survey" / "survey.toml", "--max-pages", count, "--workers", 1
        yield [f"{count:,}", *peak_of("batch", path, "--out", f"{path}.csv", *options)]


def main() -> None:
    given = arguments(__doc__).parse_args()
    print(processor())
    on_one_core()
    cv2.setNumThreads(1)
    reader, rng = Reader(given.models), Random(0)
    digits = [(example.text, example.load()) for example in load(given.sets, "usps-digits")]
    table(
        ["a page of", "right", "ms"],
        [["100 ticks", *timed(reader, *ticks(rng))], ["150 cells", *timed(reader, *log(rng, digits))]],
    )
    with tempfile.TemporaryDirectory() as folder:
        table(["a stack, pages", "seconds", "peak MB"], stacks(Path(folder)))


if __name__ == "__main__":
    main()
