"""The review desk, in a browser."""

from pathlib import Path

import pytest
from batches import batch, lines_of
from browsing import MARKUP, hold
from playwright.sync_api import expect
from processes import free_port, running
from writing import VOTES, encoded, png, votes

pytestmark = pytest.mark.usefixtures("here")


def press(tab, keys):
    """As a clerk does: once the picture is up, and not within a slip of the last answer."""
    expect(tab.locator("#scan")).to_be_visible()
    tab.wait_for_timeout(350)
    tab.keyboard.type(keys)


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
        tab.keyboard.press("z")
        expect(tab.locator("#count")).to_have_text("0 of 1 reviewed")
        expect(tab.locator("#exported")).to_be_hidden()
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
        tab.keyboard.press("ArrowUp")
        expect(tab.locator("#text")).to_have_value("08")
        press(tab, "uu")
        expect(tab.locator("#queue .answered")).to_have_count(1)
        release = hold(tab, "**/image*whole=true")
        press(tab, "w")
        expect(tab.locator("#scan")).to_be_hidden()
        tab.keyboard.type("n")
        release()
        expect(tab.locator("#scan")).to_be_visible()
        expect(tab.locator("#count")).to_have_text("1 of 3 reviewed")
    batch("scans", out="other.csv")
    with running("review", "other.csv", "--no-browser", port=port):
        press(tab, "n")
        expect(tab.locator("#error")).to_contain_text("reload the page")
    assert not Path("other.csv.zipscan-review").exists()


def test_a_broken_rule_s_fields_are_shown_together_and_an_audit_is_keyed_blind(tab):
    Path("scans/a.png").write_bytes(encoded(votes("224", "132", "358", "3")))
    batch("scans", out="out.csv", forms=[VOTES], min_confidence=0.5)
    with running("review", "out.csv", "--no-browser", "--audit", 5) as (url, _):
        tab.set_viewport_size({"width": 375, "height": 340})  # what a phone's keyboard leaves
        tab.goto(url)
        expect(tab.locator("#related .cards button")).to_have_text(["for: 224", "against: 132", "valid: 358"])
        press(tab, "\n")
        expect(tab.locator("#why")).to_contain_text("A random check")
        expect(tab.locator("#text")).to_have_value("")
        press(tab, "8\n")
        expect(tab.locator("#error")).to_contain_text("zipscan read 3")
        for part in ("#scan", "#text", "#error"):
            expect(tab.locator(part)).to_be_in_viewport(ratio=0.9)
        tab.fill("#text", "3")
        press(tab, "\n")
        expect(tab.locator("#count")).to_have_text("2 of 4 reviewed")
        press(tab, "\n")
        expect(tab.locator("#meaning")).to_contain_text("for + against == valid does not hold")
        press(tab, "356\n")
        expect(tab.locator("#audit")).to_contain_text("0 of 1")
