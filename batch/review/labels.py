"""What a batch can teach: its review's answers, and its own sure readings. Only the answers may judge the result."""

import heapq
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

from ...controller import ImageError
from ...evaluation.labelled import Example
from ...imaging.preview import png_of
from ..pictures import BOX_MARGIN, CROP, around, for_training
from ..records import Cell
from ..view import Entry, Group
from .audit import Draw
from .export import keyed_cells
from .stored import StoredBatch

SURE = 0.75  # the confidence at which a reading serves as a label
SURE_IF_CONFIRMED = 0.5  # and one that its town, its check digit or a rule confirms
MOST_LABELS = 6000  # of each kind
FEWEST_CHECKS = 100  # of the audit; fewer cannot tell a better confidence from a worse
ANSWERED = 0.9  # the share of the rejected cells; the review starts with the worst, so less is no fair sample
REJECTED_ASIDE, MOST_ASIDE = 0.35, 400  # the share of those that is kept aside, and the most of each kind
Source = Literal["audit", "rejected", "other answer", "confirmed", "sure"]


class _Label(NamedTuple):
    token: str  # it orders the cells as if at random
    group: Group
    cell: Cell
    source: Source


@dataclass(frozen=True)
class BatchLabels:
    training: list[Example]
    aside: list[Example]  # keyed by a person, each with the weight of the cells that it stands for
    summary: str
    why_no_aside: str | None


def labels_of(batch: StoredBatch, folder: Path) -> BatchLabels:
    """Returns the batch's labels, and writes their pictures to `folder`."""
    found, drawn = dict[Source, list[_Label]](), Draw.of(batch.view)
    accepted = rejected = 0
    for entry in batch.view.entries():
        accepted += sum(cell.is_auditable() for cell in entry.read.cells)
        rejected += sum(not (cell.accepted or cell.key in entry.answers) for cell in entry.read.cells)
        for label in _labels_on(entry, drawn):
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
    for label in sorted(chosen, key=lambda label: label.group):
        with suppress(ImageError):
            example = _example(batch, label, folder)
            if label.token in weights:
                aside.append(replace(example, weight=weights[label.token]))
            else:  # a reading that nothing confirms is shown half as often as the others
                training += [example] * (1 if label.source == "sure" else 2)
    keyed = sum(label.source not in ("confirmed", "sure") for label in chosen)
    unseen = len(chosen) - len({example.name for example in training + aside})
    summary = f"{keyed:,} answers, and {len(chosen) - keyed:,} of the batch's own readings"
    summary += f"; the images of {unseen:,} cannot be found, or have changed" if unseen else ""
    return BatchLabels(training, aside, summary, why)


def _why_no_aside(checks: int, accepted: int, answered: int, unanswered: int) -> str | None:
    if checks < min(FEWEST_CHECKS, max(1, accepted)) or checks + answered < FEWEST_CHECKS:
        return f"{checks} accepted cells were checked at random, and it takes {FEWEST_CHECKS} (review --audit 300)"
    if answered < ANSWERED * (answered + unanswered):
        return f"{unanswered:,} rejected cells are still unanswered"
    return None


def _labels_on(entry: Entry, drawn: Draw) -> Iterator[_Label]:
    setup, record = entry.view.setup, entry.corrected
    for read, cell in keyed_cells(entry):
        token = entry.token(cell.key)
        source: Source = "audit" if token in drawn.cells and entry.answers[cell.key].blind else "other answer"
        yield _Label(token, entry.group, cell, source if read.accepted else "rejected")
    rules = setup.rules(record)
    for cell in (cell for cell in record.cells if cell.text and cell.outline and not (cell.review or cell.ditto)):
        verdicts = [holds for rule, holds in rules if cell.key in rule.keys]
        is_confirmed = any(verdicts) or cell.town == "agrees" or setup.field_of(record, cell.key).query.checksum
        if cell.decided(SURE_IF_CONFIRMED if is_confirmed else SURE).accepted and cell.confidence and all(verdicts):
            yield _Label(entry.token(cell.key), entry.group, cell, "confirmed" if is_confirmed else "sure")


def _example(batch: StoredBatch, label: _Label, folder: Path) -> Example:
    entry, cell, path = batch.view.entry(label.group), label.cell, folder / f"{label.token}.png"
    assert entry
    row = entry.row_of(cell.key)
    image = batch.image(row.input, row.record.page)
    is_a_crop = cell.outline and min(image.size) < CROP * abs(cell.outline[3][1] - cell.outline[0][1])
    if label.source in ("confirmed", "sure") and not (any(cell.key) or is_a_crop):
        grey = around(image, cell, BOX_MARGIN)[0]  # the rest of its page would only cost time
    else:
        grey = for_training(image, batch.setup.job.query.region, cell)
    path.write_bytes(png_of(grey))
    query = batch.setup.field_of(entry.read, cell.key).query
    query = replace(query, region=None, page=None, dictionary=None, min_confidence=None, verify=True, totals=None)
    return Example(label.token, cell.text, path.read_bytes, cell.value, query)
