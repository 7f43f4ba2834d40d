import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from ..controller import ZipscanError
from ..models.cores import usable_cores
from .options import Everything, Flags, Forms, Table, reads, warn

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
    done: Annotated[Path | None, typer.Option(help="Move each file here once it is read.")] = None,
    bins: Annotated[Path | None, typer.Option(help="A table of prefix,bin to sort by.")] = None,
) -> None:
    """Read many images into one table. The same command resumes. Exits with 1 if any row failed."""
    from ..batch.bins import Bins
    from ..batch.engines import Cluster, Engine, Local, Remote
    from ..batch.run import run_batch
    from ..batch.watch import watch_folder
    from ..client import Client, Retries

    job, config = flags.job(everything, table, form)
    if url and (ray or config.models):
        raise ZipscanError("With --url the server does the reading, with its own models. Leave out --ray and --models.")
    if watch and (ray or retry_failed or len(sources) > 1):
        raise ZipscanError("--watch takes one folder, and neither --ray nor --retry-failed.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        engine: Engine = Cluster(ray, config, job, workers) if ray else Local(config, job, workers or usable_cores())
        if url:
            client = stack.enter_context(Client(url, api_key=api_key, retries=Retries(patience)))
            engine = Remote(client, job, workers or REQUESTS)
        prefixes = Bins.load(bins) if bins else None
        try:
            if watch:
                tally = watch_folder(sources[0], out, engine, done=done, bins=prefixes, say=warn)
            else:
                progress = stack.enter_context(_progress_bar())
                tally = run_batch(
                    sources, out, engine, progress, done=done, bins=prefixes, retry_failed=retry_failed, say=warn
                )
        except KeyboardInterrupt:
            warn("stopped. The same command carries on from here.")
            raise typer.Exit(130) from None
    for warning in tally.warnings():
        warn(warning)
    print(f"{tally}: {out}")
    raise typer.Exit(int(tally.outcomes["failed"] > 0 and not watch))


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("reading", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
