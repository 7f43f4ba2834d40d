"""Measuring a reader on labelled images."""

import io
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PIL import Image, ImageDraw

from ..controller import ImageError, Query, Reader, Reading
from ..controller.preview import preview_png
from .labelled import Example
from .metrics import error_reject_curve

REJECT_SHARES = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
SHEET_WIDTH, SHEET_ERRORS = 1400, 300


@dataclass(frozen=True)
class Trial:
    example: Example
    reading: Reading | None
    seconds: float
    error: str | None = None

    @property
    def is_right(self) -> bool:
        return self.reading is not None and self.reading.text == self.example.text

    @property
    def is_accepted(self) -> bool:
        return self.reading is not None and self.reading.accepted

    @property
    def rank(self) -> float:
        """Its place when rejecting the least sure first. No threshold accepts a reading that breaks a constraint."""
        return self.reading.confidence if self.reading and self.reading.reason in (None, "low_confidence") else -1.0


@dataclass(frozen=True)
class CurvePoint:
    rejected: float
    error: float


@dataclass(frozen=True)
class Score:
    images: int
    right: int
    accepted_count: int
    wrong_accepted: int
    failed: int
    exact: float
    accepted: float
    error_among_accepted: float
    milliseconds: float
    error_reject: tuple[CurvePoint, ...]

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> "Score":
        count, right, accepted = len(trials), sum(t.is_right for t in trials), sum(t.is_accepted for t in trials)
        wrong = sum(t.is_accepted and not t.is_right for t in trials)
        curve = error_reject_curve([t.rank for t in trials], [t.is_right for t in trials])
        points = tuple(CurvePoint(share, float(curve[min(count - 1, round(share * count))])) for share in REJECT_SHARES)
        failed, seconds = sum(t.error is not None for t in trials), sum(t.seconds for t in trials)
        return cls(
            count,
            right,
            accepted,
            wrong,
            failed,
            right / count,
            accepted / count,
            wrong / max(1, accepted),
            1000 * seconds / count,
            points,
        )

    def __str__(self) -> str:
        return (
            f"exact {self.exact:.1%} ({self.right:,} of {self.images:,}), accepted {self.accepted:.1%}, "
            f"wrong among accepted {self.error_among_accepted:.2%} ({self.wrong_accepted:,} of {self.accepted_count:,})"
        )


def run_trials(reader: Reader, examples: Iterable[Example], query: Query) -> list[Trial]:
    """Times run from the file's bytes to its reading."""
    reader.check(query)
    trials = []
    for example in examples:
        data, began = example.load(), time.perf_counter()
        try:
            trials.append(Trial(example, reader.read(data, query), time.perf_counter() - began))
        except ImageError as error:
            trials.append(Trial(example, None, time.perf_counter() - began, str(error)))
    return trials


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
