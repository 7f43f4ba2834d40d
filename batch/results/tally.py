"""What a batch's results add up to."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ..records import Record
from ..view import Entry

NAMED = 5  # files that a message names
Shape = tuple[int, int]  # a table's rows and columns


@dataclass
class Tally:
    unit: str  # what is counted: a page, a number, a cell or a form
    outcomes: Counter[str] = field(default_factory=Counter)  # how many are accepted, rejected and failed
    cells: int = 0
    doubtful: int = 0  # cells
    shapes: Counter[Shape] = field(default_factory=Counter)
    examples: dict[Shape, list[str]] = field(default_factory=dict)  # the first pages with each
    incomplete: list[str] = field(default_factory=list)  # copies of a form that lack a page

    def counting(self, entries: Iterable[Entry]) -> Iterator[tuple[Entry, Record]]:
        """Yields each entry with the record that the results show, and counts it."""
        for entry in entries:
            self._count(f"{entry.file}, page {entry.read.page}", entry.edited)
            yield entry, entry.edited

    def _count(self, name: str, record: Record) -> None:
        cells = [cell for cell in record.cells if cell.is_auditable() or not cell.accepted]
        self.cells += len(cells)
        self.doubtful += sum(not cell.accepted for cell in cells)
        if record.error or record.form is not None:
            self.outcomes["failed" if record.error else "accepted" if record.accepted else "rejected"] += 1
        else:
            self.outcomes.update("accepted" if cell.accepted else "rejected" for cell in cells)
        if record.missing_pages:
            self.incomplete.append(f"{name} (no page {' or '.join(map(str, record.missing_pages))})")
        if record.cells and (last := record.cells[-1].key).table == 1:
            self.shapes[last.row, last.column] += 1
            self.examples[last.row, last.column] = [*self.examples.get((last.row, last.column), ()), name][:NAMED]

    def __str__(self) -> str:
        counts, total = self.outcomes, self.outcomes.total()
        text = f"{counts['accepted']:,} accepted, {counts['rejected']:,} rejected, {counts['failed']:,} failed"
        text += f", of {total:,} {self.unit}{'s' * (total != 1)}"
        return f"{text}. {self.doubtful:,} of {self.cells:,} cells need{'s' * (self.doubtful == 1)} a person"

    def warnings(self) -> Iterator[str]:
        if self.incomplete:
            yield f"copies that lack a page: {listed(self.incomplete, len(self.incomplete))}"
        if len(self.shapes) > 1:
            ((usual, count),) = self.shapes.most_common(1)
            others = [
                f"{name} ({r} by {c})" for (r, c), names in self.examples.items() if (r, c) != usual for name in names
            ]
            yield (
                f"most tables have {usual[0]} rows and {usual[1]} columns, and these differ: "
                f"{listed(others, self.shapes.total() - count)}. If the pages are copies of one sheet, describe it "
                "as a form with a [table], and give that as --form."
            )


def listed(names: list[str], count: int) -> str:
    return "; ".join(names[:NAMED]) + (f" and {count - NAMED:,} more" if count > NAMED else "")
