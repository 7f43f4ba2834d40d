import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ..controller import ZipscanError
from ..models.cores import usable_cores
from .options import Job, reads, warn

REQUESTS = 8


@reads
def batch(
    job: Job,
    sources: Annotated[list[str], typer.Argument(help="Files, folders, globs and zip archives.")],
    out: Annotated[Path, typer.Option(help="The results: .csv, .jsonl or .xlsx.")],
    url: Annotated[str | None, typer.Option(help="Read through this server, not in process.")] = None,
    api_key: Annotated[str | None, typer.Option(envvar="ZIPSCAN_API_KEY", help="The server's key.")] = None,
    ray: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Read on this Ray cluster.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, show_default=f"all cores, or {REQUESTS} requests at once")
    ] = None,
    patience: Annotated[
        float, typer.Option(min=0, help="Seconds to keep retrying a server that is down or busy.")
    ] = 60,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Read the files with a failed row again.")
    ] = False,
    form: Annotated[
        str | None, typer.Option(metavar="FILE", help="A form's TOML file; with --url, the server's name for one.")
    ] = None,
) -> None:
    """Read many images into one table. The same command resumes. Exits with 1 if any row failed."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from ..client import Client, Retries
    from ..client.batch.cluster import Cluster
    from ..client.batch.engines import Engine, Local, Remote
    from ..client.batch.run import run_batch

    if url and (ray or job.recipe.models):
        raise ZipscanError("With --url the server does the reading, with its own models. Leave out --ray and --models.")
    if form:
        job, form = job.for_form(form)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        engine: Engine = (
            Cluster(ray, job.recipe, job.query, form)
            if ray
            else Local(job.recipe, job.query, workers or usable_cores(), form=form)
        )
        if url:
            engine = Remote(
                stack.enter_context(Client(url, api_key=api_key, retries=Retries(patience))),
                job.query,
                workers or REQUESTS,
                form,
            )
        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        bar = stack.enter_context(Progress(*columns, console=Console(stderr=True), disable=not sys.stderr.isatty()))
        task = bar.add_task("reading", total=None)
        try:
            counts = run_batch(
                sources,
                out,
                engine,
                lambda done, total: bar.update(task, completed=done, total=total),
                retry_failed=retry_failed,
                say=warn,
            )
        except KeyboardInterrupt:
            print("zipscan: stopped. The same command carries on from here.", file=sys.stderr)
            raise typer.Exit(130) from None
    print(f"{counts['accepted']:,} accepted, {counts['rejected']:,} rejected, {counts['failed']:,} failed: {out}")
    raise typer.Exit(int(counts["failed"] > 0))
