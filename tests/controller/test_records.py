"""Forms with ticks, choices, text, several pages and a table."""

import shutil

import numpy as np
import pytest
from batches import batch, lines_of
from PIL import Image
from sheets import LOG, SURVEY, log, survey_back, survey_front
from writing import encoded

from zipscan.controller import Form, FormError
from zipscan.imaging import PageError


@pytest.fixture(scope="module")
def survey():
    return Form.load(SURVEY)


def stack(*sheets):
    return encoded(sheets[0], "TIFF", save_all=True, append_images=list(map(Image.fromarray, sheets[1:])))


@pytest.mark.parametrize("kind", ["tick", "cross", "scribble", "ring"])
@pytest.mark.parametrize("darkness", [1, 0.35])
def test_marks_of_any_kind_in_pen_or_pencil(reader, survey, kind, darkness):
    blank, marked = survey_front(), survey_front(ways=["cycle"], agrees=True, kind=kind)
    fields = reader.read_form((blank - (blank - marked.astype(float)) * darkness).astype(np.uint8), survey).fields
    assert [(fields[name].value, fields[name].accepted) for name in ("came_by", "may_write")] == [
        ("cycle", True),
        ("true", True),
    ]


@pytest.mark.parametrize(
    ("ways", "value", "doubt"),
    [
        ([], None, "no_mark"),
        (["walk", "car"], "walk|car", "several_marks"),
        ({"walk": "scribble", "bus": "cross"}, "bus", "several_marks"),
    ],
)
def test_no_mark_or_two_go_to_a_person(reader, survey, ways, value, doubt):
    sheet = survey_front(ways=ways)
    sheet[640:643, 135:138] = 40
    fields = reader.read_form(sheet, survey).fields
    assert (fields["came_by"].value, fields["came_by"].accepted, fields["came_by"].doubts[0]) == (value, False, doubt)
    assert (fields["may_write"].value, fields["may_write"].accepted) == ("false", True)


def test_a_copy_s_pages_come_in_any_order_and_text_is_left_to_a_person(reader, survey):
    front, back = survey_front("Reading Room", "34", ["bus"]), survey_back("12", 4)
    copy = reader.read_form(stack(back[::-1, ::-1], np.full_like(front, 255), front), survey)
    assert [each.value for each in copy.fields.values()] == [None, "34", "bus", "false", "12", "4"]
    assert (copy.fields["name"].words, copy.fields["name"].accepted, copy.pages) == (
        "Reading Room",
        False,
        {1: 3, 2: 1},
    )
    assert reader.read_form(front, survey).missing_pages == (2,)
    with pytest.raises(PageError, match="several copies"):
        reader.read_form(stack(front, back, front, back), survey)


def test_a_missing_back_shifts_no_later_answer(here):
    sheets = survey_front("", "21", ["bus"]), survey_back("5"), survey_front("", "32", ["car"])
    for i, sheet in enumerate([*sheets, survey_front("", "43", ["walk"]), survey_back("7")]):
        (here / "scans" / f"{i}.png").write_bytes(encoded(sheet))
    batch("scans", out="out.csv", forms=[SURVEY])
    assert [(row["age"], row["visits"], row["missing_pages"]) for row in lines_of("out.csv")] == [
        ("21", "5", ""),
        ("32", "", "2"),
        ("43", "7", ""),
    ]


def test_a_log_has_a_line_for_each_row_with_writing_and_a_ditto_repeats(here):
    sheet = log("214", ["0.5", "2.0", "2.5"], ['"', "7.3", "7.8"], [], ["1.2", "3.4", "4.9"])
    (here / "log.png").write_bytes(encoded(Image.fromarray(sheet).rotate(1.5, Image.BICUBIC, fillcolor=255)))
    batch("log.png", out="out.csv", forms=[LOG])
    assert [(row["row"], row["station"], row["morning"], row["broken_rules"]) for row in lines_of("out.csv")] == [
        ("1", "214", "0.5", ""),
        ("2", "214", "0.5", ""),
        ("4", "214", "1.2", "morning + evening == day"),
    ]


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ('field = "choice"\nchoices = { a = [1, 1, 9, 9] }', 'use field = "tick"'),
        ('field = "tick"\nregion = [1, 1, 9, 9]\nlength = 3', "a tick takes no length"),
        ("region = [1, 1, 9, 9]\npage = 3", "page"),
    ],
)
def test_a_mistake_names_the_file_the_field_and_the_cure(tmp_path, keys, says):
    shutil.copy(SURVEY.with_name("sample.pdf"), tmp_path)
    (tmp_path / "mine.toml").write_text(f'image = "sample.pdf"\n[fields.q]\n{keys}\n')
    with pytest.raises(FormError, match=f"mine.toml, field 'q'.*{says}"):
        Form.load(tmp_path / "mine.toml")


def test_a_scribble_by_someone_who_ticks_may_be_a_change_of_mind(reader, survey):
    field = reader.read_form(survey_front(ways={"bus": "scribble"}, agrees=True), survey).fields["came_by"]
    assert (field.value, field.accepted, field.doubts) == ("bus", False, ("unclear_tick",))
