"""Whatever a caller has -> its pages."""

import os
from typing import Protocol, Self

import cv2
import numpy as np
from PIL import Image

from .arrays import Array
from .errors import ImageError, LimitError, PageError, os_error, out_of_memory
from .files.grey import array_to_image
from .files.pictures import Pictures, kind_of, page_of
from .limits import Limits
from .page import Page, check_size

Source = bytes | bytearray | memoryview | str | os.PathLike[str] | Array | Image.Image


class _Pages(Protocol):
    def __len__(self) -> int: ...
    def page(self, index: int) -> Page: ...
    def close(self) -> None: ...


class _Decoded:
    def __init__(self, image: Image.Image) -> None:
        self._image = image

    def __len__(self) -> int:
        return 1

    def page(self, index: int) -> Page:
        return page_of(self._image)

    def close(self) -> None:
        """The image is the caller's."""


class Document:
    """Opening checks the limits and counts the pages; nothing large is decoded until a page is asked for."""

    def __init__(self, source: Source, limits: Limits = Limits()) -> None:  # noqa: B008
        with memory_explained():
            self._pages = _open(source, limits)
        self._last: tuple[int, Page] | None = None

    def __len__(self) -> int:
        return len(self._pages)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pages.close()

    def numbers(self, only: int | None = None) -> range:
        """The numbers of all the pages, or of the one asked for."""
        return range(only, only + 1) if only else range(1, len(self) + 1)

    def page(self, number: int | None = None) -> Page:
        """Pages count from 1. Without a number, the file must have just one."""
        count = len(self)
        if number is None and count > 1:
            raise PageError(f"The file has {count} pages. Say which with page=1 to {count}, or read them all.")
        if not 1 <= (number := number or 1) <= count:
            raise PageError(f"There is no page {number}: the file has {count} page{'s' * (count != 1)}.")
        if not self._last or self._last[0] != number:
            self._last = None  # so that two large pages are never held at once
            with memory_explained():
                self._last = number, self._pages.page(number - 1)
        return self._last[1]


class memory_explained:
    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, MemoryError) or (
            isinstance(error, cv2.error)
            and ("bad_alloc" in str(error) or getattr(error, "code", None) == cv2.Error.StsNoMem)
        ):
            raise out_of_memory() from error


def read_file(path: str | os.PathLike[str], limits: Limits) -> bytes:
    try:
        with open(path, "rb") as file:
            check_length(os.fstat(file.fileno()).st_size, limits)
            return file.read() if file.seekable() else file.read(limits.max_bytes + 1)
    except OSError as error:
        raise os_error(ImageError, f"Cannot open {os.fspath(path)}: {error.strerror or error}.", error) from error


def check_length(length: int, limits: Limits) -> None:
    if length > limits.max_bytes:
        raise LimitError(
            f"The file is larger than the limit of {limits.max_bytes / 1e6:g} MB. Send a smaller one, "
            "or raise max_bytes."
        )


def is_pdf(head: bytes) -> bool:
    return kind_of(head[:64]) is None and b"%PDF-" in head[:1024] and not head.startswith(b"PK")


def _open(source: Source, limits: Limits) -> _Pages:
    if isinstance(source, np.ndarray | Image.Image):
        image = array_to_image(source) if isinstance(source, np.ndarray) else source
        check_size(*image.size, limits)
        return _Decoded(image)
    data = (
        read_file(source, limits)
        if isinstance(source, str | os.PathLike)
        else source
        if isinstance(source, bytes)
        else bytes(memoryview(source))
    )
    check_length(len(data), limits)
    if not data:
        raise ImageError("The file is empty. Send the bytes of an image.")
    if is_pdf(data):
        from .files.pdf import Pdf  # PDFium takes a while to load, and most callers never need it

        return Pdf(data, limits)
    if kind_of(data[:64]) == "TIFF":
        from .files.tiff import Tiff

        return Tiff(data, limits)
    return Pictures(data, limits)
