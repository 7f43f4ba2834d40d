"""The wrong readings, drawn side by side."""

import io
from collections.abc import Sequence
from pathlib import Path

from PIL import Image, ImageDraw

from ..controller import Query, Reader
from ..imaging.preview import preview_png
from .trials import Trial

SHEET_WIDTH, SHEET_ERRORS = 1400, 300


def contact_sheet(trials: Sequence[Trial], reader: Reader, query: Query, path: Path) -> int:
    """Draw the wrong readings, surest first and in red if accepted; how many were drawn."""
    wrong = sorted(
        ((t.example, t.reading) for t in trials if t.reading and not t.is_right), key=lambda pair: -pair[1].confidence
    )
    tiles, x, y, row_height = [], 0, 0, 0
    for example, reading in wrong[:SHEET_ERRORS]:
        image: Image.Image = Image.open(io.BytesIO(preview_png(example.load(), query.page, reader.limits)[0]))
        scale = min((64 if image.height < 300 else 240) / image.height, 680 / image.width)
        image = image.resize((max(1, round(image.width * scale)), max(1, round(image.height * scale))))
        caption = (
            f"{example.name[-24:]}\n{example.text[:24] or 'none'} read {reading.written[:24] or 'none'} "
            f"({reading.confidence:.2f})"
        )
        width = max(image.width, 7 * max(map(len, caption.splitlines()))) + 12
        if x + width > SHEET_WIDTH:
            x, y, row_height = 0, y + row_height, 0
        tiles.append((x, y, image, caption, "#c00" if reading.accepted else "black"))
        x, row_height = x + width, max(row_height, image.height + 44)
    sheet = Image.new("RGB", (SHEET_WIDTH, max(40, y + row_height)), "#dfe6ee")
    draw = ImageDraw.Draw(sheet)
    for x, y, image, caption, colour in tiles:
        draw.text((x + 6, y + 4), caption, fill=colour, font_size=13, spacing=2)
        sheet.paste(image, (x + 6, y + 38))
    if not tiles:
        draw.text((8, 10), "No wrong readings.", fill="black", font_size=14)
    sheet.save(path, "PNG")
    return len(tiles)
