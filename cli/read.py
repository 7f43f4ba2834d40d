import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..controller import ImageError, PageReading, Reading, ZipscanError
from .options import Job, Json, reads


@reads
def read(
    job: Job,
    images: Annotated[list[str], typer.Argument(help="Image files; - is standard input.")],
    as_json: Json = False,
    everything: Annotated[bool, typer.Option("--all", help="Every number on every page.")] = False,
    trace: Annotated[bool, typer.Option("--trace", help="Add how it was read; implies --json.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw how one image was read, as a PNG.")] = None,
) -> None:
    """Read the number on each image. Exits with 1 if a file could not be opened."""
    if plot and (everything or len(images) > 1 or plot.resolve() == Path(images[0]).resolve()):
        raise ZipscanError("--plot draws one reading into a new file. Give one image, and leave out --all.")
    reader, query, failed = job.recipe.reader(), replace(job.query, trace=trace or plot is not None), False
    for image in images:
        source = sys.stdin.buffer.read(reader.limits.max_bytes + 1) if image == "-" else image
        try:
            readings: list[Reading] = [*reader.read_all(source, query)] if everything else [reader.read(source, query)]
        except ImageError as error:
            print(f"zipscan: {image}: {error}", file=sys.stderr)
            failed = True
            continue
        if plot:
            from .plot import draw_trace

            draw_trace(readings[0], plot)
        for reading in readings:
            shown = reading if trace else replace(reading, trace=None)
            print(json.dumps({"file": image} | shown.to_dict()) if as_json or trace else _line(image, reading))
    raise typer.Exit(int(failed))


def _line(name: str, reading: Reading) -> str:
    verdict = "accepted" if reading.accepted else f"not sure: {reading.reason}"
    page = [f"page {reading.page}"] if isinstance(reading, PageReading) else []
    place = [f"{reading.place.city}, {reading.place.state}"] if reading.place else []
    return "\t".join([name, *page, reading.written, f"{reading.confidence:.3f}", verdict, *place])
