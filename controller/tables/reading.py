"""A page -> its tables, each as rows of cells."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise, product

import numpy as np

from ...imaging.geometry import Box, Edges
from ...imaging.page import Page
from ...imaging.repair import with_dark_rows_inverted, without_the_desk
from ...models import Manifest
from ...models.alphabet import A_DITTO
from ..choice.choice import choose
from ..choice.orientation import ways_up
from ..page.joint import Entry, settled
from ..page.result import empty_reading, reading_of, threshold_of
from ..page.survey import Surveyor
from ..query import Query
from ..reading import CellKey, CellReading, Corners, Reading, RuleResult, TableReading
from ..rules.constraints import Constraints
from ..rules.relations import Relation, sum_rule
from .blocks import blocks_of
from .cells import DIGIT_HEIGHT, CellReader, Content, Place
from .columns import prior_of
from .grid import grid_of
from .sheet import Sheet, sheet_of

OF_NUMBERS = 0.5  # the share of its filled cells that makes a column, or a row, one of numbers
DASH_SHAPE = 1.5  # its width over its height, at least; any other low mark may be what is left of a faint digit
FEWEST_TERMS = 2
LIKE_A_LETTER = 0.7  # nats, for one digit


def read_tables(surveyor: Surveyor, page: Page, number: int, query: Query, manifest: Manifest) -> list[TableReading]:
    """The first look only has to find the numbers, so it leaves the whole look for the cells."""
    surveys = ways_up(replace(surveyor, whole=None), with_dark_rows_inverted(without_the_desk(page)))
    survey = surveys[0] if len(surveys) == 1 else choose(surveys, Constraints(), manifest.choice).survey
    if not (sheet := sheet_of(survey)):
        return []
    blocks, tables = blocks_of(sheet), []
    for i, block in enumerate(blocks):
        if grid := grid_of(sheet, block, np.vstack([block[:0], *blocks[:i], *blocks[i + 1 :]])):
            reader = CellReader(replace(surveyor, one_wanted=True), manifest.choice, survey, sheet, grid)
            tables.append(_Table(reader, query, manifest).read(number))
    return tables


@dataclass
class _Table:
    reader: CellReader
    query: Query
    manifest: Manifest

    def read(self, number: int) -> TableReading:
        sheet, grid = self.reader.sheet, self.reader.grid
        rows, columns = range(len(grid.rows) - 1), range(len(grid.columns) - 1)
        contents = {place: self.reader.content(place) for place in product(rows, columns)}
        numeric = [c for c in columns if _are_numbers([contents[r, c] for r in rows[grid.has_heading :]])]
        numeric = [c for c in numeric if self.reader.has_numbers(c)]
        contents |= {place: _as_a_label(each) for place, each in contents.items() if place[1] not in numeric}
        summed = [r for r in rows if _are_numbers([contents[r, c] for c in numeric])]
        body = rows[summed[0] :] if summed else ()
        entries: dict[CellKey, Entry] = {}
        for c in columns:
            own = {_key(r, c): self._entry(contents[r, c], c in numeric and r in body, c in numeric) for r in rows}
            prior = prior_of([entry.reading for entry in own.values()]) if self.query.field == "number" else None
            is_a_total = {_key(summed[-1], c)} if summed and "last-row" in (self.query.totals or "") else set()
            entries |= {
                name: entry._replace(prior=None if name in is_a_total else prior) for name, entry in own.items()
            }
        sums = list(_totals(self.query.totals or "", summed, numeric, contents))
        readings, verdicts = settled(entries, sums)
        rules = [
            RuleResult(rule.text, holds, cells=tuple((key.row, key.column) for key in rule.keys))
            for rule, holds in zip(sums, verdicts, strict=True)
        ]
        cells = tuple(tuple(self._cell(readings[_key(r, c)], contents[r, c], (r, c)) for c in columns) for r in rows)
        stray = tuple(_box(_corners(sheet, edges)) for edges in self.reader.stray())
        return TableReading(number, _box(_corners(sheet, grid.edges)), cells, tuple(rules), stray)

    def _entry(self, content: Content, is_expected: bool, is_in_a_column: bool) -> Entry:
        """Where a number `is_expected`, a mark that could not be read goes to a person, unless it is a mere dash."""
        empty, threshold = empty_reading(self.manifest), threshold_of(self.query, self.manifest)
        if content.holds == "number" and content.candidate and content.survey:
            candidate = content.candidate
            if not is_in_a_column:  # among words, what looks like a digit is as likely a letter
                candidate = candidate.with_evidence(
                    rivals=candidate.evidence.rivals + LIKE_A_LETTER / len(candidate.text) ** 2
                )
            read = partial(reading_of, survey=content.survey, query=self.query, manifest=self.manifest)
            return Entry(read(candidate), threshold, candidate, read)
        ink, lowest = content.ink, DIGIT_HEIGHT * self.reader.sheet.height
        is_doubtful = is_expected and ink and ink.height > min(lowest, ink.width / DASH_SHAPE)
        if is_expected and content.is_a_ditto:  # it stands for a number, which this cell does not hold
            return Entry(replace(empty, doubts=("ditto",)), threshold)
        if is_doubtful:
            return Entry(replace(empty, doubts=("letters" if content.has_words else "stray_ink",)), threshold)
        return Entry(replace(empty, accepted=True, confidence=1.0, reason=None, doubts=()), threshold)

    @cached_property
    def _nodes(self) -> list[list[tuple[int, int]]]:
        """Returns the corners of all the cells in the image's pixels, by rows."""
        sheet, grid = self.reader.sheet, self.reader.grid
        points = sheet.on_page(np.stack(np.meshgrid(grid.columns, grid.rows), axis=2).reshape(-1, 2))
        return [[sheet.page.point(x, y) for x, y in row] for row in points.reshape(len(grid.rows), -1, 2).tolist()]

    def _cell(self, reading: Reading, content: Content, place: Place) -> CellReading:
        sheet, confidence = self.reader.sheet, 0.0
        if content.holds == "other" and content.ink:
            words, confidence = (A_DITTO, 1.0) if content.is_a_ditto else self.reader.words(place)
            reading = replace(
                reading, outline=_corners(sheet, content.ink.grown(sheet.height / 8)), words=words or None
            )
        (row, column), nodes = place, self._nodes
        corners = nodes[row][column], nodes[row][column + 1], nodes[row + 1][column + 1], nodes[row + 1][column]
        return CellReading(
            **vars(reading),
            box=_box(corners),
            corners=corners,
            holds=content.holds,
            words_confidence=round(confidence, 4),
        )


def _key(row: int, column: int) -> CellKey:
    return CellKey(row=row + 1, column=column + 1)


def _are_numbers(contents: list[Content]) -> bool:
    filled = [each for each in contents if each.holds == "number" or each.has_words]
    return sum(each.holds == "number" for each in filled) > OF_NUMBERS * len(filled)


def _as_a_label(content: Content) -> Content:
    """In a column of words, a digit that runs into letters is one of them, as the I of Ink is."""
    is_a_word = content.candidate and content.candidate.evidence.touches_word
    return content._replace(holds="other", has_words=True) if is_a_word else content


def _totals(wanted: str, rows: list[int], columns: list[int], contents: dict[Place, Content]) -> Iterator[Relation]:
    """Yields a rule for each total that is filled in. Rows and columns that number the others are no part of a sum."""
    rows = [r for i, r in enumerate(rows) if i or not _counts([contents[r, c] for c in columns[:-1]])]
    columns = [c for i, c in enumerate(columns) if i or not _counts([contents[r, c] for r in rows[:-1]])]
    lines = [[(r, c) for c in columns] for r in rows if "last-column" in wanted]
    lines += [[(r, c) for r in rows] for c in columns if "last-row" in wanted]
    for *terms, total in (line for line in lines if len(line) > FEWEST_TERMS):
        if contents[total].holds == "number":
            yield sum_rule([_key(*place) for place in (*terms, total)])


def _counts(contents: list[Content]) -> bool:
    """Returns whether they go up by one, as days, years and serial numbers do."""
    numbers = [int(each.candidate.text[:9]) if each.candidate else -9 for each in contents]
    return len(numbers) > 2 and sum(b == a + 1 for a, b in pairwise(numbers)) > 0.7 * (len(numbers) - 1)


def _corners(sheet: Sheet, edges: Edges) -> Corners:
    return tuple(sheet.page.point(x, y) for x, y in sheet.corners(edges).tolist())


def _box(corners: Corners) -> Box:
    (left, *_, right), (top, *_, bottom) = map(sorted, zip(*corners, strict=True))
    return left, top, right - left, bottom - top
