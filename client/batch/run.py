"""A batch run: plan, read, record; and carry on where an earlier run of the same job stopped."""

import os
import sqlite3
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from .engines import Engine
from .inputs import BatchError, find_inputs
from .journal import SUFFIX, Journal, journal_of
from .results import Lines, Workbook, not_ours
from .rows import format_of

Progress = Callable[[int, int], None]  # inputs done, and in all


def run_batch(
    sources: Sequence[str], out: Path, engine: Engine, progress: Progress = lambda done, total: None
) -> Counter[str]:
    """How many of the rows in `out` are accepted, rejected and failed."""
    kind, identity = format_of(out), engine.identity()
    if os.path.lexists(out) and not journal_of(out).exists():
        raise not_ours(out)
    if next(find_inputs(sources, _is_ours), None) is None:
        raise BatchError("There are no files to read there.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with closing(Journal(journal_of(out))) as journal:
            if not out.exists():  # deleting the results is how one starts again
                journal.clear()
                journal.note("identity", identity)
            _check_same_job(out, journal.fact("identity"), identity)
            with closing(Workbook(out, journal) if kind == "xlsx" else Lines(out, kind, journal)) as results:
                done, total = journal.plan(find_inputs(sources, _is_ours))
                progress(done, total)
                for finished in engine.run(journal.pending()) if done < total else ():
                    results.add(journal.record(finished))
                    progress(done := min(total, done + len(finished)), total)
            return journal.outcomes()
    except (OSError, sqlite3.Error) as error:
        raise BatchError(f"Cannot write {out}: {error}. Put that right, and run the same command again.") from error


def _is_ours(file: str) -> bool:
    """Results that lie among the images are not inputs."""
    name = os.path.basename(file)
    return SUFFIX in name or (
        name.lower().endswith((".csv", ".jsonl", ".ndjson", ".xlsx")) and os.path.exists(file + SUFFIX)
    )


def _check_same_job(out: Path, earlier: dict[str, Any] | None, now: dict[str, Any]) -> None:
    if earlier is None:
        raise not_ours(out)
    changed = [
        f"{name} was {earlier.get(name) or 'not set'} and is now {now.get(name) or 'not set'}"
        for name in sorted(earlier | now)
        if earlier.get(name) != now.get(name)
    ]
    if changed:
        raise BatchError(
            f"{out} was read with other options: {'; '.join(changed)}. Use the same, or choose another --out."
        )
