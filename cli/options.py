"""The flags that every reading command shares."""

import functools
import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from ..controller import Limits, Query, ZipscanError
from ..controller.recipe import Recipe, named_file

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Seed = Annotated[int, typer.Option(min=0, help="Seed of all that is random.")]
Data = Annotated[Path, typer.Option(help="Folder of the corpora; those missing are downloaded into it.")]
Labelled = Annotated[Path, typer.Argument(help="A folder or zip with labels.csv (file,text).")]


def _option(help: str, panel: str = "What to read", **settings: Any) -> Any:
    return typer.Option(help=help, rich_help_panel=panel, **settings)


def limit_option(name: str, help: str) -> Any:
    return _option(help, "Limits", min=1, envvar=f"ZIPSCAN_{name.upper()}")


@dataclass(frozen=True)
class Job:
    """The flags, checked."""

    query: Query
    recipe: Recipe
    field_given: bool

    def for_form(self, form: str) -> tuple["Job", str]:
        """The job with this form in its recipe, and the form's name. --dictionary then only loads a list."""
        own = self.query.params().keys() - {"field", "dictionary", "page", "min_confidence", "verify"}
        if own or self.field_given:
            raise ZipscanError(f"A form's fields have their own options. Leave out --{min(own, default='field')}.")
        name, file = named_file(form, "form") if not os.path.isfile(form) else (Path(form).stem, os.path.abspath(form))
        query = replace(self.query, field="zip", dictionary=None)
        return Job(query, replace(self.recipe, forms=((name, file),)), False), name


def _job(
    field: Annotated[str | None, _option("zip (the default), digits, date or amount.")] = None,
    length: Annotated[str | None, _option("Allowed lengths: 4, or 5,9, or 3-7.")] = None,
    dictionary: Annotated[str | None, _option("A file of legal codes; with --url, the server's name for one.")] = None,
    checksum: Annotated[str | None, _option("Check digits: luhn, verhoeff, damm, ean, aba or mod97.")] = None,
    state: Annotated[str | None, _option("Only this state's ZIP codes, such as NJ.")] = None,
    order: Annotated[str | None, _option("Of a date: mdy (the default), dmy or ymd.")] = None,
    decimal: Annotated[str | None, _option("The decimal mark in an amount like 1,207: point or comma.")] = None,
    pattern: Annotated[str | None, _option("Such as '###-##-####': # is any digit.")] = None,
    min_confidence: Annotated[float | None, _option("Overrides the model's own threshold.")] = None,
    region: Annotated[str | None, _option("Where to look: x,y,w,h in pixels.")] = None,
    page: Annotated[int | None, _option("Which page, from 1.")] = None,
    verify: Annotated[bool, _option("Without it, the coarse network alone reads.")] = True,
    models: Annotated[str | None, _option("A model folder, or a bundled set.", envvar="ZIPSCAN_MODELS")] = None,
    max_bytes: Annotated[int, limit_option("max_bytes", "Bytes a file.")] = Limits.max_bytes,
    max_pixels: Annotated[int, limit_option("max_pixels", "Pixels a page.")] = Limits.max_pixels,
    max_pages: Annotated[int, limit_option("max_pages", "Pages a file.")] = Limits.max_pages,
    max_marks: Annotated[int, limit_option("max_marks", "Separate marks a page.")] = Limits.max_marks,
    max_columns: Annotated[int, limit_option("max_columns", "Columns of writing a page.")] = Limits.max_columns,
) -> Job:
    listed = (named_file(dictionary),) if dictionary else ()
    query = Query.of(
        field=field, length=length, dictionary=listed[0][0] if listed else None, checksum=checksum, state=state,
        min_confidence=min_confidence, region=region, page=page, verify=verify, order=order, decimal=decimal,
        pattern=pattern,
    )  # fmt: skip
    models = os.path.abspath(models) if models and os.path.isfile(os.path.join(models, "manifest.json")) else models
    recipe = Recipe(models, listed, Limits(max_bytes, max_pixels, max_pages, max_marks, max_columns))
    return Job(query, recipe, bool(field or state or order or decimal))


def reads(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared flags; it gets them as its first argument, a Job."""
    shared = inspect.signature(_job).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        command(_job(**{name: given.pop(name) for name in shared}), **given)

    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def need_torch(command: str) -> None:
    if not (find_spec("torch") and find_spec("onnx")):
        raise ZipscanError(
            f"zipscan {command} needs PyTorch and ONNX. Install the train extra: pip install '.[train]' in a clone."
        )


def check_new_folder(out: Path) -> None:
    """Before the long work begins, not after."""
    if (out / "manifest.json").exists():
        raise ZipscanError(
            f"{out} holds models already, and they were not touched. Choose another --out, or remove it."
        )
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ZipscanError(f"Cannot make the folder {out}: {error.strerror}.") from error


def say(message: str) -> None:
    print(message, flush=True)


def warn(message: str) -> None:
    print(f"zipscan: {message}", file=sys.stderr, flush=True)
