"""The gate for a change to the controller: a few hundred composed images, with floors on what is read and accepted."""

from collections import Counter
from random import Random

import cv2
import numpy as np
import pytest
from PIL import Image
from writing import page, table, write

from zipscan.controller.rules.zips import place_of, zip_codes

WORDS = "Invoice", "paid on", "Room", "number", "about", "in all", "Order", "since"


def digits(rng, shortest, longest):
    return "".join(rng.choices("0123456789", k=rng.randint(shortest, longest)))


def worn(image, rng, smallest=0.4):
    """At another size and a slight tilt, on grey paper with some grain."""
    tilted = np.asarray(Image.fromarray(image).rotate(rng.gauss(0, 1.5), Image.BICUBIC, True, fillcolor=255))
    scale = rng.uniform(smallest, 1)
    small = cv2.resize(tilted, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    ink, paper, grain = rng.uniform(0, 110), rng.uniform(200, 250), np.random.default_rng(rng.getrandbits(32))
    return (ink + small * (paper - ink) / 255 + grain.normal(0, 2.5, small.shape)).clip(0, 255).astype(np.uint8)


def crop(rng):
    text = digits(rng, 2, 9)
    return worn(write(text, gap=rng.randint(-5, 10), hand=rng.randrange(6)), rng), [text], {"field": "digits"}


def amount(rng):
    text = f"{rng.randint(1, 9999)}.{digits(rng, 2, 2)}"
    return worn(write(text, gap=rng.randint(0, 7), hand=rng.randrange(6)), rng), [text], {"field": "amount"}


def among_words(rng):
    pieces, text = rng.sample(WORDS, 2), digits(rng, 3, 6)
    pieces.insert(rng.randint(0, 2), (text,))
    return worn(page((20, 20, *pieces), size=(800, 100)), rng), [text], {"length": len(text)}


def envelope(rng):
    code, sender, (x, y) = *rng.sample(zip_codes(), 2), (rng.randint(380, 520), rng.randint(300, 400))
    town, other = (f"{place.city}, {place.state}" for place in map(place_of, (code, sender)))
    street = (digits(rng, 2, 5),), "Nassau Street"
    lines = (x, y, "Accounts Payable"), (x, y + 80, *street), (x, y + 160, town, (code,))
    return worn(page((40, 30, "Acme Supply"), (40, 100, other, (sender,)), *lines), rng, 0.5), [code], {}


def turned(rng):
    image, wanted, options = envelope(rng)
    return np.ascontiguousarray(np.rot90(image, rng.randint(1, 3))), wanted, options


def dense_rows(rng):
    rows = [[str(rng.randint(1, 10 ** rng.randint(1, 3))) for _ in range(5)] for _ in range(8)]
    image = table(rows, rules=rng.random() < 0.5, pitch=rng.randint(44, 54))
    return worn(image, rng), [text for row in rows for text in row], {"field": "digits"}


@pytest.mark.parametrize(
    ("draw", "count", "exact", "accepted"),
    [
        (crop, 200, 0.95, 0.85),
        (amount, 40, 0.92, 0.75),
        (among_words, 60, 0.95, 0.85),
        (envelope, 30, 0.96, 0.9),
        (turned, 15, 0.93, 0.8),
        (dense_rows, 6, 0.96, 0.85),
    ],
)
def test_floors_on_exact_and_accepted_and_a_ceiling_on_wrongly_accepted(reader, draw, count, exact, accepted):
    rng, counts = Random(0), Counter()
    for _ in range(count):
        image, wanted, options = draw(rng)
        readings = reader.read_all(image, **options) if len(wanted) > 1 else [reader.read(image, **options)]
        read, sure = (
            Counter(r.value or r.text for r in own) for own in (readings, [r for r in readings if r.accepted])
        )
        wanted = Counter(wanted)
        counts.update(numbers=wanted.total(), exact=(wanted & read).total(), accepted=(wanted & sure).total())
        counts.update(wrong=(sure - wanted).total())
    assert counts["exact"] >= exact * counts["numbers"], counts
    assert counts["accepted"] >= accepted * counts["numbers"], counts
    assert counts["wrong"] <= counts["numbers"] // 100, counts
