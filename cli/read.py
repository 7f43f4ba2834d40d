import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..controller import ImageError, PageReading, Query, Reader, Reading, ZipscanError
from ..imaging import Document, Source
from .options import Job, Json, reads


@reads
def read(
    job: Job,
    images: Annotated[list[str], typer.Argument(help="Image files; - is standard input.")],
    as_json: Json = False,
    everything: Annotated[bool, typer.Option("--all", help="Every number on every page.")] = False,
    trace: Annotated[bool, typer.Option("--trace", help="Add how it was read; implies --json.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw how one image was read, as a PNG.")] = None,
    form: Annotated[str | None, typer.Option(metavar="FILE", help="Read the fields of this form, a TOML file.")] = None,
) -> None:
    """Read the number on each image. Exits with 1 if a file could not be opened."""
    if plot and (everything or len(images) > 1 or plot.resolve() == Path(images[0]).resolve()):
        raise ZipscanError("--plot draws one reading into a new file. Give one image, and leave out --all.")
    if form and (everything or plot):
        raise ZipscanError("--form reads the form's own fields. Leave out --all and --plot.")
    if form:
        job, form = job.for_form(form)
    reader, query, failed = job.recipe.reader(), replace(job.query, trace=trace or plot is not None), False
    for image in images:
        source = sys.stdin.buffer.read(reader.limits.max_bytes + 1) if image == "-" else image
        try:
            if form:
                _print_form(reader, form, query, image, source, as_json or trace)
                continue
            readings: list[Reading] = [*reader.read_all(source, query)] if everything else [reader.read(source, query)]
        except ImageError as error:
            print(f"zipscan: {image}: {error}", file=sys.stderr)
            failed = True
            continue
        if plot:
            from .plot import draw_trace

            with Document(source, reader.limits) as document:
                draw_trace(readings[0], plot, document.page(query.page))
        for reading in readings:
            shown = reading if trace else replace(reading, trace=None)
            print(json.dumps({"file": image} | shown.to_dict()) if as_json or trace else _line(image, reading))
    raise typer.Exit(int(failed))


def _print_form(reader: Reader, form: str, query: Query, name: str, source: Source, as_json: bool) -> None:
    with Document(source, reader.limits) as document:
        for page in document.numbers(query.page):
            result = reader.read_form_page(document.page(page), reader.forms[form], query)
            where = name if len(document) == 1 else f"{name}\tpage {page}"
            if as_json:
                print(json.dumps({"file": name, "page": page} | result.to_dict()))
            elif not result.aligned:
                print(f"{where}\tnot sure: it is not this form")
            else:
                print("\n".join(_line(f"{where}\t{field}", reading) for field, reading in result.fields.items()))


def _line(name: str, reading: Reading) -> str:
    verdict = "accepted" if reading.accepted else f"not sure: {reading.reason}"
    page = [f"page {reading.page}"] if isinstance(reading, PageReading) else []
    place = [f"{reading.place.city}, {reading.place.state}"] if reading.place else []
    rest = filter(None, [reading.value, reading.town and f"town {reading.town}"])
    return "\t".join([name, *page, reading.written, f"{reading.confidence:.3f}", verdict, *place, *rest])
