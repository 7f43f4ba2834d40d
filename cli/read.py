import json
import os
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ..controller import FormReading, ImageError, PageReading, Reader, Reading, TableReading, ZipscanError
from ..controller.jobs import FormFields, Job, OneNumber
from ..imaging import Document
from .options import Everything, Flags, Forms, Json, Table, reads, warn


@reads
def read(
    flags: Flags,
    images: Annotated[list[str], typer.Argument(help="Image files; - is standard input.")],
    as_json: Json = False,
    everything: Everything = False,
    trace: Annotated[bool, typer.Option("--trace", help="Add how it was read; implies --json.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw how one image was read, as a PNG.")] = None,
    form: Forms = None,
    table: Table = False,
    out: Annotated[
        Path | None, typer.Option(help="Write a new .xlsx, .csv or .jsonl file instead of printing.")
    ] = None,
) -> None:
    """Read the number on each image. Exits with 1 if a file could not be opened."""
    job, recipe = replace(flags, options=flags.options | {"trace": trace or bool(plot)}).job(everything, table, form)
    if plot and (not isinstance(job, OneNumber) or len(images) > 1 or plot.resolve() == Path(images[0]).resolve()):
        raise ZipscanError("--plot draws one reading into a new file. Give one image, and no --all, --form or --table.")
    job.check(reader := recipe.reader())
    if out:
        raise typer.Exit(_write(reader, job, images, out))
    failed = False
    for image in images:
        try:
            with _opened(image, reader) as document:
                for where, answer in _answers(reader, job, image, document):
                    if plot:
                        from .plot import draw_trace

                        draw_trace(answer, plot, document.page(job.query.page))
                        answer = answer if trace else replace(answer, trace=None)
                    print(
                        json.dumps(where | answer.to_dict())
                        if as_json or trace
                        else _in_words(where, answer, len(document))
                    )
        except ImageError as error:
            warn(f"{image}: {error}")
            failed = True
    raise typer.Exit(int(failed))


def _opened(image: str, reader: Reader) -> Document:
    return Document(sys.stdin.buffer.read(reader.limits.max_bytes + 1) if image == "-" else image, reader.limits)


def _answers(reader: Reader, job: Job[Any], name: str, document: Document) -> Iterator[tuple[dict[str, Any], Any]]:
    if isinstance(job, FormFields):
        for page in document.numbers(job.query.page):
            yield {"file": name, "page": page}, job.run_page(reader, document.page(page), page)
    else:
        answer = job.run(reader, document)
        if answer == []:
            warn(f"{name}: nothing was found")
        yield from (({"file": name}, each) for each in (answer if isinstance(answer, list) else [answer]))


def _write(reader: Reader, job: Job[Any], images: list[str], out: Path) -> int:
    """Writes what a batch would, but keeps no journal. Returns the exit code."""
    from ..client.batch.engines import record_of
    from ..client.batch.identity import identity_of
    from ..client.batch.inputs import printable
    from ..client.batch.layout import Layout
    from ..client.batch.records import PageRecord
    from ..client.batch.rows import format_of, write_records

    kind, layout, records = format_of(out), Layout.of(identity_of(job, reader.describe())), []
    if os.path.lexists(out):
        raise ZipscanError(f"{out} exists, and was not touched. Choose another --out, or remove it.")
    for image in images:
        try:
            with _opened(image, reader) as document:
                records += [
                    record_of(reader, job, document, n, printable(image)) for n in document.numbers(job.query.page)
                ]
        except ImageError as error:
            warn(f"{image}: {error}")
            records.append(PageRecord(printable(image), None, error=str(error)))
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("xb") as file:
            write_records(file, records, kind, replace(layout, extra=layout.usual_extra()))
    except OSError as error:
        if not isinstance(error, FileExistsError) and out.is_file():
            out.unlink()
        raise ZipscanError(f"Cannot write {out}: {error.strerror}.") from error
    counts = sum((record.outcomes for record in records), Counter[str]())
    print(f"{counts['accepted']:,} accepted, {counts['rejected']:,} rejected, {counts['failed']:,} failed: {out}")
    return int(counts["failed"] > 0)


def _in_words(where: dict[str, Any], answer: Reading | FormReading | TableReading, pages: int) -> str:
    name = where["file"]
    if isinstance(answer, TableReading):
        cells = [
            [(c.value or c.written or ("~" if c.holds == "other" else "")) + ("" if c.accepted else "?") for c in row]
            for row in answer.cells
        ]
        broken = [f"does not hold: {rule.rule}" for rule in answer.rules if not rule.holds]
        stray = [f"writing in no cell at {','.join(map(str, box))}" for box in answer.stray]
        return "\n".join([f"{name}\tpage {answer.page}", *map("\t".join, cells), *broken, *stray])
    if isinstance(answer, Reading):
        return _line(name, answer)
    name += f"\tpage {where['page']}" if pages > 1 else ""
    if not answer.aligned:
        return f"{name}\tnot sure: it is not this form\t{answer.mismatch}"
    rules = [f"{name}\t{rule.rule}\t{'holds' if rule.holds else 'does not hold'}" for rule in answer.rules]
    return "\n".join([*(_line(f"{name}\t{field}", reading) for field, reading in answer.fields.items()), *rules])


def _line(name: str, reading: Reading) -> str:
    doubts = [doubt for doubt in reading.doubts if doubt != reading.reason]
    verdict = "accepted" if reading.accepted else f"not sure: {reading.reason}"
    page = [f"page {reading.page}"] if isinstance(reading, PageReading) else []
    place = [f"{reading.place.city}, {reading.place.state}"] if reading.place else []
    rest = filter(None, [reading.value, reading.town and f"town {reading.town}", ", ".join(doubts)])
    return "\t".join([name, *page, reading.written, f"{reading.confidence:.3f}", verdict, *place, *rest])
