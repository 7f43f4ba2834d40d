"""The form editor, in a browser."""

import zipfile

import pytest
from browsing import drag, upload
from playwright.sync_api import expect
from sheets import LOG, SURVEY
from writing import CLAIM, EXAMPLE, VOTES, pages

NAME = 'for "it" <b>'


@pytest.fixture
def editor(tab, url):
    tab.set_viewport_size({"width": 1300, "height": 1000})
    tab.goto(f"{url}/form")
    return tab


def region(tab):
    return [int(part) for part in tab.input_value("[name=region]").split(",")]


def test_a_form_is_drawn_tried_kept_across_a_reload_downloaded_and_opened(editor, reader, tmp_path):
    editor.set_input_files("#file", VOTES.with_name("sample.png"))
    for i, name in enumerate([NAME, "against", "against"]):
        drag(editor, "#frame", (0.48, (200 + 115 * i) / 760), (0.78, (280 + 115 * i) / 760))
        editor.keyboard.type(name)
    expect(editor.locator("#problem")).to_contain_text("Two fields")
    editor.fill("[name=name]", "valid")
    editor.fill("#rules", f"{NAME} + against == total")
    editor.set_input_files("#second", [VOTES.parent / "copies" / "north.png", EXAMPLE])
    expect(editor.locator("#problem")).to_contain_text("there is no field 'total'")
    editor.fill("#rules", f"'{NAME}' + against == valid")
    editor.set_input_files("#second", [VOTES.parent / "copies" / "north.png", EXAMPLE])
    expect(editor.locator(".readings tr")).to_contain_text([f"{NAME}224", "against132", "valid356", "Holds"])
    expect(editor.locator("#tried .error")).to_contain_text("print was not found")
    editor.fill("#title", "mine")
    expect(editor.locator("#tried")).to_be_empty()
    editor.reload()
    with editor.expect_download() as download:
        editor.click("#download")
    expect(editor.locator("#command")).to_contain_text('--form "mine.toml"')
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    zipfile.ZipFile(path).extractall(tmp_path)
    result = reader.read_form(VOTES.parent / "copies" / "south.png", tmp_path / "mine.toml")
    assert (result.fields[NAME].text, result.rules[0].holds) == ("197", False)
    editor.click("#clear")
    editor.set_input_files("#file", path)
    expect(editor.locator("#fields button")).to_have_text([NAME, "against", "valid"])


def test_boxes_move_and_resize_and_a_bad_file_leaves_the_sample(editor):
    editor.set_input_files("#file", CLAIM)
    expect(editor.locator("#caption")).to_contain_text("Now choose")
    editor.set_input_files("#file", CLAIM.with_name("sample.png"))
    drag(editor, "#frame", (930 / 1400, 270 / 900), (1030 / 1400, 320 / 900))
    assert region(editor) == pytest.approx([860, 280, 340, 80], abs=3)
    before = region(editor)
    editor.keyboard.press("ArrowLeft")
    editor.keyboard.press("Shift+ArrowDown")
    assert region(editor) == [before[0] - 1, before[1], before[2], before[3] + 1]
    drag(editor, "#frame", (1199 / 1400, 361 / 900), (1299 / 1400, 361 / 900))
    assert region(editor)[2] == pytest.approx(440, abs=3)
    expect(editor.locator("#fields button")).to_have_count(5)
    editor.keyboard.press("Delete")
    expect(editor.locator("#fields button")).to_have_count(4)
    editor.click("#undo")
    upload(editor, "broken.png", EXAMPLE.read_bytes()[:40])
    expect(editor.locator("#error")).to_be_in_viewport()
    expect(editor.locator("#picture")).to_have_js_property("naturalWidth", 1400)
    expect(editor.locator("#fields button")).to_have_count(5)


def test_the_sample_may_be_any_page_of_a_file(editor):
    upload(editor, "two.tif", pages("TIFF", "1", "08540"), "image/tiff")
    editor.fill("#page", "2")
    editor.press("#page", "Enter")
    editor.wait_for_function("() => document.getElementById('picture').naturalWidth > 150")


def click_at(tab, x, y, size=(1000, 760)):
    box = tab.locator("#frame").bounding_box()
    tab.mouse.click(box["x"] + x / size[0] * box["width"], box["y"] + y / size[1] * box["height"])


def test_a_survey_is_made_of_the_boxes_that_are_offered_and_tried_by_a_drop(editor):
    editor.set_input_files("#file", SURVEY.with_name("sample.pdf"))
    expect(editor.locator(".offered")).to_have_count(7)
    click_at(editor, 300, 350)
    editor.select_option("#tool", "choice")
    for x in (137, 357, 577, 797):
        click_at(editor, x, 522)
    editor.select_option("#tool", "tick")
    click_at(editor, 137, 642)
    editor.fill("#page", "2")
    editor.press("#page", "Enter")
    expect(editor.locator(".box")).to_have_count(0)
    expect(editor.locator(".offered")).to_have_count(1)
    editor.select_option("#tool", "field")
    click_at(editor, 600, 200)
    names = ["age", ": walk", ": cycle", ": bus", ": car", "you_may_write", "visits_in"]
    expect(editor.locator("#fields button")).to_contain_text(names)
    editor.evaluate(
        """bytes => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], "stack.pdf"));
            document.getElementById("try").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        list(SURVEY.with_name("stack.pdf").read_bytes()),
    )
    expect(editor.locator(".readings").first.locator("tr")).to_contain_text(["34", "cycle", "true", "12"])
    expect(editor.locator("#tried .error")).to_have_text("This copy lacks page 2.")


def test_a_log_s_columns_adjoin_and_keep_their_names_in_the_rules(editor, reader, tmp_path):
    editor.set_input_files("#file", LOG.with_name("sample.png"))
    editor.select_option("#tool", "column")
    for name, start, end in (
        ("12", (200, 240), (420, 800)),
        ("7", (420, 800), (640, 240)),
        ("day", (640, 240), (860, 800)),
    ):
        drag(editor, "#frame", *((x / 940, y / 900) for x, y in (start, end)))
        editor.keyboard.type(name)
    editor.fill("#rows", "8")
    editor.fill("#rules", "'12' + '7' == day")
    editor.fill("[name=name]", "whole day")
    expect(editor.locator("#rules")).to_have_value("'12' + '7' == 'whole day'")
    with editor.expect_download() as download:
        editor.click("#download")
    download.value.save_as(path := tmp_path / "form.zip")
    zipfile.ZipFile(path).extractall(tmp_path)
    first = reader.read_form(LOG.with_name("pages.pdf"), tmp_path / "form.toml", page=1).rows[0]
    assert [(name, cell.value) for name, cell in first.items()] == [("12", "1.2"), ("7", "3.4"), ("whole day", "4.6")]
    editor.click("#clear")
    editor.set_input_files("#file", path)
    expect(editor.locator("#fields button")).to_have_text(["12", "7", "whole day"])
