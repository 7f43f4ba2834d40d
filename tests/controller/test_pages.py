"""The line finder, on the kinds of page that people send."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw
from writing import CLAIMS, COPIES, envelope, page, write

from zipscan.imaging.cells import as_ink, cells_of
from zipscan.models import runtime
from zipscan.models.folder import bundled_finder
from zipscan.models.maps import CORE, ZERO


def texts(reader, image):
    return [reading.text for reading in reader.read_all(image, field="digits")]


def ruled(image, columns, rows):
    for x in columns:
        cv2.line(image, (x, rows[0]), (x, rows[-1]), 0, 3)
    for y in rows:
        cv2.line(image, (columns[0], y), (columns[-1], y), 0, 3)
    return image


def test_captions_right_above_boxes(reader):
    image = page((50, 30, "Count"), (55, 95, ("482",)), (450, 30, "Total"), (455, 95, ("7306",)), size=(900, 300))
    assert texts(reader, ruled(ruled(image, (40, 380), (84, 165)), (440, 800), (84, 165))) == ["482", "7306"]


def test_in_a_table_a_rule_ends_a_number(reader):
    numbers = ["482", "730", "95", "26", "3054", "87", "609", "53", "278"]
    image = page(
        *((45 + 220 * (i % 3), 45 + 90 * (i // 3), (text,)) for i, text in enumerate(numbers)), size=(720, 330)
    )
    assert texts(reader, ruled(image, range(30, 700, 220), range(30, 310, 90))) == numbers


@pytest.mark.parametrize("pitch", [70, 190])
def test_in_a_comb_or_wide_cells_it_does_not(reader, pitch):
    cells = [(pitch * i + pitch // 2, 35, (digit,)) for i, digit in enumerate("4820")]
    image = ruled(page(*cells, size=(4 * pitch + 40, 130)), range(20, 5 * pitch, pitch), (15, 112))
    assert reader.read(image, field="digits").text == "4820"


def test_a_circled_number(reader):
    image = cv2.ellipse(page((95, 70, ("48",)), size=(280, 200)), (138, 98), (82, 58), 10, 0, 360, 0, 3, cv2.LINE_AA)
    assert texts(reader, image) == ["48"]


def test_short_lines_one_above_another(reader):
    image = page((30, 20, ("2945",)), (70, 90, ("28",)), (30, 160, "March"), size=(250, 400))
    assert reader.read(cv2.resize(image, None, fx=0.4, fy=0.4, interpolation=cv2.INTER_AREA), length=4).text == "2945"


def test_a_postal_barcode_is_no_row_of_ones(reader):
    image, rng = envelope(), np.random.default_rng(0)
    for x in range(520, 1200, 11):
        cv2.rectangle(image, (x, 700 - int(rng.choice([12, 30]))), (x + 4, 700), 0, -1)
    assert reader.read(image).text == "08540"
    assert not [text for text in texts(reader, image) if "111" in text]


def test_an_envelope_on_a_patterned_ground(reader):
    ground, rng = np.full((1400, 2200), 190, np.uint8), np.random.default_rng(0)
    for _ in range(120):
        centre, axes = rng.integers(0, (2200, 1400)).tolist(), rng.integers(15, 90, 2).tolist()
        cv2.ellipse(ground, centre, axes, int(rng.integers(180)), 0, 360, 80, -1)
    ground[320:1080, 350:1850] = envelope()
    assert reader.read(ground).text == "08540"


@pytest.mark.parametrize("height", [9, 20, 200, 900])
def test_writing_of_any_size(reader, height):
    ink = write("48203")
    ink = cv2.resize(
        ink, None, fx=height / 40, fy=height / 40, interpolation=cv2.INTER_AREA if height < 40 else cv2.INTER_CUBIC
    )
    sheet = np.pad(ink, max(0, (500 - len(ink)) // 2), constant_values=255)
    assert reader.read(sheet, field="digits").text == "48203"


@pytest.mark.parametrize("angle", [25, -40, 65, 200])
def test_any_tilt_of_a_photographed_page(reader, angle):
    tilted = Image.fromarray(envelope()).rotate(angle, Image.BICUBIC, True, fillcolor=150)
    assert reader.read(tilted).text == "08540"


def test_a_stamp_in_another_colour_than_the_pen(reader):
    ink = page((60, 60, ("48203",)), size=(420, 220))
    stamp = np.full((*ink.shape, 3), 255, np.uint8)
    for y in range(40, 180, 22):
        cv2.line(stamp, (10, y), (410, y + 25), (235, 60, 60), 3, cv2.LINE_AA)
    pen = np.dstack([ink, ink, np.maximum(ink, 150)])
    assert reader.read(np.minimum(stamp, pen), field="digits").text == "48203"


def test_the_trace_has_every_line_and_the_numbers_on_it(reader):
    lines = reader.read(envelope(), trace=True).trace.lines
    (own,) = [line for line in lines if "08540" in line.numbers]
    x, y, width, height = reader.read(envelope()).digits[2].box
    assert cv2.pointPolygonTest(np.array(own.corners, np.int32), (x + width / 2, y + height / 2), False) > 0
    assert len(lines) >= 4 and any(not line.numbers for line in lines)


def test_tiles_find_what_one_pass_does(monkeypatch):
    cells = cells_of(
        as_ink(cv2.resize(np.tile(envelope(), (3, 2)), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)), None
    )
    assert cells.shape[0] * cells.shape[1] > runtime.TILE
    tiled = bundled_finder()(cells)[..., CORE] > ZERO
    monkeypatch.setattr(runtime, "TILE", cells.size)
    whole = bundled_finder()(cells)[..., CORE] > ZERO
    assert (tiled & whole).sum() > 0.97 * (tiled | whole).sum() > 1000


@pytest.mark.parametrize("digit", "23579")
def test_a_digit_beside_a_caption_in_much_smaller_print(reader, digit):
    image = Image.fromarray(page((300, 22, (digit,)), size=(420, 100)))
    ImageDraw.Draw(image).text((20, 36), "Number of people", 20, font_size=24)
    reading = reader.read(image, field="digits")
    assert (reading.text, reading.accepted) == (digit, True)


@pytest.mark.parametrize("word", ["SOLO", "BOSS", "LOGO"])
def test_a_printed_word_is_not_turned_over_and_accepted_as_digits(reader, word):
    assert not reader.read(page((20, 20, word), size=(190, 100)), field="digits").accepted
    assert reader.read(page((20, 20, ("0705",)), size=(220, 100)), field="digits").accepted


@pytest.mark.parametrize("copy", CLAIMS)
@pytest.mark.parametrize(("field", "name"), [("zip", "zip"), ("date", "sent")])
def test_a_caption_points_to_the_number_wanted(reader, copy, field, name):
    reading = reader.read(COPIES / copy, field=field)
    assert (reading.value or reading.text) == CLAIMS[copy][name]


def test_of_a_parcel_s_two_addresses_the_sender_s_is_not_taken(reader):
    sender = (60, 60, "From"), (60, 130, "Anil Kumar"), (60, 200, "Pune", ("411038",))
    wanted = (600, 420, "To"), (600, 490, "Meera Nair"), (600, 560, "Kochi", ("682024",))
    assert reader.read(page(*sender, *wanted), length=6).text == "682024"


@pytest.mark.parametrize("desk", [50, 170])
@pytest.mark.parametrize(("x", "y", "is_accepted"), [(40, 30, False), (520, 360, True)])
def test_an_address_has_its_place_on_the_envelope_and_not_in_the_photo(reader, desk, x, y, is_accepted):
    lines = (x, y, "Acme Supply"), (x, y + 70, "12 Larimer Street"), (x, y + 140, "Denver, CO", ("80202",))
    reading = reader.read(np.pad(page(*lines, paper=240), ((420, 200), (400, 300)), constant_values=desk))
    assert (reading.text, reading.accepted, "sender" in reading.doubts) == ("80202", is_accepted, not is_accepted)


@pytest.mark.parametrize("gap", [-3, 2, 7, 25])
def test_the_right_length_never_makes_a_right_reading_much_less_sure(reader, gap):
    image = write("73904528", gap=gap)
    free, given = reader.read(image, field="digits"), reader.read(image, length=8)
    assert free.text == given.text == "73904528" and given.confidence > free.confidence - 0.005


def test_a_struck_out_code_gives_way_to_the_one_below_it(reader):
    image = page((40, 30, ("60614",)), (40, 110, ("08540",)), size=(320, 200))
    for rise in (-4, 5):
        cv2.line(image, (30, 58 + rise), (250, 58 - rise), 0, 4, cv2.LINE_AA)
    reading = reader.read(image)
    assert (reading.text, reading.accepted) == ("08540", True)
