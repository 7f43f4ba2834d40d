"""Dictionaries and labels, as people save them."""

import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zipscan.controller import Query
from zipscan.evaluation.labelled import load_labelled, parse_labels
from zipscan.spreadsheets.codes import parse_codes
from zipscan.spreadsheets.table import TableError, parse_table

CODES = ["08540", "10001", "60637"]


def workbook(*rows, number_format="General"):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = number_format
    book.save(file)
    return file.getvalue()


def codes(data):
    return parse_codes(parse_table(data.encode() if isinstance(data, str) else data, "codes"))


@pytest.mark.parametrize(
    "data",
    [
        "08540\n10001\n60637",
        "08540\r10001\r60637\r",
        "08540, 10001, 60637\n",
        "\ufeffzip\r\n 08540 \r\n\r\n10001\r\n606-37\r\n",
        "Our area, 2026\n\ncode,town\n08540,Princeton\n10001,New York\n60637,Chicago\n",
        "Town;Code\nZürich, Nord;08540\nB;10001\nC;60637\n".encode("cp1252"),
        "n\tzip\n1\t08540\n2\t10001\n3\t60637\n".encode("utf-16"),
        "08540\n10001\n60637\n".encode("utf-16-be"),
        'sep=;\n="08540";a\n="10001";b\n="60637";c\n',
        "zip\n8540\n10001\n60637\n",
        "5 digits\n8540.0\n10001.0\n60637.0\n",
        workbook(["code"], ["08540"], [10001], [60637]),
        workbook(["zip"], [8540], [10001], [60637]),
        workbook([8540], [10001], [60637], number_format="00000"),
        workbook([8540], [10001], [60637], number_format="[<=99999]00000;00000\\-0000"),
        "Account,Posted\n08540,2026-03-01\n10001,2026-03-02\n60637,2026-03-05\n",
        "Account,Posted\n08540,3/1/26\n10001,3/2/26\n60637,3/15/26\n",
        "Part no,Postage\n08540,1.20\n10001,0.75\n60637,12.00\n",
        'code,note\n08540,"two\nlines"\n10001,a 5" disk\n60637,\n',
    ],
    ids=range(19),
)
def test_a_dictionary_however_it_was_saved(data):
    assert codes(data) == CODES


def test_codes_of_mixed_lengths_are_left_alone():
    assert codes("7\n12\n123456\n") == ["7", "12", "123456"]
    assert codes("any length\n8540\n10001\n60637\n") == ["8540", "10001", "60637"]
    assert codes("1.23456789012E+11\n") == ["123456789012"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("123456789012\n1.2E+11\n", "line 2.*rounded"),
        ("10001\n8540\n60637\n", "line 2.*leading zero"),
        ("08540\n1OOO1\n", "line 2.*not a string of digits"),
        ("O8540\n10001\n", "line 1.*not a string of digits"),
        ("a,b\n08540,17\n10001,52\n", "several columns"),
        ("just words\n", "no codes"),
        (b"PK\x03\x04 and no more", "not a readable xlsx"),
        (workbook([1234567890123456789]), "line 1.*rounded"),
        ("08540 10001 90210\n", "line 1.*several codes"),
        ("08540 Princeton\n10001\n60637\n", "line 1.*not a string of digits"),
        ('code,town\n08540,"Princeton\n10001,New York\n60637,Chicago\n', "line 2.*quote"),
        ('code,town\n08540,"Princeton\n10001,New York\n60637,Chicago"\n', "line 2.*quote"),
    ],
    ids=range(12),
)
def test_what_cannot_be_restored_is_named(data, message):
    with pytest.raises(TableError, match=message):
        codes(data)


@pytest.mark.parametrize(
    "labels",
    [
        "file,text\nä.png,08540\nsub/b.png,\n".encode(),
        "Batch 7\n\nText;File\n085-40;ä.png\n;sub\\b.png\n".encode("cp1252"),
        "file,text\nä.png,8540.0\nsub/b.png,\n".encode("cp850"),
        "a\u0308.png\t8540\n./sub/b.png\t\n".encode("utf-16"),
        workbook(["file", "text"], ["ä.png", 8540], ["sub/b.png", None]),
    ],
    ids=range(5),
)
def test_labels_however_they_were_saved(tmp_path, labels):
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        for name, data in {"labels.csv": labels, "ä.png": b"first", "sub/b.png": b"second"}.items():
            archive.writestr(f"set/{name}", data)
        archive.extractall(tmp_path)
    for path in (tmp_path / "set.zip", tmp_path / "set"):
        assert [(e.text, e.load()) for e in load_labelled(path, Query())] == [("08540", b"first"), ("", b"second")]


def test_a_short_label_is_named_unless_the_length_settles_it():
    table = parse_table(b"file,text\na,12345\nb,2345\nc,34567\nd,45678\n", "labels.csv")
    with pytest.raises(TableError, match=r"line 3.*--length 5"):
        parse_labels(table, Query("digits"))
    assert parse_labels(table, Query.of(length=5))[1] == (3, "b", "02345")
    assert parse_labels(table, Query.of(length="3-5"))[1] == (3, "b", "2345")


def test_labels_with_no_column_of_text_are_not_taken_for_blank_images():
    with pytest.raises(TableError, match="no column of labels"):
        parse_labels(parse_table(b"file\na.png\nb.png\n", "labels.csv"), Query())


def test_an_unclosed_quote_swallows_no_labels():
    with pytest.raises(TableError, match=r"line 2.*quote"):
        parse_table(b'file,text\na.png,"08540\nb.png,10001\nc.png,60637\n', "labels.csv")


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (12.5, '"$"#,##0.00', "1250"),
        (12, "[$€-407]#,##0.00", "1200"),
        (12.5, "0.00", "1250"),
        (85401234, "[<=99999]00000;00000\\-0000", "085401234"),
    ],
)
def test_a_label_is_what_its_cell_shows(value, number_format, text):
    table = parse_table(workbook(["text", "file"], [value, "a.png"], number_format=number_format), "labels.xlsx")
    assert parse_labels(table, Query("digits")) == [(2, "a.png", text)]


def test_a_label_for_a_missing_file_is_named(tmp_path):
    (tmp_path / "labels.csv").write_text("file,text\n../outside.png,1\n")
    with pytest.raises(TableError, match=r"line 2.*no file"):
        load_labelled(tmp_path, Query())


@settings(max_examples=400)
@given(st.binary() | st.text('019.E+-,;\t\n"= zipfletx').map(str.encode))
def test_any_bytes_give_digits_or_our_own_error(data):
    for parse in (parse_codes, lambda table: [text or "0" for _, _, text in parse_labels(table, Query("digits"))]):
        try:
            assert all(code.isascii() and code.isdigit() for code in parse(parse_table(data, "table")))
        except TableError as error:
            assert str(error).startswith("table")


def test_no_zero_is_added_unless_a_length_is_declared():
    with pytest.raises(TableError, match="line 1: 998 is shorter"):
        codes(workbook(*([number] for number in range(998, 1004))))


@pytest.mark.parametrize(("name", "encoding"), [("馆瓣家钵", "utf-8"), ("Nine ✅", "utf-8"), ("Süd", "cp1252")])
def test_a_short_file_s_one_unusual_word_keeps_its_letters(name, encoding):
    assert parse_table(f"prefix,bin\n08,{name}\n".encode(encoding), "bins").rows[1][1] == ["08", name]
