"""A form, and the TOML file that describes it."""

import hashlib
import json
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...imaging import Document, Limits, ZipscanError
from ...imaging.geometry import Box
from ...tables.errors import TableError
from ...tables.table import decode
from ..dictionary import Dictionary
from ..errors import FormError
from ..query import Query, region_of
from .sample import Sample

_KEYS = "image", "page", "ignore", "fields"
# A field's keys, and the types that TOML may give them in.
_FIELD_KEYS: dict[str, tuple[type, ...]] = {
    "region": (list, str),
    "optional": (bool,),
    "field": (str,),
    "length": (int, str, list),
    "dictionary": (str,),
    "checksum": (str,),
    "state": (str,),
    "order": (str,),
    "decimal": (str,),
    "pattern": (str,),
    "min_confidence": (float, int),
    "verify": (bool,),
}
_TYPE_NAMES = {list: "a list", str: "text in quotes", bool: "true or false", int: "a number", float: "a number"}
LONGEST_NAME = 100


@dataclass(frozen=True)
class FormField:
    region: Box  # on the sample
    query: Query
    optional: bool = False


@dataclass(frozen=True)
class Form:
    source: str  # the file, for messages
    fields: Mapping[str, FormField]
    fingerprint: str  # changes with the sample or any field
    sample: Sample = field(repr=False)
    dictionaries: Mapping[str, Dictionary]  # those that its fields name as files beside it

    def described(self) -> dict[str, dict[str, Any]]:
        """Each field's options, as a query string has them."""
        return _described(self.fields)

    @classmethod
    def load(cls, path: str | os.PathLike[str], limits: Limits | None = None) -> "Form":
        """A FormError names the file, and the field that is at fault."""
        source = os.fspath(path)
        table = _table(_bytes_of(Path(path), f"Cannot open the form {source}"), source)
        if not isinstance(table.get("image"), str):
            raise FormError(f'{source} names no sample. Begin it with a line like image = "sample.png".')
        image = Path(path).parent / table["image"]
        return cls._of(
            table, _bytes_of(image, f"{source}: cannot open its image, {image}"), source, limits, Path(path).parent
        )

    @classmethod
    def parse(cls, text: bytes, image: bytes, source: str, limits: Limits | None = None) -> "Form":
        """From the bytes of its two files."""
        return cls._of(_table(text, source), image, source, limits, None)

    @classmethod
    def _of(
        cls, table: dict[str, Any], image: bytes, source: str, limits: Limits | None, folder: Path | None
    ) -> "Form":
        try:
            if type(number := table.get("page", 1)) is not int:
                raise FormError("page must be a whole number.")
            with Document(image, limits or Limits()) as document:
                page = document.page(number if "page" in table else None)
            if not isinstance(ignore := table.get("ignore", []), list):
                raise FormError("ignore must be a list of regions, like [[10, 10, 200, 40]].")
            ignored = [_region(region, page.size) for region in ignore]
        except ZipscanError as error:
            raise FormError(f"{source}: {error}") from error
        fields, lists = {}, {}
        for name, options in table["fields"].items():
            try:
                fields[name] = _field(name, options, page.size)
                if folder and (listed := fields[name].query.dictionary) and os.path.isfile(folder / listed):
                    lists[listed] = Dictionary.load(folder / listed)
            except ZipscanError as error:
                raise FormError(f"{source}, field {name!r}: {error}") from error
        sample = Sample.of(page, [each.region for each in fields.values()], ignored)
        if not sample.is_distinct:
            raise FormError(f"{source}: outside its fields, the sample has too little print to know its pages by.")
        facts = json.dumps([number, ignored, _described(fields), [codes.fingerprint for codes in lists.values()]])
        return cls(source, fields, hashlib.sha256(facts.encode() + image).hexdigest()[:16], sample, lists)


def _described(fields: Mapping[str, FormField]) -> dict[str, dict[str, Any]]:
    return {
        name: replace(each.query, region=each.region).params() | {"optional": each.optional}
        for name, each in fields.items()
    }


def _bytes_of(path: Path, failure: str) -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise FormError(f"{failure}: {getattr(error, 'strerror', None) or error}.") from error


def _table(data: bytes, source: str) -> dict[str, Any]:
    try:
        table = tomllib.loads(text := re.sub("\r\n?", "\n", decode(data, source)[0]))
    except TableError as error:
        raise FormError(f"{source} is no TOML file: it is not text.") from error
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        before = "\n".join(text.split("\n")[: int(line[1]) if line else None])
        names = re.findall(r"(?m)^\s*\[fields\.(.+?)\]", before)
        where = f", field {names[-1].strip(chr(34))!r}" if names else ""
        raise FormError(f"{source}{where}: this is no valid TOML: {error}.") from error
    if unknown := table.keys() - set(_KEYS):
        raise FormError(f"{source}: there is no key {min(unknown)!r}. The keys are {', '.join(_KEYS)}.")
    if not isinstance(table.get("fields"), dict) or not table["fields"]:
        raise FormError(f"{source} has no fields. Add a table like [fields.date], with a region.")
    return table


def _field(name: str, options: object, size: tuple[int, int]) -> FormField:
    if not name.isprintable() or name != name.strip() or not 0 < len(name) <= LONGEST_NAME:
        raise FormError(f"a name has 1 to {LONGEST_NAME} printable characters, and no space at either end.")
    if not isinstance(options, dict):
        raise FormError("it must be a table, with a region.")
    for key, value in options.items():
        if key not in _FIELD_KEYS:
            raise FormError(f"there is no key {key!r}. The keys are {', '.join(_FIELD_KEYS)}.")
        if type(value) not in _FIELD_KEYS[key]:
            raise FormError(f"{key} must be {_TYPE_NAMES[_FIELD_KEYS[key][0]]}, not {value!r}.")
    if "region" not in options:
        raise FormError("it needs region = [x, y, width, height].")
    query = Query.of(**{key: value for key, value in options.items() if key not in ("region", "optional")})
    return FormField(_region(options["region"], size), query, options.get("optional", False))


def _region(value: Any, size: tuple[int, int]) -> Box:
    x, y, width, height = box = region_of(value if isinstance(value, list | str) else str(value))
    if x + width > size[0] or y + height > size[1]:
        raise FormError(f"the region {list(box)} does not lie within the sample's {size[0]}x{size[1]} pixels.")
    return box
