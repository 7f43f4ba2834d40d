"""What gets written. Digits are drawn at random, so that the networks learn no dictionary of their own."""

import string
from random import Random

WORD = "\N{OBJECT REPLACEMENT CHARACTER}"  # a whole word, as one writer wrote it
STRUCK_OUT = "@"
_LABELS = (
    "ZIP",
    "Zip Code:",
    "Postcode",
    "No.",
    "Tel.",
    "Box",
    "Apt",
    "Amount",
    "Total:",
    "PLZ",
    "Date",
    "Suite",
    "Ref",
)
_LETTERS = "eeeettaaaooiiinnnssshrrrdllcumwfgypbvkjxqz"


def digits(rng: Random, count: int) -> str:
    text = ""
    while len(text) < count:
        text += text[-1] if text and rng.random() < 0.08 else rng.choice(string.digits + "1")  # ones hide best
    return text


def amount(rng: Random) -> str:
    whole = digits(rng, rng.choice([1, 2, 2, 3, 3, 3, 4, 4, 5, 6])) + "0" * rng.choice([0, 0, 0, 1, 2, 3, 3])
    thousands, decimal = rng.choice([(".", ","), (".", ","), (",", "."), ("", "."), ("", ","), ("", "."), (" ", ",")])
    whole = whole[:8]
    groups = [whole[max(0, end - 3) : end] for end in range(len(whole), 0, -3)][::-1]
    cents = decimal + digits(rng, 2) if rng.random() < 0.2 else ""
    opening = rng.choice(["$", "$", "$ ", "$ ", "#", "=", "-", "."]) if rng.random() < 0.2 else ""
    closing = rng.choice(
        ["", "", "", ".", ".-", ".-", ".-", "-", "-", "=", ".=", ",-", "~", ".~", "#", "./", ",", ".--", ".//", "", "-"]
    )
    return opening + thousands.join(groups) + cents + closing


def printed_amount(rng: Random) -> str:
    filler = rng.choice("***xx#-=")
    before, after = rng.choice([0, 0, 1, 2, 4, 6]), rng.choice([0, 0, 0, 2, 4])
    body = amount(rng).strip("$#=-~/ ").replace(" ", "")
    return rng.choice(["", "$"]) + filler * before + body + rng.choice(["", "", "", ";=", ".=="]) + filler * after


def number(rng: Random) -> str:
    kind = rng.random()
    if kind < 0.09:
        return digits(rng, 1)
    if kind < 0.1:
        return digits(rng, rng.randint(1, 3)) + STRUCK_OUT + digits(rng, rng.randint(1, 3))
    if kind < 0.78:
        return digits(rng, rng.choice([2, 2, 3, 3, 4, 4, 5, 5, 5, 5, 6, 7, 8]))
    pattern = rng.choice(
        [
            "5-4",
            "5-4",
            "3-4",
            "3-4",
            "3-3-4",
            "1-2-2",
            "2-2-2",
            "2/2/2",
            "1/2/2",
            "1/2",
            "2.2.4",
            "2.2",
            "1.2",
            "3 4",
            "(3) 3-4",
            "2,2",
        ]
    )
    return "".join(digits(rng, int(c)) if c.isdigit() else c for c in pattern)


def word(rng: Random, cursive: float) -> str:
    if rng.random() < cursive:
        return WORD
    text = rng.choice(string.ascii_uppercase) + "".join(rng.choices(_LETTERS, k=rng.randint(2, 7)))
    return rng.choice([text, text, text.upper(), text.lower()])


def worded(rng: Random, cursive: float) -> str:
    """Words alone, or a number among them as on an envelope or a form."""
    state = rng.choice(string.ascii_uppercase) + rng.choice(string.ascii_uppercase * 3 + string.ascii_lowercase)
    kind = rng.random()
    if kind < 0.33:
        return word(rng, cursive)
    if kind < 0.58:
        return (
            word(rng, cursive)
            + rng.choice([", ", ", ", " ", ","])
            + state
            + rng.choice([" ", " ", ". ", "  "])
            + digits(rng, 5)
        )
    if kind < 0.62:
        return state + rng.choice([" ", " ", ". ", ", "]) + digits(rng, rng.choice([4, 5, 5]))
    if kind < 0.87:
        return digits(rng, rng.randint(2, 5)) + " " + word(rng, cursive)
    return rng.choice(_LABELS) + " " + digits(rng, rng.randint(2, 6))
