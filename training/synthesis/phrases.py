"""What the lines of mail, bills, forms and tables say."""

import string
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

from ...controller.rules.countries import ABROAD, HOME
from ...controller.rules.states import STATE_NAMES
from ...controller.rules.zips import place_of, zip_codes
from . import content

SHORTENED = {"Fort": "Ft", "Saint": "St", "Mount": "Mt", "North": "N", "South": "S", "East": "E", "West": "W"}
STREETS = (
    "St", "St.", "Street", "Ave", "Ave.", "Avenue", "Rd", "Road", "Dr", "Dr.", "Drive", "Lane", "Ln", "Blvd", "Ct",
)  # fmt: skip
_CAPTIONS = """
Total, Total, Total, Grand Total, G. Total, Sub Total, Subtotal, Net Total, Total Amount, Total Due, Amount, Amount Due,
Net Amount, Balance, Balance Due, Advance, Paid, Tax, Discount, Price, Rate, Qty, Quantity, Particulars, Description,
Item, Date, Date, Dated, Due Date, Date of Birth, Day, Month, Year, Time, No., Sl. No., Bill No., Invoice, Order, Ref,
Receipt, Cash Bill, Account, Name, Address, City, State, ZIP, Zip Code, Postcode, Phone, Tel., Mob., Fax, Email,
Signature, Remarks, Notes, Comments, To, From, Attn, c/o, Apt, Suite, Unit, P.O. Box, PO Box, Return to sender,
Forward to, Notify sender of new address, First Class, Air Mail, Postage Paid, Permit, Forever, Post Card,
Place stamp here, Ship to, Precinct, Ward, Votes, County, Candidate, Yes, No, Score, Marks, Hole, Par, Out, In, Max,
Min, Mean, Average, Sum, Count, Temp., Rain, Wind, Weight, Height, Age, Hours, Number, Code, ID, Page, Station, Plot
"""
CAPTIONS = [caption.strip() for caption in _CAPTIONS.split(",")]
_SIGNS = ".,:;-/()'\"&#$%+=*@?!"


def town_line(code: str, rng: Random) -> str:
    """Returns the code's town and state, in one of the ways that people write them."""
    place = place_of(code)
    assert place
    town, state, names = place.city, place.state, STATE_NAMES.get(place.state, (place.state,))
    if rng.random() < 0.6:
        town = " ".join(SHORTENED[w] + rng.choice([".", ""]) if w in SHORTENED else w for w in town.split())
    state = rng.choice(
        [state] * 8 + [state.title(), state.title() + ".", f"{state[0]}.{state[1]}.", rng.choice(names), ""]
    )
    line = f"{town}{rng.choice([', ', ', ', ' '])}{state}".strip()
    return line.upper() if rng.random() < 0.3 else line


def proper_name(rng: Random) -> str:
    """Returns a word of a town's name. Those are the names of people and streets too."""
    place = place_of(rng.choice(zip_codes()))
    assert place
    return rng.choice(place.city.split())


def street(rng: Random) -> str:
    name = proper_name(rng) if rng.random() < 0.8 else f"{rng.choice('NSEW')} {rng.randint(4, 99)}th"
    return f"{content.digits(rng, rng.choice([1, 2, 3, 3, 4, 4, 5]))} {name} {rng.choice(STREETS)}"


def person(rng: Random) -> str:
    first = rng.choice([proper_name(rng)] * 3 + [rng.choice(string.ascii_uppercase) + "."])
    return f"{rng.choice([''] * 6 + ['Mr. ', 'Mrs. ', 'Ms ', 'Dr. '])}{first} {proper_name(rng)}"


@dataclass(frozen=True)
class Phrases:
    """Makes up lines of every kind. `words` are ordinary words of the language."""

    rng: Random
    words: Sequence[str]

    def any_line(self) -> str:
        rng = self.rng
        kinds: dict[Callable[[], str], float] = {
            self._last_line: 20,
            self._address_line: 9,
            self._country: 4,
            self._caption: 14,
            self.sentence: 24,
            self._letters: 12,  # so that words are not all that the network expects
            self._number: 14,
            lambda: content.lone_letter(rng, is_printed=True): 3,
        }
        line = rng.choices(list(kinds), list(kinds.values()))[0]()
        return line.upper() if rng.random() < 0.22 else line

    def sentence(self) -> str:
        rng = self.rng
        words = [self._word() for _ in range(rng.choice([1, 1, 2, 2, 3, 3, 4, 5]))]
        if rng.random() < 0.25:
            words.insert(
                rng.randint(0, len(words)), rng.choice([content.number(rng), content.measurement(rng), "&", "-"])
            )
        line = " ".join(words)
        return rng.choice([line, line, line.title(), line[0].upper() + line[1:]])

    def _word(self) -> str:
        rng = self.rng
        word = rng.choice(self.words) if self.words and rng.random() < 0.85 else proper_name(rng).lower()
        return rng.choice(
            ["{}"] * 44 + ["{},", "{}."] * 3 + ["{}:", "{};", "{}!", "{}?", "({})", '"{}"', "{}'s"]
        ).format(word)

    def _last_line(self) -> str:
        rng, code = self.rng, self.rng.choice(zip_codes())
        written = rng.choice(["", "", f" {code}", f" {code}", f" {code}", f" {code}-{content.digits(rng, 4)}"])
        return town_line(code, rng) + written + rng.choice([""] * 15 + [" USA"])

    def _address_line(self) -> str:
        return self.rng.choice([street, person])(self.rng)

    def _country(self) -> str:
        rng = self.rng
        country = rng.choice(ABROAD) if rng.random() < 0.7 else rng.choice([*HOME, "USA", "U.S.A."])
        return rng.choice([country, country.upper()]) + rng.choice([""] * 5 + [f" {content.digits(rng, 5)}"])

    def _caption(self) -> str:
        rng = self.rng
        caption = rng.choice(CAPTIONS) + rng.choice(["", "", "", ":", ":", " :", "."])
        return caption + rng.choice(["", "", "", "", f" {self._number()}", f" {rng.choice(CAPTIONS)}"])

    def _letters(self) -> str:
        rng = self.rng
        alphabet = rng.choice([string.ascii_lowercase, string.ascii_uppercase, string.ascii_uppercase + string.digits])
        words = ["".join(rng.choices(alphabet, k=rng.randint(2, 7))) for _ in range(rng.choice([1, 1, 2]))]
        line = rng.choice([" ", " ", rng.choice(_SIGNS)]).join(words)
        return line[0].upper() + line[1:] if rng.random() < 0.5 else line

    def _number(self) -> str:
        kind = self.rng.choice(
            [content.number, content.measurement, content.amount, content.annotated, content.annotated]
        )
        return kind(self.rng)
