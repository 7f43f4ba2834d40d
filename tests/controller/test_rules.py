"""Rules across fields: their language, and what they may and may not do to a reading."""

from decimal import Decimal

import pytest
from writing import VOTES, votes

from zipscan.controller import Form, FormError
from zipscan.controller.reading import CellKey
from zipscan.controller.rules.relations import parse_rule
from zipscan.controller.rules.solver import solve

VALUES = {"a": Decimal(2), "b": Decimal(3), "unit price": Decimal("1.50"), "a-b": Decimal(7)}
SUM, A = parse_rule("a + b == c", "abc"), CellKey("a")


def keyed(values):
    return {CellKey(name): value for name, value in values.items()}


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("a + b == 5", True),
        ("a * unit price + b == 6", True),
        ("(a + b) * 'unit price' > 7.5", False),
        ("a - b == -1", True),
        ("a-b >= 7", True),
        ("0.1 + 0.2 == 0.15 * a", True),
    ],
)
def test_the_language(rule, holds):
    assert parse_rule(rule, VALUES).holds(keyed(VALUES)) == holds


@pytest.mark.parametrize(
    ("rule", "says"),
    [
        ("a + c == b", "no field 'c'"),
        ("a + b = 5", "one of == .* at '='"),
        ("a < b < 5", "one comparison"),
        ("(a + b == 5", "closing bracket"),
        ("__import__('os') == 1", "no field '__import__'"),
        ("sent + 1 <= sent", "'sent' is a date"),
        ("1 == 1", "names no field"),
        ("(" * 99 + "a", "brackets within"),
    ],
)
def test_a_mistake_is_named(rule, says):
    with pytest.raises(FormError, match=says):
        parse_rule(rule, [*VALUES, "sent"], ["sent"])


def test_a_sum_settles_a_doubtful_value():
    found = solve(keyed({"a": [(7, 0.6), (1, 0.3)], "b": [(5, 0.99)], "c": [(6, 0.99)]}), [SUM])
    assert (found.chosen[A], found.holds) == (1, [True]) and found.probabilities[A][1] > 0.95


def test_a_rule_that_holds_either_way_is_worth_little():
    found = solve(keyed({"a": [(7, 0.5), (1, 0.45)], "b": [(5, 0.99)], "c": [(12, 0.5), (6, 0.45)]}), [SUM])
    assert found.holds == [True] and found.probabilities[A][0] < 0.6


def test_a_sum_of_thirty():
    names = [f"n{i}" for i in range(30)]
    beliefs = {name: [(i, 0.98), (i + 100, 0.01)] for i, name in enumerate(names)} | {"all": [(441, 0.99)]}
    beliefs["n1"] = [(1, 0.7), (7, 0.25)]
    found = solve(keyed(beliefs), [parse_rule(" + ".join(names) + " == all", beliefs)])
    assert (found.chosen[CellKey("n1")], found.holds) == (1, [True])


def test_a_sum_that_holds_raises_its_fields_and_a_wrong_one_bends_nothing(reader):
    plain = Form.parse(VOTES.read_bytes().replace(b"rules", b"#"), VOTES.with_name("sample.png").read_bytes(), "plain")
    alone, helped = (reader.read_form(votes("224", "132", "356"), form) for form in (plain, VOTES))
    assert helped.accepted and helped.rules[0].holds
    assert all(helped.fields[name].confidence >= alone.fields[name].confidence for name in alone.fields)
    wrong = reader.read_form(votes("224", "132", "358"), VOTES, min_confidence=0)
    assert [field.text for field in wrong.fields.values()] == ["224", "132", "358", ""]
    assert (wrong.accepted, wrong.rules[0].holds, wrong.fields["valid"].doubts[0]) == (False, False, "rule")
