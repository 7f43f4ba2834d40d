import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..controller import ZipscanError
from .options import Flags, Labelled, Seed, check_new_folder, need_torch, reads, say


@reads
def tune(
    flags: Flags,
    labelled: Labelled,
    out: Annotated[Path, typer.Option(help="The model folder to write.")],
    minutes: Annotated[float, typer.Option(min=0.01, help="About the longest it may take.")] = 12,
    seed: Seed = 0,
) -> None:
    """Adapt the models to your own labelled images. Here the default field is digits."""
    need_torch("tune")
    from ..evaluation.labelled import load_labelled
    from ..training import tune as tuning

    if flags.query.dictionary:
        raise ZipscanError("Tuning takes no dictionary. Leave it out here, and give it when you read.")
    query = (
        flags.query
        if flags.options.keys() & {"field", "state"} or flags.query.field != "zip"
        else replace(flags.query, field="digits")
    )
    examples = load_labelled(labelled, query)
    check_new_folder(out)
    result = tuning.tune(examples, out, query, flags.recipe.models, minutes, seed, say)
    say(f"wrote {out}. Use it with --models {out}")
    if result.is_worse:
        print(
            "zipscan: warning: the tuned models did worse on the images kept aside. Check the labels, or add more.",
            file=sys.stderr,
        )
