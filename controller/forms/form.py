"""A form: its sample, its fields and its rules."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...imaging import Document, Limits, Page, ZipscanError
from ..dictionary import Dictionary
from ..errors import FormError
from ..rules.relations import Relation, parse_rule
from .copies import blank_of
from .definition import FormField, field_of, region_within, table_of
from .sample import Sample

# Batches of 0.2 stored the fingerprints of their forms, and those depend on this order of a field's keys.
_KEY_ORDER = "field dictionary checksum state min_confidence order decimal pattern length region verify".split()  # noqa: SIM905


@dataclass(frozen=True)
class Form:
    source: str  # the file, for messages
    fields: Mapping[str, FormField]
    fingerprint: str  # changes with the sample, any field or any rule
    sample: Sample = field(repr=False)
    dictionaries: Mapping[str, Dictionary]  # those that its fields name as files beside it
    rules: Sequence[Relation] = ()
    name: str = ""  # its file's stem, unless a reader knows it by another

    def described(self) -> dict[str, dict[str, Any]]:
        """Returns each field's options, as a query string has them."""
        return _described(self.fields)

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
        where = source
        try:
            page, *others = (_page_of(image, table.get("page"), limits) for image in images.values())
            if not isinstance(ignore := table.get("ignore", []), list):
                raise FormError("ignore must be a list of regions, like [[10, 10, 200, 40]].")
            ignored, fields, lists = [region_within(region, page.size) for region in ignore], {}, {}
            for name, options in table["fields"].items():
                where = f"{source}, field {name!r}"
                fields[name] = field_of(name, options, page.size)
                if folder and (listed := fields[name].query.dictionary) and os.path.isfile(_beside(folder, listed)):
                    lists[listed] = Dictionary.load(_beside(folder, listed))
            where, dates = source, [name for name, each in fields.items() if each.query.field == "date"]
            rules = tuple(parse_rule(rule, fields, dates) for rule in table["rules"])
            regions = {name: each.region for name, each in fields.items()}
            sample = Sample.of(page, regions, ignored)
            if others:
                sample = Sample.of(
                    blank_of(page, sample, dict(zip([*images][1:], others, strict=True))), regions, ignored
                )
            if not sample.is_distinct:
                raise FormError("outside its fields, the sample has too little print to know its pages by.")
        except ZipscanError as error:
            raise FormError(f"{where}: {error}") from error
        facts = [table.get("page", 1), ignored, _described(fields), [codes.fingerprint for codes in lists.values()]]
        fingerprint = hashlib.sha256(json.dumps(facts + table["rules"]).encode() + b"".join(images.values()))
        return cls(source, fields, fingerprint.hexdigest()[:16], sample, lists, rules, Path(source).stem)


def _page_of(image: bytes, number: object, limits: Limits | None) -> Page:
    if number is not None and type(number) is not int:
        raise FormError("page must be a whole number.")
    with Document(image, limits or Limits()) as document:
        return document.page(number)


def _described(fields: Mapping[str, FormField]) -> dict[str, dict[str, Any]]:
    described = {}
    for name, each in fields.items():
        params = replace(each.query, region=each.region).params() | {"optional": each.optional}
        described[name] = {key: params[key] for key in _KEY_ORDER if key in params} | params
    return described


def _beside(folder: Path, name: str) -> Path:
    """A form that was written on Windows opens elsewhere too."""
    return folder / name if os.path.exists(folder / name) else folder / name.replace("\\", "/")


def _bytes_of(path: Path, failure: str) -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise FormError(f"{failure}: {getattr(error, 'strerror', None) or error}.") from error
