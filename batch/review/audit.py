"""What the audit's answers show: the error among accepted cells, with an exact interval, on the user's own paper."""

import heapq
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from ...evaluation.target import Target, interval, target_for
from ..checking import says_the_same
from ..journal import Correction
from ..records import Cell
from ..view import Entry, View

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


class Draw(NamedTuple):
    """A random sample of the cells that were accepted at a threshold, in the rows as far as `last_row`."""

    threshold: float = 0.0
    last_row: int = 0
    cells: frozenset[str] = frozenset()  # their tokens

    @classmethod
    def of(cls, view: View) -> "Draw":
        """Returns the batch's draw, unless cells have been accepted under a lower threshold since."""
        stored = view.journal.fact("audit")
        is_fair = stored and stored["threshold"] <= view.threshold
        return cls(stored["threshold"], stored["last_row"], frozenset(stored["cells"])) if is_fair else cls()

    def covers(self, entry: Entry) -> bool:
        return all(row.id <= self.last_row for row in entry.rows)


def draw(view: View, size: int) -> Draw:
    """Draws so many cells, unless the last draw still is such a sample.

    It takes those with the least tokens, so a new draw has as many of the earlier cells as chance allows.
    """
    last, accepted, has_grown = Draw.of(view), list[str](), False
    for entry in view.entries():
        tokens = [entry.token(cell.key) for cell in entry.read.cells if cell.is_auditable()]
        has_grown |= bool(tokens) and not last.covers(entry)
        accepted += tokens
    if (
        has_grown
        or last.threshold != view.threshold
        or len(last.cells.intersection(accepted)) < min(size, len(accepted))
    ):
        cells = heapq.nsmallest(size, accepted)
        view.journal.note("audit", {"threshold": view.threshold, "last_row": view.journal.last_row(), "cells": cells})
    return Draw.of(view)


def blind_answer(entry: Entry, cell: Cell) -> Correction | None:
    return next((each for each in reversed(entry.corrections) if each.blind and each.key == cell.key), None)


def audit_of(view: View, target_error: float | None = None) -> Audit:
    """Only a blind answer to a drawn cell counts. Rows that came after the draw are left out of the figures."""
    drawn, later = Draw.of(view), 0
    counts, checks, reached = defaultdict[str, Counter[str]](Counter), list[Check](), Counter[float]()
    rows = sorted({*THRESHOLDS, view.threshold} - {0.0})
    for entry in view.entries():
        record = entry.read
        if drawn.cells and not drawn.covers(entry):
            later += sum(cell.is_auditable() for cell in record.cells)
            continue
        counts[""].update(pages=1, pages_accepted=record.accepted)
        for cell in (cell for cell in record.cells if cell.is_auditable() or not cell.accepted):
            field = (
                f"{record.form}: {cell.key.field}" if len(view.setup.forms) > 1 and cell.key.field else cell.key.field
            )
            is_drawn = cell.accepted and entry.token(cell.key) in drawn.cells
            for name in {"", field}:
                counts[name].update(cells=1, accepted=cell.accepted, drawn=is_drawn)
            reached.update(least for least in rows if cell.decided(least).accepted)
            if is_drawn and (answer := blind_answer(entry, cell)):
                checks.append(Check(field, cell.confidence or 0.0, _is_right(entry, cell, answer)))
    total = counts.pop("", Counter())
    overall = Figures.of(total["cells"], total["accepted"], checks)
    fields = {
        name: Figures.of(n["cells"], n["accepted"], [c for c in checks if c.field == name])
        for name, n in counts.items()
    }
    thresholds = {
        least: Figures.of(
            total["cells"], reached[least], [c for c in checks if c.confidence >= least >= view.threshold]
        )
        for least in rows
    }
    target = None if target_error is None else target_for([(c.confidence, c.is_right) for c in checks], target_error)
    summary = _summary(overall, total["drawn"], later)
    return Audit(overall, fields, total["pages"], total["pages_accepted"], total["drawn"], thresholds, summary, target)


def _is_right(entry: Entry, read: Cell, answer: Correction) -> bool:
    """A cell that a person cannot read should not have been accepted, so it counts as wrong."""
    return answer.kind == "value" and says_the_same(read, entry.view.checker.checked(entry.read, read, answer.written))


def _summary(figures: Figures, drawn: int, later: int) -> str:
    if not figures.interval:
        return (
            "No random sample of the accepted cells has been checked, so nothing is known of their error. Answers to "
            "doubtful cells are no such sample. Draw one with zipscan review --audit 300."
        )
    low, high = figures.interval
    text = (
        f"With 95% confidence, between {low:.2%} and {high:.2%} of these {figures.accepted:,} accepted cells are "
        "wrong. That holds for other batches only as far as their paper and their writers are like these, and it says "
        "nothing of numbers that were never found."
    )
    if unanswered := drawn - figures.checked:
        text += f" {unanswered:,} drawn cells are still unanswered; if those are the hard ones, the error is higher."
    if later:
        text += (
            f" {later:,} more were accepted after the draw, and are in none of the figures. Review with --audit again."
        )
    return text
