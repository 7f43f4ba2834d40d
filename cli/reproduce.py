from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from ..controller import ZipscanError
from ..training.papers import PAPERS
from .options import Data, Seed, check_new_folder, need_torch, say


def reproduce(
    paper: Annotated[str, typer.Argument(help=f"One of {', '.join(PAPERS)}; a part of the name will do.")],
    data: Data,
    out: Annotated[Path, typer.Option(help="For the pictures and models that it makes.")] = Path("reproduced"),
    scale: Annotated[float, typer.Option(min=0.0001, help="Multiplies the length of training.")] = 1.0,
    seed: Seed = 0,
) -> None:
    """Train one of the five papers' systems, and print its figures beside the paper's."""
    wanted = paper.lower().replace("_", "-").replace("le-cun", "lecun").removeprefix("paper-").split("-")
    matches = [name for name in PAPERS if all(part in name.split("-") for part in wanted)]
    if len(matches) != 1:
        raise ZipscanError(f"Which paper is {paper!r}? Give one of {', '.join(PAPERS)}.")
    need_torch("reproduce")

    from ..training.papers.common import Run

    if matches[0].endswith("1993"):
        check_new_folder(out / "paper-1993")
    figures = import_module(f"..training.papers.{PAPERS[matches[0]]}", __package__).reproduce(
        Run(data, out, scale, seed, say).begin()
    )
    say(f"\n| {matches[0]} | paper | ours |\n|---|---|---|")
    for figure in figures:
        say(f"| {figure.name} | {figure.paper} | {figure.ours} |")
