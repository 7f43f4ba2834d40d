import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..controller import ZipscanError
from .options import Job, Json, Labelled, reads


@reads
def evaluate(
    job: Job,
    labelled: Labelled,
    as_json: Json = False,
    sheet: Annotated[Path | None, typer.Option(help="Draw the errors on a contact sheet, as a PNG.")] = None,
) -> None:
    """Measure a model on labelled images."""
    from ..evaluation.labelled import load_labelled
    from ..evaluation.sheet import contact_sheet
    from ..evaluation.trials import Score, run_trials

    reader = job.recipe.reader()
    trials = run_trials(reader, load_labelled(labelled, job.query), job.query)
    score = Score.of(trials)
    for trial in trials:
        if trial.error:
            print(f"zipscan: {trial.example.name}: {trial.error}", file=sys.stderr)
    if as_json:
        print(json.dumps({"model": reader.manifest.name} | asdict(score)))
    else:
        print(f"{reader.manifest.name}: {score}, {score.milliseconds:.1f} ms an image")
        print("rejected " + "".join(f"{point.rejected:8.0%}" for point in score.error_reject))
        print("error    " + "".join(f"{point.error:8.2%}" for point in score.error_reject))
    if sheet:
        try:
            print(f"{contact_sheet(trials, reader, job.query, sheet)} errors drawn in {sheet}", file=sys.stderr)
        except OSError as error:
            raise ZipscanError(f"Cannot write {sheet}: {error.strerror}.") from error
    raise typer.Exit(int(score.failed > 0))
