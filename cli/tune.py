import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..controller import ZipscanError
from .options import Flags, Seed, check_new_folder, need_torch, reads, say, warn

if TYPE_CHECKING:
    from ..training.tune import Tuned


@reads
def tune(
    flags: Flags,
    labelled: Annotated[
        Path, typer.Argument(help="What zipscan batch wrote; or a folder or zip with labels.csv (file,text).")
    ],
    out: Annotated[Path, typer.Option(help="The model folder to write.")],
    minutes: Annotated[float, typer.Option(min=0.01, help="About the longest it may take.")] = 12,
    seed: Seed = 0,
) -> None:
    """Adapt the models to a batch and its review, or to labelled images. For those the default field is digits."""
    need_torch("tune")
    from ..batch.journal import journal_of

    if flags.query.dictionary:
        raise ZipscanError("Tuning takes no dictionary. Leave it out here, and give it when you read.")
    is_batch = labelled.is_file() and journal_of(labelled).exists()
    result = (_on_a_batch if is_batch else _on_labels)(flags, labelled, out, minutes, seed)
    say(f"wrote {out}. Use it with --models {out}")
    if result and result.is_worse:
        warn("warning: the tuned models did worse on the images kept aside. Check the labels, or add more.")


def _on_labels(flags: Flags, labelled: Path, out: Path, minutes: float, seed: int) -> "Tuned":
    from ..evaluation.labelled import load_labelled
    from ..training import tune as tuning

    is_given = flags.options.keys() & {"field", "state"} or flags.query.field != "zip"
    query = flags.query if is_given else replace(flags.query, field="digits")
    examples = load_labelled(labelled, query)
    check_new_folder(out)
    return tuning.tune(examples, out, query, flags.config.models, minutes, seed, say)


def _on_a_batch(flags: Flags, results: Path, out: Path, minutes: float, seed: int) -> "Tuned | None":
    """A batch knows its own options, so the flags that say what to read are not used."""
    from ..batch.review.labels import labels_of
    from ..batch.review.stored import StoredBatch
    from ..training import tune as tuning

    batch = StoredBatch(results, flags.config.limits, warn)
    check_new_folder(out)
    with tempfile.TemporaryDirectory(prefix="zipscan-labels-") as folder:
        labels = labels_of(batch, Path(folder))
        say(f"learning from {labels.summary}")
        result = tuning.tune_on(labels.training, labels.aside, out, flags.config.models, minutes, seed, say)
    if labels.why_no_aside:
        say(
            f"The confidence was not refitted, and nothing was scored, since {labels.why_no_aside}. The batch's own "
            f"readings cannot judge it, so the threshold is a cautious {tuning.CAUTIOUS_THRESHOLD} at least."
        )
    return result
