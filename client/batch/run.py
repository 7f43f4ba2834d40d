"""A batch run: plan, read, record; and carry on where an earlier run of the same job stopped."""

import os
import sqlite3
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ...imaging.errors import os_error
from .engines import Engine
from .inputs import BatchError, find_inputs
from .journal import Journal, journal_of
from .plan import Changes, plan
from .results import Appended, Replaced, claim, not_ours
from .rows import format_of

Progress = Callable[[int, int], None]  # inputs done, and in all
NAMED = 5  # files that a message names


def run_batch(
    sources: Sequence[str],
    out: Path,
    engine: Engine,
    progress: Progress = lambda done, total: None,
    *,
    retry_failed: bool = False,
    say: Callable[[str], None] = lambda message: None,
) -> Counter[str]:
    """How many of the rows in `out` are accepted, rejected and failed. `say` is told of inputs that have changed."""
    kind, identity = format_of(out), engine.identity()
    try:
        if os.path.lexists(out) and not journal_of(out).exists():
            raise not_ours(out)
        if next(find_inputs(sources), None) is None:
            raise BatchError("There are no files to read there.")
        out.parent.mkdir(parents=True, exist_ok=True)
        with closing(Journal(journal_of(out))) as journal:
            if not out.exists():  # deleting the results is how one starts again
                journal.clear()
                journal.note("identity", identity)
            _check_same_job(out, journal.fact("identity"), identity)
            claim(out, journal)
            earlier = journal.fact("limits") or {}
            journal.note(
                "limits", {name: max(limit, earlier.get(name, 0)) for name, limit in vars(engine.limits).items()}
            )
            _tell(plan(journal, find_inputs(sources), retry_failed), say)
            writer = Replaced if kind == "xlsx" or journal.may_replace_rows() else Appended
            with closing(writer(out, journal)) as results:
                done, total = journal.progress()
                progress(done, total)
                for finished in engine.run(journal.pending()) if done < total else ():
                    rows, completed = journal.record(finished)
                    results.add(rows)
                    progress(done := done + completed, total)
            _tell(Changes(journal.changed), say)
            return journal.outcomes()
    except (OSError, sqlite3.Error) as error:
        if isinstance(error, BatchError):
            raise
        message = f"Cannot write {out}: {error}. Put that right, and run the same command again."
        raise (os_error(BatchError, message, error) if isinstance(error, OSError) else BatchError(message)) from error


def _tell(changes: Changes, say: Callable[[str], None]) -> None:
    if changed := changes.changed:
        others = f" and {len(changed) - NAMED:,} more" * (len(changed) > NAMED)
        say(f"changed since the last run, so read again: {', '.join(changed[:NAMED])}{others}")
    if changes.moved:
        say(f"moved or renamed, and listed under the new name: {changes.moved:,}")
    if changes.gone:
        say(f"no longer there, and still listed: {changes.gone:,}")


def _check_same_job(out: Path, earlier: dict[str, Any] | None, now: dict[str, Any]) -> None:
    if earlier is None:
        raise not_ours(out)
    changed = [
        f"{name} was {earlier.get(name) or 'not set'} and is now {now.get(name) or 'not set'}"
        if name != "fields"
        else "the form's fields are others"
        for name in sorted(earlier | now)
        if earlier.get(name) != now.get(name)
    ]
    if changed:
        raise BatchError(
            f"{out} was read with other options: {'; '.join(changed)}. Use the same, or choose another --out."
        )
