"""Real mail and bills, their look-alikes, and whether a reading of real mail survives small changes to the picture."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import parse_qsl

import cv2
import numpy as np
from rapidfuzz.fuzz import partial_ratio

from zipscan.controller import Query, Reader
from zipscan.controller.mail.names import ALIKE, town_names
from zipscan.controller.page.neighbours import words_of
from zipscan.controller.rules.zips import place_of
from zipscan.imaging.arrays import Array
from zipscan.imaging.geometry import Edges

from .common import arguments, labelled, table
from .peer import Peer

COLUMNS = "images", "right", "accepted", "wrongly"


def tilted(image: Array, degrees: float) -> Array:
    padded = np.pad(image, [(len(image) // 12,) * 2] * 2 + [(0, 0)], constant_values=200)
    size = padded.shape[1::-1]
    return cv2.warpAffine(
        padded, cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), degrees, 1), size, borderValue=(200,) * 3
    )


def painted_out(image: Array, reader: Reader) -> Array:
    """Paints over the nearest line above the code that holds neither that nor, as far as one can tell, its town."""
    reading = reader.read(image, trace=True)
    lines = [np.array(line.corners) for line in reading.trace.lines] if reading.trace and reading.outline else []
    code = np.array(reading.outline or [(0, 0)])
    above = [each for each in lines if each[:, 1].mean() < code[:, 1].min() and each[:, 0].max() > code[:, 0].min()]
    above.sort(key=lambda corners: -corners[:, 1].mean())
    paper = np.median(image.reshape(-1, 3), axis=0).tolist()
    return cv2.fillPoly(image.copy(), above[1:2], paper) if len(above) > 1 else image


CHANGES: dict[str, Callable[[Array, Reader], Array]] = {
    "as it is": lambda image, _: image,
    "70% of its size": lambda image, _: cv2.resize(image, None, fx=0.7, fy=0.7, interpolation=cv2.INTER_AREA),
    "140% of its size": lambda image, _: cv2.resize(image, None, fx=1.4, fy=1.4),
    "tilted 4 degrees, with a margin": lambda image, _: tilted(image, 4),
    "tilted -7 degrees, with a margin": lambda image, _: tilted(image, -7),
    "upside down": lambda image, _: np.ascontiguousarray(image[::-1, ::-1]),
    "JPEG of quality 35": lambda image, _: np.asarray(cv2.imdecode(cv2.imencode(".jpg", image, (1, 35))[1], 1)),
    "a line painted out": painted_out,
}


def verdict(read: str, is_accepted: bool, label: str) -> Counter[str]:
    """An empty label means that nothing may be accepted, and one that ends in ? may also be rejected."""
    is_right = read == label.rstrip("?") if label else not is_accepted
    return Counter(images=1, right=is_right, accepted=is_accepted, wrongly=is_accepted and not is_right)


def real_mail(sets: Path, reader: Reader, peer: Peer | None) -> Iterator[list[object]]:
    pieces = [(label["text"], data) for label, data in labelled(sets, "us-mail")]
    for name, change in CHANGES.items():
        counts = Counter[str]()
        for text, data in pieces:
            image = np.ascontiguousarray(np.asarray(cv2.imdecode(np.frombuffer(data, np.uint8), 1))[..., ::-1])
            reading = reader.read(change(image, reader))
            counts += verdict(reading.text, reading.accepted, text)
        yield [name, *(counts[column] for column in COLUMNS)]
    if peer:
        counts = sum(
            (verdict(code := by_the_plain_rule(peer.lines(d)), bool(code), t) for t, d in pieces), Counter[str]()
        )
        yield ["PP-OCRv6 with the plain rule, as it is", *(counts[column] for column in COLUMNS)]


def by_the_plain_rule(lines: list[tuple[str, Edges]]) -> str:
    """Returns the lowest and rightmost legal code whose own town is spelt, roughly, to its left or just above it."""
    codes = []
    for text, own in lines:
        near = own._replace(left=own.left - 8 * own.height, top=own.top - 3 * own.height, bottom=own.middle)
        words = ["".join(words_of(other)) for other, edges in lines if edges.meets(near)]
        for found in re.finditer(r"(?<!\d)(\d{5})(?: ?- ?(\d{4}))?(?!\d)", text):
            towns = [town.replace(" ", "") for town in town_names(found[1])] if place_of(found[1]) else []
            if any(
                partial_ratio(town, each) >= ALIKE for town in towns for each in words if len(each) >= len(town) - 1
            ):
                codes.append((own.right + own.bottom, found[1] + (found[2] or "")))
    return max(codes, default=(0, ""))[1]


def by_kind(sets: Path, name: str, reader: Reader) -> Iterator[list[object]]:
    counts = defaultdict[str, Counter[str]](Counter)
    for label, data in labelled(sets, name):
        options = dict(parse_qsl(label["query"]))
        kind = label["file"].rpartition("-")[0] or options["field"] + " in a region" * ("region" in options)
        if label["query"] == "table":
            cells = [c for each in reader.read_table(data) for row in each.cells for c in row if c.holds == "number"]
            wanted = Counter(label["text"].rstrip("?").split())
            read, accepted = Counter(str(c.value) for c in cells), Counter(str(c.value) for c in cells if c.accepted)
            counts[kind].update(images=wanted.total(), right=(read & wanted).total(), accepted=accepted.total())
            counts[kind].update(wrongly=(accepted - wanted).total())
        else:
            reading = reader.read(data, Query.of(**options))
            counts[kind] += verdict(reading.value or reading.text, reading.accepted, label["text"])
    return ([kind, *(own[column] for column in COLUMNS)] for kind, own in counts.items())


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--no-peer", action="store_true")
    given = parser.parse_args()
    cv2.setNumThreads(1)
    reader = Reader(given.models)
    table(["us-mail", *COLUMNS], real_mail(given.sets, reader, None if given.no_peer else Peer()))
    for name in ("bills", "lookalikes"):
        table([name, "numbers", *COLUMNS[1:]], by_kind(given.sets, name, reader))


if __name__ == "__main__":
    main()
