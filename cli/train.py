from dataclasses import replace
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
    only_finder: Annotated[
        bool, typer.Option("--only-finder", help="Train the line finder, and keep the other bundled networks.")
    ] = False,
) -> None:
    """Train the networks from the corpora. The same command resumes."""
    need_torch("train")
    from ..training import train as training

    check_new_folder(out)
    plan = training.Plan(seed=seed, name=out.resolve().name, only_finder=only_finder)
    sizes = {
        name: max(least, round(getattr(plan, name) * scale))
        for name, least in (
            ("strings", 200),
            ("crd_steps", 2),
            ("rrd_steps", 2),
            ("aside", 100),
            ("hands", 5),
            ("finder_steps", 2),
        )
    }
    manifest = training.train(data, out, work or out / "work", replace(plan, **sizes), say)  # type: ignore[arg-type]
    say(f"wrote {out}; its threshold is {manifest.min_confidence}. Use it with --models {out}")
