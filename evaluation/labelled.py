"""A folder or zip of images with labels.csv (file,text)."""

import re
import unicodedata
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from ..controller import Query
from ..controller.rules.zips import zip_dictionary
from ..imaging.errors import os_error
from ..spreadsheets.codes import code_in, is_code
from ..spreadsheets.names import member_name, skeleton
from ..spreadsheets.table import Table, TableError, parse_table
from ..spreadsheets.zeros import ZIP_LENGTHS, Code, with_zeros

_LABELS = ("labels.csv", "labels.tsv", "labels.txt", "labels.xlsx")
_FILE_HEADING = re.compile(r"(file|image)[ _]?(name|path)?|path|name", re.IGNORECASE)
_TEXT_HEADING = re.compile(r"text|label|digits|number|value|zip[ _]?(code)?|code|amount", re.IGNORECASE)


@dataclass(frozen=True)
class Example:
    name: str
    text: str  # digits only; empty where there is no number
    load: Callable[[], bytes]
    value: str | None = None  # where the label gives one, a reading is judged by that
    query: Query | None = None  # where it has options of its own
    weight: float = 1.0  # how many it stands for, if it is one of a sample


@dataclass(frozen=True)
class Labelled:
    table: Table
    files: dict[str, Callable[[], bytes]]

    @classmethod
    def open(cls, path: Path) -> "Labelled":
        try:
            files = _files(path)
        except (OSError, zipfile.BadZipFile) as error:
            cause = getattr(error, "strerror", None) or error
            raise TableError(f"Cannot open {path} as a folder or a zip archive: {cause}.") from error
        lists = [name for name in files if PurePosixPath(name).name.lower() in _LABELS and "__MACOSX" not in name]
        if (path.is_file() and not zipfile.is_zipfile(path)) or path.suffix.lower() == ".xlsx":
            lists = [_normal(path.name)]
        if not lists:
            raise TableError(f"{path} has no labels.csv. Add one with the columns file and text.")
        chosen = min(lists, key=lambda name: (name.count("/"), name))
        return cls(parse_table(files[chosen](), chosen), files)

    def image(self, name: str, line: int) -> Callable[[], bytes]:
        folder = self.table.name.removesuffix(PurePosixPath(self.table.name).name)
        return self.files[_find(name, folder, self.files, self.table, line)]


def load_labelled(path: Path, query: Query) -> list[Example]:
    """`query` says how long the labels should be, which tells whether one has lost leading zeros."""
    labelled = Labelled.open(path)
    return [Example(name, text, labelled.image(name, line)) for line, name, text in parse_labels(labelled.table, query)]


def parse_labels(table: Table, query: Query) -> list[tuple[int, str, str]]:
    """Line, file and digits for each row."""
    rows, name_at, text_at = table.rows, 0, 1
    for i, (_, cells) in enumerate(rows[:10]):
        names, texts = (
            [j for j, cell in enumerate(cells) if heading.fullmatch(cell)] for heading in (_FILE_HEADING, _TEXT_HEADING)
        )
        if names and texts:
            name_at, text_at = names[0], min(texts, key=lambda j: cells[j].lower() != "text")
            rows = [row for row in rows[i + 1 :] if row[1] != cells]
            width = len(cells)
            break
    else:  # headings of the user's own, or none: the labels start with the first row that has digits in second place
        start = next(
            (i for i, (_, cells) in enumerate(rows) if _has_extension(cells[0]) or is_code("".join(cells[1:2]))), 0
        )
        rows, width = rows[start:], 2
    if not rows:
        raise TableError(f"{table.name} lists no images. Give it the columns file and text.")
    if all(len(cells) <= text_at for _, cells in rows):
        raise TableError(f"{table.name} has no column of labels. Give it the columns file and text.")
    codes = dict[str, Code]()
    for line, cells in rows:
        if (
            len(cells) <= name_at
            or not cells[name_at]
            or any(cells[width:])
            or (len(cells) <= text_at and not _has_extension(cells[name_at]))
        ):
            raise table.error(line, "a file and its text are expected. Put quotes around a cell that holds a comma.")
        code = code_in(cells[text_at] if text_at < len(cells) else "", table, line)
        if codes.setdefault(str(cells[name_at]), code).digits != code.digits:
            raise table.error(line, f"{cells[name_at]} is listed again, with other digits. Remove the wrong line.")
    full = restored(table, list(codes.values()), query)
    return [(code.line, name, text) for (name, code), text in zip(codes.items(), full, strict=True)]


def _has_extension(cell: str) -> bool:
    return "." in cell[-6:]


def restored(table: Table, codes: list[Code], query: Query) -> list[str]:
    """Returns the labels with the zeros that a spreadsheet took off, where the query declares their length."""
    cure = "Or give --length {0} to restore the zeros, or --length 1-{0} to take the labels as they are."
    if query.field == "zip" and not query.length:
        return with_zeros(table, codes, ZIP_LENGTHS, cure, lambda code: code[:5] in zip_dictionary())
    if query.length and (len(query.length) > 1 or query.length[0][0] < query.length[0][1]):
        return [code.digits for code in codes]
    return with_zeros(table, codes, query.length[0][:1] if query.length else (), cure)


def _files(path: Path) -> dict[str, Callable[[], bytes]]:
    if path.is_dir() or (path.is_file() and path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")):
        root = path if path.is_dir() else path.parent
        return {
            _normal(file.relative_to(root).as_posix()): partial(_read, file)
            for file in root.rglob("*")
            if file.is_file()
        }
    archive = zipfile.ZipFile(path)
    return {_normal(member_name(entry)): partial(_unpack, archive, entry) for entry in archive.infolist()}


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise os_error(TableError, f"Cannot open {file}: {error.strerror}.", error) from error


def _unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    try:
        return archive.read(entry)
    except Exception as error:  # each compression method has its own exception
        raise TableError(f"Cannot unpack {entry.filename} from {archive.filename}: {error}.") from error


def _normal(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./")


def _find(name: str, folder: str, files: dict[str, Callable[[], bytes]], table: Table, line: int) -> str:
    """A name that is not there as it is spelt may differ in its case, or have been saved in another code page."""
    if (wanted := folder + _normal(name)) in files:
        return wanted
    for plain in (str.casefold, skeleton):
        if len(alike := [key for key in files if plain(key) == plain(wanted)]) == 1:
            return alike[0]
    raise table.error(line, f"there is no file {name!r} beside it. Correct the name, or remove the line.")
