from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scripted import Character, Script, clear

from zipscan.controller import Dictionary
from zipscan.controller.decision.confidence import Judge
from zipscan.controller.decision.evidence import evidence_of
from zipscan.controller.decision.written import written
from zipscan.controller.line.recut import recut
from zipscan.controller.line.scan import Peak
from zipscan.controller.line.verify import Look, Verifier, hypothesise
from zipscan.controller.rules.checksums import passes
from zipscan.controller.rules.constraints import Constraints
from zipscan.imaging.crops import CLOSE
from zipscan.imaging.geometry import Edges
from zipscan.models import load_models
from zipscan.models.alphabet import CLASSES
from zipscan.models.manifest import Fusion

FIVE = ((5, 5),)


def doubtful(**shares):
    shares = {name[-1]: share for name, share in shares.items()}
    return Character(shares, shares)


def confidence(explanation):
    return Judge(load_models().manifest)(evidence_of(explanation.numbers[0], explanation, points_matter=True))


def test_clear_peaks_are_verified_in_one_call_and_nothing_is_rescanned():
    script = Script(clear("08540"))
    explanation = script.explain()
    assert explanation.numbers[0].outcome.best.text == "08540"
    assert [h.verdict for h in explanation.hypotheses] == ["accepted"] * 5
    assert script.rrd_calls == [5]
    assert explanation.backtracks == ()


def test_the_rrd_corrects_a_doubtful_peak():
    script = Script([*clear("12"), Character({"3": 0.7, "8": 0.29}, {"8": 0.999})])
    assert script.outcome(verify=False).best.text == "123"
    assert script.rrd_calls == []
    assert script.outcome().best.text == "128"
    assert script.explain().hypotheses[2].verdict == "corrected"


def test_the_rrd_refuses_a_peak_and_the_scan_goes_on():
    script = Script([*clear("4"), Character({"1": 0.8}), *clear("2")])
    assert script.outcome(verify=False).best.text == "412"
    assert script.outcome().best.text == "42"
    assert script.explain().hypotheses[1].verdict == "refused"


def test_a_boundary_moves_while_the_rrd_grows_surer():
    script = Script([Character({"5": 0.8}, lambda width: {"5": 0.6 if width <= 16 else 0.99})])
    (hypothesis,) = script.explain().hypotheses
    assert hypothesis.edges.width > 15
    assert hypothesis.peak.edges.width == pytest.approx(14, abs=0.1)
    assert 0.65 < hypothesis.refined[5] < 0.99


def test_a_boundary_stays_where_moving_does_not_help():
    (hypothesis,) = Script([Character({"5": 0.99}, {"5": 0.8})]).explain().hypotheses
    assert hypothesis.edges == hypothesis.peak.edges


def test_only_a_doubtful_digit_gets_the_close_look_and_that_decides():
    script = Script([*clear("12"), Character({"3": 0.7, "8": 0.29}, {"3": 0.7}, close={"8": 0.999})])
    assert script.outcome().best.text == "128"
    assert (script.rrd_calls, script.close_calls) == ([3], [1])


@pytest.mark.parametrize(("whole", "expected"), [(0.02, "511"), (0.6, "50")])
def test_a_wide_peak_is_split_if_the_rrd_prefers_its_halves(whole, expected):
    wide = Character({"0": 0.9}, {"0": 0.5}, close=lambda width: {"0": whole} if width > 18 else {"1": 0.99})
    assert Script([*clear("5"), wide]).outcome().best.text == expected


def test_the_length_tips_a_split():
    wide = Character({"0": 0.9}, {"0": 0.5}, close=lambda width: {"0": 0.3} if width > 18 else {"1": 0.99})
    script = Script([*clear("5"), wide])
    assert [script.outcome(lengths=((n, n),)).best.text for n in (2, 3)] == ["50", "511"]


def test_two_narrow_peaks_are_merged_if_the_rrd_sees_one_digit():
    def close(crops):
        return np.array(
            [[9 if digit == 4 and crop[1, 0].sum() > 20 * 128 else -4 for digit in range(10)] for crop in crops]
        )

    halves = [
        Peak(Edges(left, 4, left + 8, 28), (0.0, 0.9) + (0.0,) * (CLASSES - 3) + (0.1,), 0.0) for left in (16, 25)
    ]
    line, look = Script(clear("4")).line, Look(close, CLOSE, Fusion())
    verifier = Verifier(look, look)
    (merged,) = recut(line, verifier.verify(line, [hypothesise(peak, 0) for peak in halves]), verifier, 0)
    assert (merged.symbol, merged.edges.stretch, merged.is_recut) == (4, (16, 33), True)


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
    assert [(number.outcome.best.text, number.is_struck) for number in Script(line).explain().numbers] == expected


def test_unexplained_ink_is_rescanned_with_lower_thresholds():
    explanation = Script([*clear("12"), Character({"7": 0.02}, {"7": 0.9999}), *clear("4")]).explain()
    assert explanation.numbers[0].outcome.best.text == "1274"
    assert [(b.threshold, b.cause) for b in explanation.backtracks] == [
        (0.1, "unexplained_ink"),
        (0.01, "unexplained_ink"),
    ]
    assert [h.scan for h in explanation.hypotheses] == [0, 0, 2, 0]


def test_a_peak_on_bare_paper_is_no_digit():
    script = Script([*clear("08"), Character({"1": 0.6}, {"1": 0.6}), *clear("54")])
    assert script.outcome().best.text == "08154"
    script = Script(script.characters)
    script.line.pixels[:, 62:86] = 0
    assert script.outcome().best.text == "0854"


def test_a_failed_constraint_causes_a_rescan_that_nothing_else_would():
    script = Script([*clear("0854"), Character({"0": 0.02}, {"0": 0.99}, inked=False)])
    assert script.outcome().best.text == "0854"
    explanation = script.explain(lengths=FIVE)
    assert explanation.numbers[0].outcome.best.text == "08540"
    assert explanation.backtracks[0].cause == "constraints"


def test_ink_that_stays_unexplained_lowers_the_confidence_below_acceptance():
    manifest = load_models().manifest

    def sureness(characters):
        explanation = Script(characters).explain()
        assert explanation.numbers[0].outcome.best.text == "1245"
        return confidence(explanation)

    assert sureness(clear("1245")) > manifest.min_confidence > sureness([*clear("12"), Character({}), *clear("45")])


def test_a_dictionary_settles_a_doubtful_digit():
    script = Script([*clear("0854"), doubtful(d6=0.7, d0=0.29)])
    assert script.outcome().best.text == "08546"
    outcome = script.outcome(dictionary=Dictionary(["08540", "10001"]))
    assert (outcome.best.text, outcome.broken, outcome.steered) == ("08540", None, True)


def test_a_dictionary_steers_to_a_string_that_an_unsteered_search_never_reaches():
    script = Script([doubtful(d1=0.55, d7=0.44)] * 8)
    assert "77777777" not in dict(script.outcome().alternatives)
    assert script.outcome(dictionary=Dictionary(["77777777"])).best.text == "77777777"


def test_a_dictionary_never_overrules_a_clear_digit():
    outcome = Script(clear("08546")).outcome(dictionary=Dictionary(["08540"]))
    assert (outcome.best.text, outcome.broken) == ("08546", "not_in_dictionary")


def test_a_length_drops_a_doubtful_digit_but_never_a_clear_one():
    assert Script([*clear("08540"), doubtful(d1=0.7)]).outcome(lengths=FIVE).best.text == "08540"
    outcome = Script(clear("085401")).outcome(lengths=FIVE)
    assert (outcome.best.text, outcome.broken) == ("085401", "wrong_length")


def test_a_checksum_settles_a_doubtful_digit_and_fails_a_clear_one():
    assert Script([*clear("7992739871"), doubtful(d8=0.6, d3=0.39)]).outcome(checksum="luhn").best.text == "79927398713"
    assert Script(clear("79927398718")).outcome(checksum="luhn").broken == "bad_checksum"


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
    assert written(Script(clear(line)).explain().numbers[0]) == expected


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
def test_a_reading_with_no_broken_constraint_meets_them_all(line, length, codes, luhn):
    constraints = {
        "lengths": length and ((length, length),),
        "dictionary": codes and Dictionary(codes),
        "checksum": "luhn" if luhn else None,
    }
    for number in Script(line).explain(**constraints).numbers:
        text = number.outcome.best.text
        meets = (length in (None, len(text))) and (not codes or text in codes) and (not luhn or passes("luhn", text))
        assert meets == (number.outcome.broken is None)
        assert number.outcome.posterior + sum(share for _, share in number.outcome.alternatives) <= 1 + 1e-9


@given(st.text("0123456789", min_size=1, max_size=9), st.integers(1, 9), st.text("0123456789", min_size=1, max_size=9))
def test_no_constraint_changes_a_clear_string(text, length, code):
    assert Script(clear(text)).outcome(lengths=((length, length),), dictionary=Dictionary([code])).best.text == text


@pytest.mark.parametrize(
    ("text", "is_valid"), [("79927398713", True), ("4111111111111111", True), ("4111111111111112", False)]
)
def test_luhn(text, is_valid):
    assert (Constraints(checksum="luhn").broken_by(text) is None) == is_valid
