"""Files that scanners and archives write, and that a common decoder reads in part or not at all."""

import io
import itertools
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, PpmImagePlugin
from writing import encoded, pages, write

from zipscan.controller import ImageError, Limits, Reader
from zipscan.imaging import Document, LimitError

GREY = write("08540")
DEEP = GREY.astype(np.uint16) * 256 + 77
LAYOUTS = {
    "planar RGB": (np.stack([DEEP] * 3), {"photometric": "rgb", "planarconfig": "separate"}),
    "RGB with alpha": (np.dstack([DEEP] * 3 + [DEEP * 0 + 65535]), {"photometric": "rgb", "extrasamples": [2]}),
    "white is zero": (65535 - DEEP, {"photometric": "miniswhite"}),
    "float": (GREY.astype(np.float32), {}),
    "8 bits": (GREY, {}),
    "1 bit": (GREY < 128, {"photometric": "miniswhite"}),
    "turned": (np.rot90(DEEP), {"extratags": [(274, "H", 1, 6)]}),
    "CMYK": (np.dstack([DEEP * 0] * 3 + [65535 - DEEP]), {"photometric": "separated"}),
}


def likeness(data):
    return np.corrcoef(Document(data).page().grey.ravel(), GREY.ravel())[0, 1]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_tiff_of_any_byte_order_size_and_compression_has_all_its_pixels(layout):
    pixels, settings = LAYOUTS[layout]
    for order, big, compression in itertools.product("<>", (False, True), (None, "lzw")):
        tifffile.imwrite(
            file := io.BytesIO(), pixels, byteorder=order, bigtiff=big, compression=compression, **settings
        )
        assert likeness(file.getvalue()) > 0.95, (order, big, compression)


@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
def test_a_tiff_cut_off_anywhere_never_loses_pages_in_silence(compression):
    first, *rest = [Image.fromarray(GREY)] * 5
    data = encoded(first, "TIFF", save_all=True, append_images=rest, compression=compression)
    assert len(Document(data)) == 5
    for length in range(10, len(data) - 40, 97):
        with pytest.raises(ImageError, match="cut off"), Document(data[:length]) as document:
            [document.page(number) for number in document.numbers()]


def test_pages_are_told_from_thumbnails(reader):
    with tifffile.TiffWriter(file := io.BytesIO()) as tiff:
        for image, kind in ((GREY[::4, ::4], 1), (write("60637"), 0), (DEEP, 0)):
            tiff.write(image, subfiletype=kind)
    assert [(each.page, each.text) for each in reader.read_all(file.getvalue())] == [(1, "60637"), (2, "08540")]
    assert len(Document(pages("TIFF", "1"))) == 1


@pytest.mark.parametrize(
    ("head", "body"),
    [
        ("P6 {} {} 65535", np.dstack([DEEP] * 3).astype(">u2").tobytes()),
        ("P5 {} {} 1023", (DEEP >> 6).astype(">u2").tobytes()),
        ("P5 {} {} 15", (GREY >> 4).tobytes()),
        ("P2 {} {} 255", " ".join(map(str, GREY.ravel())).encode()),
        ("P1 {} {}", " ".join(map(str, (GREY < 128).ravel().astype(int))).encode()),
    ],
    ids=range(5),
)
def test_a_pnm_is_never_decoded_a_sample_at_a_time(monkeypatch, head, body):
    for slow in (PpmImagePlugin.PpmDecoder, PpmImagePlugin.PpmPlainDecoder):
        monkeypatch.delattr(slow, "decode")
    data = head.format(*GREY.shape[::-1]).encode() + b"\n" + body
    assert likeness(data) > 0.95
    with pytest.raises(ImageError, match="cut off"):
        Document(data[: len(data) // 2]).page()


def pdf(content, *objects):
    """A page of two inches by one. Its objects are /X5, /X6 and so on."""

    def stream(keys, data):
        return f"<< {keys} /Length {len(data)} >> stream\n".encode() + data + b"\nendstream"

    names = " ".join(f"/X{n} {n} 0 R" for n in range(5, 5 + len(objects)))
    resources = f"/Resources << /XObject << {names} >> >>"
    page = f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 144 72] /Contents 4 0 R {resources} >>"
    parts = [b"<< /Type /Catalog /Pages 2 0 R >>", b"<< /Type /Pages /Kids [3 0 R] /Count 1 >>", page.encode()]
    parts += [stream("", content), *itertools.starmap(stream, objects)]
    body = b"".join(b"%d 0 obj %s endobj\n" % pair for pair in enumerate(parts, 1))
    return b"%PDF-1.4\n" + body + b"trailer << /Root 1 0 R >>\n%%EOF"


def picture(pixels, keys="/ColorSpace /DeviceGray /BitsPerComponent 8"):
    data = zlib.compress((np.packbits(pixels, axis=1) if pixels.dtype == bool else pixels).tobytes())
    return f"/Subtype /Image /Width {pixels.shape[1]} /Height {len(pixels)} /Filter /FlateDecode {keys}", data


SCAN = np.pad(GREY, ((100, 200 - len(GREY)), (100, 500 - GREY.shape[1])), constant_values=255)  # 300 dpi
PAPER, WHOLE, STENCIL = np.full((100, 200), 240, np.uint8), b"q 144 0 0 72 0 0 cm ", "/ImageMask true"
PDFS = {
    "in a scaled form": pdf(
        b"0.24 0 0 0.24 0 0 cm /X5 Do",
        ("/Subtype /Form /BBox [0 0 600 300]", b"600 0 0 300 0 0 cm /X6 Do"),
        picture(SCAN),
    ),
    "in a form with a matrix": pdf(
        b"/X5 Do", ("/Subtype /Form /BBox [0 0 1 1] /Matrix [144 0 0 72 0 0]", b"/X6 Do"), picture(SCAN)
    ),
    "in strips": pdf(
        b" ".join(b"q 144 0 0 24 0 %d cm /X%d Do Q" % (48 - 24 * i, 5 + i) for i in range(3)),
        *map(picture, np.split(SCAN, 3)),
    ),
    "in layers with a mask": pdf(
        WHOLE + b"/X5 Do /X6 Do Q",
        picture(PAPER),
        picture(PAPER * 0, "/ColorSpace /DeviceGray /BitsPerComponent 8 /Mask 7 0 R"),
        picture(SCAN > 128, STENCIL),
    ),
    "in layers with a small stencil": pdf(
        WHOLE + b"/X5 Do Q 72 0 0 24 24 24 cm /X6 Do", picture(PAPER), picture(SCAN[100:200, 100:400] > 128, STENCIL)
    ),
}


@pytest.mark.parametrize("name", PDFS)
def test_a_scan_in_a_pdf_is_drawn_at_its_own_resolution(reader, name):
    assert Document(PDFS[name]).page().size == pytest.approx((600, 300), abs=1)
    assert reader.read(PDFS[name]).text == "08540"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "mode", "settings"),
    [
        ("JPEG", "L", {}),
        ("BMP", "L", {}),
        ("TIFF", "L", {"compression": "tiff_lzw"}),
        ("TIFF", "1", {"compression": "group4"}),
        ("TIFF", "RGB", {"compression": "jpeg"}),
        ("TIFF", "P", {}),
    ],
)
def test_pillow_s_own_limit_is_neither_changed_nor_felt(reader, monkeypatch, kind, mode, settings):
    data = encoded(Image.fromarray(write("08540")).convert(mode, dither=Image.Dither.NONE), kind, **settings)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 1000)
    assert (reader.read(data).text, Image.MAX_IMAGE_PIXELS) == ("08540", 1000)
    with pytest.raises(LimitError, match="megapixels"):
        Reader(limits=Limits(max_pixels=5000)).read(data)
