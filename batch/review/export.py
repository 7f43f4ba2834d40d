"""What a review leads to: the corrected table, and a labelled folder of the cells that a person answered."""

import csv
import itertools
import os
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...controller import ImageError
from ...imaging.preview import png_of
from ..errors import explained
from ..pictures import for_training
from ..records import MISSING_PAGE, NOT_ALIGNED, Cell
from ..results.file import write_corrected
from ..sources.clutter import SUFFIX
from ..view import Entry
from .stored import StoredBatch


@dataclass(frozen=True)
class Export:
    table: Path
    folder: Path
    labels: int
    missing: list[str]

    def __str__(self) -> str:
        images = f"{self.labels} image" + ("" if self.labels == 1 else "s")
        text = f"Corrected table: {self.table}\nLabelled folder, with {images}: {self.folder}"
        if self.missing:
            text += f"\n{len(self.missing)} could not be opened, or have changed, and are not in it"
            text += f", among them {self.missing[0]}"
        return text


def export(batch: StoredBatch) -> Export:
    """Writes both under a temporary name first, so that a failure leaves nothing behind."""
    results = batch.results
    with (
        explained(f"Cannot write the export beside {results}", "Nothing was written."),
        tempfile.TemporaryDirectory(prefix=f"{results.name}{SUFFIX}-", dir=results.parent) as partial,
    ):
        answered = list[Entry]()

        def entries() -> Iterator[Entry]:
            for entry in batch.view.entries():
                answered.extend([entry] if entry.answers else [])
                yield entry

        with Path(partial, "table").open("wb") as file:
            write_corrected(file, entries(), results, batch.view)
        count, missing = _write_labelled(batch, answered, Path(partial, "labelled"))
        table, folder = _unused_names(results)
        shutil.move(Path(partial, "labelled"), folder)
        Path(partial, "table").rename(table)
    return Export(table, folder, count, missing)


def keyed_cells(entry: Entry) -> Iterator[tuple[Cell, Cell]]:
    """Yields the answered numbers that can be labels, as read and as keyed. They break no constraint and no rule."""
    setup = entry.view.setup
    in_doubt = {key for rule in setup.broken(entry.corrected) for key in rule.keys} if entry.answers else set()
    for read, cell in zip(entry.read.cells, entry.corrected.cells, strict=True):
        is_sound = cell.review in ("confirmed", "corrected") and cell.key not in in_doubt
        is_in_place = read.reason not in (NOT_ALIGNED, MISSING_PAGE) and not read.ditto
        if is_sound and is_in_place and setup.field_of(entry.read, cell.key).kind == "number":
            yield read, cell


def _unused_names(results: Path) -> tuple[Path, Path]:
    for tag in (f"-{number}" if number > 1 else "" for number in itertools.count(1)):
        names = results.with_stem(f"{results.stem}-corrected{tag}"), results.with_name(f"{results.stem}-labelled{tag}")
        if not any(map(os.path.lexists, names)):
            break
    return names


def _write_labelled(batch: StoredBatch, entries: list[Entry], folder: Path) -> tuple[int, list[str]]:
    folder.mkdir()
    labels, missing = [("file", "text")], []
    for entry in entries:
        for read, cell in keyed_cells(entry):
            row = entry.row_of(cell.key)
            name = f"row-{row.id:06}" + (f"-{len(labels)}.png" if any(cell.key) else ".png")
            try:
                image = batch.image(row.input, row.record.page)
            except ImageError:
                missing.append(row.input.name)
                continue
            (folder / name).write_bytes(png_of(for_training(image, batch.setup.job.query.region, read)))
            labels.append((name, cell.text))
    with (folder / "labels.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(labels)
    return len(labels) - 1, missing
