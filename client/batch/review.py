"""A person's corrections to a batch. They are kept beside the results, which are never changed."""

import csv
import os
import re
import threading
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ...controller import ImageError, Limits, Query, QueryError
from ...controller.rules.formats import digits_of, format_of as meaning_of
from ...imaging import Document
from ...imaging.arrays import Array
from ...imaging.errors import os_error
from ...imaging.preview import png_of
from .answers import Answers
from .clutter import SUFFIX
from .fields import field_on, gathered, spread
from .inputs import BatchError, Input, digest_of
from .journal import Entry, copy_of, journal_of
from .layout import NOT_ALIGNED, PLAIN, Layout, Row
from .results import is_as_written
from .rows import format_of, write_rows
from .saved import read_rows

_WRITTEN = re.compile(r"([-.,/: 0-9]*[0-9][-.,/: 0-9]*)?")


class Review:
    def __init__(
        self,
        results: Path,
        below: float = 0.0,
        limits: Limits | None = None,
        say: Callable[[str], None] = lambda message: None,
    ) -> None:
        """The doubtful rows are the rejected ones, and any accepted with a confidence `below` this."""
        self.results, self._limits, self._lock = results, limits or Limits(), threading.Lock()
        entries, self._identity = self._recorded(say) if journal_of(results).exists() else ([], {})
        region, self._layout = self._identity.get("region"), Layout.of(self._identity)
        self._region, self._pages = Query.of(region=region).region, [entry.row for entry in entries]
        if self._layout.fields:
            self._entries = list(spread(entries))
            self.rows = [entry.row for entry in self._entries]
        else:
            self.rows = list(read_rows(results, self._pages, say))
            self._entries = self._matched(entries)
            self._layout = Layout(self._layout.has_value or any(row.value for row in self.rows))
        doubtful = [
            i
            for i, row in enumerate(self.rows)
            if not row.error and (not row.accepted or (row.confidence or 0) < below)
        ]
        self.doubtful = sorted(
            doubtful, key=lambda i: (self.rows[i].reason == NOT_ALIGNED, self.rows[i].confidence or 0)
        )
        self._answers = Answers(results.with_name(f"{results.name}{SUFFIX}-review"), region)
        self._corrections = {i: written for i in range(len(self.rows)) if (written := self._answer(i)) is not None}
        if unused := self._answers.unused():
            say(f"answers for images that are no longer in {results}, and so not used: {unused:,}")

    def _recorded(self, say: Callable[[str], None]) -> tuple[list[Entry], dict[str, Any]]:
        with copy_of(journal_of(self.results)) as journal:
            raised = journal.fact("limits") or {}
            self._limits = Limits(**{name: max(own, raised.get(name, 0)) for name, own in vars(self._limits).items()})
            if journal.layout().fields and not is_as_written(self.results, journal):
                say(f"{self.results} was changed after the batch wrote it. The review and its export leave that out.")
            return list(journal.entries()), journal.fact("identity") or {}

    def _matched(self, entries: list[Entry]) -> list[Entry]:
        """The journal's entry for each row. Rows of one name are told apart by what they say, then by their order."""
        named = defaultdict(list)
        for entry in entries:
            named[entry.row.file, entry.row.page].append(entry)
        matched = []
        for row in self.rows:
            alike = named[row.file, row.page]
            matched.append(
                max(alike, key=lambda entry: entry.row.text == row.text, default=None)
                or Entry(row, Input(row.file, ""), None if entries else row.file)
            )
            alike[:] = [entry for entry in alike if entry is not matched[-1]]
        return matched

    def _answer(self, index: int) -> str | None:
        entry = self._entries[index]
        digest = self._digest(index) if entry.input.digest or self._answers.names(entry.row.file) else None
        return self._answers.find(digest, entry.first_name, entry.row.page, self._field(index))

    def _options(self, index: int) -> Mapping[str, Any]:
        """That the row was read with."""
        return self._layout.fields[name] if (name := self._entries[index].field) else self._identity

    def _field(self, index: int) -> str | None:
        """With its region, so that an answer does not pass to another box of the same name."""
        return f"{name} {self._options(index)['region']}" if (name := self._entries[index].field) else None

    def _digest(self, index: int) -> str | None:
        """Of the bytes that were read; where nothing recorded those, of the bytes that are there now."""
        item = self._entries[index].input
        return item.digest or next(filter(None, (place.present_digest() for place in self._places(item))), None)

    def check_writable(self) -> None:
        if not os.access(self.results.parent, os.W_OK):
            raise BatchError(
                f"The answers and the export are kept beside {self.results}, and that folder cannot be written. "
                f"Copy {self.results.name} and the {SUFFIX} files beside it to one that can, and review the copy."
            )

    def listing(self) -> list[dict[str, object]]:
        return [
            {"id": i, "correction": self._corrections.get(i), "field": self._entries[i].field}
            | PLAIN.record(self.rows[i])
            for i in self.doubtful
        ]

    def correct(self, index: int, written: str) -> str:
        """It is on the disk when this returns."""
        row, written = self._doubtful_row(index), unicodedata.normalize("NFKC", written).strip()
        if not _WRITTEN.fullmatch(written):
            raise QueryError("Type digits, with - . , / : or spaces if it has them; or nothing, if there is no number.")
        written = re.sub(r"(?<=\d) +(?=\d)", "/" * (self._options(index).get("field") == "date"), written).replace(
            " ", ""
        )
        with self._lock:
            self._answers.add(self._digest(index), row.file, row.page, self._field(index), written)
            self._corrections[index] = written
        return written

    def image(self, index: int) -> Array:
        self._doubtful_row(index)
        return self._grey(index)

    def export(self) -> str:
        """Write the corrected table and the labelled folder under new names, and say what was written."""
        with self._lock:
            try:
                table, folder = self._unused_names()
                rows = map(self._corrected, range(len(self.rows)))
                with table.open("xb") as file:
                    whole = gathered(self._pages, rows) if self._layout.fields else rows
                    write_rows(file, whole, format_of(table), self._layout)
                count, missing = self._write_labelled(folder)
            except OSError as error:
                raise os_error(
                    BatchError, f"Cannot write the export beside {self.results}: {error.strerror}.", error
                ) from error
        left_out = (
            f"\n{len(missing)} could not be opened, or have changed, and are not in it, among them {missing[0]}"
            if missing
            else ""
        )
        return f"Corrected table: {table}\nLabelled folder, with {count} image{'s' * (count != 1)}: {folder}{left_out}"

    def _doubtful_row(self, index: int) -> Row:
        if index not in self.doubtful:
            raise QueryError(f"Row {index} is not under review.")
        return self.rows[index]

    def _corrected(self, index: int) -> Row:
        row, written = self.rows[index], self._corrections.get(index)
        if written is None:
            return row
        text, options = digits_of(written), self._options(index)
        meaning = meaning_of(options.get("field"), options.get("order"), options.get("decimal"))
        value, reason = meaning.value(written) if meaning else None, None
        if not text:
            reason = None if options.get("optional") else "no_digits"
        elif meaning and value is None:
            reason = "bad_format"
        return row._replace(
            text=text, written=written, value=value, accepted=not reason, confidence=None, reason=reason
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
        for index in sorted(self._corrections):
            if self.rows[index].reason == NOT_ALIGNED:  # there is no telling where on the page it stands
                continue
            try:
                (folder / (name := f"row-{index + 1:06}.png")).write_bytes(png_of(self._grey(index)))
                labels.append((name, self._corrected(index).text))
            except ImageError:
                missing.append(self.rows[index].file)
        with (folder / "labels.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(labels)
        return len(labels) - 1, missing

    def _grey(self, index: int) -> Array:
        item, trouble = (
            self._entries[index].input,
            "Cannot find {}. Start the review in the folder that the batch was run in.",
        )
        for place in self._places(item):
            data = place.read(self._limits)
            if item.digest in (None, digest_of(data)):
                with Document(data, self._limits) as document:
                    page = document.page(self.rows[index].page)
                if corners := self._entries[index].corners:
                    return field_on(page, corners).grey
                return (page.region(self._region) if self._region else page).grey
            trouble = "{} has changed since it was read. Run the batch again, and it will be read anew."
        raise ImageError(trouble.format(item.name))

    def _places(self, item: Input) -> Iterator[Input]:
        """Where the batch found it; and, if things have moved, by its name from here or from the results' folder."""
        places = [item]
        for path in (Path(item.name), self.results.parent / item.name):
            places.append(Input(item.name, str(path)))
            for archive in filter(os.path.isfile, path.parents):
                places.append(Input(item.name, str(archive), path.relative_to(archive).as_posix(), item.repeat))
        return filter(Input.exists, places)
