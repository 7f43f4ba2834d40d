"""Cut-off digits, amounts, forms and tally sheets: what is right, and what is accepted though wrong."""

import csv
import subprocess
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import parse_qsl

import cv2

from zipscan.controller import Form, Query, Reader
from zipscan.evaluation.forms import UNREADABLE, form_trials

from .common import ZIPSCAN, arguments, labelled, milliseconds, table

SUM = "first + second == valid"
COLUMNS = "images", "right", "accepted", "wrongly"


def form_in(sets: Path, name: str, file: str, rule: str = "") -> Form:
    with TemporaryDirectory() as folder, zipfile.ZipFile(sets / f"{name}.zip") as archive:
        archive.extractall(folder)
        path = Path(folder, file)
        path.write_text((f'rules = ["{rule}"]\n' if rule else "") + path.read_text())
        return Form.load(path)


def by_kind(sets: Path, name: str, reader: Reader) -> Iterator[list[object]]:
    """A form is right if all of its fields are, and wrongly accepted if any one is."""
    counts = defaultdict[str, Counter[str]](Counter)
    order = form_in(sets, "paperwork", "order.toml")
    for label, data in labelled(sets, name):
        options = dict(parse_qsl(label["query"]))
        if "form" in options:
            readings = [*reader.read_form(data, order).fields.values()]
        else:
            readings = [reader.read(data, Query.of(**options))]  # type: ignore[list-item]
        pairs = zip(readings, label["text"].split(), strict=True)
        verdicts = [((each.value or each.text or "_") == text, each.accepted) for each, text in pairs]
        counts[label["file"].rpartition("-")[0]].update(
            images=1,
            right=all(is_right for is_right, _ in verdicts),
            accepted=all(accepted for _, accepted in verdicts),
            wrongly=(False, True) in verdicts,
        )
    counts["all"] = sum(counts.values(), Counter())
    return ([kind, *(own[column] for column in COLUMNS)] for kind, own in counts.items())


def tally_sheets(sets: Path, reader: Reader) -> Iterator[list[object]]:
    sheets = list(labelled(sets, "tally-sheets"))
    for rule in ("", SUM):
        form, counts = form_in(sets, "tally-sheets", "tally.toml", rule), Counter[str]()
        for label, data in sheets:
            for field, text in zip(reader.read_form(data, form).fields.values(), label["text"].split(), strict=True):
                is_right = bool(field.text) and int(field.text) == int(text)
                counts.update(images=1, right=is_right, accepted=field.accepted)
                counts.update(wrongly=field.accepted and not is_right)
        files = [data for _, data in sheets]
        took = min(milliseconds(lambda data: reader.read_form(data, form), files) for _ in range(3))  # noqa: B023
        yield [rule or "none", *(counts[column] for column in COLUMNS), f"{took:.0f}"]


def real_forms(sets: Path, reader: Reader) -> Iterator[list[object]]:
    """A field that must not be accepted is right if it is not."""
    counts = defaultdict[str, Counter[str]](Counter)
    with TemporaryDirectory() as folder, zipfile.ZipFile(sets / "real-forms.zip") as archive:
        archive.extractall(folder)
        for path in sorted(Path(folder).glob("*/form.toml")):
            form = Form.load(path)
            for name, trials in form_trials(reader, form, path.parent, Query()).items():
                kind = "numbers" if form.definition.fields[name].kind == "number" else "ticks and choices"
                for trial, row in product(trials, (f"{path.parent.name}, {kind}", f"all {kind}")):
                    is_right = trial.is_right or (trial.example.value == UNREADABLE and not trial.is_accepted)
                    counts[row].update(images=1, right=is_right, accepted=trial.is_accepted)
                    counts[row].update(wrongly=trial.is_accepted and not is_right)
    return ([row, *(own[column] for column in COLUMNS)] for row, own in sorted(counts.items()))


def records(sets: Path) -> Iterator[list[object]]:
    """A stack of surveys and one of logs, through a batch. A cell counts only in its own row."""
    with TemporaryDirectory() as folder, zipfile.ZipFile(sets / "records.zip") as archive:
        archive.extractall(folder)
        for path in (Path(folder, name) for name in ("survey", "log")):
            out = path.with_name(f"{path.name}-read.csv")
            command = "batch", f"{path}.pdf", "--form", f"{path}.toml", "--out", str(out), "--workers", "1"
            subprocess.run([*ZIPSCAN, *command], check=True, capture_output=True)
            wanted, read = (
                list(csv.DictReader(each.read_text().splitlines())) for each in (path.with_suffix(".csv"), out)
            )
            cells = [
                (ours[name] == text, name not in ours["doubtful"].split(", "))
                for theirs, ours in zip(wanted, read, strict=False)
                for name, text in theirs.items()
            ]
            counts = (
                sum(right for right, _ in cells),
                sum(accepted for _, accepted in cells),
                cells.count((False, True)),
            )
            yield [f"{path.name}: {len(read)} rows of {len(wanted)}", len(cells), *counts]


def main() -> None:
    given = arguments(__doc__).parse_args()
    cv2.setNumThreads(1)
    reader = Reader(given.models)
    for name in ("cut-off", "paperwork"):
        table([name, *COLUMNS], by_kind(given.sets, name, reader))
    table(["real-forms", "fields", *COLUMNS[1:]], real_forms(given.sets, reader))
    table(["records", "cells", *COLUMNS[1:]], records(given.sets))
    table(["tally-sheets, rule", "fields", *COLUMNS[1:], "ms a sheet"], tally_sheets(given.sets, reader))


if __name__ == "__main__":
    main()
