"""Dates, amounts, patterns and check digits."""

import datetime

import cv2
import pytest
from scripted import Character, Script, clear
from writing import png, write

from zipscan.controller import Query, QueryError
from zipscan.controller.decision.written import written
from zipscan.controller.rules.checksums import passes
from zipscan.controller.rules.constraints import Constraints
from zipscan.controller.rules.formats import Amount, Date, Pattern


def searched(characters, **options):
    constraints = Constraints.of(Query.of(**options), {})
    (number,) = Script(characters).explain(**{k: v for k, v in vars(constraints).items() if v}).numbers
    return number


def either(**shares):
    shares = {{"slash": "/", "point": "."}.get(name, name[-1]): share for name, share in shares.items()}
    return Character(shares, {symbol: share for symbol, share in shares.items() if symbol.isdigit()})


@pytest.mark.parametrize(
    ("order", "text", "value"),
    [
        ("mdy", "3/15/16", "2016-03-15"),
        ("mdy", "03152016", "2016-03-15"),
        ("mdy", "0315/2016", "2016-03-15"),
        ("dmy", "150316", "2016-03-15"),
        ("ymd", "2016/3/5", "2016-03-05"),
        ("ymd", "19991231", "1999-12-31"),
        ("dmy", "29/2/2024", "2024-02-29"),
        ("dmy", "29/2/2023", None),
        ("mdy", "15/3/16", None),
        ("mdy", "3152016", None),
        ("mdy", "1/11016", None),
        ("mdy", "3/15/216", None),
        ("mdy", "3/15/7016", None),
        ("mdy", "1/1/1/16", None),
    ],
)
def test_dates(order, text, value):
    assert Date(order).value(text) == value


def test_a_short_year_lies_at_most_ten_years_ahead():
    year = datetime.date.today().year
    assert Date("mdy").value(f"1/1/{(year + 10) % 100:02}") == f"{year + 10}-01-01"
    assert Date("mdy").value(f"1/1/{(year + 11) % 100:02}") == f"{year - 89}-01-01"


@pytest.mark.parametrize(
    ("text", "by_point", "by_comma"),
    [
        ("1207", "1207.00", "1207.00"),
        ("1,207.50", "1207.50", "1207.50"),
        ("1.207,5", "1207.50", "1207.50"),
        ("1,207", "1207.00", "1.207"),
        ("1.207", "1.207", "1207.00"),
        ("1.207.000", "1207000.00", "1207000.00"),
        ("0,207", "0.207", "0.207"),
        ("1,20,000/-", "120000.00", "120000.00"),
        ("-12.50", "-12.50", "-12.50"),
        ("-1200-", "1200.00", "1200.00"),
        ("0012,-", "12.00", "12.00"),
        (".50", "0.50", "0.50"),
        ("12.3456", None, None),
        ("12.34.56", None, None),
        ("3/15/16", None, None),
    ],
)
def test_amounts(text, by_point, by_comma):
    assert (Amount("point").value(text), Amount("comma").value(text)) == (by_point, by_comma)


@pytest.mark.parametrize(
    ("text", "fits"), [("912/45/6789", True), ("912456789", True), ("91/245/6789", False), ("812456789", False)]
)
def test_patterns(text, fits):
    assert (Pattern("9##-##-####").value(text) is not None) == fits


@pytest.mark.parametrize(
    ("checksum", "good"),
    [("verhoeff", "2363"), ("damm", "5724"), ("ean", "4006381333931"), ("aba", "111000025"), ("mod97", "79444")],
)
def test_check_digits_pass_one_ending_and_settle_a_doubtful_digit(checksum, good):
    wrong = str((int(good[-1]) + 1) % 10)
    assert passes(checksum, good) and not passes(checksum, good[:-1] + wrong)
    doubtful = either(**{f"d{wrong}": 0.6, f"d{good[-1]}": 0.39})
    assert searched([*clear(good[:-1]), doubtful], checksum=checksum).outcome.best.text == good


def test_a_doubtful_seven_in_the_month_becomes_a_one_and_a_clear_one_does_not():
    line = [either(d7=0.7, d1=0.29), *clear("2/25/16")]
    assert searched(line, field="digits").outcome.best.text == "722516"
    steered = searched(line, field="date").outcome
    assert (steered.value, steered.broken, steered.steered) == ("2016-12-25", None, True)
    kept = searched(clear("72/25/16"), field="date").outcome
    assert (kept.best.text, kept.value, kept.broken) == ("722516", None, "bad_format")


def test_a_doubtful_slash_is_settled():
    line = [*clear("3/15"), either(d1=0.6, slash=0.39), *clear("16")]
    assert written(searched(line, field="digits")) == "3/15116"
    number = searched(line, field="date")
    assert (written(number), number.outcome.best.text, number.outcome.value) == ("3/15/16", "31516", "2016-03-15")


def spaced(text):
    return [each for symbol in text for each in ([Character({}, inked=False)] if symbol == " " else clear(symbol))]


def test_spaces_part_a_short_date():
    assert searched(spaced("1 2 2016"), field="date").outcome.value == "2016-01-02"


@pytest.mark.parametrize("text", ["1 1022025", "1102202 5", "1 102202 5", "11 02 2025"])
def test_uneven_gaps_cast_no_doubt_on_a_date_of_eight_digits(text):
    outcome = searched(spaced(text), field="date").outcome
    assert outcome.value == "2025-11-02" and outcome.posterior > 0.97


def test_doubt_about_a_point_is_doubt_about_the_amount():
    sure = searched(clear("12.50"), field="amount").outcome
    unsure = searched([*clear("12"), either(point=0.6), *clear("50")], field="amount").outcome
    assert (sure.value, unsure.value) == ("12.50", "12.50")
    assert sure.posterior > 0.99 and unsure.posterior < 0.7


def test_a_pattern_s_own_digit_steers():
    assert searched([either(d4=0.6, d9=0.39), *clear("1-23")], pattern="9#-##").outcome.best.text == "9123"


def test_from_an_image(reader):
    date = reader.read(png("03152016"), field="date")
    assert (date.value, date.accepted) == ("2016-03-15", True)
    other = reader.read(png("03152016"), order="dmy")
    assert (other.text, other.value, other.reason) == ("03152016", None, "bad_format")
    assert reader.read(png("0854"), pattern="#####").reason == "bad_format"
    assert reader.read(png("08540")).value is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"field": "digits", "order": "dmy"}, "order applies to field=date"),
        ({"order": "dym"}, "mdy, dmy or ymd"),
        ({"field": "date", "decimal": "comma"}, "decimal applies to field=amount"),
        ({"pattern": ""}, "%23"),
        ({"pattern": "AB-###"}, "pattern must be like"),
        ({"field": "zip", "pattern": "###"}, "3 digits"),
        ({"checksum": "crc"}, "verhoeff"),
    ],
)
def test_bad_options_say_why(options, cause):
    with pytest.raises(QueryError, match=cause):
        Query.of(**options)


def test_a_point_too_small_for_the_crd_is_never_lost_in_silence(reader):
    image = write("4827", gap=9)
    x = reader.read(image, field="digits").digits[2].box[0] - 4
    assert reader.read(image, field="amount").accepted
    speck, point = (reader.read(cv2.circle(image, (x, 62), size, 60, -1), field="amount") for size in (1, 2))
    assert speck.text == "4827" and (speck.value == "48.27" or not speck.accepted)
    assert point.value == "48.27"
