"""Each quick way through a read gives what the plain way does."""

import struct
import zlib

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from writing import encoded, write

from zipscan.controller import ImageError, Limits, Reader
from zipscan.controller.dictionary import Dictionary
from zipscan.imaging import Document, LimitError
from zipscan.imaging.arrays import levels
from zipscan.imaging.cells import CELL, cells_of
from zipscan.imaging.ink import flatten
from zipscan.imaging.pieces import Pieces


def grey_png(levels, depth):
    """Pillow writes grey only in 1, 8 and 16 bits."""
    bits = np.unpackbits(levels[..., None], axis=2)[..., -depth:].reshape(len(levels), -1)
    rows = np.pad(np.packbits(bits, axis=1), ((0, 0), (1, 0)))
    chunks = [b"IHDR" + struct.pack(">IIB4x", *levels.shape[::-1], depth), b"IDAT" + zlib.compress(rows), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join((len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in chunks)


GREY = write("08540")
IMAGE = Image.fromarray(GREY)
PLAIN = {
    "8 bits": encoded(IMAGE),
    "1 bit": encoded(Image.fromarray(GREY > 140)),
    "4 bits": grey_png(GREY >> 4, 4),
    "2 bits": grey_png(GREY >> 6, 2),
    "colour": encoded(np.dstack([GREY, GREY, GREY // 2 + 127])),
    "square pixels": encoded(IMAGE, dpi=(300, 300)),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_png_of_any_depth_is_read(name, reader):
    assert reader.read(PLAIN[name]).text == "08540"


def test_a_png_is_held_to_the_pixel_limit():
    with pytest.raises(LimitError, match="max_pixels"):
        Reader(limits=Limits(max_pixels=1000)).read(PLAIN["8 bits"])


def test_a_damaged_png_gets_our_message_and_no_other(capfd):
    data = PLAIN["8 bits"]
    for damaged in (data[:200], data[:100] + bytes(50) + data[150:]):
        with pytest.raises(ImageError, match="damaged or cut off"):
            Document(damaged).page()
    assert capfd.readouterr().err == ""


@given(st.integers(16, 28), st.integers(0, 255))
def test_a_false_header_with_a_true_checksum_gives_a_page_or_our_own_error(place, value):
    data = bytearray(PLAIN["8 bits"])
    data[place] = value
    data[29:33] = zlib.crc32(data[12:29]).to_bytes(4)
    try:
        page = Document(data, Limits(max_pixels=10**6)).page()
        assert page.grey.dtype == np.uint8 and page.grey.ndim == 2
    except ImageError as error:
        assert str(error).endswith(".")


def test_even_paper_is_flattened_as_uneven_paper_is():
    even = np.pad((GREY * 0.8).astype(np.uint8), ((0, 0), (0, 200)), mode="maximum")
    uneven = even.copy()
    uneven[0, -1] += 1
    assert np.abs(flatten(even, 40).astype(int) - flatten(uneven, 40))[:, :-100].max() <= 1


def test_cells_hold_each_pixel_in_its_place():
    cells = cells_of(GREY, None)
    whole = (
        cells[..., : CELL * CELL].reshape(*cells.shape[:2], CELL, CELL).swapaxes(1, 2).reshape(CELL * len(cells), -1)
    )
    assert np.array_equal(whole[: len(GREY), : GREY.shape[1]], GREY) and whole.sum() == GREY.sum()


@given(st.binary(min_size=1), st.sampled_from([0.0, 0.125, 0.5, 1.0]))
def test_levels_are_quantiles(pixels, share):
    image = np.frombuffer(pixels, np.uint8)[None]
    assert levels(image, share) == [np.quantile(image, share, method="inverted_cdf")]


@given(st.sets(st.text("019", min_size=1, max_size=8), min_size=1), st.text("019x", max_size=8))
def test_a_dictionary_answers_as_a_set_does(codes, other):
    dictionary = Dictionary(codes)
    for text in {other, *(code[:n] for code in codes for n in range(1, 9))} - {""}:
        assert (text in dictionary) == (text in codes)
        assert dictionary.has_prefix(text) == any(code.startswith(text) for code in codes)


@given(st.integers(0, 1000), st.sampled_from([0.0, 0.05, 0.4, 1.0]))
def test_pieces_are_measured_as_opencv_measures_them(seed, inked):
    mask = (np.random.default_rng(seed).random((17, 40)) < inked).view(np.uint8)
    pieces, (_, labels, stats, _) = Pieces(mask), cv2.connectedComponentsWithStats(mask)
    assert np.array_equal(np.column_stack([*pieces.boxes(), pieces.areas()]), stats[1:])
    assert np.array_equal(pieces.mask(pieces.areas() > 2), (labels > 0) & (stats[labels, 4] > 2))
