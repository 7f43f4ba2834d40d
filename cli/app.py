"""The subcommands, put together."""

from importlib.metadata import version
from typing import Annotated

import typer

from .audit import audit
from .batch import batch
from .evaluate import evaluate
from .read import read
from .reproduce import reproduce
from .review import review
from .serve import serve
from .train import train
from .tune import tune

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (read, serve, batch, review, audit, evaluate, tune, train, reproduce):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("zipscan"))
        raise typer.Exit


@app.callback()
def zipscan(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Read handwritten ZIP codes and other digit strings from images."""
