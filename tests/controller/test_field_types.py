"""Dates, amounts, patterns and check digits."""

import datetime

import cv2
import pytest
from scripted import Character, Script, clear
from writing import png, write

from zipscan.controller import Query, QueryError
from zipscan.controller.query import OPTIONS, Options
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
    assert searched([*clear(good[:-1]), doubtful], checksum=checksum).meaning.text == good


def test_a_doubtful_seven_in_the_month_becomes_a_one_and_a_clear_one_does_not():
    line = [either(d7=0.7, d1=0.29), *clear("2/25/16")]
    assert searched(line, field="digits").meaning.text == "722516"
    steered = searched(line, field="date").meaning
    assert (steered.value, steered.broken) == ("2016-12-25", None)
    kept = searched(clear("72/25/16"), field="date").meaning
    assert (kept.text, kept.value, kept.broken) == ("722516", None, "bad_format")


def test_a_doubtful_slash_is_settled():
    line = [*clear("3/15"), either(d1=0.6, slash=0.39), *clear("16")]
    assert searched(line, field="digits").written == "3/15116"
    number = searched(line, field="date")
    assert (number.written, number.meaning.text, number.meaning.value) == ("3/15/16", "31516", "2016-03-15")


def spaced(text):
    return [each for symbol in text for each in ([Character({}, inked=False)] if symbol == " " else clear(symbol))]


def test_spaces_part_a_short_date():
    assert searched(spaced("1 2 2016"), field="date").meaning.value == "2016-01-02"


@pytest.mark.parametrize("text", ["1 1022025", "1102202 5", "1 102202 5", "11 02 2025"])
def test_uneven_gaps_cast_no_doubt_on_a_date_of_eight_digits(text):
    number = searched(spaced(text), field="date")
    assert number.meaning.value == "2025-11-02" and number.posterior > 0.97


def test_doubt_about_a_point_is_doubt_about_the_amount():
    sure = searched(clear("12.50"), field="amount")
    unsure = searched([*clear("12"), either(point=0.55), *clear("50")], field="amount")
    assert (sure.meaning.value, unsure.meaning.value) == ("12.50", "12.50")
    assert sure.posterior > 0.99 and unsure.posterior < 0.9


def test_a_pattern_s_own_digit_steers():
    assert searched([either(d4=0.6, d9=0.39), *clear("1-23")], pattern="9#-##").meaning.text == "9123"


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


def meaning(written, **options):
    constraints = Constraints.of(Query.of(**options), {})
    found = constraints.meaning_of(constraints.spelt(written))
    return found.broken or found.value or found.text


@pytest.mark.parametrize(
    ("written", "options", "expected"),
    [
        ("-12.5", {"field": "number"}, "-12.5"),
        ("069", {"field": "number"}, "69"),
        ("1,234", {"field": "number"}, "1234"),
        ("1,234", {"field": "number", "decimal": "comma"}, "1.234"),
        (",5", {"field": "number"}, "0.5"),
        ("0.125", {"field": "number", "decimal": "comma"}, "0.125"),
        ("1 234", {"field": "number"}, "1234"),
        ("86 95", {"field": "number"}, "bad_format"),
        ("2-3", {"field": "number"}, "bad_format"),
        ("457", {"decimals": 1}, "45.7"),
        ("7", {"decimals": 2}, "0.07"),
        ("4.57", {"decimals": 1}, "bad_format"),
        ("(84.90)", {"field": "amount"}, "-84.90"),
        ("41", {"min": 0, "max": 40}, "out_of_range"),
        ("40", {"min": 0, "max": 40}, "40"),
        ("1/1/2190", {"max": "today"}, "out_of_range"),
        ("12/2016", {"field": "date"}, "bad_format"),
        ("2011-12", {"order": "ymd"}, "bad_format"),
        ("08540-0000", {}, "not_in_dictionary"),
        ("11100002", {"checksum": "aba"}, "wrong_length"),
    ],
)
def test_what_a_writing_means(written, options, expected):
    assert meaning(written, **options) == expected


def test_a_range_settles_a_doubtful_digit_and_fails_a_clear_one():
    assert searched([either(d7=0.7, d1=0.29), *clear("5")], max=40).meaning.value == "15"
    assert searched(clear("75"), max=40).meaning[1:3] == ("75", "out_of_range")


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"min": 5, "max": 1}, "more than max"),
        ({"field": "date", "min": 5}, "must be a date"),
        ({"field": "zip", "decimals": 1}, "applies to field=number"),
        ({"totals": "last-column"}, "no option of /read"),
    ],
)
def test_options_that_make_no_sense(reader, options, says):
    with pytest.raises(QueryError, match=says):
        reader.read(write("1"), **options)


def test_the_keywords_for_type_checkers_are_the_declared_options():
    assert Options.__annotations__.keys() == OPTIONS.keys()
