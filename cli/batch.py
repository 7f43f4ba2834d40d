import signal
import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..controller import ZipscanError
from ..models.cores import usable_cores
from .options import Everything, Flags, Forms, Table, reads, warn

if TYPE_CHECKING:
    from ..client.batch.engines import Engine

REQUESTS = 8


@reads
def batch(
    flags: Flags,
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
    form: Forms = None,
    everything: Everything = False,
    table: Table = False,
    watch: Annotated[bool, typer.Option("--watch", help="Keep reading what arrives in one folder.")] = False,
    done: Annotated[Path | None, typer.Option(help="With --watch: move each file here once it is read.")] = None,
    bins: Annotated[Path | None, typer.Option(help="With --watch: a table of prefix,bin to sort by.")] = None,
) -> None:
    """Read many images into one table. The same command resumes. Exits with 1 if any row failed."""
    from ..client import Client, Retries
    from ..client.batch.bins import Bins
    from ..client.batch.cluster import Cluster
    from ..client.batch.engines import Local, Remote
    from ..client.batch.watch import watch_folder

    job, recipe = flags.job(everything, table, form)
    if url and (ray or recipe.models):
        raise ZipscanError("With --url the server does the reading, with its own models. Leave out --ray and --models.")
    if (done or bins) and not watch:
        raise ZipscanError("--done and --bins are for a watched folder. Add --watch.")
    if watch and (ray or retry_failed or len(sources) > 1):
        raise ZipscanError("--watch takes one folder, and neither --ray nor --retry-failed.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        engine: Engine = (
            Cluster(ray, recipe, job, workers=workers) if ray else Local(recipe, job, workers or usable_cores())
        )
        if url:
            engine = Remote(
                stack.enter_context(Client(url, api_key=api_key, retries=Retries(patience))), job, workers or REQUESTS
            )
        try:
            if watch:
                counts = watch_folder(sources[0], out, engine, done, Bins.load(bins) if bins else None, say=warn)
            else:
                counts = _with_progress(sources, out, engine, retry_failed)
        except KeyboardInterrupt:
            warn("stopped. The same command carries on from here.")
            raise typer.Exit(130) from None
    print(f"{counts['accepted']:,} accepted, {counts['rejected']:,} rejected, {counts['failed']:,} failed: {out}")
    raise typer.Exit(int(counts["failed"] > 0 and not watch))


def _with_progress(sources: list[str], out: Path, engine: "Engine", retry_failed: bool) -> Counter[str]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from ..client.batch.run import run_batch

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("reading", total=None)
        return run_batch(
            sources,
            out,
            engine,
            lambda done, total: bar.update(task, completed=done, total=total),
            retry_failed=retry_failed,
            say=warn,
        )
