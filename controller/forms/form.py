"""A form: its sample, its fields and its rules."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from ...imaging import Document, Limits, Page
from ...imaging.geometry import Box
from ..dictionary import Dictionary
from ..errors import FormError
from .copies import blank_of
from .definition import Definition
from .form_file import blamed_on, definition_of, region_within, table_of
from .sample import Sample


@dataclass(frozen=True)
class Form:
    source: str  # the file, for messages
    definition: Definition
    samples: Mapping[int, Sample] = field(repr=False)  # by the numbers of their pages
    dictionaries: Mapping[str, Dictionary]  # those that its fields name as files beside it
    name: str = ""  # its file's stem, unless a reader knows it by another

    @classmethod
    def load(cls, path: str | os.PathLike[str], limits: Limits | None = None) -> "Form":
        """A FormError names the file, and the field or the rule that is at fault."""
        source, folder = os.fspath(path), Path(path).parent
        table = table_of(_bytes_of(Path(path), f"Cannot open the form {source}"), source)
        names = [table["image"]] if isinstance(table.get("image"), str) else table.get("image")
        if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
            raise FormError(f'{source} names no sample. Begin it with a line like image = "sample.png".')
        if not all(name.isprintable() for name in names):
            raise FormError(f"{source}: a path with backslashes needs single quotes, like 'scans\\new.png'.")
        paths = {name: _beside(folder, name) for name in names}
        images = {name: _bytes_of(each, f"{source}: cannot open its image, {each}") for name, each in paths.items()}
        return cls._of(table, images, source, limits, folder)

    @classmethod
    def parse(cls, text: bytes, image: bytes | Sequence[bytes], source: str, limits: Limits | None = None) -> "Form":
        """From the bytes of its TOML file, and of its sample or samples."""
        images = [image] if isinstance(image, bytes | bytearray | memoryview) else image
        named = {f"Image {number}": bytes(each) for number, each in enumerate(images, 1)}
        return cls._of(table_of(text, source), named, source, limits, None)

    @classmethod
    def _of(
        cls, table: dict[str, Any], images: dict[str, bytes], source: str, limits: Limits | None, folder: Path | None
    ) -> "Form":
        with ExitStack() as stack:
            with blamed_on(source):
                documents = {
                    name: stack.enter_context(Document(data, limits or Limits())) for name, data in images.items()
                }
            first = next(iter(documents.values()))
            definition = definition_of(table, source, cache(lambda number: first.page(number).size))
            with blamed_on(source):
                ignored = _ignored(table.get("ignore", []), first.page(definition.pages[0]).size)
                # A copy of several pages has those of the sample that hold no field too, and they are passed over.
                numbers = first.numbers() if len(definition.pages) > 1 else definition.pages
                samples = {number: _sample_of(documents, number, definition, ignored) for number in numbers}
                samples = {number: sample for number, sample in samples.items() if sample.is_distinct}
        lists = {}
        for name, each in definition.cells.items():
            if folder and (listed := each.query.dictionary) and os.path.isfile(_beside(folder, listed)):
                with blamed_on(f"{source}, field {name!r}"):
                    lists[listed] = Dictionary.load(_beside(folder, listed))
        described = definition.described()
        facts = [definition.pages[0], ignored, described["fields"], [codes.fingerprint for codes in lists.values()]]
        facts += [*definition.rules, *([described["columns"], definition.rows] if definition.columns else [])]
        fingerprint = hashlib.sha256(json.dumps(facts).encode() + b"".join(images.values())).hexdigest()[:16]
        return cls(source, replace(definition, fingerprint=fingerprint), samples, lists, Path(source).stem)


def _ignored(regions: object, size: tuple[int, int]) -> list[Box]:
    if not isinstance(regions, list):
        raise FormError("ignore must be a list of regions, like [[10, 10, 200, 40]].")
    return [region_within(region, size) for region in regions]


def _sample_of(documents: Mapping[str, Document], number: int, definition: Definition, ignored: list[Box]) -> Sample:
    pages: dict[str, Page] = {name: document.page(number) for name, document in documents.items()}
    first = pages.pop(next(iter(pages)))
    own = {name: each for name, each in definition.cells.items() if each.page == number}
    rows = dict.fromkeys(definition.columns, definition.rows)
    sample = Sample.of(first, own, rows, ignored)
    if pages and own:
        sample = Sample.of(blank_of(first, sample, pages), own, rows, ignored)
    if own and not sample.is_distinct:
        raise FormError(f"outside its fields, page {number} of the sample has too little print to know its copies by.")
    return sample


def _beside(folder: Path, name: str) -> Path:
    """A form that was written on Windows opens elsewhere too."""
    return folder / name if os.path.exists(folder / name) else folder / name.replace("\\", "/")


def _bytes_of(path: Path, failure: str) -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise FormError(f"{failure}: {getattr(error, 'strerror', None) or error}.") from error
