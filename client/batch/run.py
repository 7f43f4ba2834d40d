"""A batch run: plan, read, record; and carry on where an earlier run of the same job stopped."""

import os
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ...controller import ZipscanError
from ...imaging.errors import os_error
from .engines import Engine
from .identity import check_same_job, edition_of
from .inputs import BatchError, find_inputs
from .journal import Journal, journal_of
from .layout import Layout
from .migration import give_digests
from .plan import Changes, plan
from .records import PageRecord
from .results import Results, Say, not_ours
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
    say: Say = lambda message: None,
) -> Counter[str]:
    """Returns how many of the rows in `out` are accepted, rejected and failed. `say` is told what has changed."""
    next(find_inputs(sources), None)  # a source that matches nothing stops it before any file is made
    with opened(out, engine, say) as (journal, results):
        give_digests(journal, find_inputs(sources), engine)
        _tell(plan(journal, find_inputs(sources), retry_failed), say)
        results.save()
        (done, total), edition = journal.progress(), edition_of(engine.description())
        if not total:
            say("there are no files to read there")
        if done < total:
            tell_of_editions(journal, edition, say)
        progress(done, total)
        for finished in engine.run(journal.pending()) if done < total else ():
            records, completed = journal.record(finished, edition)
            results.add(records)
            progress(done := done + completed, total)
        return journal.outcomes()


@contextmanager
def opened(out: Path, engine: Engine, say: Say) -> Iterator[tuple[Journal, Results]]:
    """Opens the journal for this job, with a person's changes taken in. The results are up to date when it ends."""
    format_of(out)
    identity = engine.identity()
    try:
        if os.path.lexists(out) and not journal_of(out).exists():
            raise not_ours(out)
        out.parent.mkdir(parents=True, exist_ok=True)
        with closing(Journal(journal_of(out))) as journal:
            if not out.exists():  # deleting the results is how one starts again
                journal.clear()
                journal.note("identity", identity)
                journal.note("columns", Layout.of(identity).usual_extra())
            if not journal.fact("identity"):
                raise not_ours(out)
            check_same_job(out, journal.fact("identity"), identity)
            results = Results(out, journal, say)
            results.claim()
            _note_settings(journal, engine, say)
            try:
                yield journal, results
            except BaseException:
                with suppress(OSError, sqlite3.Error, ZipscanError):
                    results.save(wait=False)
                raise
            results.save()
    except (OSError, sqlite3.Error) as error:
        if isinstance(error, BatchError):
            raise
        message = f"Cannot write {out}: {error}. Put that right, and run the same command again."
        raise (os_error(BatchError, message, error) if isinstance(error, OSError) else BatchError(message)) from error


def tell_of_editions(journal: Journal, edition: str, say: Say) -> None:
    if others := [each for each in journal.editions() if each != edition]:
        say(f"earlier rows were read by {' and '.join(others)}, and new ones are read by {edition}")


def _note_settings(journal: Journal, engine: Engine, say: Say) -> None:
    """Keeps what the review needs, and decides the rows anew if the threshold is another."""
    earlier = journal.fact("limits") or {}
    journal.note("limits", {name: max(limit, earlier.get(name, 0)) for name, limit in vars(engine.limits).items()})
    if not journal.fact("codes") and (codes := engine.codes()):
        journal.note("codes", codes)
    asked, layout = engine.job.query.min_confidence, journal.layout()
    threshold = engine.description()["min_confidence"] if asked is None else asked

    def decided(record: PageRecord) -> PageRecord:
        own = [float(layout.options(record, cell).get("min_confidence", threshold)) for cell in record.cells]
        return record._replace(cells=[cell.decided(least) for cell, least in zip(record.cells, own, strict=True)])

    if asked != journal.fact("min_confidence") and journal.outcomes():
        journal.note("min_confidence", "changing")  # so that a kill cannot leave it looking done
        journal.revise(decided)
        say(f"the rows were decided anew at the threshold {threshold}")
    journal.note("threshold", threshold)
    journal.note("min_confidence", asked)


def _tell(changes: Changes, say: Say) -> None:
    if changed := changes.changed:
        others = f" and {len(changed) - NAMED:,} more" if len(changed) > NAMED else ""
        say(f"changed since the last run, so read again: {', '.join(changed[:NAMED])}{others}")
    if changes.moved:
        say(f"moved or renamed, and listed under the new name: {changes.moved:,}")
    if changes.gone:
        say(f"no longer there, and still listed: {changes.gone:,}")
