"""What a batch can teach: its review's answers, and its own sure readings. Only the answers may judge the result."""

import heapq
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

from ...controller import ImageError, Query
from ...controller.query import OPTIONS
from ...evaluation.labelled import Example
from ...imaging.preview import png_of
from .audit import auditable, drawn_cells
from .export import keyed_cells
from .pictures import BOX_MARGIN, CROP, around, for_training
from .records import CellRecord
from .stored import StoredBatch, StoredPage

SURE = 0.75  # the confidence at which a reading serves as a label
SURE_IF_CONFIRMED = 0.5  # and one that its town, its check digit or a rule confirms
MOST_LABELS = 6000  # of each kind
FEWEST_CHECKS = 100  # of the audit; fewer cannot tell a better confidence from a worse
ANSWERED = 0.9  # the share of the rejected cells; the review starts with the worst, so less is no fair sample
REJECTED_ASIDE, MOST_ASIDE = 0.35, 400  # the share of those that is kept aside, and the most of each kind
_OF_THE_RUN = frozenset({"region", "page", "dictionary", "min_confidence", "verify", "trace", "totals"})
Source = Literal["audit", "rejected", "other answer", "confirmed", "sure"]


class _Label(NamedTuple):
    token: str  # it orders the cells as if at random
    row: int
    cell: CellRecord
    source: Source


@dataclass(frozen=True)
class BatchLabels:
    training: list[Example]
    aside: list[Example]  # keyed by a person, each with the weight of the cells that it stands for
    summary: str
    why_no_aside: str | None


def labels_of(batch: StoredBatch, folder: Path) -> BatchLabels:
    """Their pictures are written to `folder`."""
    found, drawn, accepted, rejected = dict[Source, list[_Label]](), drawn_cells(batch), 0, 0
    for page in batch.pages():
        read = page.entry.as_read
        accepted += len(auditable(read))
        rejected += sum(not (cell.accepted or answer) for cell, answer in zip(read.cells, page.answers, strict=True))
        for label in _labels_on(batch, page, drawn):
            found.setdefault(label.source, []).append(label)
    audit, answered = (sorted(found.get(source, [])) for source in ("audit", "rejected"))
    why = _why_no_aside(len(audit), accepted, len(answered), rejected)
    strata = (
        (audit[:MOST_ASIDE], accepted),
        (answered[: min(MOST_ASIDE, round(REJECTED_ASIDE * len(answered)))], len(answered) + rejected),
    )
    weights = {} if why else {label.token: whole / len(part) for part, whole in strata for label in part}
    chosen = [label for own in found.values() for label in heapq.nsmallest(MOST_LABELS, own)]
    training, aside = list[Example](), list[Example]()
    for label in sorted(chosen, key=lambda label: label.row):
        with suppress(ImageError):
            example = _example(batch, label, folder)
            if label.token in weights:
                aside.append(replace(example, weight=weights[label.token]))
            else:  # a reading that nothing confirms is shown half as often as the others
                training += [example] * (1 if label.source == "sure" else 2)
    keyed, unseen = (
        sum(label.source not in ("confirmed", "sure") for label in chosen),
        len(chosen) - len({e.name for e in training + aside}),
    )
    summary = f"{keyed:,} answers, and {len(chosen) - keyed:,} of the batch's own readings"
    summary += f"; the images of {unseen:,} cannot be found, or have changed" if unseen else ""
    return BatchLabels(training, aside, summary, why)


def _why_no_aside(checks: int, accepted: int, answered: int, unanswered: int) -> str | None:
    if checks < min(FEWEST_CHECKS, max(1, accepted)) or checks + answered < FEWEST_CHECKS:
        return f"{checks} accepted cells were checked at random, and it takes {FEWEST_CHECKS} (review --audit 300)"
    if answered < ANSWERED * (answered + unanswered):
        return f"{unanswered:,} rejected cells are still unanswered"
    return None


def _labels_on(batch: StoredBatch, page: StoredPage, drawn: set[str]) -> Iterator[_Label]:
    read, row = page.entry.as_read, page.entry.number
    for i, cell in keyed_cells(batch, page):
        answer, is_drawn = page.answers[i], page.token(i) in drawn
        source: Source = "audit" if is_drawn and answer and answer.blind else "other answer"
        yield _Label(page.token(i), row, cell, source if read.cells[i].accepted else "rejected")
    record = batch.corrected(page)
    rules = list(zip(batch.checker.relations(record), record.rules, strict=True))
    for i, (cell, answer) in enumerate(zip(record.cells, page.answers, strict=True)):
        verdicts = [holds for rule, (_, holds) in rules if cell.name in rule.names]
        is_confirmed = any(verdicts) or cell.town == "agrees" or "checksum" in batch.layout.options(record, cell)
        is_sure = cell.decided(SURE_IF_CONFIRMED if is_confirmed else SURE).accepted and cell.confidence
        if is_sure and cell.text and cell.outline and all(verdicts) and not (answer or cell.review):
            yield _Label(page.token(i), row, cell, "confirmed" if is_confirmed else "sure")


def _example(batch: StoredBatch, label: _Label, folder: Path) -> Example:
    page, cell, path = batch.page(label.row), label.cell, folder / f"{label.token}.png"
    image, options = batch.image(page.entry.input, page.record.page), batch.layout.options(page.record, cell)
    is_crop = cell.outline and min(image.size) < CROP * abs(cell.outline[3][1] - cell.outline[0][1])
    if label.source in ("confirmed", "sure") and not (
        cell.name or is_crop
    ):  # the rest of its page would only cost time
        grey = around(image, cell, BOX_MARGIN)[0]
    else:
        grey = for_training(image, batch.region, cell)
    path.write_bytes(png_of(grey))
    asked = {name: value for name, value in options.items() if name in OPTIONS and name not in _OF_THE_RUN}
    return Example(label.token, cell.text, path.read_bytes, cell.value, Query.from_params({"field": "digits"} | asked))
