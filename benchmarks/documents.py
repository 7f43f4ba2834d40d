"""Cut-off digits, amounts, forms and tally sheets: what is right, and what is accepted though wrong."""

import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import parse_qsl

import cv2

from zipscan.controller import Form, Query, Reader

from .common import arguments, labelled, milliseconds, table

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


def main() -> None:
    given = arguments(__doc__).parse_args()
    cv2.setNumThreads(1)
    reader = Reader(given.models)
    for name in ("cut-off", "paperwork"):
        table([name, *COLUMNS], by_kind(given.sets, name, reader))
    table(["tally-sheets, rule", "fields", *COLUMNS[1:], "ms a sheet"], tally_sheets(given.sets, reader))


if __name__ == "__main__":
    main()
