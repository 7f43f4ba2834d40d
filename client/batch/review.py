"""A person's corrections to a batch. They are kept beside the results, which are never changed."""

import csv
import json
import os
import re
import threading
import unicodedata
import zipfile
from contextlib import closing, suppress
from pathlib import Path

from ...controller import ImageError, Limits, Query, QueryError
from ...imaging import Document
from ...imaging.arrays import Array
from ...imaging.preview import png_of
from .inputs import BatchError, Input, printable
from .journal import SUFFIX, Journal, journal_of
from .rows import Row, format_of, read_rows, write_rows

_WRITTEN = re.compile(r"([-.,/ 0-9]*[0-9][-.,/ 0-9]*)?")


class Review:
    def __init__(self, results: Path, below: float = 0.0) -> None:
        """The doubtful rows are the rejected ones, and any accepted with a confidence `below` this."""
        self.results, self.rows = results, list(read_rows(results))
        doubtful = [
            i
            for i, row in enumerate(self.rows)
            if not row.error and (not row.accepted or (row.confidence or 0) < below)
        ]
        self.doubtful = sorted(doubtful, key=lambda i: self.rows[i].confidence or 0)
        self._log, self._lock = results.with_name(f"{results.name}{SUFFIX}-review"), threading.Lock()
        self._corrections = self._replay()
        self._inputs: dict[str, Input | None] = {}
        self._region = None
        if journal_of(results).exists():
            with closing(Journal(journal_of(results))) as journal:
                wanted = {self.rows[i].file for i in doubtful} | {file for file, _ in self._corrections}
                self._inputs = {name: journal.find(name) for name in wanted}
                self._region = Query.of(region=(journal.fact("identity") or {}).get("region")).region

    def listing(self) -> list[dict[str, object]]:
        return [{"id": i, "correction": self.correction(self.rows[i])} | self.rows[i]._asdict() for i in self.doubtful]

    def correction(self, row: Row) -> str | None:
        return self._corrections.get((row.file, row.page))

    def correct(self, index: int, written: str) -> str:
        """It is on the disk when this returns."""
        row, written = self._doubtful_row(index), unicodedata.normalize("NFKC", written).strip()
        if not _WRITTEN.fullmatch(written):
            raise QueryError("Type digits, with - . , / or spaces if it has them; or nothing, if there is no number.")
        written = written.replace(" ", "")
        try:
            with self._lock, self._log.open("ab") as file:
                # The line break comes first, so that half a line left by a crash cannot spoil this one.
                file.write(b"\n" + json.dumps({"file": row.file, "page": row.page, "written": written}).encode())
                file.flush()
                os.fsync(file.fileno())
                self._corrections[row.file, row.page] = written
        except OSError as error:
            raise BatchError(f"Cannot write {self._log}: {error.strerror}.") from error
        return written

    def image(self, index: int) -> Array:
        return self._grey(self._doubtful_row(index))

    def export(self) -> str:
        """Write the corrected table and the labelled folder under new names, and say what was written."""
        with self._lock:
            try:
                table, folder = self._unused_names()
                with table.open("xb") as file:
                    write_rows(file, map(self._corrected, self.rows), format_of(table))
                count, missing = self._write_labelled(folder)
            except OSError as error:
                raise BatchError(f"Cannot write the export beside {self.results}: {error.strerror}.") from error
        left_out = f"\n{len(missing)} could not be opened and are not in it, among them {missing[0]}" if missing else ""
        return f"Corrected table: {table}\nLabelled folder, with {count} image{'s' * (count != 1)}: {folder}{left_out}"

    def _replay(self) -> dict[tuple[str, int | None], str]:
        corrections = {}
        for line in self._log.read_bytes().splitlines() if self._log.exists() else []:
            with suppress(ValueError):
                entry = json.loads(line)
                corrections[entry["file"], entry["page"]] = entry["written"]
        return corrections

    def _doubtful_row(self, index: int) -> Row:
        if index not in self.doubtful:
            raise QueryError(f"Row {index} is not under review.")
        return self.rows[index]

    def _corrected(self, row: Row) -> Row:
        written = self.correction(row)
        if written is None:
            return row
        text = re.sub("[^0-9]", "", written)
        return row._replace(
            text=text, written=written, accepted=bool(text), confidence=None, reason=None if text else "no_digits"
        )

    def _unused_names(self) -> tuple[Path, Path]:
        number = 1
        while True:
            stem, tag = self.results.stem, f"-{number}" * (number > 1)
            table, folder = (
                self.results.with_stem(f"{stem}-corrected{tag}"),
                self.results.with_name(f"{stem}-labelled{tag}"),
            )
            if not os.path.lexists(table) and not os.path.lexists(folder):
                return table, folder
            number += 1

    def _write_labelled(self, folder: Path) -> tuple[int, list[str]]:
        """Only what a person confirmed: the model's own accepted readings would teach it nothing but its mistakes."""
        folder.mkdir()
        labels, missing = [("file", "text")], []
        for index, row in enumerate(self.rows, 1):
            if self.correction(row) is not None:
                try:
                    (folder / f"row-{index:06}.png").write_bytes(png_of(self._grey(row)))
                    labels.append((f"row-{index:06}.png", self._corrected(row).text))
                except ImageError:
                    missing.append(row.file)
        with (folder / "labels.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(labels)
        return len(labels) - 1, missing

    def _grey(self, row: Row) -> Array:
        with Document(self._locate(row.file).read(Limits())) as document:
            page = document.page(row.page)
        return (page.region(self._region) if self._region else page).grey

    def _locate(self, name: str) -> Input:
        """Where the batch found it; or, if things have moved, by its name from here or from the results' folder."""
        if (known := self._inputs.get(name)) and os.path.exists(known.path):
            return known
        for path in (Path(name), self.results.parent / name):
            if os.path.isfile(path):
                return Input(name, str(path))
            for archive in filter(zipfile.is_zipfile, path.parents):
                with zipfile.ZipFile(archive) as opened:
                    members = [printable(member) for member in opened.namelist()]
                if (member := path.relative_to(archive).as_posix()) in members:
                    return Input(name, str(archive), members.index(member))
        raise ImageError(f"Cannot find {name}. Start the review in the folder that the batch was run in.")
