"""Addresses of our own drawing, in the hands of writers kept aside: what the town says, and what is accepted."""

from collections import Counter, defaultdict
from random import Random

import cv2

from zipscan.controller import Reader
from zipscan.imaging import LimitError
from zipscan.training.corpora.writers import Group
from zipscan.training.synthesis.addresses import draw_address
from zipscan.training.synthesis.scribe import Scribe
from zipscan.training.synthesis.stocking import load_stocks

from .common import arguments, table

ADDRESSES = 1500
COLUMNS = "images", "read exactly", "agrees", "disagrees", "disagrees, though right", "accepted", "of those, wrong"


def main() -> None:
    given = arguments(__doc__, ["corpora"]).parse_args()
    cv2.setNumThreads(1)
    reader, scribe, rng = Reader(given.models), Scribe(load_stocks(given.corpora)[Group.REPORT]), Random(1)
    counts = defaultdict[str, Counter[str]](Counter)
    for _ in range(ADDRESSES):
        address = draw_address(scribe, rng)
        try:
            reading = reader.read(address.image)
        except LimitError:  # its paper is so patterned that it passes for noise
            counts[address.kind].update(images=1)
            continue
        is_right, disagrees = bool(address.code) and reading.text == address.code, reading.town == "disagrees"
        said = reading.town == "agrees", disagrees, disagrees and is_right
        facts = True, is_right, *said, reading.accepted, reading.accepted and not is_right
        counts[address.kind].update({column: int(fact) for column, fact in zip(COLUMNS, facts, strict=True)})
    table(["kind", *COLUMNS], [[kind, *(n[column] for column in COLUMNS)] for kind, n in sorted(counts.items())])


if __name__ == "__main__":
    main()
