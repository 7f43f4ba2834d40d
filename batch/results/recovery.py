"""Results that have lost their journal get a new one, so that they can still be reviewed."""

import os
from pathlib import Path

from ...spreadsheets.names import skeleton
from ...spreadsheets.zeros import ZIP_LENGTHS
from ..errors import BatchError, NotResultsError, Say
from ..journal import Journal
from ..journal.migration import import_answers
from ..journal.schema import UNKNOWN_DIGEST
from ..records import Cell, Record
from ..sources.inputs import Input
from .saved import Exact, Saved, number_of, saved_lines, text_of, truth_of

_COLUMNS = "file", "page", "text", "written", "accepted", "confidence", "reason", "error", "value"


def read_results(path: Path, say: Say) -> list[tuple[str, Record]]:
    """Returns each file's name and record. With no journal to ask, a row that may be damaged stops the work."""
    found, is_resaved = [], False
    for place, saved in saved_lines(path, _COLUMNS):
        if "text" not in saved or "number" in saved:
            raise NotResultsError(f"{path} needs the batch's journal beside it, as {path.name}.zipscan.")
        if record := _record(saved):
            found.append((place, _as_on_disk(saved["file"], path.parent), record))
            is_ours = isinstance(saved["text"], Exact | None) or saved["accepted"] in ("true", "false")
            is_resaved |= not is_ours
        else:
            say(f"{path}, {place}: {saved['file'] or 'this'} is no reading, and is left out.")
    texts = [(place, cell.text) for place, _, record in found for cell in record.cells if cell.text]
    has_zeros = any(text.startswith("0") and len(text) > 1 for _, text in texts)
    for place, text in texts if is_resaved else ():
        if not text.isdigit() or not (has_zeros or len(text) in ZIP_LENGTHS):
            raise BatchError(
                f"{path}, {place}: a spreadsheet has saved this file, and {text} may have lost digits. Put the "
                f"batch's journal beside it as {path.name}.zipscan, or use the results as the batch wrote them."
            )
    return [(name, record) for _, name, record in found]


def recover(journal: Journal, results: Path, pages: list[tuple[str, Record]]) -> None:
    """Fills an empty journal. Its rows know their files by name alone."""
    value = next((cell.value for _, record in pages for cell in record.cells if cell.value), None)
    with journal.transaction():
        journal.note("identity", {"field": "digits" if not value else "date" if "-" in value[1:] else "amount"})
        for name, record in pages:
            journal.add_input(Input(name, "", digest=UNKNOWN_DIGEST, pages=1), [record])
        import_answers(journal, results)


def _record(saved: Saved) -> Record | None:
    """Returns None for a total, a remark or the headings again."""
    text, written, reason, error, value = (
        text_of(saved.get(name)).strip() for name in ("text", "written", "reason", "error", "value")
    )
    page, accepted, count = number_of(saved["page"]), truth_of(saved["accepted"]), number_of(saved["accepted"])
    is_a_total = count is not None and (accepted is None or saved["file"].lower().startswith(("total", "sum")))
    if not saved["file"] or is_a_total or text_of(saved["page"]).lower() == "page":
        return None
    if error:
        return Record(int(page) if page else None, error=error)
    accepted = bool(text) and not reason if accepted is None else accepted
    cell = Cell(text=text, written=written, value=value or None, accepted=accepted, reason=reason or None)
    cell = cell._replace(confidence=number_of(saved.get("confidence")))
    return Record(int(page), [cell]) if page and (text or reason) else None


def _as_on_disk(name: str, folder: Path) -> str:
    """Returns the name of the one file that a code page could have garbled into this name."""
    if name.isascii() and "?" not in name:
        return name
    parent, own = os.path.split(name)
    for base in (Path(parent), folder / parent):
        alike = [each for each in os.listdir(base) if skeleton(each) == skeleton(own)] if base.is_dir() else []
        if len(alike) == 1:
            return os.path.join(parent, alike[0])
    return name
