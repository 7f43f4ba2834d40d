"""Finding the number wanted among words and other numbers."""

import cv2
import numpy as np
import pytest
from PIL import Image
from writing import envelope, page, write, written_on

from zipscan.controller import Query
from zipscan.imaging import Page, PageError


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


@pytest.mark.parametrize("word", ["Rs.", "Amt."])
def test_a_word_s_full_stop_is_no_decimal_point(reader, word):
    assert reader.read(page((20, 20, word, ("50",)), size=(700, 100)), field="amount").value == "50.00"


def test_a_point_that_stands_clear_of_a_word_is_not_dropped_in_silence(reader):
    reading = reader.read(page((20, 20, "Total", (".50",)), size=(700, 100)), field="amount")
    assert reading.value == "0.50"


@pytest.mark.parametrize(("first", "second", "code"), [("To:", "From:", "80202"), ("From:", "To:", "08540")])
def test_headings_tell_two_addresses_apart(reader, first, second, code):
    upper = (60, 60, first), (60, 130, "Anna Weber"), (60, 200, "Denver, CO", ("80202",))
    lower = (760, 400, second), (760, 470, "Acme Supply"), (760, 540, "Princeton, NJ", ("08540",))
    assert reader.read(page(*upper, *lower)).text == code


def test_a_dark_label_on_a_light_desk(reader):
    label = 255 - np.pad(write("08540"), 40, constant_values=255)
    assert reader.read(np.pad(label, 300, constant_values=235)).text == "08540"


def test_a_tilted_page_is_levelled_before_its_lines_are_cut(reader):
    tilted = np.asarray(Image.fromarray(envelope()).rotate(25, Image.BICUBIC, True, fillcolor=240))
    rows = reader.ways_up(Page.of(tilted), Query())[0].rows
    assert len(rows) >= 5 and max(abs(row.band.slope) for row in rows) < 0.1


def test_small_digits_beside_tall_letters_are_read(reader):
    image = written_on(page((20, 20, "Jolly"), size=(800, 110)), "08540", 170, 48, size=0.4)
    reading = reader.read(image, length=5)
    assert (reading.text, reading.accepted) == ("08540", True)


def postmarked(seed):
    rng, image = np.random.default_rng(seed), page((300, 300, ("08540",)), size=(900, 500))
    for _ in range(12):
        x, y, width, height, angle, arc = (
            int(rng.integers(*span)) for span in ((20, 860), (20, 220), (5, 14), (8, 20), (0, 180), (90, 300))
        )
        cv2.ellipse(image, (x, y), (width, height), angle, 0, arc, 60, 2)
    return image


def test_fewer_scraps_of_a_postmark_are_listed_beside_a_number(reader, monkeypatch):
    """Some of the arcs are as good as a 0 or a 6, so not all can go."""

    def listed():
        return [each.text for seed in range(10) for each in reader.read_all(postmarked(seed), field="digits")]

    thinned = listed()
    monkeypatch.setattr("zipscan.controller.page.finding.WEAK_LINE", 0.0)
    assert thinned.count("08540") == 10 and len(thinned) <= len(listed()) - 5


def test_a_lone_stroke_in_a_tight_crop_is_read(reader):
    assert reader.read(write("1", margin=4), length=1).text == "1"
