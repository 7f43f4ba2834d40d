"""UNIPEN pen strokes, read straight from the publisher's archive."""

import hashlib
import re
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...imaging.arrays import Array
from .writers import key_of

# The other donors of the full set are kept out of training, so that they can measure it.
DONORS = frozenset(
    "abm aga anj apa apb apc app art cea ceb ced gmd ibm imp "  # noqa: SIM905
    "int kai kar lou not pap par pcl phi pri syn tos uqb val".split()
)
EXTRA, PENDIGITS = "unipen-extra.tgz", "pendigits.tgz"  # repacked, so used if present and never fetched
EXTRA_DONORS = frozenset("att atu bba bbb bbc bbd cee dar huj imt lav mot nic rim scr sie ugi".split())  # noqa: SIM905
SHARING_WRITERS = {"apb": "apa", "apc": "apa", "app": "apa", "bbb": "bba", "bbc": "bba", "bbd": "bba", "cee": "ced"}
CATEGORIES = ("1a", "1b", "1c", "1d", "3", "7", "8")
_MEMBER = re.compile(r"(?:^|/)(data/(\w+)|include)/(\w+)/(.+)$")
_KEYWORD = re.compile(r"^\.([A-Z_]+)", re.MULTILINE)
_SEGMENT = re.compile(r'\s*\S+\s+(\S+)\s+\S+\s+"(.*)"', re.DOTALL)


@dataclass(frozen=True)
class Segment:
    category: str
    writer: str  # an opaque key; the corpus asks that nobody be named
    label: str
    strokes: list[Array]  # each (points, 2) float32, square units, y down
    source: str  # the file of strokes, and the components of it that are covered
    first: int
    last: int


@dataclass
class _Pen:
    """What the keywords so far have declared."""

    columns: list[str] = field(default_factory=lambda: ["X", "Y"])
    per_mm: dict[str, float] = field(default_factory=lambda: {"X": 1.0, "Y": 1.0})
    writer: str = ""
    components: list[tuple[bool, str]] = field(default_factory=list)  # pen down?, coordinates not yet parsed

    def points(self, index: int) -> Array:
        rows = [row.split() for row in self.components[index][1].strip().splitlines()]
        x, y = self.columns.index("X"), self.columns.index("Y")
        table = np.array([(row[x], row[y]) for row in rows if len(row) > max(x, y)], np.float32).reshape(-1, 2)
        return table / np.array([self.per_mm["X"], -self.per_mm["Y"]], np.float32)


def _files(path: Path, donors: frozenset[str] = DONORS) -> dict[str, bytes]:
    files = {}
    with tarfile.open(path, "r|gz") as archive:
        for member in archive:
            found = _MEMBER.search(member.name)
            if found and member.isfile() and found[3] in donors and found[2] in (None, *CATEGORIES):
                content = archive.extractfile(member)
                files[f"{found[1]}/{found[3]}/{found[4]}"] = content.read() if content else b""
    return files


def archive_digest(path: Path) -> str:
    """A checksum of the labelled digits and their strokes, the same in the full archive and in a cut of our donors."""
    files, digest = _files(path), hashlib.sha256()
    for name in sorted(name for name in files if name.startswith("data/1a/")):
        included = re.findall(r"\.INCLUDE\s+(\S+)", files[name].decode("latin-1"))
        digest.update(b"".join([files[name], *(files.get(f"include/{other}", b"") for other in included)]))
    return digest.hexdigest()


def _statements(text: str) -> Iterator[tuple[str, str]]:
    parts = _KEYWORD.split(text)
    return zip(parts[1::2], parts[2::2], strict=True)


def read_segments(
    path: Path, categories: tuple[str, ...] = CATEGORIES, donors: frozenset[str] = DONORS
) -> Iterator[Segment]:
    files = _files(path, donors)

    def declare(pen: _Pen, text: str) -> None:
        for keyword, rest in _statements(text):
            if keyword in ("PEN_DOWN", "PEN_UP") and rest.strip():
                pen.components.append((keyword == "PEN_DOWN", rest))
            elif keyword == "INCLUDE":
                declare(pen, files.get(f"include/{rest.strip()}", b"").decode("latin-1"))
            elif keyword == "COORD":
                pen.columns = rest.split()
            elif keyword == "WRITER_ID":
                pen.writer = rest.strip()
            elif keyword[1:].startswith("_POINTS_PER_") and keyword[0] in "XY":
                pen.per_mm[keyword[0]] = float(rest.split()[0]) / (25.4 if keyword.endswith("INCH") else 1)

    @lru_cache(maxsize=4)
    def pen_after(header: str) -> _Pen:
        pen = _Pen()
        declare(pen, header)
        return pen

    listings = [name for name in files if name.startswith("data/") and name.split("/")[1] in categories]
    for name in sorted(listings, key=lambda name: name.split("/")[2:]):  # those that share their strokes come together
        _, category, donor, source = name.split("/", 3)
        statements = list(_statements(files[name].decode("latin-1")))
        pen = pen_after("".join(f".{keyword}{rest}" for keyword, rest in statements if keyword != "SEGMENT"))
        writer = key_of(SHARING_WRITERS.get(donor, donor), pen.writer or source)
        for keyword, rest in statements:
            if keyword == "SEGMENT" and (found := _SEGMENT.match(rest)):
                cut = _cut(pen, found[1])
                if cut:
                    label, numbers = re.sub(r"\\(.)", r"\1", found[2]), list(cut)
                    yield Segment(
                        category, writer, label, list(cut.values()), f"{donor}/{source}", numbers[0], numbers[-1]
                    )


def read_pendigits(path: Path) -> Iterator[Segment]:
    """UCI's pen digits: a segment's strokes follow it, and its comment numbers the writer within its file."""
    with tarfile.open(path) as archive:
        texts = {each.name: file.read().decode("latin-1") for each in archive if (file := archive.extractfile(each))}
    for name, text in sorted(texts.items()):
        for number, part in enumerate(text.split(".SEGMENT")[1:]):
            statements = list(_statements(part))
            pen = _Pen(components=[(True, rest) for keyword, rest in statements if keyword == "PEN_DOWN"])
            strokes = [points for i in range(len(pen.components)) if len(points := pen.points(i))]
            writer = key_of(Path(name).name, dict(statements)["COMMENT"].split()[1])
            yield Segment("1a", writer, part.split('"')[1], strokes, name, number, number)


def _cut(pen: _Pen, delineation: str) -> dict[int, Array]:
    """The pen-down strokes that a delineation such as `3-5,7` or `3:10-4:25` names, by component."""
    strokes = {}
    for span in delineation.split(","):
        ends = [
            [int(number) for number in end.split(":")] for end in span.split("-") if re.fullmatch(r"\d+(:\d+)?", end)
        ]
        if not ends:
            continue
        start, stop = ends[0], ends[-1]
        for index in range(start[0], min(stop[0] + 1, len(pen.components))):
            if pen.components[index][0]:
                low = start[1] if index == start[0] and len(start) > 1 else 0
                high = stop[1] + 1 if index == stop[0] and len(stop) > 1 else None
                if len(points := pen.points(index)[low:high]):
                    strokes[index] = points
    return strokes
