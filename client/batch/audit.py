"""What the audit's answers show: the error among accepted cells, with an exact interval, on the user's own paper."""

from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from ...evaluation.target import Target, interval, target_for
from .records import PageRecord
from .stored import StoredBatch, StoredPage, says_the_same

THRESHOLDS = 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999  # the rows of the table


class Check(NamedTuple):
    field: str
    confidence: float
    is_right: bool


@dataclass(frozen=True)
class Figures:
    cells: int
    accepted: int
    no_person: float  # the share of the cells that were accepted
    checked: int  # of those, at random
    wrong: int
    error: float | None
    interval: tuple[float, float] | None  # 95%, by Clopper and Pearson

    @classmethod
    def of(cls, cells: int, accepted: int, checks: list[Check]) -> "Figures":
        count, wrong = len(checks), sum(not check.is_right for check in checks)
        known = (wrong / count, interval(wrong, count)) if count else (None, None)
        return cls(cells, accepted, accepted / max(1, cells), count, wrong, *known)

    def error_in_words(self) -> str:
        if not self.interval:
            return "not checked"
        return (
            f"{self.wrong:,} of {self.checked:,}: {self.error:.2%} ({self.interval[0]:.2%} to {self.interval[1]:.2%})"
        )


@dataclass(frozen=True)
class Audit:
    overall: Figures
    fields: dict[str, Figures]  # of a form
    pages: int
    pages_accepted: int  # with no cell in doubt, and no rule broken
    drawn: int
    thresholds: dict[float, Figures]
    summary: str
    target: Target | None = None

    def to_dict(self) -> dict[str, Any]:
        plain = asdict(self)
        table = [{"threshold": threshold} | figures for threshold, figures in plain["thresholds"].items()]
        return plain.pop("overall") | {k: v for k, v in plain.items() if v is not None} | {"thresholds": table}


def auditable(record: PageRecord) -> list[int]:
    """Returns the cells that were accepted. Those of a table that hold no number would only flatter the figures."""
    return [i for i, cell in enumerate(record.cells) if cell.accepted and (cell.text or not cell.holds)]


def audit_of(batch: StoredBatch, target_error: float | None = None) -> Audit:
    """Only a blind answer to a drawn cell counts. A draw says nothing of cells that were accepted under a lower bar."""
    threshold, drawn = batch.journal.fact("threshold") or 0.0, drawn_cells(batch)
    counts, checks, reached = defaultdict[str, Counter[str]](Counter), list[Check](), Counter[float]()
    rows = sorted({*THRESHOLDS, threshold} - {0.0})
    for page in batch.pages():
        record = page.entry.as_read
        accepted = auditable(record)
        counts[""].update(pages=1, pages_accepted=record.accepted)
        for i, cell in enumerate(record.cells):
            if i not in accepted and cell.accepted:
                continue
            field = f"{record.form}: {cell.name}" if len(batch.layout.sheets()) > 1 else cell.name
            field = field if record.form is not None and cell.name else ""
            is_drawn = cell.accepted and page.token(i) in drawn
            for name in {"", field}:
                counts[name].update(cells=1, accepted=cell.accepted, drawn=is_drawn)
            reached.update(least for least in rows if cell.decided(least).accepted)
            if is_drawn and (answer := page.answers[i]) and answer.blind:
                checks.append(Check(field, cell.confidence or 0.0, _is_right(batch, page, i)))
    total = counts.pop("", Counter())
    overall = Figures.of(total["cells"], total["accepted"], checks)
    return Audit(
        overall,
        {
            name: Figures.of(n["cells"], n["accepted"], [c for c in checks if c.field == name])
            for name, n in counts.items()
        },
        total["pages"],
        total["pages_accepted"],
        total["drawn"],
        {
            least: Figures.of(total["cells"], reached[least], [c for c in checks if c.confidence >= least >= threshold])
            for least in rows
        },
        _summary(overall, total["drawn"]),
        None if target_error is None else target_for([(c.confidence, c.is_right) for c in checks], target_error),
    )


def drawn_cells(batch: StoredBatch) -> set[str]:
    """Returns the last draw that is a fair sample of the cells that are accepted now."""
    threshold = batch.journal.fact("threshold") or 0.0
    return set(next((draw.cells for draw in reversed(batch.answers.draws) if draw.threshold <= threshold), ()))


def _is_right(batch: StoredBatch, page: StoredPage, index: int) -> bool:
    """A cell that a person cannot read should not have been accepted, so it counts as wrong."""
    read, answer = page.entry.as_read.cells[index], page.answers[index]
    assert answer
    return answer.kind == "value" and says_the_same(read, batch.checker.checked(page.record, read, answer.written))


def _summary(figures: Figures, drawn: int) -> str:
    if not figures.interval:
        return (
            "No random sample of the accepted cells has been checked, so nothing is known of their error. Answers to "
            "doubtful cells are no such sample. Draw one with zipscan review --audit 300."
        )
    low, high = figures.interval
    open_ = drawn - figures.checked
    return (
        f"With 95% confidence, between {low:.2%} and {high:.2%} of this batch's accepted cells are wrong. That holds "
        "for other batches only as far as their paper and their writers are like these, and it says nothing of "
        "numbers that were never found."
    ) + (
        f" {open_:,} drawn cells are still unanswered; if those are the hard ones, the error is higher."
        if open_
        else ""
    )
