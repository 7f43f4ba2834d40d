import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..controller import ZipscanError
from .options import Flags, Forms, Json, Labelled, TargetError, reads, warn


@reads
def evaluate(
    flags: Flags,
    labelled: Labelled,
    as_json: Json = False,
    sheet: Annotated[Path | None, typer.Option(help="Draw the errors on a contact sheet, as a PNG.")] = None,
    target_error: TargetError = None,
    form: Forms = None,
) -> None:
    """Measure a model on labelled images, or on labelled copies of a form."""
    from ..evaluation.forms import form_trials
    from ..evaluation.labelled import load_labelled
    from ..evaluation.sheet import contact_sheet
    from ..evaluation.target import target_for
    from ..evaluation.trials import Score, run_trials

    if form and (sheet or len(form) > 1):
        raise ZipscanError("Forms are measured one at a time, and with no --sheet.")
    if target_error is not None:
        target_for([], target_error)  # a target that makes no sense is refused before the work, not after
    job, config = flags.job(forms=form)
    reader = config.reader()
    by_field = form_trials(reader, next(iter(reader.forms.values())), labelled, job.query) if form else {}
    trials = [t for own in by_field.values() for t in own] or run_trials(
        reader, load_labelled(labelled, job.query), job.query
    )
    score, fields = Score.of(trials), {name: Score.of(own) for name, own in by_field.items()}
    checks = [(trial.rank, trial.is_right) for trial in trials if trial.rank >= 0]
    target = None if target_error is None else target_for(checks, target_error)
    for name, error in {trial.example.name: trial.error for trial in trials if trial.error}.items():
        warn(f"{name}: {error}")
    if as_json:
        more = {"fields": {name: asdict(each) for name, each in fields.items()}, "target": target and asdict(target)}
        print(json.dumps({"model": reader.manifest.name} | asdict(score) | {k: v for k, v in more.items() if v}))
    else:
        print(f"{reader.manifest.name}: {score}, {score.milliseconds:.1f} ms " + ("a field" if form else "an image"))
        print("".join(f"{name}: {each}\n" for name, each in fields.items()), end="")
        print("rejected " + "".join(f"{point.rejected:8.0%}" for point in score.error_reject))
        print("error    " + "".join(f"{point.error:8.2%}" for point in score.error_reject))
        print(f"{target.in_words(target_error)}\n" if target and target_error else "", end="")
    if sheet:
        try:
            print(f"{contact_sheet(trials, reader, job.query, sheet)} errors drawn in {sheet}", file=sys.stderr)
        except OSError as error:
            raise ZipscanError(f"Cannot write {sheet}: {error.strerror}.") from error
    raise typer.Exit(int(score.failed > 0))
