"""Whole pieces of mail and bills: the address by its words, and the number by its caption."""

import cv2
import pytest
from sheets import postcard
from writing import HANDS, page, write

SENDER = (40, 30, "Acme Supply"), (40, 95, "Denver, CO", ("80202",))


@pytest.mark.parametrize("scale", [0.6, 1, 1.5])
def test_a_postcard_s_destination_among_its_other_numbers(reader, scale):
    reading = reader.read(cv2.resize(postcard(), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))
    assert (reading.text, reading.accepted, reading.town) == ("60614", True, "agrees")


def test_a_code_below_its_town_with_a_message_to_its_left(reader):
    reading = reader.read(
        page((800, 380, "Reading Room"), (800, 460, "Chicago, IL"), (330, 545, "See you soon"), (880, 545, ("60614",)))
    )
    assert (reading.text, reading.accepted, reading.town) == ("60614", True, "agrees")


@pytest.mark.parametrize("hand", range(HANDS))
@pytest.mark.parametrize("text", ["14.272", "17:310", "21:201", "4/15/24", "60,614", "10-025"])
def test_a_separator_inside_is_no_zip_code(reader, text, hand):
    reading = reader.read(write(text, hand=hand), min_confidence=0)
    assert (reading.written, reading.reason) == (text, "bad_format")


def test_a_letter_abroad_is_foreign_whatever_the_threshold(reader):
    address = (520, 340, "Trade Office"), (520, 420, "Kuala Lumpur", ("50450",)), (520, 500, "MALAYSIA")
    reading = reader.read(page(*SENDER, *address), min_confidence=0)
    assert (reading.accepted, reading.doubts[0], reading.place) == (False, "foreign", None)


def test_a_sender_on_the_flap_is_no_destination(reader):
    reading = reader.read(
        page((520, 90, "Acme Supply"), (520, 160, "12 Mill Road"), (520, 230, "Denver, CO", ("80202",)))
    )
    assert (reading.text, reading.accepted, reading.doubts[0]) == ("80202", False, "sender")


def test_a_forwarding_label_wins_over_the_old_address(reader):
    old = (420, 200, "Reading Room"), (420, 270, "Denver, CO", ("80202",))
    label = (600, 440, "NOTIFY SENDER OF NEW ADDRESS"), (600, 510, "READING ROOM"), (600, 580, "CHICAGO IL 60614")
    assert reader.read(page(*old, *label)).text == "60614"


def test_a_forwarding_label_whose_code_is_lost_keeps_the_old_address_from_being_accepted(reader):
    old = *SENDER, (420, 300, "Reading Room"), (420, 370, "Denver, CO", ("80202",))
    notices = "FORWARDING SERVICE REQUESTED", "FORWARD TO:"
    readings = [reader.read(page(*old, (640, 640, notice))) for notice in notices]
    assert [(each.text, each.accepted) for each in readings] == [("80202", True), ("80202", False)]


def test_a_lone_line_on_the_flap_is_no_crop(reader):
    reading = reader.read(page((520, 60, "Denver, CO", ("80202",))))
    assert (reading.text, reading.accepted, reading.doubts[0]) == ("80202", False, "sender")


@pytest.mark.parametrize("street", ["45 Orleans St", "6 Cleveland Lane", "PO Box 95"])
def test_a_street_is_no_town(reader, street):
    reading = reader.read(page((520, 340, "Reading Room"), (520, 410, street), (520, 480, ("60614",))))
    assert (reading.text, reading.accepted, reading.town) == ("60614", True, None)


@pytest.mark.parametrize("line", [("PO Box", ("60614",)), (("60614",), "Main St")])
def test_the_number_in_a_street_is_no_zip_code(reader, line):
    reading = reader.read(page((20, 20, *line), size=(520, 100)))
    assert (reading.text, reading.accepted) == ("60614", False)


def bill(*totals):
    lines = [(60, 40, "Acme Supply"), (760, 40, "Date", ("3/15/16",)), (60, 180, "Envelopes"), (900, 180, ("240.00",))]
    for i, (caption, amount) in enumerate(totals):
        lines += [(560, 420 + 110 * i, caption), (900, 420 + 110 * i, (amount,))]
    return page(*lines, size=(1300, 800))


def test_captions_lead_to_the_grand_total_and_the_date(reader):
    image = bill(("Subtotal", "240.00"), ("Total", "264.00"), ("Grand Total", "259.50"))
    readings = [reader.read(image, field=field) for field in ("amount", "date")]
    assert [(each.value, each.confidence > 0.7) for each in readings] == [("259.50", True), ("2016-03-15", True)]


def test_two_totals_that_differ_go_to_a_person(reader):
    reading = reader.read(bill(("Total", "264.00"), ("Total", "259.50")), field="amount")
    assert reading.value in ("264.00", "259.50") and "rival" in reading.doubts and not reading.accepted
