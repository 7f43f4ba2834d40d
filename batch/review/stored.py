"""A batch that has been run, opened for its review, its audit or tuning."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ...controller import ImageError, Limits
from ...imaging import Document, Page
from ..errors import Say, explained, say_nothing
from ..journal import Journal, journal_of, open_journal, running, snapshot_of
from ..journal.opening import BusyError
from ..journal.schema import UNKNOWN_DIGEST
from ..results.edits import take_edits
from ..results.file import Results, is_as_written
from ..results.recovery import read_results, recover
from ..sorting import Sorter
from ..sources.inputs import Input, digest_of
from ..view import Entry, View


class StoredBatch:
    """Unless it is opened to be corrected, it works on a copy in memory. The batch may be running either way."""

    def __init__(
        self, results: Path, limits: Limits | None = None, say: Say = say_nothing, *, writes: bool = False
    ) -> None:
        self.results, self._say = results, say
        pages = None if journal_of(results).exists() else read_results(results, say)
        self.journal: Journal = (open_journal if writes else snapshot_of)(results)
        if not self.journal.fact("identity"):
            recover(self.journal, results, read_results(results, say) if pages is None else pages)
        self.view = View(self.journal, say)
        self.setup, self.sorter = self.view.setup, Sorter.of_the_last_run(self.view)
        raised = self.journal.fact("limits", {})
        self.limits = Limits(**{name: max(own, raised.get(name, 0)) for name, own in vars(limits or Limits()).items()})
        self.image = lru_cache(2)(self._image)
        self._sortings = self.journal.fact("sortings", 0)
        if writes:
            self.synchronise()
        elif not is_as_written(results, self.view):
            for place in take_edits(results, self.view)[0]:
                say(f"{results}, {place}: this is none of the batch's rows, and is left out.")

    def close(self) -> None:
        self.journal.close()

    def synchronise(self) -> None:
        """Takes in changes by hand, and shows new bins in the results. A batch that is running does both itself."""
        with explained(f"Cannot write beside {self.results}"), suppress(BusyError), running(self.results):
            results = Results(self.results, self.view, self._say, self.sort_again)
            results.claim()
            if self._sortings != (sortings := self.journal.fact("sortings", 0)) and self.results.exists():
                results.save(wait=False)
                self._sortings = sortings

    def sort_again(self, entry: Entry) -> str:
        """Works out the bin of an entry that has been corrected, moves its file there, and returns the bin."""
        bins = [self.sorter.sort(path) for path in {row.input.path for row in entry.rows}]
        for error in self.sorter.move()[1][:1]:
            self._say(f"cannot move a file to its bin: {error}")
        return bins[0]

    def _image(self, item: Input, number: int | None) -> Page:
        trouble = "Cannot find {}. Start in the folder that the batch was run in."
        for place in filter(Input.exists, self._places(item)):
            data = place.read(self.limits)
            if item.digest in (None, UNKNOWN_DIGEST, digest_of(data)):
                with Document(data, self.limits) as document:
                    return document.page(number)
            trouble = "{} has changed since it was read. Run the batch again, and it will be read anew."
        raise ImageError(trouble.format(item.name))

    def _places(self, item: Input) -> Iterator[Input]:
        """Yields where the batch left it; and, if things have moved, its name from here or from the results' folder."""
        if item.path:
            yield from (replace(item, path=path) for path in (item.path, *self.journal.other_paths(item)))
        for path in (Path(item.name), self.results.parent / item.name):
            yield Input(item.name, str(path))
            for archive in filter(Path.is_file, path.parents):
                yield Input(item.name, str(archive), path.relative_to(archive).as_posix(), item.repeat)
