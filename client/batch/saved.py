"""Results read back, as we wrote them or as a spreadsheet has saved them since."""

import datetime
import io
import itertools
import json
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...controller import TableError
from ...imaging.errors import os_error
from ...tables.names import as_utf8, in_other_code_pages
from ...tables.table import parse_table
from .inputs import BatchError
from .rows import FORMULA, format_of

Saved = dict[str, Any]  # a line's cells by their headings
_HEADINGS = {"file", "page", "accepted"}
ZIP_LENGTHS = 5, 9  # if every row has one of these, none has lost a zero
_HEADING_WITHIN = 10  # rows
_YES = "true wahr vrai verdadero verdadeiro vero waar sant sand sann tosi prawda pravda igaz doğru истина 1 yes"
_NO = "false falsch faux falso onwaar falskt falsk usann epätosi fałsz nepravda hamis yanliş ложь 0 no"
_TRUTHS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


class NotResultsError(BatchError):
    """The file is not laid out as a batch's results are."""


class Row(NamedTuple):
    """A line of the results of a batch that read one number a page."""

    file: str
    page: int | None
    text: str = ""
    written: str = ""
    accepted: bool = False
    confidence: float | None = None
    reason: str | None = None
    error: str | None = None
    value: str | None = None

    @property
    def outcome(self) -> str:
        return "failed" if self.error else "accepted" if self.accepted else "rejected"


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise os_error(BatchError, f"Cannot open {path}: {error.strerror}.", error) from error
    except (KeyError, ValueError, TypeError, AttributeError, SyntaxError, zipfile.BadZipFile, TableError) as error:
        message = f"{path} is not the results of a zipscan batch ({type(error).__name__}: {error})."
        raise NotResultsError(message) from error


def sheets_of(path: Path) -> Iterator[tuple[str, Iterator[tuple[str, Any]]]]:
    """Yields each sheet's title and its rows, each with the words that say where it is."""
    with _explained(path):
        data = path.read_bytes()
        if format_of(path) == "csv":
            yield "", ((f"line {line}", cells) for line, cells in parse_table(data, str(path), trim=False).rows)
            return
        from openpyxl import load_workbook

        for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs leave the stored ones stale
            yield sheet.title, ((f"{sheet.title} row {n}", cells) for n, cells in enumerate(sheet.values, 1))


def saved_lines(path: Path, columns: tuple[str, ...] = Row._fields) -> Iterator[tuple[str, Saved]]:
    """Yields where each line is, and its cells. A heading is taken for one of `columns` whatever its case."""
    known, has_readings = {name.lower(): name for name in columns} | {name: name for name in columns}, False
    with _explained(path):
        if format_of(path) == "jsonl":
            texts = enumerate(path.read_bytes().decode("utf-8-sig").split("\n"), 1)
            yield from (
                (f"line {n}", {"file": (own := json.loads(text))["file"]} | own) for n, text in texts if text.strip()
            )
            return
        for _, rows in sheets_of(path):
            for _, cells in itertools.islice(rows, _HEADING_WITHIN):
                names = [text_of(cell).strip().removeprefix("'") for cell in cells]
                if set(headings := [known.get(name, known.get(name.lower(), name)) for name in names]) >= _HEADINGS:
                    has_readings = True
                    yield from ((place, _saved(headings, own, path)) for place, own in rows if any(own))
                    break
    if not has_readings:
        raise NotResultsError(f"{path} is no batch's results: it has no headings file, page and accepted.")


def _saved(headings: list[str], cells: Any, path: Path) -> Saved:
    """A cell under no heading is named by its column."""
    pairs = enumerate(itertools.zip_longest(headings, cells), 1)
    saved = {name or f"column {i}": cell for i, (name, cell) in pairs if name or text_of(cell)}
    file = text_of(saved["file"])
    return saved | {"file": file[2:] if file.startswith("./") and file[2:].startswith(FORMULA) else file}


def text_of(cell: object) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def number_of(cell: object) -> float | None:
    text = text_of(cell).strip().replace(",", ".")
    with suppress(ValueError):
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    return None


def truth_of(cell: object) -> bool | None:
    """Returns None for a word that is not known, or a formula that was never worked out."""
    return _TRUTHS.get(text_of(cell).strip().lower().removeprefix("=").removesuffix("()"))


def read_rows(path: Path, say: Callable[[str], None] = lambda message: None) -> Iterator[Row]:
    """Reads the results with no journal to ask, so a row that a spreadsheet may have damaged stops the work."""
    rows, is_resaved = [], False
    for place, saved in saved_lines(path):
        if "text" not in saved:
            raise NotResultsError(f"{path} needs the batch's record beside it, as {path.name}.zipscan.")
        if _is_a_reading(row := _row(saved, path), saved):
            rows.append((place, row))
            is_resaved |= isinstance(saved["text"], int | float) or saved["accepted"] not in (
                "true",
                "false",
                True,
                False,
            )
        else:
            say(f"{path}, {place}: {row.file or 'this'} is no reading, and is left out.")
    kept_zeros = any(row.text.startswith("0") and len(row.text) > 1 for _, row in rows)
    for place, row in rows if is_resaved else ():
        if row.text and (not row.text.isdigit() or not (kept_zeros or len(row.text) in ZIP_LENGTHS)):
            raise BatchError(
                f"{path}, {place}: a spreadsheet has saved this file, and {row.text} may have lost digits. Put the "
                f"batch's record beside it as {path.name}.zipscan, or use the results as the batch wrote them."
            )
    return (row for _, row in rows)


def _row(saved: Saved, path: Path) -> Row:
    text, written, reason, error, value = (
        text_of(saved.get(name)).strip().removeprefix("'") for name in ("text", "written", "reason", "error", "value")
    )
    file = saved["file"] if saved["file"].isascii() else _spelt_as_on_disk(saved["file"], path.parent)
    page, accepted = number_of(saved["page"]), truth_of(saved["accepted"])
    accepted = bool(text) and not reason and not error if accepted is None else accepted
    confidence = number_of(saved.get("confidence"))
    return Row(
        file,
        int(page) if page else None,
        text,
        written,
        accepted,
        confidence,
        reason or None,
        error or None,
        value or None,
    )


def _is_a_reading(row: Row, saved: Saved) -> bool:
    """Returns False for a total, a remark or the headings again."""
    count = number_of(saved["accepted"])
    is_counted = count is not None and row.file.lower().startswith(("total", "sum"))
    is_whole = row.page and (row.text or row.reason) and (truth_of(saved["accepted"]) is not None or not count)
    return bool(row.file and (row.error or is_whole) and not is_counted and text_of(saved["page"]).lower() != "page")


def _spelt_as_on_disk(name: str, folder: Path) -> str:
    spellings = [name, as_utf8(name, "cp1252")]
    with suppress(UnicodeError):
        spellings += in_other_code_pages(name)
    return next((each for each in spellings if os.path.lexists(each) or os.path.lexists(folder / each)), name)
