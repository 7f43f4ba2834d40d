"""Pages with several numbers, of which one is asked for: parcels, foreign mail, forms and notes."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np

from ...controller.query import Options
from ...controller.rules.zips import zip_codes
from ...imaging.arrays import Array, rescale
from . import content
from .addresses import any_writing
from .lettering import Lettering
from .mail import name_and_street, town_and_code
from .phrases import town_line
from .scene import draw_scene
from .scribe import Scribe

CAPTIONS = {
    "zip": ("ZIP code", "ZIP", "Zip Code:", "Postal code", "Postcode"),
    "date": ("Date", "Date:", "Date of birth", "Date of claim", "Date (month, day, year)"),
    "amount": ("Amount", "Total", "Amount due:", "Amount claimed", "Price", "Total paid"),
    "other": ("Phone", "Account number", "Order no.", "Ref", "ID", "Member", "Quantity", "Invoice no."),
}


@dataclass(frozen=True)
class Asked:
    image: Array
    wanted: str  # its digits; empty if nothing may be accepted
    options: Options


def parcel(scribe: Scribe, rng: Random) -> Asked:
    """Two addresses of about one size, which their headings or their places tell apart."""
    sheet, writing = Lettering(scribe, rng, rng.uniform(40, 54), rng.uniform(26, 36)), any_writing(scribe, rng)
    length = rng.choice([0, 0, 4, 5, 6, 6])
    codes = [content.digits(rng, length) if length else rng.choice(zip_codes()) for _ in range(2)]
    is_headed = rng.random() < 0.7
    places = [(rng.uniform(0.03, 0.1), 0.07), (rng.uniform(0.35, 0.5), rng.uniform(0.45, 0.55))]
    if is_headed and rng.random() < 0.6:
        places = rng.sample(rng.choice([[(0.04, 0.3), (0.54, 0.3)], [(0.1, 0.06), (0.15, 0.56)], places]), 2)
    for code, (x, y), headings in zip(codes, places, (("From", "FROM:", "Sender"), ("To", "TO:", "To,")), strict=True):
        last = _foreign_line(code, writing, rng) if length else f"{town_line(code, rng)} {code}"
        lines = [rng.choice(headings)] * is_headed + [*name_and_street(writing, rng), last]
        sheet.block(lines, writing, x * sheet.width, y * sheet.height, rng.uniform(0.8, 1))
    return Asked(sheet.photograph(), codes[1], {"length": length} if length else {})


def foreign_envelope(scribe: Scribe, rng: Random) -> Asked:
    """The postcode may open its line, or stand in boxes."""
    sheet, writing = Lettering(scribe, rng, rng.uniform(40, 56), rng.uniform(22, 28)), any_writing(scribe, rng)
    is_zip, is_boxed = rng.random() < 0.15, rng.random() < 0.45
    code = rng.choice(zip_codes()) if is_zip else content.digits(rng, rng.choice([4, 5, 5, 6]))
    sheet.canvas.patch(sheet.width - 5, 1, sheet.width - 1.2, 5.5, (rng.uniform(40, 200),) * 3)
    if rng.random() < 0.55:
        own = rng.choice(["printed", writing])
        lines = [*name_and_street(own, rng), _foreign_line(content.digits(rng, len(code)), own, rng)]
        sheet.block(lines[rng.randint(0, 1) :], own, rng.uniform(1, 2.5), rng.uniform(1.2, 2), rng.uniform(0.55, 0.95))
    x, lines = sheet.width * rng.uniform(0.25, 0.45), name_and_street(writing, rng)
    lines += [] if is_boxed or is_zip else [_foreign_line(code, writing, rng)]
    lines += [content.word(rng, 0)] * (rng.random() < 0.25)
    y = sheet.block(lines, writing, x, sheet.height * rng.uniform(0.36, 0.46), 1)
    if is_boxed or is_zip:
        sheet.boxed(code, _by_hand(scribe), x, y + 0.8)
        if rng.random() < 0.6:
            sheet.line(content.word(rng, 0), writing, x + 2 * len(code) + 1.5, y + 0.8, 1)
    return Asked(sheet.photograph(), code, {} if is_zip else {"length": len(code)})


def form(scribe: Scribe, rng: Random) -> Asked:
    """Each field has a printed caption, beside it or above it. The one asked for may be missing."""
    kinds = rng.sample(["zip", "date", "amount", "other", "other", "other"], rng.randint(3, 6))
    is_above, is_framed, wanted = rng.random() < 0.5, rng.random() < 0.6, rng.choice(["zip", "zip", "date", "amount"])
    pitch = rng.uniform(4.2, 5.5) if is_above else rng.uniform(2.6, 4)
    sheet, answer = Lettering(scribe, rng, rng.uniform(28, 40), 6 + pitch * len(kinds)), ""
    sheet.block([f"{content.word(rng, 0)} {content.word(rng, 0)}"], "printed", 2, 1.8, 1.1)
    for i, kind in enumerate(kinds):
        y, text = 6 + i * pitch, _entry(kind, rng)
        end = sheet.line(rng.choice(CAPTIONS[kind]), "printed", 2, y - 1.9 * is_above, rng.uniform(0.55, 0.75))
        x = 2.5 if is_above else max(end + 1, rng.choice([0, 13]))
        if is_framed and text.isdigit() and len(text) < 7 and rng.random() < 0.4:
            sheet.boxed(text, _by_hand(scribe), x, y)
        else:
            end = sheet.line(text, _by_hand(scribe), x + rng.uniform(0.3, 1.5), y, rng.uniform(0.9, 1.2))
            sheet.canvas.frame(x - 0.4, y - 1.2 if is_framed else y + 1.2, end + 3, y + 1.2, (70, 70, 70), 0.05)
        answer = "".join(filter(str.isdigit, text)) if kind == wanted else answer
    return Asked(sheet.photograph(), answer, Options(field=wanted))  # type: ignore[typeddict-item]


def bill(scribe: Scribe, rng: Random) -> Asked:
    """Items in columns, with totals below and a date above. Two plain totals that differ leave none to accept."""
    sheet, hand = Lettering(scribe, rng, rng.uniform(28, 36), rng.uniform(30, 40)), _by_hand(scribe)
    right, has_cents, date = sheet.width - 11, rng.random() < 0.6, _entry("date", rng)
    sheet.block([f"{content.word(rng, 0)} TRADERS", f"Phone {content.digits(rng, 10)}"], "printed", 2, 1.8, 0.8)
    for y in (1.0, 2.2, 3.4)[: rng.randint(0, 3)]:
        caption, count = rng.choice(["Mob.", "Lic. No.", "Tax ID", "Since", "Road -"]), rng.choice([4, 6, 6, 8, 10])
        sheet.line(f"{caption} {content.digits(rng, count)}", "printed", right - 1, y, 0.55)
    sheet.line(content.digits(rng, 4), hand, sheet.line("Bill No.", "printed", 2, 6, 0.6) + 1, 6, 1)
    sheet.line(
        date,
        hand,
        sheet.line(rng.choice(["Date", "Date :", "Dated"]), "printed", right - 3, 6, 0.6) + rng.uniform(0.5, 2),
        6,
        1,
    )
    for x, heading in ((2, "Particulars"), (right - 6, "Rate"), (right + 1, "Amount")):
        sheet.line(heading, "printed", x, 9, 0.6)
    is_ruled = has_cents and rng.random() < 0.6
    sheet.canvas.strokes(
        [[(x, 8), (x, sheet.height - 2)] for x in (right, right + 6.5)[: 1 + is_ruled]], (70, 70, 70), 0.06
    )

    def amount(y: float) -> str:
        units, cents = str(rng.randint(10, 10 ** rng.randint(2, 5))), content.digits(rng, 2) * has_cents
        sheet.line(units if is_ruled or not cents else f"{units}.{cents}", hand, right + 5.8 - 0.95 * len(units), y, 1)
        if is_ruled:
            sheet.line(cents, hand, right + 7, y, 1)
        return units + cents

    for y in range(11, 11 + 2 * rng.randint(1, 6), 2):
        sheet.line(content.word(rng, 0.5 * (hand == "letters")), hand, 2, y, 1)
        sheet.line(content.digits(rng, rng.randint(2, 6)), hand, right - 6, y, 1)
        amount(y)
    final = rng.choice(["Grand Total", "GRAND TOTAL", "Net Amount", "Total Due", "G. Total", "TOTAL", "Total", "Total"])
    captions = rng.choice([[], ["Sub Total", "Tax"], ["Subtotal"], ["Total", "Discount"], ["Total", "Tax"]])
    captions = [*captions, final]
    is_unclear = final.lower() == "total" and "Total" in captions[:-1]
    for i, caption in enumerate(captions):
        level = sheet.height - 3 - 2.2 * (len(captions) - 1 - i)
        sheet.line(caption, "printed", right - rng.uniform(6.5, 8), level, 0.6)
        total = amount(level)
    if rng.random() < 0.4:
        return Asked(sheet.photograph(), "".join(filter(str.isdigit, date)), Options(field="date"))
    return Asked(sheet.photograph(), "" if is_unclear else total, Options(field="amount"))


def note(scribe: Scribe, rng: Random) -> Asked:
    """A few numbers with nothing to tell them apart but their lengths, and not always that."""
    texts = [content.digits(rng, rng.randint(2, 7)) for _ in range(rng.randint(2, 4))]
    kind, writing = rng.random(), _by_hand(scribe)
    if kind < 0.3:
        texts[:2] = rng.sample(zip_codes(), 2) if kind < 0.1 else (rng.choice(zip_codes()), texts[1][:3])
    lines, cursive = list(texts), 0.7 * (writing == "letters")
    if 0.3 < kind < 0.8 and rng.random() < 0.6:  # an entry in a diary or a register
        lines = [
            texts[0],
            *(f"{text[:2]} {content.word(rng, cursive) * (rng.random() < 0.5)}".strip() for text in texts[1:]),
        ]
        lines += [content.word(rng, cursive) for _ in range(rng.randint(0, 2))]
    sheet = Lettering(scribe, rng, rng.uniform(12, 24), 2.5 + 2.2 * len(lines) + rng.choice([0, 0, 12]))
    sheet.block(rng.sample(lines, len(lines)), writing, rng.uniform(1.5, 4), 2, 1)
    options: Options = {} if kind < 0.3 else {"length": len(texts[0])} if kind < 0.8 else {"field": "digits"}
    return Asked(sheet.photograph(), texts[0], options)


def captioned(scribe: Scribe, rng: Random) -> Asked:
    """One field of a form, cut out with its caption and perhaps with a line of the print around it."""
    text, is_worded = content.digits(rng, rng.choice([1, 1, 1, 2, 2, 3, 4, 5, 6, 8])), rng.random() < 0.5
    caption = rng.choice([rng.choice(CAPTIONS["other"]), f"{content.word(rng, 0)} of {content.word(rng, 0)}"])
    sheet = Lettering(scribe, rng, 0.5 * len(caption) + len(text) + 6, 2.6 + 2 * is_worded)
    if is_worded:
        sheet.line(f"{content.word(rng, 0)} {content.word(rng, 0)}", "printed", 1, 1, rng.uniform(0.4, 0.7))
    end = sheet.line(caption, "printed", 1, sheet.height - 1.3, rng.uniform(0.35, 0.7))
    sheet.line(text, _by_hand(scribe), end + rng.uniform(0.8, 3), sheet.height - 1.3, 1)
    return Asked(sheet.photograph(), text, rng.choice([Options(field="digits"), Options(length=len(text))]))


def card(scribe: Scribe, rng: Random) -> Asked:
    """It has no address, so only a row of boxes makes its number a ZIP code."""
    sheet, code = Lettering(scribe, rng, rng.uniform(30, 46), rng.uniform(16, 24)), rng.choice(zip_codes())
    lines = [f"{content.word(rng, 0)} {content.word(rng, 0)}" for _ in range(rng.randint(1, 2))]
    sheet.block(lines, any_writing(scribe, rng), rng.uniform(1, 8), rng.uniform(1.5, 3), rng.uniform(0.7, 1))
    x, y = rng.uniform(0.1, 0.65) * sheet.width, rng.uniform(0.55, 0.88) * sheet.height
    if is_boxed := rng.random() < 0.6:
        sheet.boxed(code, _by_hand(scribe), x, y)
    else:
        sheet.line(code, _by_hand(scribe), x, y, 1)
    return Asked(sheet.photograph(), code * is_boxed, {})


def label(scribe: Scribe, rng: Random) -> Asked:
    """An address and nothing else: cut out closely, or at the head of an upright sheet."""
    writing, code = any_writing(scribe, rng), rng.choice(zip_codes())
    lines = [*name_and_street(writing, rng)[: rng.randint(1, 2)], f"{town_line(code, rng)} {code}"]
    width, is_a_sheet = 0.8 * max(map(len, lines)) + rng.uniform(4, 8), rng.random() < 0.25
    sheet = Lettering(scribe, rng, width, 1.4 * width if is_a_sheet else 2.2 * len(lines) + rng.uniform(1.5, 4))
    sheet.block(lines, writing, rng.uniform(1, 2.5), rng.uniform(1.3, 2.5), rng.uniform(0.8, 1))
    return Asked(sheet.photograph(), code, rng.choice([Options(), Options(), Options(length=5)]))


def replaced(scribe: Scribe, rng: Random) -> Asked:
    """A code that is struck out, with the right one above it or below it."""
    wrong, right = rng.sample(zip_codes(), 2)
    lines = [draw_scene(rng, scribe.stock, text).grey for text in rng.sample([f"[{wrong}]", right], 2)]
    lines = [cv2.convertScaleAbs(rescale(each, 64 / len(each)), alpha=255 / (np.median(each) + 1)) for each in lines]
    width = max(each.shape[1] for each in lines)
    grey = np.vstack([np.pad(each, ((0, 8), (0, width - each.shape[1])), constant_values=255) for each in lines])
    return Asked(grey, right, rng.choice([Options(), Options(length=5), Options(field="digits")]))


def lookalike(scribe: Scribe, rng: Random) -> Asked:
    """A word of letters that pass for digits, one way up or the other."""
    word = "".join(rng.choices("OOSSILLZBEHG", k=rng.randint(3, 5)))
    grey = scribe.draw(word, rng.choice(["printed", "printed", "lettered"]), rng).grey
    return Asked(grey, "", rng.choice([Options(field="digits"), Options(length=len(word))]))


DOCUMENTS: dict[str, Callable[[Scribe, Random], Asked]] = {
    each.__name__: each
    for each in (parcel, foreign_envelope, form, bill, note, captioned, card, label, replaced, lookalike)
}


def _by_hand(scribe: Scribe) -> str:
    return "letters" if scribe.stock.words else "lettered"


def _foreign_line(code: str, writing: str, rng: Random) -> str:
    town = content.word(rng, 0.7 * (writing == "letters"))
    return rng.choice([f"{code} {town}", f"{code} {town}", f"{town} {code}", f"{town} - {code}"])


def _entry(kind: str, rng: Random) -> str:
    if kind == "zip":
        return town_and_code(rng).split()[-1]
    if kind == "date":
        parts = f"{rng.randint(1, 12):0{rng.randint(1, 2)}}", f"{rng.randint(1, 28):02}", str(rng.randint(1940, 2035))
        return rng.choice("//-.").join((*parts[:2], parts[2][rng.choice([0, 0, 2]) :]))
    if kind == "amount":
        return f"{rng.randint(1, 10 ** rng.randint(2, 4))}" + f".{content.digits(rng, 2)}" * (rng.random() < 0.8)
    return content.digits(rng, rng.choice([2, 3, 4, 5, 5, 6, 6, 7, 8, 10]))
