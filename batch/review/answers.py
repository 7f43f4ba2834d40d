"""A clerk's answers: what they would export, when the clerk is asked again, and how they are saved and taken back."""

from collections.abc import Sequence
from typing import NamedTuple

from ...controller import QueryError
from ...controller.reading import CellKey
from ..checking import problem_of, says_the_same, typed_as
from ..journal import Correction
from ..journal.corrections import AnswerKind
from ..records import Cell
from ..results.layout import shown
from ..view import Entry


class SecondThoughtError(QueryError):
    """The answer was not saved. It will be if it is given again, insistently."""

    code = "second_thought"


class ConflictError(QueryError):
    """The answer was not saved, since another has been given that the clerk has not seen."""

    code = "conflict"


class Answer(NamedTuple):
    key: CellKey
    written: str = ""
    kind: AnswerKind = "value"
    is_blind: bool = False
    seen: int | None = None  # the action of the cell's last correction when it was shown, or 0; None overwrites any


class Checked(NamedTuple):
    written: str  # as it is kept
    value: str  # as it is exported
    place: str | None
    problem: str | None


def cell_at(cells: Sequence[Cell], key: CellKey) -> Cell:
    return next(cell for cell in cells if cell.key == key)


def check(entry: Entry, answers: Sequence[Answer]) -> list[Checked]:
    """Returns what would be exported for each of these answers, and what it goes against."""
    view, found = entry.view, []
    for answer in answers:  # what a field cannot hold at all raises an error here
        view.checker.checked(entry.read, cell_at(entry.read.cells, answer.key), answer.written)
    kept = {key: each for key, each in entry.latest.items() if each.kind != "not_this_form"}
    record = entry.with_corrections(kept | {each.key: Correction(each.key, (), each.written) for each in answers})
    cells = {cell.key: cell for cell in record.cells}
    for answer in answers:
        cell, field = cells[answer.key], view.setup.field_of(record, answer.key)
        problems = [problem_of(cell, field)] if cell.text else []
        # While another of a rule's cells has still to be looked at, that may be the one at fault.
        problems += [
            f"With this, {rule.text} does not hold."
            for rule in view.setup.broken(record)
            if cell.key in rule.keys and all(cells[key].accepted or cells[key].review for key in rule.keys)
        ]
        written = typed_as(cell, field) or cell.words or ""
        found.append(Checked(written, shown(cell, field), cell.place, next(filter(None, problems), None)))
    return found


def save(entry: Entry, answers: Sequence[Answer], clerk: str, insist: bool) -> None:
    """Saves answers to cells of one entry, as one action. "Not this form" answers for all of them."""
    setup, journal, first = entry.view.setup, entry.view.journal, answers[0]
    if first.kind == "not_this_form" and entry.read.form is None:
        raise QueryError("This batch read no forms.")
    answers = [each if each.kind == "value" else each._replace(written="") for each in answers]
    made = []
    for answer, checked in zip(answers, check(entry, answers), strict=True):
        read, written = cell_at(entry.read.cells, answer.key), checked.written if answer.kind == "value" else ""
        _check_unanswered(entry, answer._replace(written=written))
        if answer.kind == "value" and not insist:
            _ask_again(entry, read, answer, checked)
        insisted = answer.kind == "value" and bool(checked.problem)
        made.append(
            Correction(answer.key, setup.spot_of(entry.read, read), written, answer.kind, answer.is_blind, insisted)
        )
    if first.kind == "not_this_form":
        made = [made[0]._replace(key=cell.key, spot=setup.spot_of(entry.read, cell)) for cell in entry.read.cells]
    elif (earlier := entry.answers.get(first.key)) and earlier.kind == "not_this_form":
        journal.undo(earlier.action)  # it is this form after all, so its other fields count again
    rows = [entry.row_of(each.key) for each in made]
    journal.correct(
        (row.input, row.record.page, each._replace(clerk=clerk)) for row, each in zip(rows, made, strict=True)
    )


def _check_unanswered(entry: Entry, answer: Answer) -> None:
    last = entry.latest.get(answer.key)
    if last and answer.seen not in (None, last.action) and (last.written, last.kind) != (answer.written, answer.kind):
        what = last.written or ("nothing" if last.kind in ("value", "edit") else last.kind.replace("_", " "))
        raise ConflictError(f"{last.clerk or 'Somebody'} has answered “{what}” meanwhile.")


def _ask_again(entry: Entry, read: Cell, answer: Answer, checked: Checked) -> None:
    if checked.problem:
        raise SecondThoughtError(checked.problem)
    if answer.is_blind and not says_the_same(read, entry.view.checker.checked(entry.read, read, checked.written)):
        seen = typed_as(read, entry.view.setup.field_of(entry.read, read.key))
        raise SecondThoughtError(f"zipscan read {seen or 'nothing'}. Look once more.")
