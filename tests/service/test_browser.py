"""The page at /."""

import re

import openpyxl
import pytest
from browsing import MARKUP, drag, hold, upload
from playwright.sync_api import expect
from processes import running
from writing import EXAMPLE, encoded, envelope, page, pages, png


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
    expect(tab.locator("#address-lines")).to_contain_text("Princeton", ignore_case=True)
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
    assert tab.locator("#overlay :is(.line, .address)").count() >= 4
    tab.select_option("#wanted", label="Every number")
    expect(tab.locator("#numbers")).to_contain_text("80202")
    expect(tab.locator("#numbers")).to_contain_text("08540")
    expect(tab.locator("#answer")).to_be_hidden()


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


def test_an_example_s_field_does_not_stay(tab, url):
    tab.goto(url)
    tab.get_by_role("button", name="Amount").click()
    expect(tab.locator("#verdict")).to_be_visible()
    upload(tab, "envelope.png", encoded(envelope()))
    expect(tab.locator("#written")).to_have_text("08540")


def test_it_has_every_option_and_its_errors_name_its_own_controls(tab, url):
    tab.goto(url)
    upload(tab, "zip.png", EXAMPLE.read_bytes())
    tab.get_by_text("More options").click()
    for name in ("pattern", "decimal", "checksum", "state", "dictionary", "decimals", "min", "max"):
        expect(tab.locator(f"[name={name}]")).to_be_visible()
    tab.fill("[name=min_confidence]", "7")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("alert")).to_contain_text("Threshold must lie between 0 and 1")


def test_a_slow_picture_never_stands_beside_another_s_reading(tab, url):
    tab.goto(url)
    release = hold(tab, "**/preview*")
    upload(tab, "two.tif", pages("TIFF", "60637", "94305"), "image/tiff")
    expect(tab.locator("#waiting")).to_have_text("Reading…")
    upload(tab, "envelope.png", encoded(envelope()))
    expect(tab.locator("#written")).to_have_text("08540")
    release()
    tab.wait_for_timeout(300)
    expect(tab.locator("#picture")).to_have_js_property("naturalWidth", 1500)
    expect(tab.locator("[name=page]")).to_be_hidden()


def test_an_option_may_change_while_a_file_loads_and_a_failed_read_is_tried_again(tab, url):
    tab.goto(url)
    release = hold(tab, "**/preview*")
    upload(tab, "two.pdf", pages("PDF", "60637", "94305"), "application/pdf")
    tab.route("**/read?*", lambda route: route.abort(), times=1)
    tab.select_option("[name=field]", "digits")
    release()
    tab.get_by_role("button", name="Try again").click()
    expect(tab.locator("#written")).to_have_text("60637")
    expect(tab.locator("[name=page]")).to_be_visible()


def test_a_rejection_says_its_real_cause(tab, url):
    tab.goto(url)
    upload(tab, "two.png", encoded(page((60, 40, ("08540",)), (60, 160, ("60637",)), size=(420, 260))))
    expect(tab.locator("#why")).to_contain_text("Another number on the page fits as well")


def test_a_table_is_shown_beside_its_picture_and_downloaded(tab, url, tmp_path):
    tab.goto(url)
    tab.get_by_role("button", name="Table").click()
    tab.locator("#overlay .pick").nth(19).click()
    expect(tab.locator('.grid [aria-pressed="true"]')).to_have_text("1255")
    tab.locator(".grid").get_by_role("button", name="240").click()
    expect(tab.locator("#overlay .pick").nth(6)).to_contain_class("selected")
    with tab.expect_download() as download:
        tab.click("#download")
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    assert openpyxl.load_workbook(path).active["E4"].value == 1255


def test_an_example_leaves_no_option_behind_and_hidden_options_show(tab, url):
    tab.goto(url)
    tab.get_by_role("button", name="Table").click()
    expect(tab.locator("#tally")).to_be_visible()
    tab.get_by_role("button", name="Postcard").click()
    expect(tab.locator("#written")).to_have_text("60614")
    expect(tab.locator("#overlay .address")).to_have_count(3)
    tab.get_by_role("button", name="ZIP code").click()
    tab.click("summary")
    tab.fill("[name=state]", "CA")
    tab.click("summary")
    expect(tab.locator("#why")).to_have_text("08540 is not an active ZIP code of CA.")
    expect(tab.locator("summary")).to_contain_text("State: CA")
    expect(tab.locator("#overlay .digit.accepted")).to_have_count(0)


def test_on_a_phone_a_picked_cell_is_seen_with_its_writing_and_a_drag_pans(tab, url):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(url)
    tab.get_by_role("button", name="Table").click()
    tab.get_by_role("button", name="1255").click()
    for shown in ("#overlay .selected", '#grids [aria-pressed="true"]'):
        expect(tab.locator(shown)).to_be_in_viewport(ratio=0.9)
    before = tab.locator(".viewport").evaluate("view => view.scrollLeft")
    drag(tab, ".viewport", (0.2, 0.5), (0.8, 0.5))
    assert tab.locator(".viewport").evaluate("view => view.scrollLeft") < before
    expect(tab.locator("[name=region]")).to_have_value("")


def test_download_works_straight_after_typing_in_an_option(tab, url):
    tab.goto(url)
    tab.get_by_role("button", name="Table").click()
    expect(tab.locator("#download")).to_be_visible()
    tab.fill("[name=length]", "1-4")
    with tab.expect_download() as download:
        tab.click("#download", delay=150)
    assert download.value.suggested_filename == "Table.xlsx"


def test_a_word_gets_no_advice_about_lengths_and_a_bad_option_is_named_plainly(tab, url):
    tab.goto(url)
    upload(tab, "word.png", encoded(page((20, 20, "SOLD"), size=(190, 100))))
    expect(tab.locator("#why")).to_contain_text(re.compile("letters|No digits"))
    tab.select_option("[name=field]", "number")
    tab.click("summary")
    tab.fill("[name=decimals]", "1.5")
    tab.press("[name=decimals]", "Enter")
    expect(tab.locator("#error")).to_have_text("Decimals: it must be a whole number.")


def test_erasing_cancels_a_read_that_is_under_way(tab, url):
    tab.goto(url)
    tab.click("#draw")
    release = hold(tab, "**/read?*")
    drag(tab, "#sketch", (0.3, 0.25), (0.42, 0.25), (0.34, 0.78))
    expect(tab.locator("#waiting")).to_have_text("Reading…")
    tab.click("#erase")
    release()
    expect(tab.locator("#waiting")).to_contain_text("Give it an image")
    expect(tab.locator("#answer")).to_be_hidden()
