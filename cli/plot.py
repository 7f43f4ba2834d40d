"""`zipscan read --plot`: a trace as a picture, like Figures 5 and 6 of the 1993 paper."""

import base64
import io
from pathlib import Path

from PIL import Image, ImageDraw

from ..controller import Reading, ZipscanError
from ..controller.reading import Trace
from ..imaging import Page

_COLOURS = (
    "#2f6fde",
    "#d9730d",
    "#1a9850",
    "#d63c3c",
    "#8a5cd6",
    "#a0694b",
    "#d6479f",
    "#0f9bab",
    "#8f9412",
    "#5c6f91",
)
_VERDICTS = {"accepted": "#12703f", "corrected": "#1f4fb8", "refused": "#b3261e", "unverified": "#57647a"}
_GREY = "#57647a"
LEFT, TOP, CHART, LANE = 130, 56, 200, 48
PAGE_SIDE = 1400


def draw_trace(reading: Reading, path: Path, page: Page | None = None) -> None:
    trace = reading.trace
    scale = min(7.0, max(1.0, 4000 / trace.width)) if trace else 0.0
    floor = TOP + round(trace.height * scale) + 40 + CHART if trace else TOP
    size = (
        (LEFT + round(trace.width * scale) + 20, floor + 30 + LANE * (1 + len(trace.backtracks))) if trace else (0, TOP)
    )
    picture = Image.new("RGB", (max(720, size[0]), size[1]), "white")
    verdict = "accepted" if reading.accepted else f"not accepted: {reading.reason}"
    ImageDraw.Draw(picture).text(
        (14, 14), f"{reading.written[:60]}   {verdict}, confidence {reading.confidence:.3f}", "black", font_size=24
    )
    if trace:
        line = Image.open(io.BytesIO(base64.b64decode(trace.line)))
        picture.paste(
            line.resize((round(trace.width * scale), round(trace.height * scale)), Image.Resampling.BICUBIC),
            (LEFT, TOP),
        )
        _draw_hypotheses(ImageDraw.Draw(picture), trace, scale, floor)
        _draw_activations(ImageDraw.Draw(picture), trace, scale, floor)
    if page:
        above, below = picture, _lines_found(reading, page)
        picture = Image.new(
            "RGB", (max(above.width, LEFT + below.width + 20), above.height + below.height + 20), "white"
        )
        picture.paste(above)
        picture.paste(below, (LEFT, above.height))
        ImageDraw.Draw(picture).text((14, above.height), "lines found", _GREY, font_size=20)
    try:
        picture.save(path, Image.registered_extensions().get(path.suffix.lower(), "PNG"))
    except (OSError, KeyError) as error:
        raise ZipscanError(f"Cannot write {path}: {error}.") from error


def _lines_found(reading: Reading, page: Page) -> Image.Image:
    """The page, with each line outlined and the numbers on it named."""
    scale = min(2.0, PAGE_SIDE / max(page.size))
    size = max(1, round(page.size[0] * scale)), max(1, round(page.size[1] * scale))
    picture = Image.fromarray(page.grey).resize(size, reducing_gap=2).convert("RGB")
    draw = ImageDraw.Draw(picture)
    for line in reading.trace.lines if reading.trace else ():
        corners = [(x * scale, y * scale) for x, y in line.corners]
        draw.polygon(corners, outline=_VERDICTS["corrected"], width=2)
        x, y = min(corners, key=sum)
        draw.text(
            (x, max(y, 20)),
            "  ".join(line.numbers),
            _VERDICTS["refused"],
            anchor="ld",
            font_size=18,
            stroke_width=2,
            stroke_fill="white",
        )
    for x, y, width, height in (digit.box for digit in reading.digits):
        draw.rectangle(
            [x * scale, y * scale, (x + width) * scale, (y + height) * scale], outline=_VERDICTS["accepted"], width=2
        )
    return picture


def _draw_activations(draw: ImageDraw.ImageDraw, trace: Trace, scale: float, floor: int) -> None:
    level = floor - CHART * trace.threshold
    draw.text((14, floor - CHART), "CRD", _GREY, font_size=20)
    draw.text((14, level), "threshold", _GREY, anchor="lm", font_size=20)
    for dash in range(LEFT, LEFT + round(trace.width * scale), 16):
        draw.line([(dash, level), (dash + 8, level)], _GREY)
    for k, symbol in enumerate(trace.symbols):
        values = [column[k] for column in trace.activations]
        if symbol != "nothing" and max(values) > 0.01:
            colour = _COLOURS[k] if k < len(_COLOURS) else "#98a1b0"
            points = [
                (LEFT + (i + 0.5) * trace.stride * scale, floor - CHART * value) for i, value in enumerate(values)
            ]
            draw.line(points, colour, 3, "curve")
            for (x, y), before, value, after in zip(points, [0, *values], values, [*values[1:], 0], strict=False):
                if before <= 0.5 < value if symbol == "letters" else max(before, 0.15) < value >= after:
                    draw.text((x, y - 4), symbol, colour, anchor="md", font_size=22)


def _draw_hypotheses(draw: ImageDraw.ImageDraw, trace: Trace, scale: float, floor: int) -> None:
    draw.text((14, floor + 28), "RRD", _GREY, font_size=20)
    for scan, backtrack in enumerate(trace.backtracks, 1):
        top = floor + 20 + LANE * scan
        draw.text((14, top + 8), f"rescan {backtrack.threshold:g}", _GREY, font_size=20)
        for left, right in backtrack.stretches:
            draw.rectangle([LEFT + left * scale, top - 5, LEFT + right * scale, top + LANE - 10], "#fdf0d5")
    for hypothesis in trace.hypotheses:
        colour, top = _VERDICTS[hypothesis.verdict], floor + 20 + LANE * hypothesis.scan
        left, right = LEFT + hypothesis.left * scale, LEFT + hypothesis.right * scale
        for edge in (left, right) if hypothesis.read_as else ():
            draw.line([(edge, TOP), (edge, top)], "#b9c2d0")
        draw.rectangle([left, top, max(left, right), top + 7], colour)
        verdict = "no" if hypothesis.verdict == "refused" else hypothesis.rrd_digit or ""
        draw.text(((left + right) / 2, top + 12), verdict, colour, anchor="ma", font_size=22)
