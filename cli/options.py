"""The flags that every reading command shares."""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from ..controller import Job, Limits, Query, ZipscanError
from ..controller.config import ReaderConfig, named_file
from ..controller.jobs import ROUTES
from ..controller.query import OPTIONS

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Seed = Annotated[int, typer.Option(min=0, help="Seed of all that is random.")]
Data = Annotated[Path, typer.Option(help="Folder of the corpora; those missing are downloaded into it.")]
Everything = Annotated[bool, typer.Option("--all", help="Every number on every page.")]
Table = Annotated[bool, typer.Option("--table", help="Each table's cells, in their rows and columns.")]
Forms = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE", help="A form's TOML file, or a server's name for one. Repeat it for a pile of several."
    ),
]
Results = Annotated[Path, typer.Argument(help="What zipscan batch wrote.")]
TargetError = Annotated[
    float | None, typer.Option(help="Find the lowest threshold that keeps the error under this, such as 0.005.")
]
Labelled = Annotated[Path, typer.Argument(help="A folder or zip with labels.csv (file,text).")]


def _option(help: str, panel: str = "What to read", **settings: Any) -> Any:
    return typer.Option(help=help, rich_help_panel=panel, **settings)


def limit_option(name: str, help: str) -> Any:
    return _option(help, "Limits", min=1, envvar=f"ZIPSCAN_{name.upper()}")


_LIMITS = {
    "max_bytes": "Bytes a file.",
    "max_pixels": "Pixels a page.",
    "max_pages": "Pages a file.",
    "max_marks": "Separate marks a page.",
    "max_columns": "Columns of writing a page.",
}
_HELP = {"dictionary": "A file of legal codes; with --url, the server's name for one."}


@dataclass(frozen=True)
class Flags:
    """The shared flags, checked."""

    options: dict[str, Any]  # those that were given
    config: ReaderConfig

    @property
    def query(self) -> Query:
        return Query.of(**self.options)

    def job(
        self, everything: bool = False, table: bool = False, forms: Sequence[str] | None = None
    ) -> tuple[Job, ReaderConfig]:
        """Returns the job that these flags ask for, and how to make a reader with its forms."""
        if everything + table + bool(forms) > 1:
            raise ZipscanError("--all, --table and --form are different jobs. Give one of them.")
        if "totals" in self.options and not table:
            raise ZipscanError("--totals is for tables. Add --table.")
        if not forms:
            return Job.of("table" if table else "all" if everything else "one", **self.options), self.config
        options = {name: value for name, value in self.options.items() if name != "dictionary"}  # it only loads a list
        if own := options.keys() - set(ROUTES["form"].options):
            raise ZipscanError(f"A form's fields have their own options. Leave out --{min(own)}.")
        named = [(Path(f).stem, os.path.abspath(f)) if os.path.isfile(f) else named_file(f, "form") for f in forms]
        if len(dict(named)) < len(set(named)):
            raise ZipscanError("Two forms have the same name. Give them as --form NAME=FILE.")
        return Job.of("form", form=list(dict(named)), **options), replace(self.config, forms=tuple(dict(named).items()))


def _shared_flags() -> dict[str, tuple[Any, Any]]:
    """Returns the annotation and the default of each. `Query` declares the options."""
    flags: dict[str, tuple[Any, Any]] = {}
    for name, (kind, help, _, default) in OPTIONS.items():
        given = bool if kind is bool else (kind if kind in (int, float) else str) | None
        flags[name] = Annotated[given, _option(_HELP.get(name, help))], default if kind is bool else None
    del flags["trace"]
    flags["models"] = Annotated[str | None, _option("A model folder, or a bundled set.", envvar="ZIPSCAN_MODELS")], None
    return flags | {
        name: (Annotated[int, limit_option(name, help)], getattr(Limits, name)) for name, help in _LIMITS.items()
    }


def _checked(models: str | None, **given: Any) -> Flags:
    limits = Limits(**{name: given.pop(name) for name in _LIMITS})
    listed = (named_file(given["dictionary"]),) if given["dictionary"] else ()
    given["dictionary"] = listed[0][0] if listed else None
    models = os.path.abspath(models) if models and os.path.isfile(os.path.join(models, "manifest.json")) else models
    return Flags(
        {name: value for name, value in given.items() if value is not None}, ReaderConfig(models, listed, limits)
    )


def reads(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the shared flags, which it gets as its first argument."""
    shared, only = _shared_flags(), inspect.Parameter.KEYWORD_ONLY

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        command(_checked(**{name: given.pop(name) for name in shared}), **given)

    parameters = [each.replace(kind=only) for each in list(inspect.signature(command).parameters.values())[1:]]
    parameters += [inspect.Parameter(name, only, default=d, annotation=kind) for name, (kind, d) in shared.items()]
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
