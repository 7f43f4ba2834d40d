"""Every mark is accounted for: no digit is dropped, no sign becomes a digit, and no point is lost."""

import datetime
import itertools
from random import Random

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw
from writing import STOCK, VOTES, page, table, votes, write

from zipscan.controller import Job, Query, QueryError, Reader
from zipscan.controller.rules.constraints import Constraints


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        ("434", {"checksum": "luhn"}, "bad_checksum"),
        ("12898", {"length": 4}, "wrong_length"),
        ("28981", {"length": 4}, "wrong_length"),
        ("12898", {"dictionary": "codes"}, "not_in_dictionary"),
    ],
)
def test_a_constraint_never_drops_a_clear_digit(text, options, reason):
    reading = Reader(dictionaries={"codes": ["2898"]}).read(write(text), **options)
    assert (reading.text, reading.reason) == (text, reason)


@pytest.mark.parametrize(("text", "quarters"), list(itertools.product(["100", "681-3864"], [1, 3])))
def test_a_number_on_its_side_is_read_whole(reader, text, quarters):
    assert reader.read(np.rot90(write(text), quarters).copy(), field="digits").written == text


def test_a_sign_or_a_suffix_bars_the_number(reader):
    less = np.pad(write("5"), ((0, 0), (50, 0)), constant_values=255)
    cv2.polylines(less, [np.array([(48, 24), (16, 42), (48, 60)])], False, 0, 4, cv2.LINE_AA)
    for image in (less, page((20, 20, ("419.07",), "CR"), size=(420, 100))):
        reading = reader.read(image, field="number", min_confidence=0)
        assert (reading.accepted, reading.doubts[0]) == (False, "sign")


@pytest.mark.parametrize("written", ["49295|36", "49295 |3 6", "49,295|36", "*49295*36"])
def test_a_rule_or_a_mark_before_the_cents_is_the_point(written):
    constraints = Constraints.of(Query("amount"), {})
    assert constraints.meaning_of(constraints.spelt(written)).value == "49295.36"


@pytest.mark.parametrize("spelt", ["50|98", "50 | 98", "50 |98"])
def test_two_numbers_with_a_rule_between_them_are_not_one(spelt):
    assert Constraints.of(Query("number"), {}).meaning_of(spelt).broken == "bad_format"


@pytest.mark.parametrize("gap", [6, 16, 26])
@pytest.mark.parametrize("text", ["51", "319", "734"])
def test_a_minus_that_stands_apart_is_kept(reader, text, gap):
    image = np.pad(write(text), ((0, 0), (60, 0)), constant_values=255)
    cv2.line(image, (52 - gap, 42), (74 - gap, 42), 0, 3, cv2.LINE_AA)
    assert reader.read(image, field="number").value == f"-{text}"


def test_a_degree_sign_is_no_zero(reader):
    image = np.pad(write("86"), ((0, 0), (0, 26)), constant_values=255)
    cv2.circle(image, (image.shape[1] - 25, 24), 7, 0, 3, cv2.LINE_AA)
    assert reader.read(image, field="number").value == "86"


@pytest.mark.parametrize(("options", "back", "doubts"), [({}, 0, ("century",)), ({"max": "today"}, 100, ())])
def test_bounds_choose_the_century(reader, options, back, doubts):
    year = datetime.date.today().year + 5
    reading = reader.read(write(f"3/3/{year % 100}"), field="date", **options)
    assert (reading.value, reading.doubts) == (f"{year - back}-03-03", doubts)


def test_dittos_letters_and_print_in_the_margin_are_no_numbers(reader):
    sheet = table([["125", "B", "82"], ["939", "B", ""], ["952", "B", "11"], ["370", "B", "47"]])
    for x in (420, 436):
        cv2.line(sheet, (x, 142), (x, 158), 20, 4, cv2.LINE_AA)
    margin = Image.new("L", (len(sheet), 50), 250)
    ImageDraw.Draw(margin).text((20, 0), "Acme Supply Co. Reg. 230871642", 20, font_size=22)
    (found,) = reader.read_table(np.hstack([sheet[:, :-25], np.rot90(np.array(margin))]))
    assert [[cell.text or cell.holds for cell in row if cell.holds != "other"] for row in found.cells] == [
        ["125", "82"],
        ["939"],
        ["952", "11"],
        ["370", "47"],
    ]


@pytest.mark.parametrize("rules", [True, False])
def test_no_minus_in_a_table_is_lost(reader, rules):
    rng = Random(1)
    for _ in range(3):
        rows = [[f"-{rng.randint(1, 30)}.{rng.randint(0, 9)}" for _ in range(4)] for _ in range(8)]
        (found,) = reader.read_table(table(rows, rules))
        pairs = [pair for own in zip(rows, found.cells, strict=True) for pair in zip(*own, strict=True)]
        accepted = [cell.value == text for text, cell in pairs if cell.accepted]
        assert len(accepted) >= 24 and all(accepted)


def test_a_slash_in_a_table_is_no_one(reader):
    rows = [[str(100 + 37 * i), text] for i, text in enumerate(["7/20", "2/20", "3/15", "1/8", "11/3", "6/10"])]
    (found,) = reader.read_table(table(rows))
    assert [[cell.accepted for cell in row] for row in found.cells] == [[True, False]] * len(rows)


def test_a_column_settles_or_rejects_a_point_that_was_left_out(reader):
    rows = [[str(day), text] for day, text in enumerate(["28.4", "29.1", "287", "30.2", "27.9", "28.8", "26.5"], 11)]
    cells = [row[1] for row in reader.read_table(table(rows))[0].cells]
    assert cells[2].value == "28.7" or not cells[2].accepted
    assert sum(cell.accepted for cell in cells) >= 5


def test_a_table_s_headings_have_words_and_its_dark_row_is_read(reader):
    sheet = table(STOCK, label=60)
    sheet[190:260, 42:-42] = 255 - sheet[190:260, 42:-42]
    (found,) = reader.read_table(sheet)
    assert [cell.words for cell in found.cells[0]] == STOCK[0]
    assert [cell.text for cell in found.cells[2][1:]] == STOCK[2][1:]


def test_a_wide_black_border_and_dithering_lose_nothing(reader):
    grey = (write("60614") * 0.8).astype(np.uint8)
    dithered = np.array(Image.fromarray(cv2.resize(grey, None, fx=2, fy=2)).convert("1").convert("L"))
    assert [reader.read(image).text for image in (np.pad(grey, 60), dithered)] == ["60614"] * 2


def test_a_box_that_is_filled_solidly_is_not_empty(reader):
    sheet = votes("224", "132", "356")
    assert reader.read_form(sheet, VOTES).fields["spoilt"].accepted
    sheet[545:625, 480:780] = 20
    assert not reader.read_form(sheet, VOTES).fields["spoilt"].accepted


OPTIONS = {
    "field": ["zip", "digits", "number", "amount", "date"],
    "length": [3, "2-6"],
    "checksum": ["luhn"],
    "dictionary": ["codes"],
    "state": ["NJ"],
    "order": ["dmy"],
    "decimal": ["comma"],
    "pattern": ["##-#"],
    "decimals": [0, 1],
    "min": ["5"],
    "max": ["900", "today"],
    "region": ["30,30,400,260"],
    "totals": ["last-column", "last-row"],
    "min_confidence": [0],
    "verify": [False],
    "trace": [True],
}


@pytest.mark.parametrize("kind", ["one", "all", "table"])
def test_every_pair_of_options_gives_a_reading_or_a_clear_refusal(kind):
    reader, rng, read = Reader(dictionaries={"codes": ["125"]}), Random(0), 0
    image = table([["12.5", "3", "15.5"], ["7", "21", "28"], ["4", "", "4"]], width=140)
    for pair in itertools.combinations(OPTIONS, 2):
        try:
            job = Job.of(kind, **{name: rng.choice(OPTIONS[name]) for name in pair})
            reader.check(job)
        except QueryError:
            continue
        read += bool(reader.run(job, image))
    assert read > 50


def test_a_card_on_a_slatted_table(reader):
    card = table(STOCK)
    desk = np.full((len(card) + 900, card.shape[1] + 200), 35, np.uint8)
    for x in range(60, desk.shape[1], 190):
        desk[:, x : x + 9] = 170
    desk[500 : 500 + len(card), 100:-100] = card
    (found,) = reader.read_table(desk)
    assert [[cell.text for cell in row[1:]] for row in found.cells[1:]] == [row[1:] for row in STOCK[1:]]
