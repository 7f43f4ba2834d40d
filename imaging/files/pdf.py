"""PDF pages, drawn by PDFium at the resolution they were scanned at."""

import math
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import pypdfium2 as pdfium
import pypdfium2.raw as raw

from ..errors import ImageError
from ..limits import Limits
from ..page import Page, check_size, too_many_pages
from .decoders import check_jpeg, opened
from .grey import image_to_colour, image_to_grey
from .pictures import explained

DRAWN_DPI = 200  # for a page that holds no scan
DRAWN_PIXELS = 16e6  # and at most
COVERS = 0.5  # the share of a page that a scan of it takes
PART = 0.01  # and a strip or a layer of that scan; a smaller picture is a logo
MASK_DPI = 300
DEEPEST = 15  # forms within forms
COLOUR_PIXELS = 30e6  # a larger page is drawn in grey, in a quarter of the memory
_MASK = re.compile(rb"/S?Mask\s*[0-9]+\s+[0-9]+\s+R")  # in an image's dictionary, which is never compressed
_LOCK = threading.Lock()  # PDFium must never be entered by two threads at once


class Pdf:
    def __init__(self, data: bytes, limits: Limits) -> None:
        self._limits, self._has_masks = limits, bool(_MASK.search(data))
        end = data.rfind(b"%%EOF")  # PDFium would draw the missing part of a cut-off file as blank paper
        if end < 0 or b" obj" in data[end:]:
            raise ImageError("The PDF file is cut off: it has no end marker. Save or send it again.")
        with _pdfium():
            self._document = pdfium.PdfDocument(data)
            self._document.init_forms()  # before anything else, as it may change the number of pages
            self._count = len(self._document)
            if self._count > limits.max_pages:
                self._document.close()
                raise too_many_pages(limits)

    def __len__(self) -> int:
        return self._count

    def page(self, index: int) -> Page:
        with _pdfium():
            page = self._document[index]
            try:
                scale = self._scale(page)
                width, height = (math.ceil(side * scale) for side in page.get_size())
                check_size(width, height, self._limits)
                bitmap = page.render(scale=scale, grayscale=width * height > COLOUR_PIXELS)
                drawn = bitmap.to_pil()
                grey, colour = image_to_grey(drawn).copy(), image_to_colour(drawn)
                bitmap.close()
                return Page.of(grey, colour=colour)
            finally:
                page.close()

    def close(self) -> None:
        with _LOCK:
            self._document.close()

    def _scale(self, page: pdfium.PdfPage) -> float:
        """Pixels to the point: those of the sharpest part of the scan, if pictures cover much of the page."""
        whole = max(math.prod(page.get_size()), 1)
        scales, covered = [], 0.0
        for image, area in _pictures(page):
            columns, rows = image.get_px_size()
            check_size(columns, rows, self._limits)
            if area > PART * whole:
                self._check_whole(image)
                scales.append(math.sqrt(columns * rows / area))
                covered += area
        if covered < COVERS * whole:
            return min(DRAWN_DPI / 72, math.sqrt(DRAWN_PIXELS / whole))
        # Layered compression keeps the writing in a sharp mask, whose size PDFium does not tell. And a photo behind
        # sharp text may be coarse, so a page is never drawn with fewer than 72 pixels to the inch.
        least = (
            min(MASK_DPI / 72, math.sqrt(min(DRAWN_PIXELS, self._limits.max_pixels / 2) / whole))
            if self._has_masks
            else 1.0
        )
        return max(*scales, least, 1.0)

    def _check_whole(self, image: pdfium.PdfImage) -> None:
        """PDFium would draw the lost part of a scan as blank paper."""
        if image.get_filters()[-1:] == ["DCTDecode"]:
            with explained("PDF", self._limits):
                data = bytes(image.get_data(decode_simple=True))
                check_size(*opened(data := data[max(0, data.find(b"\xff\xd8")) :], "JPEG").size, self._limits)
                check_jpeg(data, always=True)


def _pictures(page: pdfium.PdfPage) -> Iterator[tuple[pdfium.PdfImage, float]]:
    """Each with the area that it takes on the page, which the forms around it scale."""
    scaled = [1.0]  # by the forms at each depth
    for part in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE, raw.FPDF_PAGEOBJ_FORM], max_depth=DEEPEST):
        matrix = part.get_matrix()
        scaled[part.level + 1 :] = [scaled[part.level] * abs(matrix.a * matrix.d - matrix.b * matrix.c)]
        if isinstance(part, pdfium.PdfImage):
            yield part, scaled[-1]


@contextmanager
def _pdfium() -> Iterator[None]:
    with _LOCK:
        try:
            yield
        except (pdfium.PdfiumError, ValueError, OverflowError) as error:
            if getattr(error, "err_code", None) in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
                raise ImageError("The PDF file is encrypted. Send a copy without a password.") from error
            raise ImageError(f"The PDF file is damaged ({error}). Save or send it again.") from error
