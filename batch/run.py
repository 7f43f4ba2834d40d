"""A batch run: plan, read, record; and carry on where an earlier run of the same job stopped."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

from ..controller import ZipscanError
from .bins import Bins
from .engines import Engine
from .errors import BatchError, Say, explained, say_nothing
from .journal import Journal, journal_of, open_journal, running
from .journal.migration import import_answers
from .journal.moves import is_on_its_way, is_read
from .journal.plan import drop_earlier_stage, plan
from .journal.unproven import give_digests
from .results.file import Results, keep_earlier, layout_of, not_ours
from .results.layout import Layout
from .results.tally import Tally, listed
from .results.writing import format_of
from .setup import Setup, edition_of
from .sorting import Sorter
from .sources.inputs import Finished, Input
from .sources.listing import find_inputs
from .view import Entry, View

Progress = Callable[[int, int], None]  # inputs done, and in all
REVIEW_SECONDS = 2  # that a batch waits for a review which is taking in changes by hand


def run_batch(
    sources: Sequence[str],
    out: Path,
    engine: Engine,
    progress: Progress = lambda done, total: None,
    *,
    done: Path | None = None,
    bins: Bins | None = None,
    retry_failed: bool = False,
    say: Say = say_nothing,
) -> Tally:
    """Reads all that the sources hold now. `say` is told what has changed since the last run."""
    next(find_inputs(sources), None)  # a source that matches nothing stops it before any file is made
    with opened(sources, out, engine, done, bins, say) as run:
        journal = run.journal
        changes = plan(journal, find_inputs(sources, run.left_out), is_listing=True, retry_failed=retry_failed)
        if changes.changed:
            say(f"changed since the last run, so read again: {listed(changes.changed, len(changes.changed))}")
        if changes.moved:
            say(f"moved or renamed, and listed under the new name: {changes.moved:,}")
        if changes.gone:
            say(f"no longer there, and still listed: {changes.gone:,}")
        run.discard()
        for path, _ in groupby(find_inputs(sources, run.left_out) if done or bins else (), lambda item: item.path):
            run.sort_if_unsorted(path)
        run.move()
        run.results.save()
        count, total = journal.progress()
        if not total:
            say("there are no files to read there")
        progress(count, total)
        for finished in engine.run(journal.pending()) if count < total else ():
            count += len(run.record(finished))
            run.publish()
            progress(count, total)
    return run.results.tally


class Run:
    """What a listed and a watched folder share: the journal, the results and the sorting."""

    def __init__(self, out: Path, view: View, sorter: Sorter, edition: str, say: Say) -> None:
        self.journal, self.sorter = view.journal, sorter
        self.results = Results(out, view, say, self._sort_again)
        self.left_out = [sorter.done] if sorter.done else []
        self._out, self._view, self._edition, self._say = out, view, edition, say
        self._told: set[str] = set()
        self._editions = [each for each in self.journal.editions() if each != edition]

    def record(self, finished: Finished) -> list[Input]:
        """Stores new rows with their bins and their files' moves. Returns the inputs that they complete."""
        if finished and self._editions:
            self._tell(
                f"earlier rows were read by {' and '.join(self._editions)}, and new ones are read by {self._edition}"
            )
        with self.journal.transaction():
            completed = self.journal.record(finished, self._edition)
            self.results.is_behind |= sum(drop_earlier_stage(self.journal, item) for item in completed) > 0
            for path in {item.path for item in completed} if self.sorter.bins or self.sorter.done else ():
                if is_read(self.journal, path):
                    self.sorter.sort(path, is_new=True)
        is_in_parts = any(item.member or len(records) < item.pages for item, records in finished)
        self.results.is_behind |= bool(self.sorter.bins) and is_in_parts  # its earlier lines have no bin yet
        return completed

    def publish(self) -> list[str]:
        """Brings the results and the folders up to date. Returns the paths that files were moved to."""
        self.results.update()
        return self.move()

    def move(self) -> list[str]:
        moved, errors = self.sorter.move()
        for error in errors[:1]:
            self._tell(f"cannot move a file that is done, and will try again: {error}")
        return moved

    def sort_if_unsorted(self, path: str) -> None:
        """Sorts a file that an earlier run has read and left where it was."""
        if is_read(self.journal, path) and not is_on_its_way(self.journal, path):
            self.sorter.sort(path)

    def discard(self) -> None:
        keep_earlier(self._out, self._view, True, self._say)
        self.journal.drop_discarded()

    def _sort_again(self, entry: Entry) -> None:
        for path in {row.input.path for row in entry.rows}:
            self.sorter.sort(path)

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self._say(message)


@contextmanager
def opened(
    sources: Sequence[str],
    out: Path,
    engine: Engine,
    done: Path | None,
    bins: Bins | None,
    say: Say,
    is_watched: bool = False,
) -> Iterator[Run]:
    """Opens the journal for this job, with a person's changes taken in. The results are up to date when it ends."""
    format_of(out)
    if done and (inside := [each for each in sources if Path(each).resolve().is_relative_to(done.resolve())]):
        raise BatchError(f"{inside[0]} is {done}, or lies within it. Give --done another folder.")
    description = engine.description()
    setup = Setup.of(engine.job, description)
    with explained(f"Cannot write {out}", "Put that right, and run the same command again."):
        if os.path.lexists(out) and not journal_of(out).exists():
            raise not_ours(out)
        for folder in filter(None, (out.parent, done)):
            folder.mkdir(parents=True, exist_ok=True)
        with running(out, REVIEW_SECONDS), closing(open_journal(out)) as journal:
            _begin(journal, out, setup, say)
            limits = journal.fact("limits", {})
            journal.note(
                "limits", {name: max(n, limits.get(name, 0)) for name, n in asdict(description["limits"]).items()}
            )
            journal.note("dictionaries", journal.fact("dictionaries", {}) | dict(engine.dictionaries()))
            view = View(journal, say)
            run = Run(
                out, view, Sorter(view, bins, os.path.realpath(done) if done else None), edition_of(description), say
            )
            run.results.claim()
            run.sorter.remember()
            added = ["read_at"] * is_watched + ["bin"] * bool(bins)
            journal.note("columns", list(layout_of(view).with_columns(*added).extra))
            _decide(view, engine.job.query.min_confidence, description["min_confidence"], run.sorter, say)
            give_digests(journal, find_inputs(sources, run.left_out), engine.run)
            try:
                yield run
            except BaseException:
                with suppress(ZipscanError), explained("Cannot save"):
                    run.results.save(wait=False)
                raise
            run.move()
            run.results.save()


def _begin(journal: Journal, out: Path, setup: Setup, say: Say) -> None:
    """Checks that the journal is of this job. Deleting the results is how one starts over."""
    stored = journal.fact("identity")
    if not out.exists():
        if stored:
            keep_earlier(out, View(journal), False, say)
        with journal.transaction():
            journal.start_over()
            journal.note("identity", setup.stored)
            journal.note("columns", Layout.of(setup).extra)
            import_answers(journal, out)
    elif not stored or "model" not in stored:
        raise not_ours(out)
    elif changed := Setup(stored).differences(setup):
        raise BatchError(
            f"{out} was read with other options: {'; '.join(changed)}. Use the same, or choose another --out."
        )


def _decide(view: View, asked: float | None, usual: float, sorter: Sorter, say: Say) -> None:
    """Decides the rows anew if the threshold is another, and sorts again what that or a person has changed."""
    journal, threshold = view.journal, usual if asked is None else asked
    with journal.transaction():
        paths = journal.corrected_paths() if sorter.bins else []
        if asked != journal.fact("min_confidence") and journal.last_row():
            paths += journal.revise(journal.rows(), lambda row: view.setup.decided(row.record, threshold))
            say(f"the rows were decided anew at the threshold {threshold}")
        journal.note("threshold", threshold)
        journal.note("min_confidence", asked)
        view.threshold = threshold
        for path in set(paths) if sorter.bins else ():
            sorter.sort(path)
