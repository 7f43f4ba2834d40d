"""No field of a form is wrong, or empty, in silence."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw
from writing import CLAIM, VOTES, encoded, votes, written_on

from zipscan.controller import Form, FormError

SIDE_BY_SIDE = b"""
[fields.a]
region = [480, 200, 150, 80]
length = "1-6"
[fields.b]
region = [630, 200, 260, 80]
length = "1-6"
"""


@pytest.fixture(scope="module")
def form():
    return Form.load(VOTES)


def test_a_number_that_runs_into_the_next_box_stays_whole(reader):
    sheet = cv2.rectangle(cv2.rectangle(votes(), (600, 190), (800, 290), 255, -1), (480, 200), (890, 280), 30, 2)
    sheet = cv2.line(sheet, (630, 200), (630, 280), 30, 2)
    form = Form.parse(SIDE_BY_SIDE, encoded(sheet), "two boxes")
    result = reader.read_form(written_on(written_on(sheet, "3959", 520, 215), "20", 800, 215), form)
    assert [field.text for field in result.fields.values()] == ["3959", "20"]


@pytest.mark.parametrize("text", ["2752", "5775"])
def test_a_stroke_that_lies_along_the_box_s_rule_is_kept(reader, form, text):
    assert reader.read_form(written_on(votes(), text, 520, 185), form).fields["for"].text == text


def test_a_streak_along_a_stroke_is_no_reason_to_accept_another_digit(reader, form):
    field = reader.read_form(cv2.line(votes("899637"), (530, 0), (530, 760), 40, 2), form).fields["for"]
    assert field.text == "899637" or (len(field.text) == 6 and not field.accepted)


@pytest.mark.parametrize("x", [548, 575, 610])
def test_a_scanner_s_streak_takes_no_digit_with_it(reader, form, x):
    result = reader.read_form(cv2.line(votes("899637"), (x, 0), (x, 760), 40, 2), form)
    assert result.fields["for"].text == "899637" and result.fields["spoilt"].accepted


def test_a_number_may_wrap(reader, form):
    sheet = written_on(written_on(votes(), "40071923586", 488, 204, 0.62), "74", 490, 242, 0.62)
    assert reader.read_form(sheet, form).fields["for"].text == "4007192358674"


def test_a_stretched_and_bowed_page_aligns(reader, form):
    rows, columns = np.indices((760, 1000), np.float32)
    down = rows + 14 * np.sin(rows / 130) + 9 * np.sin(columns / 320)
    result = reader.read_form(cv2.remap(votes("224", "132", "356"), columns, down, 1, None, 1), form)
    assert [field.text for field in result.fields.values()] == ["224", "132", "356", ""]


def under_glare():
    glare = cv2.GaussianBlur(cv2.circle(np.zeros((760, 1000), np.float32), (560, 585), 60, 1, -1), (0, 0), 8)
    return (votes("", "", "", "12") * 0.8 * (1 - glare) + 255 * glare).astype(np.uint8)


@pytest.mark.parametrize(
    "sheet",
    [lambda: written_on(votes(), "12", 800, 560), lambda: written_on(votes(), "12", 520, 626), under_glare],
    ids=["beside", "below", "glare"],
)
def test_an_optional_field_is_not_taken_for_empty(reader, form, sheet):
    field = reader.read_form(sheet(), form).fields["spoilt"]
    assert field.text == "12" or not field.accepted


@pytest.mark.parametrize("depth", [20, 35])
def test_faint_pencil_in_a_black_box_is_read(reader, form, depth):
    pencil = 255 - written_on(np.full((760, 1000), 255, np.uint8), "2756", 520, 560)
    sheet = np.minimum(votes(), 255 - cv2.convertScaleAbs(pencil, alpha=depth / 255))
    assert reader.read_form(sheet, form).fields["spoilt"].text == "2756"


def test_writing_where_a_filled_sample_has_its_own(reader):
    form = Form.parse(VOTES.read_bytes(), encoded(votes("", "", "", "888")), "filled")
    assert [reader.read_form(votes("", "", "", count), form).fields["spoilt"].text for count in ("3", "")] == ["3", ""]


def test_several_filled_copies_give_the_print_that_they_share(reader):
    def copy(name):
        image = Image.fromarray(votes("224", "132", "356"))
        ImageDraw.Draw(image).text((560, 50), name, 0, font_size=46)
        return encoded(image)

    one, several = (
        Form.parse(VOTES.read_bytes(), [*map(copy, names)], "f")
        for names in (["Northern hall"], ["Northern hall", "Old mill lane", "Quayside"])
    )
    assert [reader.read_form(copy("Westgate park"), form).aligned for form in (one, several)] == [False, True]


@pytest.mark.parametrize(
    ("at", "size", "words", "says"),
    [((480, 45), 56, "withdrawn", "The title"), ((268, 337), 32, "by post", "'against'")],
)
def test_a_title_or_a_caption_with_words_added_is_another_form(reader, form, at, size, words, says):
    ImageDraw.Draw(image := Image.fromarray(votes())).text(at, words, 0, font_size=size)
    result = reader.read_form(image, form)
    assert not result.aligned and says in result.mismatch and "more words" in result.mismatch


def test_two_copies_on_one_page_are_not_taken_for_one(reader, form):
    result = reader.read_form(np.vstack([votes("224", "132", "356"), votes("5", "6", "11")]), form)
    assert not result.accepted and "more than one copy" in result.mismatch


def test_a_page_takes_the_form_that_fits(reader):
    result = reader.read_form(votes("224", "132", "356"), [CLAIM, VOTES])
    assert (result.form, result.fields["valid"].text) == ("votes", "356")


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("fields.for", "fields.zip code", r'quotes: \[fields."zip code"\]'),
        ("fields.for", "fields.größe", r'quotes: \[fields."größe"\]'),
        ('"sample.png"', r'"C:\scans\sample.png"', "single quotes"),
        ("== valid", "== total", "rule 'for . against == total': there is no field 'total'"),
    ],
)
def test_a_mistake_says_how_to_put_it_right(old, new, says):
    with pytest.raises(FormError, match=says):
        Form.parse(VOTES.read_text().replace(old, new).encode(), VOTES.with_name("sample.png").read_bytes(), "votes")


def test_a_choice_may_be_in_capitals():
    text = VOTES.read_bytes().replace(b'"digits"', b'"NUMBER"')
    assert (
        Form.parse(text, VOTES.with_name("sample.png").read_bytes(), "votes").definition.fields["for"].query.field
        == "number"
    )
