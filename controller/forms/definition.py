"""A form's TOML file -> its keys, checked. Each mistake names the file, and the field that is at fault."""

import datetime
import re
import tomllib
from dataclasses import dataclass
from typing import Any

from ...imaging.geometry import Box
from ...tables.errors import TableError
from ...tables.table import decode
from ..errors import FormError
from ..query import OPTIONS, Query, region_of

KEYS = "image", "page", "ignore", "rules", "fields"
LONGEST_NAME = 100
_NUMBER = float, int
_RANGE = *_NUMBER, str, datetime.date
# A field's keys, and the types that TOML may give them in.
FIELD_KEYS: dict[str, tuple[type, ...]] = {"optional": (bool,)} | {
    name: {bool: (bool,), int: (int,), float: _NUMBER}.get(option.kind, (str,))
    for name, option in OPTIONS.items()
    if name not in ("page", "trace", "totals")
}
FIELD_KEYS |= {"region": (list, str), "length": (int, str, list), "min": _RANGE, "max": _RANGE}
_TYPE_NAMES = {list: "a list", str: "text in quotes", bool: "true or false", int: "a number", float: "a number"}


@dataclass(frozen=True)
class FormField:
    region: Box  # on the sample
    query: Query
    optional: bool = False


def table_of(data: bytes, source: str) -> dict[str, Any]:
    try:
        table = tomllib.loads(text := re.sub("\r\n?", "\n", decode(data, source)[0]))
    except TableError as error:
        raise FormError(f"{source} is no TOML file: it is not text.") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        before = text.rstrip().split("\n")[: int(line[1]) if line else None]
        names = re.findall(r"(?m)^\s*\[fields\.(.+?)\]", "\n".join(before))
        where = f", field {names[-1].strip(chr(34))!r}" if names else ""
        raise FormError(f"{source}{where}: this is no valid TOML: {error}.{_advice(before[-1])}") from error
    if unknown := table.keys() - set(KEYS):
        raise FormError(f"{source}: there is no key {min(unknown)!r}. The keys are {', '.join(KEYS)}.")
    if not isinstance(table.get("fields"), dict) or not table["fields"]:
        raise FormError(f"{source} has no fields. Add a table like [fields.date], with a region.")
    rules = table["rules"] = [rule] if isinstance(rule := table.get("rules", []), str) else rule
    if not isinstance(rules, list) or not all(isinstance(rule, str) for rule in rules):
        raise FormError(f'{source}: rules must be a list of texts in quotes, like ["first + second == total"].')
    return table


def _advice(line: str) -> str:
    if heading := re.match(r"\s*\[fields\.([^\"']*[^-\w\"'][^\"']*)\]", line, re.ASCII):
        return f' A name with spaces or accents needs quotes: [fields."{heading[1]}"].'
    if "\\" in line:
        return " A path with backslashes needs single quotes, like 'scans\\sample.png'; or write it with /."
    return " Text needs quotes around it." if re.search(r"=\s*[^\W\d]", line) else ""


def field_of(name: str, options: object, size: tuple[int, int]) -> FormField:
    if not name.isprintable() or name != name.strip() or not 0 < len(name) <= LONGEST_NAME:
        raise FormError(f"a name has 1 to {LONGEST_NAME} printable characters, and no space at either end.")
    if not isinstance(options, dict):
        raise FormError("it must be a table, with a region.")
    for key, value in options.items():
        if key in KEYS:
            raise FormError(f"{key} belongs to the whole form. Move it above the first [fields...] line.")
        if isinstance(value, dict):
            raise FormError(f'a name with a dot needs quotes: [fields."{name}.{key}"].')
        if key not in FIELD_KEYS:
            raise FormError(f"there is no key {key!r}. The keys are {', '.join(FIELD_KEYS)}.")
        if type(value) not in FIELD_KEYS[key]:
            raise FormError(f"{key} must be {_TYPE_NAMES[FIELD_KEYS[key][0]]}, not {value!r}.")
    if "region" not in options:
        raise FormError("it needs region = [x, y, width, height].")
    query = Query.of(**{key: value for key, value in options.items() if key not in ("region", "optional")})
    return FormField(region_within(options["region"], size), query, options.get("optional", False))


def region_within(value: Any, size: tuple[int, int]) -> Box:
    x, y, width, height = box = region_of(value if isinstance(value, list | str) else str(value))
    if x + width > size[0] or y + height > size[1]:
        raise FormError(f"the region {list(box)} does not lie within the sample's {size[0]}x{size[1]} pixels.")
    return box
