import json
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ..controller import FormReading, ImageError, Job, PageReading, Reader, Reading, TableReading, ZipscanError
from ..controller.jobs import cells_of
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
    job, config = replace(flags, options=flags.options | {"trace": trace or bool(plot)}).job(everything, table, form)
    if plot and (job.kind != "one" or len(images) > 1 or plot.resolve() == Path(images[0]).resolve()):
        raise ZipscanError("--plot draws one reading into a new file. Give one image, and no --all, --form or --table.")
    reader = config.reader()
    reader.check(job)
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


def _answers(reader: Reader, job: Job, name: str, document: Document) -> Iterator[tuple[dict[str, Any], Any]]:
    if job.kind == "form":
        yield from (
            ({"file": name, "page": page}, copy)
            for page, copy in reader.copies(reader.forms_of(job), document, job.query)
        )
        return
    answer = reader.run(job, document)
    if answer == []:
        warn(f"{name}: nothing was found")
    yield from (({"file": name}, each) for each in (answer if isinstance(answer, list) else [answer]))


def _write(reader: Reader, job: Job, images: list[str], out: Path) -> int:
    """Writes what a batch would, but keeps no journal. Returns the exit code."""
    from ..batch.engines.local import record_of
    from ..batch.errors import explained
    from ..batch.records import Record
    from ..batch.results.single import write_once
    from ..batch.results.writing import format_of
    from ..batch.setup import Setup
    from ..batch.sources.inputs import printable

    def records_of(image: str) -> list[Record]:
        try:
            with _opened(image, reader) as document:
                return [record_of(reader, job, document, page) for page in document.numbers(job.query.page)]
        except ImageError as error:
            warn(f"{image}: {error}")
            return [Record(None, error=str(error))]

    kind, files = format_of(out), ((printable(image), records_of(image)) for image in images)
    if os.path.lexists(out):
        raise ZipscanError(f"{out} exists, and was not touched. Choose another --out, or remove it.")
    with explained(f"Cannot write {out}"):
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("xb") as file:
            try:
                tally = write_once(file, kind, Setup.of(job, reader.describe()), files)
            except BaseException:
                out.unlink()
                raise
    for warning in tally.warnings():
        warn(warning)
    print(f"{tally}: {out}")
    return int(tally.outcomes["failed"] > 0)


def _in_words(where: dict[str, Any], answer: Reading | FormReading | TableReading, pages: int) -> str:
    name = where["file"]
    if isinstance(answer, TableReading):
        cells = [
            [
                (c.value or c.written or c.words or ("~" if c.holds == "other" else "")) + ("" if c.accepted else "?")
                for c in row
            ]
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
    filled = [
        (key, each) for key, each in cells_of(answer) if not key.row or each.text or each.value or not each.accepted
    ]
    lines = [_line(f"{name}\t{key}", reading) for key, reading in filled]
    lines += [f"{name}\tnot sure: page {page} of the form is missing" for page in answer.missing_pages]
    lines += [f"{name}\tnot sure: {answer.mismatch}"] if answer.mismatch else []
    for rule in (rule for rule in answer.rules if not (rule.row and rule.holds)):
        lines.append(
            f"{name}\t{rule.rule}\t{'holds' if rule.holds else 'does not hold'}"
            + f" in row {rule.row}" * bool(rule.row)
        )
    return "\n".join(lines)


def _line(name: str, reading: Reading) -> str:
    doubts = [doubt for doubt in reading.doubts if doubt != reading.reason]
    verdict = "accepted" if reading.accepted else f"not sure: {reading.reason}"
    page = [f"page {reading.page}"] if isinstance(reading, PageReading) else []
    place = [f"{reading.place.city}, {reading.place.state}"] if reading.place else []
    rest = filter(None, [reading.value, reading.town and f"town {reading.town}", ", ".join(doubts)])
    return "\t".join(
        [name, *page, reading.written or reading.words or "", f"{reading.confidence:.3f}", verdict, *place, *rest]
    )
