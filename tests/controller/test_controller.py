from dataclasses import replace

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scripted import Character, Script, clear

from zipscan.controller import Dictionary, Query
from zipscan.controller.decision.confidence import Judge
from zipscan.controller.decision.evidence import evidence_of
from zipscan.controller.line.decode import decode
from zipscan.controller.line.lattice import BREAK, Slot, likeliest_first
from zipscan.controller.line.number import by_meaning
from zipscan.controller.line.unexplained import unexplained_ink
from zipscan.controller.rules.checksums import passes
from zipscan.controller.rules.constraints import Constraints
from zipscan.models import load_models

FIVE = ((5, 5),)


def doubtful(**shares):
    shares = {name[-1]: share for name, share in shares.items()}
    return Character(shares, shares)


def confidence(explanation):
    return Judge(load_models().manifest.quick)(evidence_of(explanation.numbers[0], explanation))


def test_clear_peaks_are_verified_in_one_call_and_nothing_is_rescanned():
    script = Script(clear("08540"))
    explanation = script.explain()
    assert explanation.numbers[0].meaning.text == "08540"
    assert [h.verdict for h in explanation.hypotheses] == ["accepted"] * 5
    assert script.rrd_calls == [5]
    assert explanation.backtracks == []


def test_the_rrd_corrects_a_doubtful_peak():
    script = Script([*clear("12"), Character({"3": 0.7, "8": 0.29}, {"8": 0.999})])
    assert script.number(verify=False).meaning.text == "123"
    assert script.rrd_calls == []
    assert script.number().meaning.text == "128"
    assert script.explain().hypotheses[2].verdict == "corrected"


def test_the_rrd_refuses_a_peak_and_the_scan_goes_on():
    script = Script([*clear("4"), Character({"1": 0.8}), *clear("2")])
    assert script.number(verify=False).meaning.text == "412"
    assert script.number().meaning.text == "42"
    assert script.explain().hypotheses[1].verdict == "refused"


def test_the_whole_look_settles_a_digit_that_both_of_the_others_doubt():
    script = Script([*clear("12"), doubtful(d3=0.7, d8=0.29)])
    assert script.number().meaning.text == "123"
    assert script.rescored([{"1": 1}, {"2": 1}, {"8": 0.99, "3": 0.01}]).meaning.text == "128"


def test_the_whole_look_may_propose_a_string_that_the_lattice_lacks():
    script = Script([*clear("5"), doubtful(d0=0.6, d6=0.39)])
    assert script.rescored([{"5": 1}, {"1": 1}, {"1": 1}]).meaning.text == "511"


def test_an_unsure_whole_look_does_not_overrule_a_clear_lattice():
    assert Script(clear("50")).rescored([{"5": 1}, {"6": 0.8, "0": 0.2}]).meaning.text == "50"


def test_the_length_tips_the_whole_look():
    script, frames = Script([*clear("5"), doubtful(d1=0.6)]), [{"5": 1}, {"1": 1}, {"1": 0.97}]
    assert [script.rescored(frames, lengths=((n, n),)).meaning.text for n in (2, 3)] == ["51", "511"]


def struck(text):
    return [replace(character, struck=True) for character in clear(text)]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (struck("085"), [("085", True)]),
        (struck("085") + clear("941"), [("085", True), ("941", False)]),
        (clear("941") + struck("085"), [("941", False), ("085", True)]),
        (clear("94") + struck("7") + clear("110"), [("94110", True)]),
    ],
)
def test_what_is_struck_out_is_marked_and_stands_apart_from_its_replacement(line, expected):
    assert [(number.meaning.text, number.is_struck) for number in Script(line).explain().numbers] == expected


def test_unexplained_ink_is_rescanned_with_lower_thresholds():
    explanation = Script([*clear("12"), Character({"7": 0.02}, {"7": 0.9999}), *clear("4")]).explain()
    assert explanation.numbers[0].meaning.text == "1274"
    assert [(b.threshold, b.cause) for b in explanation.backtracks] == [
        (0.1, "unexplained_ink"),
        (0.01, "unexplained_ink"),
    ]
    assert [h.scan for h in explanation.hypotheses] == [0, 0, 2, 0]


def test_a_failed_constraint_causes_a_rescan_that_nothing_else_would():
    script = Script([*clear("0854"), Character({"0": 0.02}, {"0": 0.99}, inked=False)])
    assert script.number().meaning.text == "0854"
    explanation = script.explain(lengths=FIVE)
    assert explanation.numbers[0].meaning.text == "08540"
    assert explanation.backtracks[0].cause == "constraints"


def test_ink_that_stays_unexplained_lowers_the_confidence_below_acceptance():
    manifest = load_models().manifest

    def sureness(characters):
        explanation = Script(characters).explain()
        assert explanation.numbers[0].meaning.text == "1245"
        return confidence(explanation)

    assert sureness(clear("1245")) > manifest.min_confidence > sureness([*clear("12"), Character({}), *clear("45")])


def test_a_dictionary_settles_a_doubtful_digit():
    script = Script([*clear("0854"), doubtful(d6=0.7, d0=0.29)])
    assert script.number().meaning.text == "08546"
    number = script.number(dictionary=Dictionary(["08540", "10001"]))
    assert (number.meaning.text, number.meaning.broken) == ("08540", None)


def test_a_dictionary_steers_to_a_string_that_an_unsteered_search_never_reaches():
    script = Script([doubtful(d1=0.55, d7=0.44)] * 8)
    assert "77777777" not in [variant.meaning.text for variant in script.number().variants]
    assert script.number(dictionary=Dictionary(["77777777"])).meaning.text == "77777777"


def test_a_dictionary_never_overrules_a_clear_digit():
    number = Script(clear("08546")).number(dictionary=Dictionary(["08540"]))
    assert (number.meaning.text, number.meaning.broken) == ("08546", "not_in_dictionary")


def test_a_length_drops_a_doubtful_digit_but_never_a_clear_one():
    assert Script([*clear("08540"), doubtful(d1=0.4)]).number(lengths=FIVE).meaning.text == "08540"
    number = Script(clear("085401")).number(lengths=FIVE)
    assert (number.meaning.text, number.meaning.broken) == ("085401", "wrong_length")


def test_a_checksum_settles_a_doubtful_digit_and_fails_a_clear_one():
    assert (
        Script([*clear("7992739871"), doubtful(d8=0.6, d3=0.39)]).number(checksum="luhn").meaning.text == "79927398713"
    )
    assert Script(clear("79927398718")).number(checksum="luhn").meaning.broken == "bad_checksum"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("12.50", "12.50"),
        ("08540-1234", "08540-1234"),
        ("*1,200.-", "1,200"),
        (".50", ".50"),
        ("-7", "-7"),
        ("1/2", "1/2"),
        ("4:35", "4:35"),
        ("900/-", "900"),
    ],
)
def test_written_keeps_separators_and_leaves_off_closing_strokes(line, expected):
    assert Script(clear(line)).number().written == expected


def test_doubt_about_a_decimal_point_is_doubt_about_the_number():
    explanation = Script([*clear("12"), Character({".": 0.6}, inked=False), *clear("50")]).explain()
    assert confidence(explanation) < load_models().manifest.min_confidence


digits = st.sampled_from("0123456789")
shares = st.floats(0.001, 0.999)
characters = st.builds(
    lambda a, b, p, q, yes: Character({b: (1 - p) * q, a: p}, {a: yes, b: 1 - yes}),
    digits,
    digits,
    shares,
    shares,
    shares,
)


@given(
    st.lists(characters, min_size=1, max_size=7),
    st.none() | st.integers(1, 6),
    st.none() | st.lists(st.text("0123456789", min_size=1, max_size=4), min_size=1, max_size=200),
    st.booleans(),
)
@example([Character({"0": p}, {"0": 0.5}) for p in (0.25, 0.0625, 0.5, 0.25, 0.5)], None, None, True)
def test_a_reading_with_no_broken_constraint_meets_them_all(line, length, codes, luhn):
    constraints = {
        "lengths": length and ((length, length),),
        "dictionary": codes and Dictionary(codes),
        "checksum": "luhn" if luhn else None,
    }
    for number in Script(line).explain(**constraints).numbers:
        text = number.meaning.text
        meets = (length in (None, len(text))) and (not codes or text in codes) and (not luhn or passes("luhn", text))
        assert meets == (number.meaning.broken is None)
        assert sum(variant.coarse for variant in number.variants) <= 1 + 1e-6


@given(st.text("0123456789", min_size=1, max_size=9), st.integers(1, 9), st.text("0123456789", min_size=1, max_size=9))
def test_no_constraint_changes_a_clear_string(text, length, code):
    assert Script(clear(text)).number(lengths=((length, length),), dictionary=Dictionary([code])).meaning.text == text


@pytest.mark.parametrize(
    ("text", "is_valid"), [("79927398713", True), ("4111111111111111", True), ("4111111111111112", False)]
)
def test_luhn(text, is_valid):
    assert (Constraints(checksum="luhn").meaning_of(text).broken is None) == is_valid


def test_a_wide_gap_is_likelier_to_end_a_number_once_its_length_has_failed():
    line = [*clear("12"), Character({}, inked=False), Character({}, inked=False), *clear("08540")]
    (_, code) = Script(line).explain(lengths=FIVE).numbers
    assert code.meaning.text == "08540" and code.variants[0].coarse > 0.5


@pytest.mark.parametrize(("rows", "stretches"), [(slice(5, 27), 1), (slice(None), 0)])
def test_a_stroke_is_loose_ink_unless_it_runs_on_like_the_side_of_a_box(rows, stretches):
    script = Script(clear("12"))
    script.line.pixels[rows, 4:6] = 255
    assert len(unexplained_ink(script.line, [h.edges for h in script.explain().hypotheses])) == stretches


@pytest.mark.parametrize("ends", [0.02, 0.6])
def test_a_doubtful_break_after_a_speck_costs_a_number_nothing(ends):
    speck, gap = Slot(0, [("", 1.0)]), Slot(1, likeliest_first([(BREAK, ends), ("", 1 - ends)]))
    constraints = Constraints.of(Query("digits"), {})
    paths = decode([speck, gap, Slot(2, [("7", 1.0)])], constraints)
    assert [(meaning.text, p) for meaning, (p, _) in by_meaning(paths, 2, constraints).items()] == [("7", 1.0)]
