"""All that decides what a row says: the job, its forms, the model and the dictionaries.

Rows are only ever added to rows of the same setup. The threshold is no part of it, since rows can be decided anew.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..controller import Job, Query
from ..controller.decision.verdict import suspects
from ..controller.forms.definition import Definition, FormField
from ..controller.reading import CellKey
from ..controller.rules.constraints import quantity_of
from ..controller.rules.relations import Relation, sum_rule
from .records import MISSING_PAGE, Cell, Record

Description = Mapping[str, Any]  # of a reader, as `Reader.describe` and a server's /info give it
_ANY_DIGITS = FormField(Query("digits"))


@dataclass(frozen=True)
class Setup:
    stored: Mapping[str, Any]  # as the journal keeps it

    @classmethod
    def of(cls, job: Job, reader: Description) -> "Setup":
        stored = {name: value for name, value in job.params().items() if name not in ("min_confidence", "form")}
        stored |= {"model": f"{reader['model']} {reader['fingerprint']}"}
        stored |= {} if job.kind == "one" else {"job": job.kind}
        names = [job.query.dictionary]
        if job.kind == "form":
            is_a_pile = len(job.forms) > 1
            stored["forms"] = [reader["forms"][n] | ({"name": n} if is_a_pile else {}) for n in sorted(job.forms)]
            names = [each.query.dictionary for form in cls(stored).forms.values() for each in form.cells.values()]
        listed = [reader["dictionaries"][name]["fingerprint"] for name in names if name in reader["dictionaries"]]
        return cls(stored | {"dictionary's codes": " ".join(listed) or None})

    @cached_property
    def job(self) -> Job:
        return Job(self.stored.get("job", "one"), Query.from_params(dict(self.stored)))

    @cached_property
    def forms(self) -> dict[str, Definition]:
        """Returns them by name. The only form of a batch has none."""
        return {form.get("name", ""): Definition.from_description(form) for form in self.stored.get("forms", ())}

    @cached_property
    def has_several_pages(self) -> bool:
        return any(len(form.pages) > 1 for form in self.forms.values())

    def form_name(self, record: Record) -> str | None:
        """Returns the record's key in `forms`, if it has one."""
        return "" if len(self.forms) == 1 else record.form or None

    def field_of(self, record: Record, key: CellKey) -> FormField:
        """Returns what the cell was read as."""
        if not self.forms:
            return self._every_cell
        name = self.form_name(record)
        return _ANY_DIGITS if name is None else self.forms[name].cells.get(key.field, _ANY_DIGITS)

    @cached_property
    def _every_cell(self) -> FormField:
        return FormField(self.job.query)

    def spot_of(self, record: Record, cell: Cell) -> tuple[int, ...]:
        """Returns where the cell stands: the region that was searched, and the cell's own region or corners."""
        if cell.key.field:
            return self.field_of(record, cell.key).region
        corners = (cell.corners or cell.outline or ()) if any(cell.key) else ()
        return *(self.job.query.region or ()), *(each for corner in corners for each in corner)

    def differences(self, now: "Setup") -> list[str]:
        changed = [
            f"{name} was {self.stored.get(name) or 'not set'} and is now {now.stored.get(name) or 'not set'}"
            for name in sorted({*self.stored, *now.stored} - {"forms"})
            if self.stored.get(name) != now.stored.get(name)
        ]
        before, after = ({name: form.fingerprint for name, form in each.forms.items()} for each in (self, now))
        return changed if before == after else [*changed, "the forms are others"]

    def rules(self, record: Record) -> list[tuple[Relation, bool]]:
        """Returns each rule whose cells are all there, and whether it holds."""
        name = self.form_name(record) if record.is_aligned else None
        relations = [*map(sum_rule, record.sums)] if name is None else self.forms[name].relations
        cells = {cell.key: cell for cell in record.cells if cell.reason != MISSING_PAGE} if relations else {}
        used = {0, *(key.row for key, cell in cells.items() if not cell.is_blank)}  # a rule skips an empty row
        present = [
            rule for rule in relations if all(key in cells and (key.row in used or record.sums) for key in rule.keys)
        ]
        return [(rule, _holds(rule, [cells[key] for key in rule.keys])) for rule in present]

    def broken(self, record: Record) -> list[Relation]:
        return [rule for rule, holds in self.rules(record) if not holds]

    def with_rules_checked(self, record: Record) -> Record:
        rows = [(rule, 0 if record.sums else max(key.row for key in rule.keys)) for rule in self.broken(record)]
        return record._replace(broken_rules=[(rule.text, row) for rule, row in rows])

    def with_suspects_barred(self, record: Record) -> Record:
        """Bars the cells that a broken rule puts in doubt, as a fresh read does."""
        cells = {cell.key: cell for cell in record.cells}
        for rule in self.broken(record):
            if not any("rule" in cells[key].doubts and cells[key].barred for key in rule.keys):
                cells |= {key: barred(cells[key], "rule") for key in suspects({key: cells[key] for key in rule.keys})}
        return record._replace(cells=list(cells.values()))

    def decided(self, record: Record, threshold: float) -> Record:
        """Returns the record as a fresh read with this threshold gives it."""
        record = self.with_suspects_barred(record) if record.broken_rules else record
        return record._replace(
            cells=[cell.decided(self.threshold_of(record, cell, threshold)) for cell in record.cells]
        )

    def threshold_of(self, record: Record, cell: Cell, usual: float) -> float:
        own = self.field_of(record, cell.key).query.min_confidence
        return usual if own is None else own


def barred(cell: Cell, doubt: str) -> Cell:
    doubts = tuple(dict.fromkeys((doubt, *cell.doubts)))
    return cell._replace(barred=True, accepted=False, reason=cell.reason or "low_confidence", doubts=doubts)


def edition_of(reader: Description) -> str:
    """Names the program that reads. Rows of different editions may stand together, and the batch says so."""
    return f"zipscan {reader['version']} with the ZIP table {reader['zip_edition']}"


def _holds(rule: Relation, cells: list[Cell]) -> bool:
    if any(cell.reason == "bad_format" for cell in cells):
        return False
    if rule.is_of_dates and not all(cell.text for cell in cells):
        return True
    return bool(rule.holds({cell.key: quantity_of(cell.value or cell.text) for cell in cells}))
