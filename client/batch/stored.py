"""A batch as it stands, with a person's edits and answers. The review, the export, the audit and tuning start here."""

import hashlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from ...controller import ImageError, Limits, Query
from ...controller.rules.constraints import decimals_of
from ...imaging import Document, Page
from .answers import Answer, Answers, Subject
from .checking import Checker
from .edits import EDITED, take_edits
from .inputs import Input, digest_of
from .journal import Entry, Journal, answers_of, copy_of, journal_of
from .migration import import_results
from .records import CellRecord, PageRecord
from .results import Say, is_as_written
from .schema import UNKNOWN_DIGEST

OVERRULED = "overruled"


class StoredPage(NamedTuple):
    entry: Entry
    record: PageRecord  # with hand edits, and without answers
    subjects: list[Subject]  # for each cell
    answers: list[Answer | None]
    copy: int  # how many earlier rows have the same bytes and page

    def token(self, index: int) -> str:
        """Returns a name for a cell that lasts as long as its image does, and that orders cells as if at random."""
        subject = self.subjects[index]
        return hashlib.sha256(repr((subject.sha256 or subject.file, *subject[1:3], self.copy)).encode()).hexdigest()[
            :20
        ]


class StoredBatch:
    """It works on a copy of the journal, so it changes nothing but the answers, and the batch may be running."""

    def __init__(self, results: Path, limits: Limits | None = None, say: Say = lambda message: None) -> None:
        self.results, self._open = results, ExitStack()
        self.state = state_of(results)
        self.journal: Journal = self._open.enter_context(copy_of(journal_of(results)))
        if not self.journal.fact("identity"):
            import_results(self.journal, results, say)
        elif not is_as_written(results, self.journal):
            for place in take_edits(results, self.journal):
                say(f"{results}, {place}: this is none of the batch's rows, and is left out.")
        self.layout, raised = self.journal.layout(), self.journal.fact("limits") or {}
        self.limits = Limits(**{name: max(own, raised.get(name, 0)) for name, own in vars(limits or Limits()).items()})
        self.checker, region = Checker(self.layout, self.journal.fact("codes")), self.layout.identity.get("region")
        self.answers, self.region = Answers(answers_of(results), region), Query.of(region=region).region
        self._namesakes: dict[str | None, set[str]] = defaultdict(set)
        for name, digest in self.journal.db.execute("SELECT name, digest FROM inputs"):
            if digest in self.answers.digests:
                self._namesakes[digest].add(name)
        self.image = lru_cache(2)(self._image)

    def close(self) -> None:
        self._open.close()

    def __del__(self) -> None:
        self.close()

    def pages(self) -> Iterator[StoredPage]:
        return map(self._page, self.journal.entries())

    def page(self, row: int) -> StoredPage:
        return self._page(next(self.journal.entries(row - 1, 1)))

    def _page(self, entry: Entry) -> StoredPage:
        record, digest = entry.record, entry.input.digest
        if digest == UNKNOWN_DIGEST:  # nothing recorded its bytes, so those that are there now stand for them
            digest = next(filter(None, (place.present_digest() for place in self._places(entry.input))), None)
        earlier = self._earlier_copies.get(entry.number, (0, 0))
        keys = [self.layout.answer_key(record, cell) for cell in record.cells]
        subjects = [Subject(digest, record.page, key, record.file, earlier[1]) for key in keys]
        answers = [
            self.answers.find(
                subject, None if cell.answer is None else Answer(cell.answer), self._namesakes.get(digest, ())
            )
            for subject, cell in zip(subjects, record.cells, strict=True)
        ]
        answers = [None if _is_edited_since(c, a) else a for c, a in zip(record.cells, answers, strict=True)]
        return StoredPage(entry, record, subjects, answers, earlier[0])

    @cached_property
    def _earlier_copies(self) -> dict[int, tuple[int, int]]:
        """For each row that is not the first of its bytes: how many come before it, and how many under its name."""
        query = """
            SELECT rows.id, digest, page, name FROM rows JOIN inputs ON inputs.id = input
            WHERE digest IN (SELECT digest FROM inputs GROUP BY digest HAVING count(*) > 1) ORDER BY rows.id"""
        seen, found = Counter[tuple[object, ...]](), {}
        for row, digest, page, name in self.journal.db.execute(query):
            keys = (digest, page, name if digest == UNKNOWN_DIGEST else None), (digest, page, name, None)
            found[row] = seen[keys[0]], seen[keys[1]]
            seen.update(keys)
        return found

    def corrected(self, page: StoredPage) -> PageRecord:
        """Returns the record with its answers. One that goes against a constraint or a rule is marked, not accepted."""
        record = page.record
        if not (any(page.answers) or page.entry.edits):
            return record
        cells = [self._answered(record, c, a) if a else c for c, a in zip(record.cells, page.answers, strict=True)]
        record = self.checker.with_rules_checked(record._replace(cells=cells))
        broken = [
            rule for rule, (_, holds) in zip(self.checker.relations(record), record.rules, strict=True) if not holds
        ]
        for i, (cell, answer) in enumerate(zip(cells, page.answers, strict=True)):
            if answer and answer.insisted and cell.accepted and any(cell.name in rule.names for rule in broken):
                cells[i] = cell._replace(review=OVERRULED, reason="rule", accepted=False)
        return record

    def _answered(self, record: PageRecord, cell: CellRecord, answer: Answer) -> CellRecord:
        checked = self.checker.checked(record, cell, answer.written)
        if answer.kind != "value":
            return checked._replace(accepted=False, reason=answer.kind, review=answer.kind.replace("_", " "))
        if checked.text and checked.reason:
            return checked._replace(review=OVERRULED)
        return checked._replace(review="confirmed" if says_the_same(cell, checked) else "corrected")

    def _image(self, item: Input, number: int | None) -> Page:
        trouble = "Cannot find {}. Start in the folder that the batch was run in."
        for place in self._places(item):
            data = place.read(self.limits)
            if item.digest in (None, UNKNOWN_DIGEST, digest_of(data)):
                with Document(data, self.limits) as document:
                    return document.page(number)
            trouble = "{} has changed since it was read. Run the batch again, and it will be read anew."
        raise ImageError(trouble.format(item.name))

    def _places(self, item: Input) -> Iterator[Input]:
        """Yields where the batch left it; and, if things have moved, its name from here or from the results' folder."""
        query = "SELECT beside, destination FROM inputs WHERE path = ? AND member = ? AND digest IS ?"
        known = self.journal.db.execute(query, (os.fsencode(item.path), item.member, item.digest)).fetchone() or ()
        places = [item, *(replace(item, path=os.path.join(self.journal.folder, os.fsdecode(p))) for p in known if p)]
        for path in (Path(item.name), self.results.parent / item.name):
            places.append(Input(item.name, str(path)))
            for archive in filter(os.path.isfile, path.parents):
                places.append(Input(item.name, str(archive), path.relative_to(archive).as_posix(), item.repeat))
        return filter(Input.exists, places)


def says_the_same(reading: CellRecord, answer: CellRecord) -> bool:
    """The same value, or else the same digits with a decimal mark in the same place."""
    if reading.value or answer.value:
        return reading.value == answer.value
    return reading.text == answer.text and decimals_of(reading.written) == decimals_of(answer.written)


def state_of(results: Path) -> list[tuple[int, int]]:
    """Returns something that changes when the batch or a person writes."""
    found = (path.stat() for path in (results, journal_of(results)) if path.exists())
    return [(status.st_size, status.st_mtime_ns) for status in found]


def _is_edited_since(cell: CellRecord, answer: Answer | None) -> bool:
    return bool(answer and cell.review == EDITED and answer.shown not in (None, cell.written))
