"""The town beside a ZIP code, and which number is the destination's."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from scripted import Character, Script, clear
from writing import envelope, page, write

from zipscan.controller import Reader
from zipscan.controller.mail.last_line import _odds_of_its_neighbours, _ruled_out
from zipscan.controller.mail.spelling import SPELLING, Letters
from zipscan.controller.mail.towns import read_words
from zipscan.models import Models, load_models

SENDER = (40, 30, "Acme Supply"), (40, 95, "12 Mill Road"), (40, 160, "Denver, CO", ("80202",))
OPENING = (520, 340, "Accounts Payable"), (520, 410, "40 Nassau Street")


def words(text, *codes, same_line=True):
    """As a text network that is nearly sure of `text` would have them."""
    odds = np.exp(8.0 * np.eye(len(SPELLING))[[SPELLING.index(c) for letter in text for c in letter + "_"]])
    return read_words(Letters(odds / odds.sum(axis=1, keepdims=True), len(odds)), codes, same_line)


def test_a_caption_favours_no_string_over_another():
    caption = words("ZIP", "08540")
    assert caption.odds("08540", 1) == caption.odds("208540", 100) == 1


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("PRINCETON NJ", "08540"),
        ("PRINCETON NEW JERSEY", "08540"),
        ("PRINCETON", "08540"),
        ("PRINSTON NJ", "08540"),
        ("PRINCETON NY", "08540"),
        ("NEW JERSEY", "08540"),
        ("FT COLLINS COLO", "80524"),
        ("ST LOUIS MO", "63101"),
        ("MT VERNON NY", "10550"),
        ("NYC", "10001"),
        ("NYC NY", "10027"),
        ("SF CALIF", "94110"),
        ("LAWRENCEVILLE NJ", "08648"),
        ("## MAIN ST WEST ORANGE NJ", "07052"),
    ],
)
def test_the_ways_that_people_write_a_town_agree(text, code):
    assert words(text, code).verdict(code) == "agrees"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("SAN FRANCISCO CA", "08540"),
        ("SAN FRANCISCO CALIFORNIA", "08540"),
        ("SAN FRANCISCO", "08540"),
        ("NEWARK NJ", "08540"),
        ("RENO NV", "89101"),
        ("PORTLAND OR", "04101"),
        ("CA", "08540"),
        ("TEXAS", "08540"),
    ],
)
def test_another_town_or_state_disagrees(text, code):
    assert words(text, code).verdict(code) == "disagrees"


@pytest.mark.parametrize("text", ["ZIP", "POSTAL CODE", "ZIP CODE", "MY NUMBER", "ID", "QWXZK", "PLEASE MAIL", "NY"])
def test_a_caption_or_what_cannot_be_read_says_nothing(text):
    assert words(text, "08540").verdict("08540") is None


def test_a_name_on_the_line_above_is_no_other_town():
    assert words("VIRGINIA JACKSON", "08540", same_line=False).verdict("08540") is None
    assert words("JACKSON MS", "08540", same_line=False).verdict("08540") == "disagrees"


@pytest.mark.parametrize(("share", "expected"), [(0.1, "08540"), (0.0001, "08640")])
def test_the_town_settles_a_doubtful_digit_and_never_a_clear_one(share, expected):
    shares = {"6": 1 - share - 1e-6, "5": share}
    (number,) = Script([*clear("08"), Character(shares, shares), *clear("40")]).explain().numbers
    assert number.meaning.text == "08640"
    odds = words("PRINCETON NJ", "08640", "08540").odds
    assert number.reweighed(lambda meaning: odds(meaning.text if meaning else "", 1)).meaning.text == expected


@pytest.mark.parametrize(("rival", "ruled_out"), [("80538", 0), ("30539", 1)])
def test_a_town_vouches_only_against_the_codes_of_other_towns(rival, ruled_out):
    shares = [
        {own: 0.6, other: 0.4} if own != other else {own: 0.9999} for own, other in zip("80539", rival, strict=True)
    ]
    (number,) = Script([Character(each, each) for each in shares]).explain().numbers
    assert round(_ruled_out(number, words("LOVELAND CO", "80539", rival))) == ruled_out


def test_a_code_of_the_same_town_that_fell_out_of_the_beam_is_a_rival():
    shares = {"3": 0.9, "8": 0.1}, {"9": 0.7, "8": 0.3}
    (number,) = (
        Script([Character(shares[0], shares[0]), *clear("053"), Character(shares[1], shares[1])]).explain().numbers
    )
    without = replace(number, variants=[each for each in number.variants if each.meaning.text != "80538"])
    assert _odds_of_its_neighbours(number, "80539") < 0.01 and 0.2 < _odds_of_its_neighbours(without, "80539") < 0.6


@pytest.mark.parametrize(
    "last",
    [
        [(520, 480, "Princeton, NJ", ("08540",))],
        [(520, 480, "PRINCETON N.J.", ("08540",))],
        [(520, 480, "Princeton, New Jersey", ("08540-2264",))],
        [(520, 480, "Princeton, NJ"), (1020, 480, ("08540",))],
        [(520, 480, "Princeton, NJ"), (560, 555, ("08540",))],
    ],
)
def test_a_code_with_its_town_is_accepted(reader, last):
    reading = reader.read(page(*SENDER, *OPENING, *last), trace=True)
    assert (reading.text[:5], reading.accepted, reading.town, reading.trace.town) == ("08540", True, "agrees", "agrees")
    assert "PRINCETON" in reading.trace.words


def test_a_clear_code_beside_another_town_is_rejected_as_written_whatever_the_threshold(reader):
    reading = reader.read(page(*OPENING, (520, 480, "San Francisco, CA", ("08540",))), min_confidence=0)
    assert (reading.text, reading.reason, reading.town) == ("08540", "low_confidence", "disagrees")
    assert reading.confidence < 0.5


def test_every_code_on_a_page_has_its_town(reader):
    towns = {reading.text: reading.town for reading in reader.read_all(envelope("60614"))}
    assert (towns["80202"], towns["60614"]) == ("agrees", "disagrees")


def test_a_bare_crop_and_free_digits_never_run_the_text_network():
    bundled, calls = load_models(), []
    reader = Reader(
        Models(bundled.crd, bundled.rrd, bundled.manifest, text=lambda x: calls.append(x) or bundled.text(x))
    )
    readings = reader.read(write("08540")), reader.read(page((40, 30, "Box", ("08540",))), field="digits")
    assert [(reading.text, reading.town) for reading in readings] == [("08540", None)] * 2 and not calls
    assert reader.read(envelope()).town == "agrees" and calls


@pytest.mark.parametrize(
    "items",
    [
        SENDER,
        (*SENDER, *OPENING),
        (*SENDER, (300, 700, "Visit us in Chicago, IL 60614")),
        (*OPENING, (520, 480, "ENGLAND"), (40, 690, "Printed by Lee, tel.", ("085402264",))),
        (*OPENING, (1100, 690, ("60614",))),
        (*OPENING, (300, 700, "Visit us in Chicago, IL 60614")),
        (*OPENING, (520, 480, "Phone", ("60614",))),
    ],
)
def test_no_other_number_is_accepted_as_the_destination(reader, items):
    reading = reader.read(page(*items))
    assert not reading.accepted and (reading.text or reading.doubts[0] == "foreign")


def test_a_second_address_whose_code_cannot_be_read_may_be_the_destination(reader):
    left = (40, 340, "Acme Supply"), (40, 410, "120 Mill Road"), (40, 480, "Denver, CO", ("80202",))
    message = (900, 340, "Having a fine time"), (900, 410, "by the sea with"), (900, 480, "all the family")
    right = (900, 340, "Accounts Payable"), (900, 410, "405 Nassau Street"), (900, 480, "Princeton, NJ")
    readings = [reader.read(page(*left, *other)) for other in (message, right)]
    assert [(reading.text, reading.accepted) for reading in readings] == [("80202", True), ("80202", False)]


def test_digits_that_run_into_a_code_are_not_dropped_to_make_it_legal(reader):
    reading = reader.read(page((40, 30, "Denver,", ("0080202",)), size=(700, 120)))
    assert (reading.text, reading.reason) == ("0080202", "wrong_length")


def test_an_advertisement_below_takes_nothing_from_the_destination(reader):
    address = *OPENING, (520, 480, "Princeton, NJ", ("08540",))
    reading = reader.read(page(*address, (300, 700, "Visit us in Chicago, IL 60614")))
    assert (reading.text, reading.accepted) == ("08540", True)


@pytest.mark.parametrize(
    ("items", "size"),
    [
        ([(40, 30, "Membership renewal"), (700, 560, "ZIP:", ("08540",))], (1500, 760)),
        ([(40, 30, "Membership renewal"), (700, 480, "Zip code"), (700, 560, ("08540",))], (1500, 760)),
        ([*OPENING, (520, 480, ("08540",))], (1500, 760)),
        ([(40, 30, ("08540",))], (1500, 760)),
        ([(20, 20, "Acme Supply"), (20, 90, "Princeton, NJ", ("08540",))], (600, 170)),
        ([(60, 60, "Acme Supply"), (60, 130, "Princeton, NJ", ("08540",))], (1240, 1750)),
    ],
)
def test_a_caption_an_address_or_being_alone_vouches_for_a_code(reader, items, size):
    reading = reader.read(page(*items, size=size))
    assert (reading.text, reading.accepted) == ("08540", True)


def test_and_so_do_its_boxes(reader):
    image = page((40, 30, "Season's greetings"), *((918 + 70 * i, 612, (digit,)) for i, digit in enumerate("08540")))
    for left in range(900, 1250, 70):
        cv2.rectangle(image, (left, 595), (left + 70, 685), 90, 2)
    reading = reader.read(image)
    assert (reading.text, reading.accepted) == ("08540", True)


def test_a_postcode_before_its_town(reader):
    image = page(*SENDER, (520, 340, "Anna Weber"), (520, 410, "Am Markt 12"), (520, 480, ("53073",), "Bonn"))
    reading = reader.read(image, length=5)
    assert (reading.text, reading.town) == ("53073", None) and reading.confidence > 0.8
