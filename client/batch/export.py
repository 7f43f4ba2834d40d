"""What a review leads to: the corrected table, and a labelled folder of the cells that a person answered."""

import csv
import itertools
import os
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ...controller import ImageError
from ...imaging.errors import os_error
from ...imaging.preview import png_of
from .clutter import SUFFIX
from .inputs import BatchError
from .pictures import for_training
from .records import NOT_ALIGNED, CellRecord
from .rows import format_of, write_records
from .stored import StoredBatch, StoredPage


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
    """Both are made under a temporary name, so that a failure leaves nothing behind."""
    results = batch.results
    layout = replace(batch.layout, extra=tuple(dict.fromkeys((*batch.layout.extra, "review"))))
    try:
        with tempfile.TemporaryDirectory(prefix=f"{results.name}{SUFFIX}-", dir=results.parent) as partial:
            with Path(partial, "table").open("wb") as file:
                write_records(file, map(batch.corrected, batch.pages()), format_of(results), layout)
                file.flush()
                os.fsync(file.fileno())
            count, missing = _write_labelled(batch, Path(partial, "labelled"))
            table, folder = _unused_names(results)
            shutil.move(Path(partial, "labelled"), folder)
            Path(partial, "table").rename(table)
    except OSError as error:
        cause = error.strerror or error
        raise os_error(
            BatchError, f"Cannot write the export beside {results}: {cause}. Nothing was written.", error
        ) from error
    return Export(table, folder, count, missing)


def keyed_cells(batch: StoredBatch, page: StoredPage) -> Iterator[tuple[int, CellRecord]]:
    """Yields the answered cells that can be labels: those that were readable, and break no constraint and no rule."""
    if not any(page.answers):
        return
    record = batch.corrected(page)
    rules = zip(batch.checker.relations(record), record.rules, strict=True)
    in_doubt = {name for rule, (_, holds) in rules if not holds for name in rule.names}
    for i, (read, cell, answer) in enumerate(zip(page.record.cells, record.cells, page.answers, strict=True)):
        is_sound = cell.review in ("confirmed", "corrected") and cell.name not in in_doubt
        if answer and is_sound and read.reason != NOT_ALIGNED:  # on such a page there is no telling where it stands
            yield i, cell


def _unused_names(results: Path) -> tuple[Path, Path]:
    for tag in (f"-{number}" if number > 1 else "" for number in itertools.count(1)):
        names = results.with_stem(f"{results.stem}-corrected{tag}"), results.with_name(f"{results.stem}-labelled{tag}")
        if not any(map(os.path.lexists, names)):
            break
    return names


def _write_labelled(batch: StoredBatch, folder: Path) -> tuple[int, list[str]]:
    folder.mkdir()
    labels, missing = [("file", "text")], []
    for page in batch.pages():
        for _, cell in keyed_cells(batch, page):
            name = f"row-{page.entry.number:06}" + (f"-{len(labels)}.png" if cell.name else ".png")
            try:
                image = batch.image(page.entry.input, page.record.page)
            except ImageError:
                missing.append(page.record.file)
                continue
            (folder / name).write_bytes(png_of(for_training(image, batch.region, cell)))
            labels.append((name, cell.text))
    with (folder / "labels.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(labels)
    return len(labels) - 1, missing
