"""A form's TOML file -> its keys, checked. Each mistake names the file, the field that is at fault, and the cure."""

import datetime
import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, get_args

from ...imaging import ZipscanError
from ...imaging.geometry import Box, Edges
from ...spreadsheets.table import TableError, decode
from ..errors import FormError
from ..query import OPTIONS, Query, region_of
from .definition import OTHER_KINDS, Definition, FormField

KEYS = "image", "page", "ignore", "rules", "fields", "table"
LONGEST_NAME = 100
LOWEST_ROW = 6  # pixels of the sample
_NUMBER = float, int
_RANGE = *_NUMBER, str, datetime.date
# A field's keys, and the types that TOML may give them in.
FIELD_KEYS: dict[str, tuple[type, ...]] = {"optional": (bool,), "choices": (dict,), "several": (bool,)} | {
    name: {bool: (bool,), int: (int,), float: _NUMBER}.get(option.kind, (str,))
    for name, option in OPTIONS.items()
    if name not in ("trace", "totals")
}
FIELD_KEYS |= {"region": (list, str), "length": (int, str, list), "min": _RANGE, "max": _RANGE}
_OF_ALL = "field", "page", "optional", "min_confidence"
_KEYS_OF = {"tick": (*_OF_ALL, "region"), "text": (*_OF_ALL, "region"), "choice": (*_OF_ALL, "choices", "several")}
_TYPE_NAMES = {list: "a list", str: "text in quotes", bool: "true or false", int: "a whole number", float: "a number"}
_TYPE_NAMES |= {dict: "a table like { yes = [x, y, width, height], no = [x, y, width, height] }"}
SizeOf = Callable[[int], tuple[int, int]]  # the number of a page of the sample -> its width and height


def table_of(data: bytes, source: str) -> dict[str, Any]:
    try:
        table = tomllib.loads(text := re.sub("\r\n?", "\n", decode(data, source)))
    except TableError as error:
        raise FormError(f"{source} is no TOML file: it is not text.") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        before = text.rstrip().split("\n")[: int(line[1]) if line else None]
        names = re.findall(r"(?m)^\s*\[(?:fields|table\.columns)\.(.+?)\]", "\n".join(before))
        where = f", field {names[-1].strip(chr(34))!r}" if names else ""
        raise FormError(f"{source}{where}: this is no valid TOML: {error}.{_advice(before[-1])}") from error
    if unknown := table.keys() - set(KEYS):
        raise FormError(f"{source}: there is no key {min(unknown)!r}. The keys are {', '.join(KEYS)}.")
    if not isinstance(table.setdefault("fields", {}), dict) or not (table["fields"] or "table" in table):
        raise FormError(f"{source} has no fields. Add a table like [fields.date], with a region.")
    rules = table["rules"] = [rule] if isinstance(rule := table.get("rules", []), str) else rule
    if not isinstance(rules, list) or not all(isinstance(rule, str) for rule in rules):
        raise FormError(f'{source}: rules must be a list of texts in quotes, like ["first + second == total"].')
    if type(table.get("page", 1)) is not int:
        raise FormError(f"{source}: page must be a whole number.")
    return table


def _advice(line: str) -> str:
    if heading := re.match(r"\s*\[(fields|table\.columns)\.([^\"']*[^-\w\"'][^\"']*)\]", line, re.ASCII):
        return f' A name with spaces or accents needs quotes: [{heading[1]}."{heading[2]}"].'
    if "\\" in line:
        return " A path with backslashes needs single quotes, like 'scans\\sample.png'; or write it with /."
    if re.match(r"\s*choices\s*=", line):
        return ' Write the choices on one line, with each name in quotes: choices = { "not sure" = [10, 10, 20, 20] }.'
    return " Text needs quotes around it." if re.search(r"=\s*[^\W\d]", line) else ""


@contextmanager
def blamed_on(where: str) -> Iterator[None]:
    try:
        yield
    except ZipscanError as error:
        raise FormError(f"{where}: {error}") from error


def definition_of(table: dict[str, Any], source: str, size_of: SizeOf) -> Definition:
    """Returns it with no fingerprint. Its pages are those that hold a field."""
    page, fields, columns = table.get("page", 1), dict[str, FormField](), dict[str, FormField]()
    for name, options in table["fields"].items():
        with blamed_on(f"{source}, field {name!r}"):
            fields[name] = _field_of(name, options, page, size_of)
    with blamed_on(f"{source}, [table]"):
        grid: dict[str, Any] = _checked_grid(table["table"]) if "table" in table else {"rows": 0, "columns": {}}
    for name, options in grid["columns"].items():
        with blamed_on(f"{source}, column {name!r}"):
            columns[name] = column = _field_of(name, options, grid.get("page", page), size_of)
            if name in fields:
                raise FormError("a field has the same name. Rename one of them.")
            if column.kind == "choice":
                raise FormError("a column cannot be a choice. Make each of its options a column of ticks.")
            if column.page != next(iter(columns.values())).page:
                raise FormError("all the columns must be on one page. Give page once, under [table].")
            if column.region[3] < LOWEST_ROW * grid["rows"]:
                raise FormError(
                    f"its region is too low for {grid['rows']} rows. It must run from the first to the last."
                )
    pages = tuple(sorted({each.page for each in (*fields.values(), *columns.values())}))
    definition = Definition(fields, columns, grid["rows"], tuple(table["rules"]), pages)
    with blamed_on(source):
        _check_rules(definition)
    return definition


def _checked_grid(grid: Any) -> dict[str, Any]:
    if not isinstance(grid, dict) or not isinstance(grid.get("columns"), dict) or not grid["columns"]:
        raise FormError("it has no columns. Add one like [table.columns.rain], with a region.")
    if unknown := grid.keys() - {"rows", "page", "columns"}:
        advice = "Move it above the first [...] line." if min(unknown) in KEYS else "The keys are rows, page, columns."
        raise FormError(f"there is no key {min(unknown)!r} here. {advice}")
    if not all(type(value) is int and value > 0 for value in (grid.get("rows"), grid.get("page", 1))):
        raise FormError("rows, and page if it is given, must be whole numbers above 0. Add a line like rows = 31.")
    return grid


def _check_rules(definition: Definition) -> None:
    for rule in definition.relations:
        for name, each in ((key.field, definition.cells[key.field]) for key in rule.keys):
            is_counted = not each.several and all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", c) for c in each.choices)
            if each.kind == "text" or not is_counted:
                raise FormError(
                    f"rule {rule.text!r}: {name!r} is no number. A rule takes numbers, dates, ticks, and single "
                    "choices whose options are named by numbers."
                )


def _field_of(name: str, options: Any, page: int, size_of: SizeOf) -> FormField:
    _check_name(name)
    if not isinstance(options, dict):
        raise FormError("it must be a table, with a region.")
    _check_keys(name, options)
    kind, page = str(options.get("field", "")).strip().lower(), options.get("page", page)
    asked = {key: value for key, value in options.items() if key in OPTIONS and key not in ("region", "page")}
    if kind in OTHER_KINDS and (others := options.keys() - set(_KEYS_OF[kind])):
        raise FormError(f"a {kind} takes no {min(others)}. Its keys are {', '.join(_KEYS_OF[kind])}.")
    if kind != "choice" and (others := options.keys() & {"choices", "several"}):
        raise FormError(f'{min(others)} belongs to a choice. Add field = "choice", or leave it out.')
    if kind and kind not in (*OTHER_KINDS, *get_args(OPTIONS["field"].kind)):
        raise FormError(f"field must be zip, digits, number, amount, date, tick, choice or text; not {kind!r}.")
    query, size = Query.of(**asked | ({"field": "digits"} if kind in OTHER_KINDS else {})), size_of(page)
    choices = _choices_of(options, size) if kind == "choice" else {}
    if not choices and "region" not in options:
        raise FormError("it needs region = [x, y, width, height].")
    around = Edges.around(Edges(x, y, x + w, y + h) for x, y, w, h in choices.values()) if choices else None
    region = region_within((*around[:2], around.width, around.height) if around else options["region"], size)
    own: Any = kind if kind in OTHER_KINDS else "number"
    return FormField(query, region, own, options.get("optional", False), page, choices, options.get("several", False))


def _check_name(name: str) -> None:
    if not name.isprintable() or name != name.strip() or not 0 < len(name) <= LONGEST_NAME:
        raise FormError(f"a name has 1 to {LONGEST_NAME} printable characters, and no space at either end.")


def _check_keys(name: str, options: dict[str, Any]) -> None:
    for key, value in options.items():
        if key in KEYS and key != "page":
            raise FormError(f"{key} belongs to the whole form. Move it above the first [...] line.")
        if isinstance(value, dict) and key != "choices":
            raise FormError(f'a name with a dot needs quotes: [fields."{name}.{key}"].')
        if key not in FIELD_KEYS:
            raise FormError(f"there is no key {key!r}. The keys are {', '.join(FIELD_KEYS)}.")
        if type(value) not in FIELD_KEYS[key]:
            raise FormError(f"{key} must be {_TYPE_NAMES[FIELD_KEYS[key][0]]}, not {value!r}.")


def _choices_of(options: dict[str, Any], size: tuple[int, int]) -> dict[str, Box]:
    if len(given := options.get("choices", {})) < 2:
        raise FormError(f'choices must be {_TYPE_NAMES[dict]}. For one box alone, use field = "tick".')
    choices: dict[str, Box] = {}
    for name, region in given.items():
        with blamed_on(f"the choice {name!r}"):
            _check_name(name)
            if "|" in name or isinstance(region, dict):
                raise FormError("a name cannot hold |, and one with a dot needs quotes. Rename it.")
            if (box := region_within(region, size)) in choices.values():
                raise FormError("another choice has the same region. Give each its own box.")
            choices[name] = box
    return choices


def region_within(value: Any, size: tuple[int, int]) -> Box:
    x, y, width, height = box = region_of(value if isinstance(value, list | tuple | str) else str(value))
    if x + width > size[0] or y + height > size[1]:
        raise FormError(f"the region {list(box)} does not lie within the sample's {size[0]}x{size[1]} pixels.")
    return box
