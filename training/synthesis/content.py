"""What gets written. Digits are drawn at random, so that the networks learn no dictionary of their own."""

import re
import string
from random import Random

WORD = "\N{OBJECT REPLACEMENT CHARACTER}"  # a whole word, as one writer wrote it
STRUCK_OUT = re.compile(r"\[[^\]]*\]")  # what stands in square brackets is written, and then struck out
RAISED = "^"  # stands for the decimal point before cents that are written small or high instead
DITTO = "\N{DITTO MARK}"
STROKE = "\N{BOX DRAWINGS LIGHT DIAGONAL UPPER RIGHT TO LOWER LEFT}"  # from corner to corner of a cell
FRACTION_PARTS = {"½": "12", "¼": "14", "¾": "34", "⅓": "13", "⅔": "23", "⅛": "18", "⅜": "38", "⅝": "58", "⅞": "78"}
SIGNS = "<>≤≥±¢⅓⅔⅛⅜⅝⅞"  # they change what a number means
RAISED_SHARE = 0.55  # of a ledger's amounts
EQUALS_SHARE = 0.3  # of the others, in which an equals sign stands for the point
CAPTIONS = (
    "ZIP", "Zip", "Zip Code:", "ZIP CODE", "Postcode", "No.", "Tel.", "Box", "PO Box", "Apt", "Amount", "Total:", "PLZ",
    "Date", "Suite", "Ref", "Rs.", "ID",
)  # fmt: skip
CAPITALISED = 0.25  # the share of whole words that get a capital before them, since few of the corpora's have one
_LETTERS = "eeeettaaaooiiinnnssshrrrdllcumwfgypbvkjxqz"
_CLOSINGS: dict[str, float] = {
    "": 26,
    ".": 5,
    ".-": 15,
    "-": 14,
    "=": 7,
    ".=": 4,
    ",-": 2,
    "~": 4,
    ".~": 3,
    "#": 3,
    ",": 1,
    ".--": 2,
}
_CLOSINGS |= {"/-": 12, " /-": 2, "/=": 2, "/": 1, "./": 1, "//": 1, ".//": 1, "//.": 1}
_CLOSINGS |= {" =": 4, " ~": 2, " -": 2, ".#": 1, ". =": 2}
# `{}` stands for a measurement, and `{n}` for a whole number.
_ANNOTATIONS: dict[str, float] = {"<{}": 7, "< {}": 3, ">{}": 6, "> {}": 2, "≤{}": 1.5, "≥{}": 1.5, "±{}": 2}
_ANNOTATIONS |= {"{}±{n}": 5, "{} ± {n}": 2, "{}°": 12, "{}°C": 2, "{}°F": 2, "{}%": 7, "{}'": 1.5, '{}"': 1.5}
_ANNOTATIONS |= {"{n}½": 12, "{n}¼": 4, "{n}¾": 4, "½": 1, "¼": 0.3, "¾": 0.3}
_ANNOTATIONS |= {"{n}" + fraction: 0.4 for fraction in "⅓⅔⅛⅜⅝⅞"}
_ANNOTATIONS |= {"{n}/" + whole: 1 for whole in ("2", "3", "4", "5", "6", "8", "9", "10", "20")}
_ANNOTATIONS |= {"{n}¢": 4, "{n}c": 1, "{}K": 0.5, "{}M": 0.5, "{}?": 2}
_ANNOTATIONS |= {"{}✓": 5, "{} ✓": 6, "✓{}": 1, "✓ {}": 1.5, "✓": 2}
_ANNOTATIONS |= {"{} CR": 3, "{}CR": 1, "{} DR": 1, "{} Cr.": 1}
_ANNOTATIONS |= {"{}" + gap + unit: 0.4 for gap in ("", " ") for unit in ("kg", "mm", "cm", "m", "lb", "k", "pm", "hr")}
_ANNOTATIONS |= {"{n}" + letter: 0.3 for letter in "ABCDE"} | {letter + "{n}": 0.3 for letter in "ABCEFNR"}
_LIKE_DIGITS = "OoIl"  # alone, these cannot be told from a digit in print
_LIKE_WRITTEN_DIGITS = _LIKE_DIGITS + "SsZzgqbXx"
# A figure stands for so many digits.
_PATTERNS: dict[str, float] = {
    "5-4": 8,
    "3-4": 6,
    "3-3-4": 3,
    "1-2-2": 2,
    "2-2-2": 2,
    "3 4": 3,
    "(3) 3-4": 2,
    "2.2.4": 2,
    "2.2.2": 1,
}
_PATTERNS |= {"2/2/2": 4, "1/2/2": 2, "2/2": 6, "1/2": 2, "2/2/4": 2, "2:2": 5, "1:2": 3, "2:2:2": 1}
_PATTERNS |= {"1/1": 7, "2/1": 1.5, "1/1/2": 2, "2/1/2": 1.5, "1/1/4": 1, "2 1/1": 2, "1 1/1": 1, "2-2": 1}
_PATTERNS |= {"2.2": 4, "1.2": 3, "1.1": 3, "2.1": 3, "3.2": 2, "2,2": 2, "1,1": 1, "-2": 1, ".2": 0.5}


def one_of(rng: Random, shares: dict[str, float]) -> str:
    return rng.choices(list(shares), list(shares.values()))[0]


def digits(rng: Random, count: int) -> str:
    text = ""
    while len(text) < count:
        text += text[-1] if text and rng.random() < 0.08 else rng.choice(string.digits + "1")  # ones hide best
    return text


def amount(rng: Random) -> str:
    whole = digits(rng, rng.choice([1, 2, 2, 3, 3, 3, 4, 4, 5, 6])) + "0" * rng.choice([0, 0, 0, 0, 1, 2, 3, 3, 4])
    thousands, decimal = rng.choice([(".", ","), (".", ","), (",", "."), ("", "."), ("", ","), ("", "."), (" ", ",")])
    whole, size = whole[:8], 2 if thousands == "," and rng.random() < 0.4 else 3  # lakhs and crores come in twos
    groups = [whole[max(0, end - size) : end] for end in reversed(range(len(whole) - 3, 0, -size))]
    groups.append(whole[-3:])
    cents = decimal + digits(rng, 2) if rng.random() < 0.2 else ""
    opening = rng.choice(["$", "$", "$ ", "$ ", "#", "=", "-", "."]) if rng.random() < 0.16 else ""
    return opening + thousands.join(groups) + cents + one_of(rng, _CLOSINGS)


def ledger_amount(rng: Random) -> str:
    """Returns an amount with cents, which may be raised, or negative by a sign or by brackets."""
    whole = digits(rng, rng.choice([1, 2, 2, 3, 3, 3, 4, 4, 5]))
    if len(whole) > 3:
        whole = whole[:-3] + rng.choice(["", ",", ",", ".", " "]) + whole[-3:]
    whole, cents = rng.choice(["", "", "", "$"]) + whole, rng.choice([digits(rng, 2)] * 3 + ["00"])
    if rng.random() < RAISED_SHARE:
        return whole + RAISED + cents
    if rng.random() < EQUALS_SHARE:
        return f"{whole}={cents}"
    body = whole + rng.choice([f".{cents}"] * 3 + [f",{cents}", ""])
    return rng.choice(["({})", "({})", "({})", "-{}", "{}"]).format(body)


def measurement(rng: Random) -> str:
    """Returns what a table's cell holds: a count, or a reading with a decimal or two."""
    whole = digits(rng, rng.choice([1, 1, 2, 2, 2, 3, 3, 4, 5]))
    decimals = rng.choice(".,") + digits(rng, rng.choice([1, 1, 1, 2, 3])) if rng.random() < 0.5 else ""
    return rng.choice([""] * 18 + ["-", "-", "+"]) + (whole if rng.random() < 0.97 or not decimals else "") + decimals


def annotated(rng: Random) -> str:
    """Returns a number with a sign, a unit, a fraction or a checker's tick."""
    value = (
        measurement(rng).lstrip("+-") if rng.random() < 0.75 else f"{digits(rng, rng.randint(1, 4))}.{digits(rng, 2)}"
    )
    return one_of(rng, _ANNOTATIONS).format(value, n=digits(rng, rng.choice([1, 1, 2, 2, 2, 3])))


def ruled(rng: Random) -> str:
    """Returns groups of digits with a printed rule between them: units and cents, neighbouring boxes, or a date."""
    kind = rng.random()
    if kind < 0.5:
        cents = rng.choice([digits(rng, 2)] * 4 + ["00", "00", "50", "-"])
        return f"{digits(rng, rng.choice([1, 2, 2, 3, 3, 4, 4, 5]))}|{cents}"
    if kind < 0.9:
        return f"{measurement(rng)}|{measurement(rng)}"
    return f"{digits(rng, 2)}|{digits(rng, 2)}|{digits(rng, rng.choice([2, 4]))}"


def lone_letter(rng: Random, is_printed: bool) -> str:
    """Returns a letter that a person would not take for a digit. Those that look most like one come up most often."""
    alike = _LIKE_DIGITS + "Xx" if is_printed else _LIKE_WRITTEN_DIGITS
    return rng.choice([c for c in string.ascii_letters + string.ascii_uppercase + "AABBBDGSTZ" * 2 if c not in alike])


def padded(rng: Random) -> str:
    """Returns a number whose unused places hold crosses, dashes or asterisks; or those alone."""
    filler, count = rng.choice("XXXXx--**"), rng.choice([0, 1, 1, 2, 2, 2, 3, 3, 4, 6])
    return filler * rng.choice([1, 1, 1, 2, 2, 3, 4]) + digits(rng, count) + filler * rng.choice([0, 0, 0, 0, 1, 2])


def printed_amount(rng: Random) -> str:
    filler = rng.choice("****xxX#-=")
    before, after = rng.choice([0, 0, 1, 2, 3, 4, 6]), rng.choice([0, 0, 0, 2, 4])
    body = amount(rng).strip("$#=-~/ ").replace(" ", "")
    return rng.choice(["", "$"]) + filler * before + body + rng.choice(["", "", "", ";=", ".=="]) + filler * after


def number(rng: Random) -> str:
    kind = rng.random()
    if kind < 0.08:
        return digits(rng, 1)
    if kind < 0.72:
        return digits(rng, rng.choice([2, 2, 3, 3, 4, 4, 5, 5, 5, 5, 6, 7, 8]))
    return "".join(digits(rng, int(c)) if c.isdigit() else c for c in one_of(rng, _PATTERNS))


def corrected(rng: Random) -> str:
    """A number that is struck out, perhaps with another beside it; or a digit or two of one."""
    kind = rng.random()
    if kind < 0.6:
        count = rng.randint(2, 6)
        wrong, right = f"[{digits(rng, count)}]", digits(rng, count)
        return wrong if kind < 0.42 else rng.choice([f"{wrong} {right}"] * 3 + [f"{right} {wrong}"])
    return f"{digits(rng, rng.randint(0, 3))}[{digits(rng, rng.choice([1, 1, 1, 2]))}]{digits(rng, rng.randint(1, 3))}"


def word(rng: Random, cursive: float) -> str:
    if rng.random() < cursive:
        return rng.choice(string.ascii_uppercase) * (rng.random() < CAPITALISED) + WORD
    text = rng.choice(string.ascii_uppercase) + "".join(rng.choices(_LETTERS, k=rng.randint(1, 6)))
    return rng.choice([text, text, text.upper(), text.upper(), text.lower()])


def worded(rng: Random, cursive: float) -> str:
    """Words alone, or a number among them as on an envelope, on a form or in a sentence."""
    state = rng.choice(string.ascii_uppercase) + rng.choice(string.ascii_uppercase * 3 + string.ascii_lowercase)
    kind, some = rng.random(), digits(rng, rng.choice([2, 3, 4, 4, 4, 5]))
    if kind < 0.26:
        return word(rng, cursive)
    if kind < 0.42:
        town = word(rng, cursive) + rng.choice([", ", ", ", " ", ","])
        return town + state + rng.choice([" ", " ", ". ", "  "]) + digits(rng, 5)
    if kind < 0.49:
        return state + rng.choice([" ", " ", ". ", ", "]) + digits(rng, rng.choice([4, 5, 5]))
    if kind < 0.6:
        return digits(rng, rng.randint(1, 5)) + " " + word(rng, cursive)
    if kind < 0.67:
        return rng.choice(CAPTIONS) + " " + digits(rng, rng.randint(2, 6))
    before, after = (rng.choice([word(rng, cursive)] * 4 + [_short_word(rng)] * 2 + [""]) for _ in range(2))
    opening, closing = rng.choice([("", "")] * 8 + [("", ",")] * 3 + [("", ".")] * 3 + [("(", ")"), ("", ")")])
    return f"{before} {opening}{some}{closing} {after or word(rng, cursive) * (not before)}".strip()


def _short_word(rng: Random) -> str:
    return "".join(rng.choices(_LETTERS[:-3], k=rng.choice([1, 2, 2, 2, 3])))
