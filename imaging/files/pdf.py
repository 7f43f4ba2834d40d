"""PDF pages, drawn by PDFium at the resolution they were scanned at."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import pypdfium2 as pdfium
import pypdfium2.raw as raw

from ..errors import ImageError
from ..limits import Limits
from ..page import Page, check_size, too_many_pages
from .grey import image_to_grey

DRAWN_DPI = 200  # for a page that holds no scan
DRAWN_PIXELS = 16e6  # and at most
COVERS = 0.5  # the share of a page that a scan of it takes
_LOCK = threading.Lock()  # PDFium must never be entered by two threads at once


class Pdf:
    def __init__(self, data: bytes, limits: Limits) -> None:
        self._limits = limits
        end = data.rfind(b"%%EOF")  # PDFium would draw the missing part of a cut-off file as blank paper
        if end < 0 or b" obj" in data[end:]:
            raise ImageError("The PDF file is cut off: it has no end marker. Save or send it again.")
        with _pdfium():
            self._document = pdfium.PdfDocument(data)
            self._count = len(self._document)
            if self._count > limits.max_pages:
                self._document.close()
                raise too_many_pages(limits)
            self._document.init_forms()

    def __len__(self) -> int:
        return self._count

    def page(self, index: int) -> Page:
        with _pdfium():
            page = self._document[index]
            try:
                scale = self._scale(page)
                width, height = (math.ceil(side * scale) for side in page.get_size())
                check_size(width, height, self._limits)
                bitmap = page.render(scale=scale)
                grey = image_to_grey(bitmap.to_pil()).copy()
                bitmap.close()
                return Page.of(grey)
            finally:
                page.close()

    def close(self) -> None:
        with _LOCK:
            self._document.close()

    def _scale(self, page: pdfium.PdfPage) -> float:
        """Pixels to the point: those of the sharpest scan that covers much of the page."""
        width, height = page.get_size()
        scales = []
        for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]):
            columns, rows = image.get_px_size()
            check_size(columns, rows, self._limits)
            left, bottom, right, top = image.get_bounds()
            if (area := (right - left) * (top - bottom)) > COVERS * width * height:
                scales.append(math.sqrt(columns * rows / area))
        # A photo behind sharp text may be coarse, so a page is never drawn with fewer than 72 pixels to the inch.
        return max(*scales, 1.0) if scales else min(DRAWN_DPI / 72, math.sqrt(DRAWN_PIXELS / max(width * height, 1)))


@contextmanager
def _pdfium() -> Iterator[None]:
    with _LOCK:
        try:
            yield
        except (pdfium.PdfiumError, ValueError, OverflowError) as error:
            if getattr(error, "err_code", None) in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
                raise ImageError("The PDF file is encrypted. Send a copy without a password.") from error
            raise ImageError(f"The PDF file is damaged ({error}). Save or send it again.") from error
