"""Finding the number wanted among words and other numbers."""

import pytest
from PIL import Image
from writing import envelope, page

from zipscan.controller import PageError


@pytest.mark.parametrize("angle", [0, 6, -7])
def test_an_envelope_gives_the_destination_not_the_sender_or_the_house(reader, angle):
    reading = reader.read(Image.fromarray(envelope()).rotate(angle, Image.BICUBIC, True, fillcolor=240))
    assert (reading.text, reading.accepted) == ("08540", True)


def test_an_upside_down_envelope(reader):
    assert reader.read(Image.fromarray(envelope()).rotate(180)).text == "08540"


def test_a_bad_destination_is_not_replaced_by_a_good_house_number_or_sender(reader):
    reading = reader.read(envelope("00372"))
    assert (reading.text, reading.reason) == ("00372", "not_in_dictionary")


def test_an_address_with_no_code_is_not_accepted(reader):
    image = page(
        (40, 30, "Denver, CO", ("80202",)), (520, 440, ("12345",), "Nassau Street"), (520, 520, "Princeton, New Jersey")
    )
    assert not reader.read(image).accepted


@pytest.mark.parametrize(
    "pieces",
    [
        ("Princeton, NJ", ("08540",)),
        ("Princeton, NJ 08540",),
        ("ZIP Code:", ("08540",)),
        (("12345",), "Main Street, Princeton NJ", ("08540",)),
        ("Boise, Illinois", ("08540",), "USA"),
    ],
)
def test_an_address_line(reader, pieces):
    assert reader.read(page((20, 20, *pieces), size=(1150, 100))).text == "08540"


def test_another_country_s_code_through_length(reader):
    image = page(
        (60, 40, "Anna Keller"), (60, 120, "Seestrasse", ("27",)), (60, 200, ("8032",), "Zurich"), size=(700, 300)
    )
    assert reader.read(image, length=4).text == "8032"


def test_two_that_fit_equally_are_rejected_and_both_listed(reader):
    reading = reader.read(page((60, 40, ("08540",)), (60, 160, ("60637",)), size=(400, 260)))
    assert not reading.accepted
    assert {reading.text, reading.alternatives[0].text} == {"08540", "60637"}


def test_a_region_picks_the_number_and_boxes_stay_in_the_image_s_pixels(reader):
    reading = reader.read(envelope(), region="280,85,300,90")
    assert reading.text == "80202"
    assert all(280 <= digit.box[0] < 580 and 85 <= digit.box[1] < 175 for digit in reading.digits)
    with pytest.raises(PageError, match="outside"):
        reader.read(envelope(), region=(5000, 0, 10, 10))


def test_every_number_in_reading_order(reader):
    image = page(
        (700, 40, ("60637",)), (60, 50, ("123",)), (60, 200, "Total", ("4.50",)), (60, 360, ("987",)), size=(1100, 480)
    )
    readings = reader.read_all(image, field="digits")
    assert [reading.text for reading in readings] == ["123", "60637", "450", "987"]
    accepted = [reading.written for reading in readings if reading.accepted]
    assert accepted in (["123", "60637", "4.50", "987"], ["123", "60637", "987"])  # the point is faint
    assert readings[1].box[0] == pytest.approx(700, abs=8)
