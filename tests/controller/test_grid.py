"""Handwritten tables."""

from random import Random

import cv2
import numpy as np
import pytest
from writing import STOCK, envelope, page, table, written_on

from zipscan.controller import Query
from zipscan.controller.page.joint import Entry, settled
from zipscan.controller.reading import Reading
from zipscan.controller.tables.columns import prior_of
from zipscan.controller.tables.sheet import _rules

NUMBERS = [[text if text[:1].isdigit() else "" for text in row] for row in STOCK]


def texts(found):
    return [[cell.text for cell in row] for row in found.cells]


def photographed(image):
    rows, columns = np.indices(image.shape, np.float32)
    across = columns / image.shape[1] - 0.5
    bent = cv2.remap(
        np.pad(image, 60, "edge"), 1.1 * columns + 0.03 * rows, 1.2 * rows + 40 * across + 70 * across**2, 1, None, 1
    )
    return bent


@pytest.mark.parametrize("rules", [True, False])
@pytest.mark.parametrize("seen", [np.copy, photographed, np.rot90])
def test_each_number_is_in_its_place_and_words_are_no_numbers(reader, rules, seen):
    (found,) = reader.read_table(seen(table(STOCK, rules, label=60)))
    assert texts(found) == NUMBERS
    assert [cell.holds for cell in found.cells[2]] == ["other", "number", "nothing", "number", "number"]
    assert sum(cell.accepted for row in found.cells for cell in row) >= 26


def test_totals_are_rules(reader):
    rows = [*STOCK[:-1], ["Tape", "7", "12", "6", "28"]]
    (found,) = reader.read_table(table(rows, label=60), totals="last-column")
    assert [rule.holds for rule in found.rules] == [True] * 4 + [False]
    assert found.rules[0].rule == "r2c2 + r2c3 + r2c4 == r2c5"
    assert (found.cells[5][4].text, found.cells[5][4].accepted) == ("28", False)


def test_a_blank_row_and_a_blank_column_stay(reader):
    rows = [["12", "", "34", "56"], ["", "", "", ""], ["78", "", "90", "21"], ["43", "", "65", "87"]]
    assert [texts(found) for found in reader.read_table(table(rows))] == [rows]


def test_totals_that_are_wider_than_the_other_columns_are_not_cut(reader):
    rows = [[str(11 + 7 * r + c) for c in range(6)] + [""] * 4 for r in range(4)]
    sheet, totals = table(rows, rules=False, width=90), ["24357", "32875", "52634", "73542"]
    for r, total in enumerate(totals):
        written_on(sheet, total, 727, 55 + 74 * r, 0.8, hand=r, gap=5)
    (found,) = reader.read_table(sheet)
    assert [row[-1] for row in texts(found)] == totals


def test_a_broken_stroke_or_a_word_among_the_numbers_goes_to_a_person(reader):
    sheet = table([["12", "34", "56"], ["78", "", "21"], ["lost", "lost", "lost"], ["43", "65", "87"]])
    for y in range(130, 172, 11):
        sheet[y : y + 5, 280:283] = 120
    (found,) = reader.read_table(sheet)
    assert found.cells[1][1].holds != "nothing" and found.cells[1][0].accepted
    assert not any(cell.accepted for cell in found.cells[2])


def test_a_page_may_hold_two_tables_or_none(reader):
    first, second = [["12", "34", "56"]] * 3, [["780", "9"], ["210", "4"], ["650", "8"]]
    title = page((40, 20, "Second half of the year"), size=(590, 110), paper=250)
    both = np.vstack([table(first), title, np.pad(table(second), ((0, 0), (0, 170)), "edge")])
    assert [texts(found)[-3:] for found in reader.read_table(both)] == [first, second]
    assert reader.read_table(envelope()) == reader.read_table(page()) == []


def test_a_dense_sheet_is_not_refused(reader):
    rng = Random(0)
    rows = [[str(rng.randint(10, 99)) for _ in range(24)] for _ in range(30)]
    (found,) = reader.read_table(table(rows, width=80, pitch=36, size=0.5))
    assert np.mean(np.array(texts(found)) == rows) > 0.93


def test_a_column_supplies_a_faint_point_and_doubts_an_outlier_without_changing_it():
    def reading(written, confidence):
        return Reading(written.replace(".", ""), written, True, confidence, None, (), (), None, "", value=written)

    prior = prior_of([reading(f"2{i}.{i}", 0.99) for i in range(8)])
    entries = {text: Entry(reading(text, 0.97), 0.9, prior=prior) for text in ("24.5", "257", "94.5")}
    found = [(each.value, each.accepted) for each in settled(entries, [])[0].values()]
    assert found[0::2] == [("24.5", True), ("94.5", False)] and found[1][0] == "25.7"


def test_options_apply_to_every_cell(reader):
    (found,) = reader.read_table(table([["457", "33"], ["215", "98"], ["306", "74"]]), Query.of(decimals=1, max=40))
    assert [(cell.value, cell.reason == "out_of_range") for cell in found.cells[0]] == [("45.7", True), ("3.3", False)]


def accepted_of(found, rows):
    """Returns what is written and what was read, for each accepted cell."""
    pairs = (pair for cells, row in zip(found.cells, rows, strict=True) for pair in zip(row, cells, strict=True))
    return [(text, cell.text) for text, cell in pairs if cell.accepted]


def test_a_digit_that_the_pencil_left_in_grains_is_not_dropped(reader):
    rows = [[str(200 + 37 * r + 111 * c) for c in range(4)] for r in range(6)]
    sheet, rng = table(rows), np.random.default_rng(0)
    for r, row in enumerate(rows):
        text, x, y = row[-r % 4], 58 + 170 * (-r % 4), 55 + 74 * r
        sheet[y - 10 : y + 55, x - 10 : x + 145] = 250
        first = written_on(sheet, text[0], x, y, 0.8, hand=r)[y : y + 50, x : x + 40]
        first[:] = np.where((first < 150) & (rng.random(first.shape) < 0.2), 170, 250)
        written_on(sheet, text[1:], x + 42, y, 0.8, hand=r, gap=5)
    accepted = accepted_of(*reader.read_table(sheet), rows)
    assert len(accepted) >= 15 and all(written == read for written, read in accepted)


def test_rows_that_nearly_touch_keep_their_own_digits(reader):
    rng = Random(1)
    rows = [[rng.choice(["0", "0", "0", "3", "25"]) for _ in range(8)] for _ in range(12)]
    accepted = accepted_of(*reader.read_table(table(rows, rules=False, width=90, pitch=31, size=0.65)), rows)
    assert len(accepted) >= 85 and all(written == read for written, read in accepted)


def test_the_stem_of_a_tall_digit_is_no_rule():
    marked = np.zeros((300, 100), np.uint8)
    marked[10:290, 20:22] = marked[100:150, 60:62] = 1
    found = _rules(marked, 20, is_upright=True)
    assert found[10:290, 20].all() and not found[:, 50:].any()
