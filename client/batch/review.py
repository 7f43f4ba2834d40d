"""A person's review of a batch. The answers are kept beside the results, which it never changes."""

import heapq
import os
import threading
import zlib
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...controller import Limits, QueryError
from ...imaging.arrays import Array
from .answers import Answer, Draw, Kind
from .audit import Audit, audit_of, auditable
from .checking import problem_of, tidied
from .clutter import SUFFIX
from .export import Export, export
from .inputs import BatchError
from .layout import shown
from .pictures import Picture, for_review
from .records import NOT_ALIGNED, PageRecord
from .results import Say
from .stored import StoredBatch, StoredPage, says_the_same, state_of


class SecondThoughtError(QueryError):
    """The answer was not saved. It will be if it is given again, insistently."""

    code = "second_thought"


class Review:
    """Cells are numbered through the whole batch. Any cell of a page that is under review may be answered."""

    def __init__(
        self,
        results: Path,
        below: float = 0.0,
        limits: Limits | None = None,
        say: Say = lambda message: None,
        audit: int = 0,
    ) -> None:
        """It takes the rejected cells, any accepted with a confidence `below` this, and `audit` more at random."""
        self.results, self._below, self._limits, self._say, self._audit = results, below, limits, say, audit
        self._lock = threading.RLock()
        self.exported: Export | None = None  # while it is current
        self._load()
        if unused := self.batch.answers.unused():
            say(f"answers for images that are no longer in {results}, and so not used: {unused:,}")

    def _load(self) -> None:
        self.batch = StoredBatch(self.results, self._limits, self._say)
        self._drawn = self._draw() if self._audit else set()
        self._rows, self._starts, count, ranked, blind = array("q"), array("q"), 0, [], []
        for page in self.batch.pages():
            record, wanted = page.record, self._doubtful_in(page)
            blind += [(page.token(i), count + i) for i in range(len(record.cells)) if self._is_blind(page, i)]
            lowest = min([record.cells[i].confidence or 0 for i in wanted], default=0)
            # The cells of a table or of a form stay together, and whole pages that fit no form come last.
            ranked += [(not record.is_aligned, lowest, count + i) for i in wanted if not self._is_blind(page, i)]
            self._rows.append(page.entry.number)
            self._starts.append(count)
            count += len(record.cells)
        self.doubtful = [index for *_, index in sorted(ranked)]
        for place, (_, index) in enumerate(sorted(blind)):
            self.doubtful.insert(place + (place + 1) * len(ranked) // (len(blind) + 1), index)
        self._under_review = {bisect_right(self._starts, index) - 1 for index in self.doubtful}

    def _doubtful_in(self, page: StoredPage) -> list[int]:
        """A broken rule with no doubtful field brings all of its fields."""
        record = self.batch.checker.with_rules_checked(page.record) if page.entry.edits else page.record
        names = {c.name for c in record.cells if not c.accepted or (c.confidence or 1) < self._below}
        if not all(holds for _, holds in record.rules):
            for rule, (_, holds) in zip(self.batch.checker.relations(record), record.rules, strict=True):
                names |= set() if holds or names.intersection(rule.names) else set(rule.names)
        return [i for i, cell in enumerate(record.cells) if cell.name in names]

    def _draw(self) -> set[str]:
        """An earlier draw stands, unless it is smaller or the threshold has changed since."""
        answers, threshold = self.batch.answers, self.batch.journal.fact("threshold") or 0.0
        accepted = [page.token(i) for page in self.batch.pages() for i in auditable(page.entry.as_read)]
        last = answers.draws[-1] if answers.draws else Draw(-1, [])
        if last.threshold != threshold or len(set(last.cells).intersection(accepted)) < min(self._audit, len(accepted)):
            answers.add_draw(last := Draw(threshold, heapq.nsmallest(self._audit, accepted)))
        return set(last.cells)

    def _is_blind(self, page: StoredPage, index: int) -> bool:
        return bool(self._drawn) and page.token(index) in self._drawn

    def refresh(self) -> None:
        """Takes in the rows that a running batch has added, and what has been edited by hand."""
        with self._lock:
            if state_of(self.results) != self.batch.state:
                self._load()
                self.exported = None

    def check_writable(self) -> None:
        if not os.access(self.results.parent, os.W_OK):
            raise BatchError(
                f"The answers and the export are kept beside {self.results}, and that folder cannot be written. "
                f"Copy {self.results.name} and the {SUFFIX} files beside it to one that can, and review the copy."
            )

    def _cell(self, index: int, key: str | None = None) -> tuple[StoredPage, int]:
        """`key` is the listing's. A page that was opened for another batch, or an earlier state of this, lacks it."""
        place = bisect_right(self._starts, index) - 1
        if place in self._under_review:
            page, own = self.batch.page(self._rows[place]), index - self._starts[place]
            if own < len(page.record.cells) and key in (None, self._key(page, own)):
                return page, own
        raise QueryError(
            f"Row {index} is not under review." + " The batch has changed, so reload the page." * bool(key)
        )

    def _key(self, page: StoredPage, own: int) -> str:
        return f"{zlib.crc32(os.fsencode(self.results.absolute())):08x}{page.token(own)}"

    def listing(self) -> list[dict[str, Any]]:
        with self._lock:
            return list(self._described(self.doubtful))

    def _described(self, indices: list[int]) -> Iterator[dict[str, Any]]:
        page, start = None, 0
        for index in indices:
            if page is None or not start <= index < start + len(page.record.cells):
                page, own = self._cell(index)
                start, corrected = index - own, self.batch.corrected(page)
            yield self._item(page, corrected, index - start, start)

    def _item(self, page: StoredPage, corrected: PageRecord, own: int, start: int) -> dict[str, Any]:
        record, cell, is_blind = page.record, page.record.cells[own], self._is_blind(page, own)
        answer = page.answers[own] if not is_blind or (page.answers[own] or Answer()).blind else None
        options = self.batch.layout.options(record, cell)
        rules = zip(self.batch.checker.relations(record), record.rules, corrected.rules, strict=True)
        broken = [rule for rule, (_, held), (_, holds) in rules if cell.name in rule.names and not (held and holds)]
        places = {each.name: start + i for i, each in enumerate(record.cells)} if broken else {}
        item = {"id": start + own, "key": self._key(page, own), "file": record.file, "page": record.page}
        item |= {"field": cell.name or None, "kind": options.get("field", "digits"), "form": record.form}
        item |= {"correction": answer and answer.written, "review": answer and corrected.cells[own].review}
        item |= {"first": start, "blind": is_blind, "mismatch": record.mismatch, "error": None}
        item["rules"] = [{"rule": rule.text, "ids": [places[name] for name in rule.names]} for rule in broken]
        hidden = cell._replace(text="", written="", confidence=None, alternatives=()) if is_blind else cell
        names = "text", "written", "accepted", "confidence", "reason", "doubts", "alternatives"
        return item | {name: getattr(hidden, name) for name in names}

    def page_of(self, index: int, key: str | None = None) -> list[dict[str, Any]]:
        """Returns the listing for all the cells of this one's page."""
        with self._lock:
            page, own = self._cell(index, key)
            return list(self._described([index - own + i for i in range(len(page.record.cells))]))

    def failed(self) -> list[dict[str, Any]]:
        with self._lock:
            found = self.batch.journal.db.execute("SELECT id FROM rows WHERE failed").fetchall()
            records = [self.batch.page(row).record for (row,) in found]
        return [{"file": record.file, "page": record.page, "error": record.error} for record in records]

    def check(self, index: int, written: str, key: str | None = None) -> dict[str, Any]:
        """Returns what would be exported for this answer, and what it goes against."""
        with self._lock:
            page, own = self._cell(index, key)
            answers = [*page.answers[:own], Answer(tidied(written)), *page.answers[own + 1 :]]
            record = self.batch.corrected(page._replace(answers=answers))
        cell, by_name = record.cells[own], {each.name: each for each in record.cells}
        options = self.batch.layout.options(record, cell)
        problem = problem_of(cell, options) if cell.text else None
        for rule, (_, holds) in zip(self.batch.checker.relations(record), record.rules, strict=True):
            # While another of its fields has still to be looked at, that may be the one at fault.
            if (
                not holds
                and cell.name in rule.names
                and all(by_name[n].accepted or by_name[n].review for n in rule.names)
            ):
                problem = problem or f"With this, {rule.text} does not hold."
        return {"written": cell.written, "value": shown(cell, options), "place": cell.place, "problem": problem}

    def correct(
        self, index: int, written: str, kind: Kind = "value", insist: bool = False, key: str | None = None
    ) -> str:
        """Saves an answer, and returns it as it is kept. "Not this form" answers for the whole page."""
        with self._lock:
            page, own = self._cell(index, key)
            checked = self.check(index, written if kind == "value" else "")
            answer = Answer(checked["written"], kind, self._is_blind(page, own), page.record.cells[own].written)
            if kind == "value" and not insist:
                self._ask_again(page, own, checked)
            for i in self._answered_together(page, own, kind):
                self.batch.answers.add(page.subjects[i], answer._replace(insisted=insist and bool(checked["problem"])))
            self.exported = None
        return answer.written

    def _ask_again(self, page: StoredPage, own: int, checked: dict[str, Any]) -> None:
        if checked["problem"]:
            raise SecondThoughtError(checked["problem"])
        read = page.entry.as_read.cells[own]
        if self._is_blind(page, own) and not says_the_same(
            read, self.batch.checker.checked(page.record, read, checked["written"])
        ):
            raise SecondThoughtError(f"zipscan read {read.written or 'no number'}. Look once more.")

    def undo(self, index: int, key: str | None = None) -> None:
        """Takes the last answer back, so that the one before it stands, if there was one."""
        with self._lock:
            page, own = self._cell(index, key)
            for i in self._answered_together(page, own, answer.kind) if (answer := page.answers[own]) else ():
                self.batch.answers.add(page.subjects[i], None)
            self.exported = None

    def _answered_together(self, page: StoredPage, own: int, kind: Kind) -> range:
        if kind == "not_this_form" and page.record.form is None:
            raise QueryError("This batch read no forms.")
        return range(len(page.subjects)) if kind == "not_this_form" else range(own, own + 1)

    def picture(self, index: int, whole: bool = False, key: str | None = None) -> Picture:
        with self._lock:
            page, own = self._cell(index, key)
            image, cell = self.batch.image(page.entry.input, page.record.page), page.record.cells[own]
        if self._is_blind(page, own):
            cell = cell._replace(weakest=None)
        return for_review(image, self.batch.region, cell, whole or cell.reason == NOT_ALIGNED)

    def image(self, index: int) -> Array:
        return self.picture(index).grey

    def audit(self, target_error: float | None = None) -> Audit:
        with self._lock:
            return audit_of(self.batch, target_error)

    def export(self) -> str:
        """Writes the corrected table and the labelled folder under new names, and says what was written.

        If nothing has changed since the last time, that export stands.
        """
        with self._lock:
            self.refresh()
            if not (self.exported and self.exported.table.exists()):
                self.exported = export(self.batch)
            return str(self.exported)
