"""Any image file reads as the clean crop does, or is refused with its cause."""

import struct
import zlib

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageOps
from writing import EXAMPLE, ROOT, encoded, pages, write

from zipscan.controller import ImageError, Limits, Reader
from zipscan.imaging import LimitError, NotAnImageError, PageError

GREY = write("08540")
IMAGE = Image.fromarray(GREY)
FIXTURES = ROOT / "tests" / "fixtures"
KINDS = ["PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "AVIF", "JPEG2000", "PPM", "PDF"]


def coloured(ink, paper):
    return ImageOps.colorize(IMAGE, ink, paper)


def transparent(level):
    return np.dstack([np.full_like(GREY, level)] * 3 + [255 - GREY])


def tagged(orientation, kind):
    undo = {2: 0, 3: 3, 4: 1, 5: 5, 6: 2, 7: 6, 8: 4}[orientation]
    exif = Image.Exif()
    exif[274] = orientation
    return encoded(IMAGE.transpose(undo), kind, exif=exif)


def dusty():
    return np.where(np.random.default_rng(0).random(GREY.shape) < 0.01, 0, GREY).astype(np.uint8)


def shadowed():
    page = np.pad(GREY, 200, constant_values=255)
    return (page * np.where(np.arange(page.shape[1]) < page.shape[1] // 2, 0.45, 1)).astype(np.uint8)


def boxed():
    return cv2.rectangle(np.pad(GREY, 10, constant_values=255), (6, 8), (GREY.shape[1] + 12, GREY.shape[0] + 10), 0, 3)


FILES = {
    **{kind: lambda kind=kind: encoded(IMAGE, kind) for kind in KINDS},
    **{
        f"exif {n} {kind}": lambda n=n, kind=kind: tagged(n, kind)
        for n in range(2, 9)
        for kind in ("JPEG", "TIFF", "PNG")
    },
    "HEIC": (FIXTURES / "zip.heic").read_bytes,
    "JPEG with a second picture": lambda: encoded(IMAGE, "MPO", save_all=True, append_images=[IMAGE.reduce(4)]),
    "black on transparent": lambda: encoded(transparent(0)),
    "white on transparent": lambda: encoded(transparent(255)),
    "transparent palette": lambda: encoded(IMAGE.point(lambda v: 255 * (v > 140)).convert("P"), "GIF", transparency=1),
    "palette": lambda: encoded(coloured("navy", "ivory").quantize(16)),
    "CMYK": lambda: encoded(IMAGE.convert("CMYK"), "JPEG"),
    "one bit": lambda: encoded(Image.fromarray(GREY > 140), "TIFF", compression="group4"),
    "16 bit": lambda: encoded(GREY.astype(np.uint16) * 257),
    "12 bit in 16": lambda: encoded(GREY.astype(np.uint16) * 16, "TIFF"),
    "16 bit PNM": lambda: encoded(GREY.astype(np.uint16) * 257, "PPM"),
    "float": lambda: encoded(GREY.astype(np.float32) / 255, "TIFF"),
    "fax": lambda: encoded(IMAGE.resize((IMAGE.width, IMAGE.height // 2)), "TIFF", dpi=(204, 98)),
    "white on black": lambda: encoded(255 - GREY),
    "white on a black page": lambda: encoded(np.pad(255 - GREY, 300)),
    "yellow on white": lambda: encoded(coloured("yellow", "white")),
    "red on green": lambda: encoded(coloured((220, 40, 40), (20, 140, 60))),
    "faint": lambda: encoded(200 + GREY // 8),
    "shadow": lambda: encoded(shadowed()),
    "tilt up": lambda: encoded(IMAGE.rotate(12, Image.BICUBIC, True, fillcolor=255)),
    "tilt down": lambda: encoded(IMAGE.rotate(-12, Image.BICUBIC, True, fillcolor=255)),
    "dust": lambda: encoded(dusty()),
    "box": lambda: encoded(boxed()),
    "scanner border": lambda: encoded(np.pad(np.pad(GREY, 25, constant_values=255), 14)),
    "on a dark table": lambda: encoded(np.pad(np.pad(GREY, 90, constant_values=255), 300, constant_values=30)),
    "a small pale label on a dark belt": lambda: encoded(np.pad(GREY // 2 + 110, 400, constant_values=25)),
    "tiny": lambda: encoded(IMAGE.reduce(3)),
    "huge": lambda: encoded(IMAGE.resize((IMAGE.width * 14, IMAGE.height * 14), Image.BICUBIC), "JPEG"),
    "small on a big photo": lambda: encoded(np.pad(GREY, ((2400, 500), (700, 3000)), constant_values=255), "JPEG"),
}


@pytest.mark.parametrize("name", FILES)
def test_it_reads_like_the_clean_crop(reader, name):
    reading = reader.read(FILES[name]())
    assert (reading.text, reading.accepted) == ("08540", True)


def test_boxes_on_a_fax_are_in_the_file_s_own_pixels(reader):
    _, y, _, height = reader.read(FILES["fax"]()).digits[0].box
    assert 5 < y < y + height < IMAGE.height // 2 - 5


@pytest.mark.parametrize("text", ["08540", "60637", "25025", "52", "19256"])
def test_an_untagged_turn_is_mostly_accepted_and_never_as_other_digits(reader, text):
    readings = [reader.read(np.rot90(write(text), quarters), field="digits") for quarters in (1, 2, 3)]
    assert [reading.text for reading in readings if reading.accepted] in ([text] * 2, [text] * 3)


def test_a_lone_turned_digit_is_never_accepted_as_another(reader):
    readings = [reader.read(np.rot90(write("4"), quarters), field="digits") for quarters in range(4)]
    assert {reading.text for reading in readings if reading.accepted} == {"4"}


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_turned_code_is_read_with_boxes_on_the_image_as_sent(reader, quarters):
    image = np.rot90(write("37425"), quarters)
    reading = reader.read(image, field="digits")
    assert reading.text == "37425"
    assert all(
        image[y : y + height, x : x + width].mean() < 225 for x, y, width, height in (d.box for d in reading.digits)
    )


def test_where_both_ways_up_are_legal_upright_wins(reader):
    assert reader.read(write("669"), field="digits").text == "669"
    assert reader.read(np.rot90(write("00066"), 2), field="digits").text in ("99000", "00066")
    assert reader.read(write("9"), length=1).text == "9"


@pytest.mark.parametrize("kind", ["TIFF", "PDF", "GIF"])
def test_a_file_of_several_pages_needs_a_page(reader, kind):
    data = pages(kind, "08540", "60637", "94305")
    with pytest.raises(PageError, match="3 pages"):
        reader.read(data)
    with pytest.raises(PageError, match="no page 4"):
        reader.read(data, page=4)
    assert reader.read(data, page=2).text == "60637"
    assert [(r.page, r.text) for r in reader.read_all(data)] == [(1, "08540"), (2, "60637"), (3, "94305")]


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_off_file_says_so(reader, kind):
    data = encoded(IMAGE, kind)
    with pytest.raises(ImageError, match="cut off"):
        reader.read(data[: len(data) * 2 // 3])


def test_empty_foreign_encrypted_and_missing_files_say_so(reader, tmp_path):
    with pytest.raises(ImageError, match="empty"):
        reader.read(b"")
    with pytest.raises(NotAnImageError):
        reader.read(b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 9 9\n")
    with pytest.raises(ImageError, match="encrypted"):
        reader.read(FIXTURES / "encrypted.pdf")
    with pytest.raises(ImageError, match="No such file"):
        reader.read(tmp_path / "absent.png")


@pytest.mark.parametrize("side", [11_000, 60_000])
def test_too_many_pixels_are_refused_from_the_header_alone(reader, side):
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0)
    data = EXAMPLE.read_bytes()
    with pytest.raises(LimitError, match="120 megapixels"):
        reader.read(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])


@pytest.mark.parametrize(
    ("limit", "data"),
    [
        ({"max_bytes": 100}, encoded(IMAGE)),
        ({"max_pixels": 1000}, encoded(IMAGE, "PDF")),
        ({"max_pages": 2}, pages("TIFF", "1", "2", "3")),
        ({"max_pages": 2}, pages("PDF", "1", "2", "3")),
        ({"max_marks": 3}, encoded(IMAGE)),
        ({"max_columns": 20}, encoded(IMAGE)),
    ],
    ids=lambda value: str(value)[:20],
)
def test_each_limit_can_be_set_and_names_itself(limit, data):
    with pytest.raises(LimitError, match=next(iter(limit))):
        Reader(limits=Limits(**limit)).read_all(data)


def test_a_page_of_specks_is_refused_before_it_is_read(reader):
    specks = np.kron(np.random.default_rng(0).random((400, 400)) > 0.15, np.ones((4, 4)))
    with pytest.raises(LimitError, match="noise or texture"):
        reader.read(specks)


@settings(max_examples=300)
@given(st.sampled_from(KINDS), st.lists(st.tuples(st.integers(0, 400), st.binary(max_size=4)), max_size=4), st.binary())
def test_any_bytes_give_a_reading_or_our_own_error(kind, damage, noise):
    data = bytearray(encoded(IMAGE.reduce(3), kind))
    for place, patch in damage:
        data[place : place + len(patch)] = patch
    for candidate in (bytes(data), noise, bytes(data[:16]) + noise):
        try:
            assert STRICT.read(candidate).text.strip("0123456789") == ""
        except ImageError as error:
            assert str(error).endswith(".")


@settings(max_examples=80)
@given(st.integers(1, 260), st.integers(1, 260), st.integers(1, 12), st.integers(0, 99))
def test_noise_of_any_shape_is_never_a_zip_code(reader, height, width, grain, seed):
    noise = np.random.default_rng(seed).integers(256, size=(height // grain + 1, width // grain + 1), dtype=np.uint8)
    assert not reader.read(cv2.resize(noise, (width, height))).accepted


STRICT = Reader(limits=Limits(max_pixels=300_000))


@pytest.mark.parametrize("progressive", [False, True])
def test_a_jpeg_may_lack_its_closing_bytes_but_no_pixel(reader, progressive):
    data = encoded(write("08540"), "JPEG", progressive=progressive)
    assert reader.read(data[:-2]) == reader.read(data)
    with pytest.raises(ImageError, match="damaged or cut off"):
        reader.read(data[:-300])


def test_a_pdf_whose_scan_is_half_destroyed_is_refused(reader):
    data = encoded(np.vstack([write("08540")] * 4), "PDF")
    start, end = data.index(b"\xff\xda"), data.rindex(b"\xff\xd9") + 2
    assert len(reader.read_all(data)) == 4
    with pytest.raises(ImageError, match="PDF file is damaged"):
        reader.read_all(data[: (middle := (start + end) // 2)] + bytes(end - middle) + data[end:])
