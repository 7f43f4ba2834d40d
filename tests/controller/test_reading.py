"""The committed models, reading handwriting."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from writing import EXAMPLE, encoded, png, write

from zipscan.controller import QueryError, Reader
from zipscan.controller.rules.checksums import passes
from zipscan.controller.rules.zips import zip_codes


def test_the_example_is_princeton(reader):
    reading = reader.read(EXAMPLE)
    assert (reading.text, reading.accepted, reading.reason) == ("08540", True, None)
    assert (reading.place.city, reading.place.state) == ("Princeton", "NJ")


def test_bytes_paths_arrays_and_pillow_images_read_alike(reader):
    grey = write("08540")
    colour = np.dstack([grey] * 3)
    sources = [EXAMPLE.read_bytes(), str(EXAMPLE), grey, colour, colour / 255, grey > 127, Image.fromarray(grey)]
    assert [reader.read(source).text for source in sources] == ["08540"] * len(sources)


@pytest.mark.parametrize("text", ["00501", "11", "00000", "1", "111", "0", "9876543210", "1000"])
def test_leading_zeros_doubled_digits_and_lone_ones(reader, text):
    assert reader.read(write(text), field="digits").text == text


@pytest.mark.parametrize("text", ["60637", "94305", "28461"])
def test_touching_digits(reader, text):
    image = write(text, gap=-4)
    assert cv2.connectedComponents((image < 160).view(np.uint8))[0] - 1 < len(text)
    assert reader.read(image).text == text


def test_zip_plus_four(reader):
    reading = reader.read(write("08540-1234"))
    assert (reading.text, reading.written, reading.place.city) == ("085401234", "08540-1234", "Princeton")


@pytest.mark.parametrize("text", ["12.50", "1,207.50", "3/14/59", "555-0123"])
def test_separators_are_kept(reader, text):
    assert reader.read(write(text), field="digits").written == text


def test_each_box_holds_its_digit(reader):
    image = write("370", gap=14)
    columns = np.flatnonzero(np.diff(image.min(axis=0) < 200)).reshape(-1, 2)
    boxes = [digit.box for digit in reader.read(image, field="digits").digits]
    assert np.abs(np.array([(x, x + width) for x, _, width, _ in boxes]) - columns).max() <= 5


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        ("00372", {}, "not_in_dictionary"),
        ("0854", {}, "wrong_length"),
        ("085403", {}, "wrong_length"),
        ("08540", {"state": "ca"}, "not_in_dictionary"),
        ("08540", {"state": "NJ"}, None),
        ("0854", {"length": "3-4"}, None),
        ("0854", {"length": [5, 9]}, "wrong_length"),
        ("08543", {"checksum": "luhn"}, "bad_checksum"),
        ("08540", {"min_confidence": 1}, "low_confidence"),
        ("08540", {"verify": False}, None),
    ],
)
def test_a_rejected_reading_still_shows_what_is_on_the_paper(reader, text, options, reason):
    reading = reader.read(write(text), **options)
    assert (reading.text, reading.reason, reading.accepted) == (text, reason, reason is None)


def test_a_named_dictionary():
    reader = Reader(dictionaries={"parts": ["0854", "77"]})
    assert reader.read(write("0854"), dictionary="parts").accepted
    assert reader.read(write("0853"), dictionary="parts").reason == "not_in_dictionary"
    with pytest.raises(QueryError, match="parts"):
        reader.read(write("0854"), dictionary="ports")


@pytest.mark.parametrize("shape", [(80, 240), (1, 1), (3, 900), (900, 3), (1200, 1600)])
@pytest.mark.parametrize("level", [0, 200, 255])
def test_blank_paper_has_no_digits(reader, shape, level):
    reading = reader.read(np.full(shape, level, np.uint8))
    assert (reading.text, reading.accepted, reading.reason) == ("", False, "no_digits")


@pytest.mark.parametrize("place", [0, 2, 4])
def test_a_blotted_digit_is_not_dropped_in_silence(reader, place):
    image = write("28463")
    clean = reader.read(image, field="digits")
    assert (clean.text, clean.accepted) == ("28463", True)
    x, y, width, height = clean.digits[place].box
    cv2.ellipse(image, (x + width // 2, y + height // 2), (width // 2 + 3, height // 2 + 2), 0, 0, 360, 0, -1)
    assert not reader.read(image, field="digits").accepted


def test_a_ruler_straight_one_is_read_or_rejected_but_never_dropped_in_silence(reader):
    def seven_and(stroke):
        strokes = [np.array([(270, 75), (378, 75), (306, 234)]), np.array(stroke)]
        return reader.read(cv2.polylines(np.full((300, 900), 255, np.uint8), strokes, False, 30, 10), field="digits")

    flagged = seven_and([(430, 105), (465, 72), (450, 234)])
    assert (flagged.text, flagged.accepted) == ("71", True)
    places = [(450, 72, 234), (450, 60, 245), (420, 75, 234), (520, 72, 234)]
    straight = [seven_and([(x, top), (x, bottom)]) for x, top, bottom in places]
    assert sum(reading.text == "71" for reading in straight) >= 2
    assert not [reading.text for reading in straight if reading.accepted and reading.text != "71"]


def test_a_line_of_a_thousand_digits(reader):
    text = "".join(map(str, np.random.default_rng(0).integers(10, size=1000)))
    read = reader.read(encoded(write(text)), field="digits").written
    assert len(read) == 1000
    assert sum(a != b for a, b in zip(read, text, strict=True)) <= 10


def test_the_trace_shows_each_hypothesis(reader):
    trace = reader.read(EXAMPLE, trace=True).trace
    assert [(h.read_as, h.verdict) for h in trace.hypotheses if h.read_as] == [(digit, "accepted") for digit in "08540"]
    assert np.shape(trace.activations) == (trace.width // trace.stride, len(trace.symbols))


@settings(max_examples=60)
@given(st.text("0123456789", min_size=3, max_size=6), st.integers(-8, 8), st.integers(0, 5))
def test_an_accepted_reading_always_meets_its_constraints(reader, text, gap, hand):
    image = png(text, gap=gap, hand=hand)
    as_zip = reader.read(image, state="TX", min_confidence=0)
    assert as_zip.accepted == (len(as_zip.text) in (5, 9) and as_zip.text[:5] in zip_codes("TX"))
    checked = reader.read(image, length=4, checksum="luhn", min_confidence=0)
    assert checked.accepted == (len(checked.text) == 4 and passes("luhn", checked.text))


def test_the_original_1993_system_reads_through_the_same_interface():
    reading = Reader("paper-1993").read(write("360", gap=10), field="digits", trace=True)
    assert (reading.text, reading.model) == ("360", "paper-1993")
    assert [h.verdict for h in reading.trace.hypotheses] == ["accepted"] * 3
    assert Reader("paper-1993").read(EXAMPLE).text == "08540"


@pytest.mark.parametrize("text", ["12:45", "9:30"])
def test_a_colon_is_kept(reader, text):
    reading = reader.read(write(text), field="digits")
    assert (reading.written, reading.accepted) == (text, True)


def test_a_struck_out_number_is_never_accepted_and_gives_way_to_the_one_beside_it(reader):
    struck = write("4827")
    for y in (38, 47):
        cv2.line(struck, (6, y + 4), (struck.shape[1] - 6, y - 4), 0, 3, cv2.LINE_AA)
    assert not reader.read(struck, field="digits", min_confidence=0).accepted
    reading = reader.read(np.hstack([struck, write("3605")]), field="digits")
    assert (reading.text, reading.accepted) == ("3605", True)
