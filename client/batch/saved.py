"""Results read back, as we wrote them or as a spreadsheet has saved them since."""

import io
import itertools
import json
import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...imaging.errors import os_error
from ...tables.names import CODE_PAGES, as_utf8, in_other_code_pages
from ...tables.table import parse_table
from .inputs import BatchError
from .rows import FORMULA, Row, as_cell, format_of

Record = dict[str, Any]
_HEADINGS = {"file", "page", "text", "accepted"}
ZIP_LENGTHS = 5, 9  # if every row has one of these, none has lost a zero
_HEADING_WITHIN = 10  # rows
_YES = "true wahr vrai verdadero verdadeiro vero waar sant sand sann tosi prawda pravda igaz doğru истина 1 yes"
_NO = "false falsch faux falso onwaar falskt falsk usann epätosi fałsz nepravda hamis yanliş ложь 0 no"
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def read_rows(
    path: Path, recorded: Iterable[Row] = (), say: Callable[[str], None] = lambda message: None
) -> Iterator[Row]:
    """`recorded` are the journal's rows, which undo what a spreadsheet did. A cell that a person changed is kept."""
    try:
        records = list(_records(path, kind := format_of(path)))
        originals, rows, is_resaved = _Originals(recorded), [], False
        for place, record in records:
            row = _row(record, kind, path)
            if original := originals.take(row):
                rows.append((place, _restored(row, original), True))
            elif _is_a_reading(row, record):
                rows.append((place, row, False))
            else:
                say(f"{path}, {place}: {row.file or 'this'} is no reading, and is left out.")
            is_resaved |= (
                record["accepted"] not in ("true", "false")
                if kind == "csv"
                else isinstance(record["text"], int | float)
            )
    except OSError as error:
        raise os_error(BatchError, f"Cannot open {path}: {error.strerror}.", error) from error
    except (KeyError, ValueError, TypeError, SyntaxError, zipfile.BadZipFile) as error:
        raise BatchError(f"{path} is not the results of a zipscan batch ({type(error).__name__}: {error}).") from error
    if is_resaved:
        _check_digits([(place, row) for place, row, is_known in rows if row.text and not is_known], path)
    return (row for _, row, _ in rows)


def _records(path: Path, kind: str) -> Iterator[tuple[str, Record]]:
    if kind == "jsonl":
        texts = path.read_bytes().decode("utf-8-sig").split("\n")
        yield from ((f"line {line}", json.loads(text)) for line, text in enumerate(texts, 1) if text.strip())
        return
    sheets: list[list[tuple[str, Any]]]
    if kind == "xlsx":
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        sheets = [
            [(f"{sheet.title} row {n}", cells) for n, cells in enumerate(sheet.values, 1)] for sheet in book.worksheets
        ]
    else:
        sheets = [
            [(f"line {line}", cells) for line, cells in parse_table(path.read_bytes(), str(path), trim=False).rows]
        ]
    has_readings = False
    for rows in sheets:
        headings = [[str(cell).strip().lower() for cell in cells] for _, cells in rows[:_HEADING_WITHIN]]
        if start := next((i for i, names in enumerate(headings, 1) if set(names) >= _HEADINGS), 0):
            has_readings = True
            for place, cells in rows[start:]:
                if any(cells):
                    yield place, dict.fromkeys(Row._fields) | dict(itertools.zip_longest(headings[start - 1], cells))
    if not has_readings:
        raise BatchError(
            f"{path} is no batch's results: it has no headings file, page, text and accepted. A form's table needs "
            f"the batch's record beside it, as {path.name}.zipscan."
        )


def _row(record: Record, kind: str, path: Path) -> Row:
    file, text, written, reason, error = (
        _text(record[name]) for name in ("file", "text", "written", "reason", "error")
    )
    if kind == "csv":
        file = file[2:] if file.startswith("./") and file[2:].startswith(FORMULA) else file
        file = file if file.isascii() else _spelt_as_on_disk(file, path.parent)
    reason, error = reason.strip(), error.strip()
    page, confidence = _number(record["page"]), _number(record["confidence"])
    accepted = _answer(record)
    if accepted is None:  # a word that we do not know, or a formula that was never worked out
        accepted = bool(text) and not reason and not error
    text, written = (cell.strip().removeprefix("'") for cell in (text, written))
    value = _text(record.get("value")).strip() or None
    return Row(
        file, int(page) if page else None, text, written, accepted, confidence, reason or None, error or None, value
    )


def _text(cell: object) -> str:
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _number(cell: object) -> float | None:
    text = _text(cell).strip().replace(",", ".")
    with suppress(ValueError):
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    return None


def _answer(record: Record) -> bool | None:
    return _ANSWERS.get(_text(record["accepted"]).strip().lower().removeprefix("=").removesuffix("()"))


def _is_a_reading(row: Row, record: Record) -> bool:
    """And not a total, a remark or the headings again."""
    is_counted = _number(record["accepted"]) is not None and row.file.lower().startswith(("total", "sum"))
    is_whole = row.error or (
        row.page and (row.text or row.reason) and (_answer(record) is not None or not _number(record["accepted"]))
    )
    return bool(row.file and is_whole and not is_counted and _text(record["page"]).lower() != "page")


def _spelt_as_on_disk(name: str, folder: Path) -> str:
    spellings = [name, as_utf8(name, "cp1252")]
    with suppress(UnicodeError):
        spellings += in_other_code_pages(name)
    return next((each for each in spellings if os.path.lexists(each) or os.path.lexists(folder / each)), name)


class _Originals:
    """The journal's rows, under every name that a spreadsheet may have made of theirs."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._exact, self._garbled = (defaultdict[tuple[str, int | None], list[Row]](list) for _ in range(2))
        for row in rows:
            self._exact[row.file, row.page].append(row)
            for name in _garblings(row.file) - {row.file}:
                self._garbled[name, row.page].append(row)

    def take(self, row: Row) -> Row | None:
        """Rows of one name are told apart by what they say, and then by their order."""
        alike = self._exact.get((row.file, row.page)) or self._garbled.get((row.file, row.page))
        if not alike:
            return None
        found = max(alike, key=lambda each: (_same_number(row.text, each.text), each.confidence == row.confidence))
        alike.remove(found)
        return found


def _garblings(name: str) -> set[str]:
    names = {as_cell(name), name.strip(), name.lstrip("0") if name.isdigit() else name}
    if name.startswith(FORMULA):  # as the CSV has it, which may have been saved as xlsx
        names.add(f"./{name}")
    if not name.isascii():
        for page in CODE_PAGES:
            names |= {
                name.encode(page, "replace").decode("cp1252", "surrogateescape"),
                name.encode().decode(page, "replace"),
                name.encode().decode("cp1252", "surrogateescape"),
            }
    return names


def _same_number(cell: str, digits: str) -> bool:
    """Could a spreadsheet have made this cell of these digits?"""
    if cell.isdigit() and len(cell) <= 15:
        return digits.endswith(cell) and not digits.removesuffix(cell).strip("0")
    shown = re.fullmatch(r"([0-9]+)(?:[.,]([0-9]+))?(?:[eE]\+?([0-9]{1,3}))?", cell)
    if not shown or not digits:
        return cell == digits
    decimals = shown[2] or ""
    precision = max(10.0 ** (int(shown[3] or 0) - len(decimals)) / 2, float(digits) * 1e-14)
    return abs(float(f"{shown[1]}.{decimals}e{shown[3] or 0}") - float(digits)) <= precision


def _restored(row: Row, original: Row) -> Row:
    """`written` may have become a date or lost a decimal, so it follows `text`."""
    if not _same_number(row.text, original.text):
        is_in_step = re.sub("[^0-9]", "", row.written) == row.text
        return row._replace(file=original.file, written=row.written if is_in_step else row.text, value=None)
    return original._replace(accepted=row.accepted, reason=row.reason)


def _check_digits(rows: list[tuple[str, Row]], path: Path) -> None:
    """With no journal to ask, a row that a spreadsheet may have damaged stops the work."""
    kept_zeros = any(row.text.startswith("0") and len(row.text) > 1 for _, row in rows)
    for place, row in rows:
        if not row.text.isdigit() or not (kept_zeros or len(row.text) in ZIP_LENGTHS):
            raise BatchError(
                f"{path}, {place}: a spreadsheet has saved this file, and {row.text} may have lost digits. Put the "
                f"batch's record beside it as {path.name}.zipscan, or use the results as the batch wrote them."
            )
