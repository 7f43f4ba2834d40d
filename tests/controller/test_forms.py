"""Forms: their files, registration, and the fields' readings."""

import shutil

import cv2
import numpy as np
import pytest
from writing import CLAIM, CLAIMS, COPIES, envelope, written_on

from zipscan.controller import Form, FormError, Reader

ZIP_BOX, SIZE = (760, 230, 340, 80), (1400, 900)


@pytest.fixture(scope="module")
def form():
    return Form.load(CLAIM)


def blank():
    return cv2.imread(str(CLAIM.with_name("sample.png")), cv2.IMREAD_GRAYSCALE)


def values(result):
    return {name: reading.value or reading.text for name, reading in result.fields.items()}


def variant(tmp_path, old="", new=""):
    shutil.copy(CLAIM.with_name("sample.png"), tmp_path)
    assert old in CLAIM.read_text()
    (path := tmp_path / "mine.toml").write_text(CLAIM.read_text().replace(old, new, 1), encoding="utf-8")
    return path


@pytest.mark.parametrize("name", CLAIMS)
def test_the_example_s_copies(reader, form, name):
    result = reader.read_form(COPIES / name, form)
    assert result.aligned and values(result) == CLAIMS[name]
    assert sum(reading.accepted for reading in result.fields.values()) >= 3
    assert result.accepted == all(reading.accepted for reading in result.fields.values())


@pytest.mark.parametrize(
    "corners",
    [
        [(20, 30), (860, 10), (875, 550), (35, 570)],
        [(1500, 100), (1500, 2200), (150, 2200), (150, 100)],
        [(300, 150), (1500, 330), (1560, 1250), (90, 1000)],
    ],
    ids=["small", "large and sideways", "at an angle"],
)
def test_boxes_are_in_the_page_s_own_pixels(reader, form, corners):
    matrix = cv2.getPerspectiveTransform(np.float32([(0, 0), (SIZE[0], 0), SIZE, (0, SIZE[1])]), np.float32(corners))
    size = (np.max(corners, axis=0) + 60).tolist()
    page = cv2.warpPerspective(written_on(blank(), "08540", 790, 245), matrix, size, borderValue=110)
    field = reader.read_form(page, form).fields["zip"]
    assert (field.text, field.accepted) == ("08540", True)
    x, y, width, height = ZIP_BOX
    outline = cv2.perspectiveTransform(
        np.float32([[(x, y), (x + width, y), (x + width, y + height), (x, y + height)]]), matrix
    )[0]
    assert np.abs(outline - field.corners).max() < 6
    for left, top, wide, high in (digit.box for digit in field.digits):
        assert cv2.pointPolygonTest(outline, (left + wide / 2, top + high / 2), False) > 0


@pytest.mark.parametrize(("x", "y"), [(930, 245), (790, 272)], ids=["past the end", "below"])
def test_writing_may_spill_over_its_box(reader, form, x, y):
    assert reader.read_form(written_on(blank(), "08540", x, y), form).fields["zip"].text == "08540"


def test_only_an_optional_field_is_accepted_as_empty(reader, form):
    result = reader.read_form(blank(), form)
    assert result.aligned and not result.accepted
    assert {name: (f.text, f.accepted, f.reason) for name, f in result.fields.items()} == dict.fromkeys(
        ["sent", "zip", "tracking", "amount"], ("", False, "no_digits")
    ) | {"missing": ("", True, None)}


def test_an_optional_field_that_holds_no_number_but_is_not_empty_goes_to_a_person(reader, form):
    page = cv2.putText(blank(), "many", (120, 645), cv2.FONT_HERSHEY_SCRIPT_SIMPLEX, 1.6, 90, 2)
    assert not reader.read_form(page, form).fields["missing"].accepted


def test_a_field_that_the_picture_cuts_is_not_accepted(reader, form):
    page = written_on(blank(), "450", 790, 425)
    assert reader.read_form(page, form).fields["amount"].accepted
    cut = reader.read_form(page[:, :1120], form)
    assert cut.aligned and (cut.fields["amount"].text, cut.fields["amount"].accepted) == ("450", False)


def test_the_sample_may_be_filled_in_by_someone_else(reader, tmp_path):
    path, sample = variant(tmp_path), written_on(written_on(blank(), "60637", 800, 245), "72", 130, 605)
    cv2.imwrite(str(tmp_path / "sample.png"), sample)
    assert values(result := reader.read_form(COPIES / "photo.jpg", path)) == CLAIMS["photo.jpg"]
    assert result.fields["missing"].accepted
    assert values(reader.read_form(sample, path))["missing"] == "72"


def retyped(box, text, size):
    x, y, width, height = box
    page = cv2.rectangle(blank(), (x, y), (x + width, y + height), 255, -1)
    return cv2.putText(page, text, (x, y + height - 8), cv2.FONT_HERSHEY_SIMPLEX, size, 0, 2)


def with_a_box_moved():
    page = blank()
    page[440:530, 755:1210], page[406:440, 755:1210] = page[406:496, 755:1210].copy(), 255
    return page


@pytest.mark.parametrize(
    "page",
    [
        lambda: retyped((88, 55, 400, 70), "Refund order", 1.8),
        lambda: retyped((758, 368, 260, 36), "Postage paid", 1),
        with_a_box_moved,
        lambda: blank()[:, ::-1].copy(),
        envelope,
        lambda: np.full((300, 2), 255, np.uint8),
        lambda: np.random.default_rng(0).integers(256, size=SIZE, dtype=np.uint8),
    ],
    ids=["title", "caption", "box", "mirrored", "envelope", "sliver", "noise"],
)
def test_another_form_is_not_aligned(reader, form, page):
    result = reader.read_form(page(), form)
    assert not (result.aligned or result.accepted or any(field.accepted for field in result.fields.values()))


def test_print_that_differs_between_copies_can_be_ignored(reader, tmp_path):
    path = variant(tmp_path, "\n", "\nignore = [[80, 50, 420, 80]]\n")
    assert reader.read_form(retyped((88, 55, 400, 70), "Refund order", 1.8), path).aligned


def test_a_dictionary_is_a_file_beside_the_form_or_one_of_the_reader_s(reader, tmp_path):
    path = variant(tmp_path, "length = 8", 'dictionary = "parcels.txt"')
    with pytest.raises(FormError, match=r"mine.toml, field 'tracking': There is no dictionary"):
        Reader(forms={"claim": path})
    own = Reader(dictionaries={"parcels.txt": ["40071923"]}, forms={"claim": path})
    assert own.read_form(COPIES / "scan.png", "claim").fields["tracking"].accepted
    (tmp_path / "parcels.txt").write_text("11111111\n")
    assert reader.read_form(COPIES / "scan.png", path).fields["tracking"].reason == "not_in_dictionary"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_form_saved_on_windows(tmp_path, encoding):
    path = variant(tmp_path, "fields.sent", 'fields."envoyé"')
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert next(iter(Form.load(path).definition.fields)) == "envoyé"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"mdy"', '"dym"', "field 'sent': order must be"),
        ('"mdy"', "mdy", "field 'sent': this is no valid TOML"),
        ("length", "lenght", "field 'tracking': there is no key 'lenght'"),
        ("true", '"yes"', "field 'missing': optional must be true or false"),
        ("region = [760, 230, 340, 80]", "", "field 'zip': it needs region"),
        ("340, 80]", "340]", "field 'zip': region must be"),
        ("340, 80]", "3400, 80]", "field 'zip': the region .* does not lie within"),
        ("fields.zip", "fields.sent", "field 'sent': this is no valid TOML"),
        ("sample.png", "gone.png", "cannot open its image"),
        ("sample.png", "mine.toml", "image"),
        ("image", "picture", "there is no key 'picture'"),
    ],
)
def test_a_mistake_names_the_file_and_the_field(tmp_path, old, new, cause):
    with pytest.raises(FormError, match=f"mine.toml.*{cause}"):
        Form.load(variant(tmp_path, old, new))


def test_a_sample_with_no_print_is_refused(tmp_path):
    path = variant(tmp_path)
    cv2.imwrite(str(tmp_path / "sample.png"), np.full(SIZE[::-1], 255, np.uint8))
    with pytest.raises(FormError, match="too little print"):
        Form.load(path)
