from pathlib import Path
from typing import Annotated

import typer

from .options import Data, Seed, check_new_folder, need_torch, say


def train(
    data: Data,
    out: Annotated[Path, typer.Option(help="The model folder to write.")],
    work: Annotated[
        Path | None, typer.Option(help="For drawn strings and checkpoints.", show_default="OUT/work")
    ] = None,
    scale: Annotated[
        float, typer.Option(min=0.0001, help="Multiplies the strings and the steps; 0.01 is a quick try.")
    ] = 1.0,
    seed: Seed = 0,
    keep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NETWORK", help="Keep the bundled finder, town (the text network), crd or rrd. May be repeated."
        ),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Train further from this model folder, and align with it.")
    ] = None,
) -> None:
    """Train the networks from the corpora. The same command resumes."""
    need_torch("train")
    from ..training import train as training

    check_new_folder(out)
    plan = (training.FURTHER if start else training.Plan()).scaled(scale)
    manifest = training.train(data, out, work or out / "work", plan, seed, keep or (), say, start)
    say(f"wrote {out}; its threshold is {manifest.min_confidence}. Use it with --models {out}")
