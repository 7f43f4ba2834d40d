"""A page as zipscan sees it, as a PNG that any browser can show."""

import cv2

from . import Document, Limits, Source
from .arrays import Array, rescale

LONGEST_SIDE = 2000


def png_of(grey: Array) -> bytes:
    return cv2.imencode(".png", grey)[1].tobytes()


def png_for_screen(grey: Array) -> bytes:
    return png_of(rescale(grey, min(1.0, LONGEST_SIDE / max(grey.shape))))


def preview_png(source: Source, page: int | None, limits: Limits) -> tuple[bytes, tuple[int, int], int]:
    """The PNG, the size of the upright image that it stands for, and the file's number of pages."""
    with Document(source, limits) as document:
        shown = document.page(page or 1)
        return png_for_screen(shown.grey), shown.size, len(document)
