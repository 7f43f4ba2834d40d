"""The web pages, in headless Chromium."""

import os
import shutil

import pytest
from conftest import running, zipscan
from playwright.sync_api import expect, sync_playwright
from writing import CLAIM, COPIES, EXAMPLE, encoded, envelope, pages, png

from zipscan.client.batch.saved import read_rows

MARKUP = "<img src=x onerror=document.title='owned'>.png"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not path and not os.environ.get("CI"):
        pytest.skip("there is no Chromium on PATH; set CHROMIUM to one")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture(scope="module")
def url():
    with running("serve", "--workers", 1) as (address, _):
        yield address


@pytest.fixture
def tab(browser):
    tab, faults = browser.new_page(), []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on(
        "request",
        lambda request: request.url.startswith(("http://127.0.0.1", "blob:", "data:")) or faults.append(request),
    )
    yield tab
    assert faults == []
    tab.close()


def upload(tab, name, data, kind="image/png"):
    tab.set_input_files("#file", {"name": name, "mimeType": kind, "buffer": data})


def drag(tab, target, *points):
    tab.locator(target).scroll_into_view_if_needed()
    box = tab.locator(target).bounding_box()
    for i, (x, y) in enumerate(points):
        tab.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=3)
        if i == 0:
            tab.mouse.down()
    tab.mouse.up()


def test_an_upload_shows_the_reading_its_boxes_and_its_trace(tab, url):
    tab.goto(url)
    upload(tab, MARKUP, EXAMPLE.read_bytes())
    expect(tab.locator("#written")).to_have_text("08540")
    expect(tab.locator("#verdict")).to_have_text("Accepted")
    expect(tab.locator("#place")).to_have_text("Princeton, NJ")
    expect(tab.locator("#overlay .digit")).to_have_count(5)
    expect(tab.locator("#plot .is-accepted")).to_have_count(5)
    expect(tab.locator("#caption")).to_contain_text(MARKUP)
    assert tab.title() != "owned"


def test_an_envelope_shows_what_its_town_says(tab, url):
    tab.goto(url)
    tab.get_by_role("button", name="Envelope").click()
    expect(tab.locator("#town")).to_be_visible()
    expect(tab.locator("#words")).to_contain_text("PRINCETON")
    upload(tab, "wrong.png", encoded(envelope("60614")))
    expect(tab.locator("#why")).to_have_text("The town or state beside 60614 is another one.")
    expect(tab.locator("#town")).to_be_hidden()


@pytest.mark.parametrize("event", ["drop", "paste"])
def test_dropping_and_pasting(tab, url, event):
    tab.goto(url)
    tab.evaluate(
        """([event, bytes]) => {
            const data = new DataTransfer();
            data.items.add(new File([new Uint8Array(bytes)], "a.png", {type: "image/png"}));
            const Kind = event === "drop" ? DragEvent : ClipboardEvent;
            document.dispatchEvent(new Kind(event, {dataTransfer: data, clipboardData: data}));
        }""",
        [event, list(png("60637"))],
    )
    expect(tab.locator("#written")).to_have_text("60637")


def test_a_drawn_number(tab, url):
    tab.goto(url)
    tab.select_option("[name=field]", "digits")
    tab.click("#draw")
    drag(tab, "#sketch", (0.3, 0.25), (0.42, 0.25), (0.34, 0.78))
    drag(tab, "#sketch", (0.46, 0.24), (0.52, 0.2), (0.55, 0.32), (0.47, 0.78), (0.58, 0.77))
    expect(tab.locator("#written")).to_have_text("72")


def test_a_rejection_is_explained_and_the_field_can_be_changed(tab, url):
    tab.goto(url)
    tab.get_by_role("button", name="No such ZIP").press("Enter")
    expect(tab.locator("#why")).to_have_text("00372 is not an active US ZIP code.")
    expect(tab.locator("#verdict")).to_have_text("Not accepted")
    tab.fill("[name=length]", "4")
    tab.press("[name=length]", "Enter")
    expect(tab.locator("#why")).to_contain_text("wrong number of digits")


def test_a_broken_file_then_a_tiff_of_two_pages(tab, url):
    tab.goto(url)
    upload(tab, "broken.png", EXAMPLE.read_bytes()[:40])
    expect(tab.get_by_role("alert")).to_contain_text("damaged or cut off")
    upload(tab, "two.tif", pages("TIFF", "08540", "60637"), "image/tiff")
    expect(tab.locator("#written")).to_have_text("08540")
    tab.fill("[name=page]", "2")
    tab.press("[name=page]", "Enter")
    expect(tab.locator("#written")).to_have_text("60637")


def test_dragging_picks_a_region_and_a_phone_needs_no_sideways_scrolling(tab, url):
    tab.set_viewport_size({"width": 375, "height": 1400})
    tab.goto(url)
    tab.get_by_role("button", name="Envelope").click()
    expect(tab.locator("#written")).to_have_text("08540")
    drag(tab, "#frame", (0.19, 0.115), (0.42, 0.24))
    expect(tab.locator("#written")).to_have_text("80202")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 375


def test_every_number_and_the_lines_that_were_found(tab, url):
    tab.goto(url)
    tab.get_by_role("button", name="Envelope").click()
    expect(tab.locator("#written")).to_have_text("08540")
    assert tab.locator("#overlay .line").count() >= 4
    tab.select_option("#wanted", label="Every number")
    expect(tab.locator("#numbers")).to_contain_text("80202")
    expect(tab.locator("#numbers")).to_contain_text("08540")
    expect(tab.locator("#answer")).to_be_hidden()


def test_a_form_is_drawn_tried_and_downloaded(tab, url, reader, tmp_path):
    tab.set_viewport_size({"width": 1200, "height": 1000})
    tab.goto(url)
    tab.get_by_role("link", name="Forms").click()
    tab.set_input_files("#file", shutil.copy(CLAIM.with_name("sample.png"), tmp_path))
    name = 'sent "on" <b>'
    for left, right, text, kind in ((0.062, 0.432, name, "date mdy"), (0.541, 0.787, name, "zip")):
        drag(tab, "#frame", (left, 0.254), (right, 0.346))
        tab.keyboard.type(text)
        tab.locator("[name=type]").last.select_option(kind)
    assert tab.locator("[name=name]:invalid").count() == 1
    tab.locator("[name=name]").last.fill("zip")
    tab.set_input_files("#second", COPIES / "scan.png")
    expect(tab.locator("#readings tr")).to_contain_text([f"{name}2016-03-15", "zip08540"])
    tab.set_input_files("#second", EXAMPLE)
    expect(tab.locator("#outcome")).to_contain_text("not recognised")
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download the TOML").click()
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    assert reader.read_form(COPIES / "upside-down.png", path).fields[name].value == "2026-07-30"


def test_it_asks_for_the_api_key(tab):
    with running("serve", "--workers", 1, ZIPSCAN_API_KEY="s3cret") as (url, _):
        tab.goto(url)
        tab.fill("#key", "guess")
        tab.press("#key", "Enter")
        expect(tab.locator("#key-wrong")).to_be_visible()
        tab.fill("#key", "s3cret")
        tab.press("#key", "Enter")
        tab.get_by_role("button", name="ZIP code").click()
        expect(tab.locator("#written")).to_have_text("08540")


def test_the_api_docs_work_offline(tab, url):
    tab.goto(f"{url}/docs")
    expect(tab.get_by_text("/read/all").first).to_be_visible()


def test_a_review_by_keyboard_survives_a_restart(tab, tmp_path):
    (tmp_path / MARKUP).write_bytes(png("00372"))
    (tmp_path / "short.png").write_bytes(png("0854"))
    zipscan("batch", ".", "--out", "out.csv", cwd=tmp_path)
    first, second = sorted(read_rows(tmp_path / "out.csv"), key=lambda row: row.confidence)
    for row, done in ((first, "1 of 2"), (second, "2 of 2")):
        with running("review", tmp_path / "out.csv", "--no-browser") as (url, _):
            tab.goto(url)
            expect(tab.locator("#name")).to_have_text(row.file)
            expect(tab.locator("#text")).to_have_value(row.written)
            expect(tab.locator("#scan")).not_to_have_js_property("naturalWidth", 0)
            tab.keyboard.type("08540\n" if row.file == "short.png" else "\n")
            expect(tab.locator("#count")).to_contain_text(done)
            if row is second:
                tab.click("#export")
                expect(tab.locator("#exported")).to_contain_text("with 2 images")
        assert tab.title() != "owned"
    assert [row.text for row in read_rows(tmp_path / "out-corrected.csv")] == ["00372", "08540"]
