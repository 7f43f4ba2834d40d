"""The review desk, in a browser."""

from pathlib import Path

import pytest
from batches import batch, corrections, lines_of
from browsing import MARKUP, hold
from playwright.sync_api import expect
from processes import free_port, running
from writing import VOTES, encoded, envelope, png, votes

from zipscan.batch.bins import Bins
from zipscan.batch.review.desk import Review

pytestmark = pytest.mark.usefixtures("here")


def press(tab, keys):
    """As a clerk does: once the picture is up, and not within a slip of the last answer."""
    expect(tab.locator("#scan")).to_be_visible()
    tab.wait_for_timeout(350)
    (tab.keyboard.press if keys.startswith(("Alt+", "F9")) else tab.keyboard.type)(keys)


def short_codes(*codes):
    for code in codes:
        Path(f"scans/{code}.png").write_bytes(png(code))
    batch("scans", out="out.csv")


def test_answers_are_checked_and_a_second_step_overrules(tab, here):
    Path("scans", MARKUP).write_bytes(png("00372"))
    Path("scans/broken.png").write_bytes(png("1")[:40])
    batch("scans", out="out.csv")
    with running("review", "out.csv", "--no-browser") as (url, _):
        tab.goto(url)
        expect(tab.locator("#failed")).to_contain_text("1")
        press(tab, "08540")
        expect(tab.locator("#meaning")).to_have_text("Exported as 08540 · Princeton, NJ")
        tab.click("#scan", force=True)
        press(tab, "1\n")
        expect(tab.locator("#error")).to_have_text("This has 6 digits, and the field has 5 or 9.")
        with tab.expect_response(lambda response: response.request.method == "POST" and not response.ok):
            press(tab, "\n")
        expect(tab.locator("#text")).to_be_editable()
        expect(tab.locator("#count")).to_have_text("0 of 1 reviewed")
        tab.keyboard.press("Control+Enter")
        expect(tab.locator("#summary")).to_have_text("All reviewed")
        with tab.expect_download() as download:
            tab.dblclick("#finish")
        expect(tab.locator("#exported")).to_contain_text("with 0 images")
        tab.keyboard.press("Alt+z")
        expect(tab.locator("#count")).to_have_text("0 of 1 reviewed")
    assert [path.name for path in here.glob("*corrected*")] == [download.value.suggested_filename]
    (row,) = [row for row in lines_of("out-corrected.csv") if row["text"]]
    assert (row["text"], row["accepted"], row["review"], tab.title() == "owned") == (
        "085401",
        "false",
        "overruled",
        False,
    )


def test_no_answer_lands_on_a_row_that_was_not_seen(tab):
    short_codes("123", "456", "789")
    port = free_port()
    with running("review", "out.csv", "--no-browser", port=port) as (url, _):
        tab.goto(url)
        press(tab, "08")
        tab.keyboard.press("ArrowDown")
        expect(tab.locator("#queue li").nth(1).locator("[aria-current=true]")).to_be_visible()
        tab.keyboard.press("ArrowUp")
        expect(tab.locator("#text")).to_have_value("08")
        press(tab, "Alt+u")
        tab.keyboard.press("Alt+u")
        expect(tab.locator("#queue .answered")).to_have_count(1)
        release = hold(tab, "**/image*whole=true")
        press(tab, "Alt+w")
        expect(tab.locator("#scan")).to_be_hidden()
        tab.keyboard.press("Alt+n")
        release()
        expect(tab.locator("#scan")).to_be_visible()
        expect(tab.locator("#count")).to_have_text("1 of 3 reviewed")
    for code in ("123", "456", "789"):
        Path(f"scans/{code}.png").write_bytes(png(code[:2]))
    batch("scans", out="other.csv")
    with running("review", "other.csv", "--no-browser", port=port):
        press(tab, "Alt+n")
        expect(tab.locator("#error")).to_contain_text("reload the page")
    assert {correction for _, correction in corrections("other.csv")} == {None}


def test_a_broken_rule_s_fields_are_shown_together_and_an_audit_is_keyed_blind(tab):
    Path("scans/a.png").write_bytes(encoded(votes("224", "132", "358", "3")))
    batch("scans", out="out.csv", forms=[VOTES], min_confidence=0.5)
    with running("review", "out.csv", "--no-browser", "--audit", 5) as (url, _):
        tab.set_viewport_size({"width": 375, "height": 340})  # what a phone's keyboard leaves
        tab.goto(url)
        expect(tab.locator("#related .cards button")).to_have_text(
            ["for: 224", "against: 132", "valid: 358", "spoilt: —"]
        )
        press(tab, "224\n")
        expect(tab.locator("#why")).to_contain_text("A random check")
        expect(tab.locator("#text")).to_have_value("")
        press(tab, "8\n")
        expect(tab.locator("#error")).to_contain_text("zipscan read 3")
        for part in ("#scan", "#text", "#error"):
            expect(tab.locator(part)).to_be_in_viewport(ratio=0.9)
        tab.fill("#text", "3")
        press(tab, "\n")
        expect(tab.locator("#count")).to_have_text("2 of 4 reviewed")
        press(tab, "132\n")
        expect(tab.locator("#count")).to_have_text("3 of 4 reviewed")
        expect(tab.locator("#text")).to_have_value("")  # a reading that is barred is not offered
        press(tab, "358")
        expect(tab.locator("#meaning")).to_contain_text("for + against == valid does not hold")
        tab.fill("#text", "356")
        press(tab, "\n")
        expect(tab.locator("#audit")).to_contain_text("0 of 1")


def test_typing_never_saves_and_no_key_is_dropped(tab):
    short_codes("123", "456", "789")
    with running("review", "out.csv", "--no-browser") as (url, _):
        tab.goto(url)
        press(tab, "12 500 Bs 15 Feb 2016 Nuala Zwift")
        expect(tab.locator("#text")).to_have_value("12 500 Bs 15 Feb 2016 Nuala Zwift")
        expect(tab.locator("#count")).to_have_text("0 of 3 reviewed")
        with tab.expect_download():
            tab.click("#export")
        tab.keyboard.press("Control+a")
        tab.keyboard.type("08540\n60637\n94305\n10001\nxyz")
        expect(tab.locator("#summary")).to_have_text("All reviewed")
    assert [correction for _, correction in corrections("out.csv")] == ["08540", "60637", "94305"]


def test_two_clerks_get_other_cells_and_see_a_conflict(tab, browser):
    short_codes("123", "456")
    with running("review", "out.csv", "--no-browser") as (url, _), browser.new_page() as other:
        for page, name in ((tab, "Ann"), (other, "Bo")):
            page.goto(url)
            expect(page.locator("#scan")).to_be_visible()
            page.fill("#clerk", name)
            page.locator("#clerk").blur()
        assert tab.inner_text("#name") != other.inner_text("#name")
        expect(other.locator("#queue")).to_contain_text("with Ann")
        other.keyboard.press("ArrowUp")
        expect(other.locator("#name")).to_have_text(tab.inner_text("#name"))
        press(tab, "08540\n")
        expect(tab.locator("#count")).to_have_text("1 of 2 reviewed")
        press(other, "60637\n")
        expect(other.locator("#error")).to_have_text("Ann has answered “08540” meanwhile.")
        other.keyboard.press("Control+Enter")
        expect(tab.locator("#clerks")).to_contain_text("Bo: 1")
    Review(Path("out.csv")).export()
    assert {(line["text"], line["reviewed_by"]) for line in lines_of("out-corrected.csv") if line["review"]} == {
        ("60637", "Bo")
    }


def test_not_this_form_is_undone_after_a_restart_and_fields_are_keyed_in_one_go(tab):
    Path("scans/a.png").write_bytes(encoded(votes("224", "132", "358", "3")))
    batch("scans", out="out.csv", forms=[VOTES], min_confidence=0.5)
    with running("review", "out.csv", "--no-browser") as (url, _):
        tab.goto(url)
        press(tab, "Alt+f")
        expect(tab.locator("#summary")).to_have_text("All reviewed")
    with running("review", "out.csv", "--no-browser") as (url, _):
        tab.set_viewport_size({"width": 1280, "height": 800})
        tab.goto(url)
        tab.click("#undo")
        expect(tab.locator("#count")).to_have_text("0 of 3 reviewed")
        expect(tab.locator("#related .cards")).to_be_in_viewport(ratio=1)
        for name, count in {"for": "224", "against": "132"}.items():
            expect(tab.locator("#prompt")).to_contain_text(name)
            press(tab, count)
            tab.keyboard.press("Tab")
        expect(tab.locator("#prompt")).to_contain_text("valid")
        press(tab, "356\n")
        expect(tab.locator("#summary")).to_have_text("All reviewed")
    Review(Path("out.csv")).export()
    assert [(line["valid"], line["spoilt"], line["accepted"]) for line in lines_of("out-corrected.csv")] == [
        ("356", "3", "true")
    ]


def test_zoom_aims_at_the_number_and_keys_pan_and_one_key_says_foreign(tab):
    Path("scans/a.png").write_bytes(encoded(envelope("00372")))
    Path("bins.csv").write_text("prefix,bin\n0,east\n")
    batch("scans", out="out.csv", bins=Bins.load(Path("bins.csv")), done=Path("done"))
    with running("review", "out.csv", "--no-browser") as (url, _):
        tab.set_viewport_size({"width": 400, "height": 900})
        tab.goto(url)
        if tab.get_attribute("#whole", "aria-pressed") != "true":
            press(tab, "Alt+w")
        for _ in range(3):
            press(tab, "Alt+i")
        expect(tab.locator("#overlay .line")).to_be_in_viewport(ratio=0.95)
        assert tab.locator(".viewport").bounding_box()["height"] > 250
        left = tab.locator(".viewport").evaluate("view => view.scrollLeft")
        press(tab, "Alt+ArrowLeft")
        assert tab.locator(".viewport").evaluate("view => view.scrollLeft") < left
        press(tab, "F9")
        expect(tab.locator("#saved")).to_have_text("scans/a.png is in the bin foreign.")
    assert Path("done/foreign/a.png").exists()
