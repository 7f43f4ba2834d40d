"""Forms: how many pages align, how well their fields are read, and how long registering takes."""

from collections import Counter
from random import Random

import cv2
import numpy as np

from zipscan.controller import Form, Query, Reader, Reading
from zipscan.controller.forms.matching import match
from zipscan.imaging import Document, Page
from zipscan.imaging.arrays import Array, dilated
from zipscan.imaging.geometry import Edges
from zipscan.imaging.preview import png_of
from zipscan.training.corpora.writers import Group
from zipscan.training.synthesis.stock import Stock
from zipscan.training.synthesis.stocking import load_stocks

from .common import arguments, labelled, load, milliseconds, on_one_core, processor, table
from .drawn_forms import blank, captured, design, filled, similar
from .peer import Peer

FIRST_SEED, DESIGNS, COPIES = 300, 20, 10  # registration was developed on the designs of lower seeds
CHANGES = "title", "caption", "box"
TRUE_MARGIN = 0.12  # of its height, around a true box
WARPS = 5
FIRST_ROW, ROW_PITCH = 300, 160  # of the NIST form, in pixels


def is_right(reading: Reading, text: str, query: Query) -> bool:
    digits = "".join(filter(str.isdigit, text))
    return reading.text == digits and (query.field != "amount" or reading.value == text)


def true_crop(image: Array, matrix: Array, extent: Edges) -> Page:
    """Straightened by the homography that drew it, and holding all that was written."""
    left, top, right, bottom = extent.grown(TRUE_MARGIN * extent.height)
    back = matrix @ np.array([[1, 0, left], [0, 1, top], [0, 0, 1]])
    return Document(image).page().warped(back, (round(right - left), round(bottom - top)))


def drawn(reader: Reader, stock: Stock, first: int, designs: int) -> Counter[str]:
    """Every other sample is one that somebody has filled in, and every other copy is photographed."""
    counts: Counter[str] = Counter()
    for seed in range(first, first + designs):
        layout = design(rng := Random(seed))
        sample = blank(layout) if seed % 2 else filled(layout, stock, rng).image
        form = Form.parse(layout.toml().encode(), png_of(sample), f"design {seed}")
        for number in range(COPIES):
            copy = filled(layout, stock, rng)
            image, matrix = captured(copy.image, rng, is_photo=bool(number % 2))
            result = reader.read_form(image, form)
            counts.update({"copies": 1, "aligned": result.aligned})
            for name, slot in layout.fields.items():
                query, text = form.definition.fields[name].query, copy.texts[slot]
                cropped = reader.read_page(true_crop(image, matrix, copy.extents[slot]), query)
                counts["fields"] += 1
                for way, reading in (("form", result.fields[name]), ("crop", cropped)):
                    right = is_right(reading, text, query) and (way == "crop" or result.aligned)
                    counts.update({f"{way} right": right, f"{way} accepted": reading.accepted and bool(text)})
                    counts[f"{way} wrong"] += reading.accepted and not right
        for change in CHANGES:
            other = captured(filled(similar(layout, rng, change), stock, rng).image, rng, rng.random() < 0.5)[0]
            counts.update({"others": 1, "others aligned": reader.read_form(other, form).aligned})
    return counts


def census_form(data: bytes) -> Form:
    """The NIST page as its own sample. Its fields are the boxes for digits, in reading order."""
    rules = dilated((Document(data).page().grey < 128).view(np.uint8), 5)
    stats = cv2.connectedComponentsWithStats(1 - rules)[2][1:, :4].tolist()
    boxes = [box for box in stats if box[1] > FIRST_ROW and 70 < box[3] < ROW_PITCH and 100 < box[2] < 700]
    boxes.sort(key=lambda box: ((box[1] - FIRST_ROW) // ROW_PITCH, box[0]))
    fields = (f'[fields.field_{i}]\nregion = {box}\nfield = "digits"\n' for i, box in enumerate(boxes))
    return Form.parse("".join(fields).encode(), data, "the NIST form")


def main() -> None:
    given = arguments(__doc__, ["sets", "corpora"]).parse_args()
    print(processor())
    on_one_core()
    cv2.setNumThreads(1)
    reader, peer = Reader(given.models), Peer()
    counts = drawn(reader, load_stocks(given.corpora)[Group.REPORT], FIRST_SEED, DESIGNS)
    table(
        ["drawn", "aligned"],
        [
            [f"{counts['copies']} copies", counts["aligned"]],
            [f"{counts['others']} similar forms", counts["others aligned"]],
        ],
    )
    table(
        [f"{counts['fields']:,} fields", "right", "accepted", "wrong and accepted"],
        [
            [way, *(f"{counts[f'{way} {what}'] / counts['fields']:.1%}" for what in ("right", "accepted", "wrong"))]
            for way in ("form", "crop")
        ],
    )

    ((label, page),) = labelled(given.sets, "forms")
    form = census_form(page)
    texts = dict(zip(form.definition.fields, label["text"].split(), strict=False))
    rows = []
    for seed in range(WARPS):
        image = captured(Document(page).page().grey, Random(seed), is_photo=bool(seed % 2))[0]
        fields, data = reader.read_form(image, form).fields, [cv2.imencode(".png", image)[1].tobytes()] * 2
        decoded = Document(image).page()
        ours = milliseconds(lambda _, decoded=decoded: match([form.samples[1]], decoded), data)  # type: ignore[misc]
        right = sum(fields[name].text == text for name, text in texts.items())
        rows.append(
            [seed, f"{right} of {len(texts)}", f"{ours:.0f}", f"{min(peer.detecting(each) for each in data):.0f}"]
        )
    table(["the NIST form, warped", "right", "registering, ms", "the peer's detector, ms"], rows)

    dates = load(given.sets, "dates")
    for name, query in (("length=8", Query.of(length=8)), ("field=date&order=dmy", Query.of(order="dmy"))):
        errors = sum(reader.read(date.load(), query).text != date.text for date in dates)
        print(f"\n{name}: {errors} of {len(dates)} dates wrong")


if __name__ == "__main__":
    main()
