"""Image files, known by their content and decoded by Pillow."""

from collections.abc import Iterator
from contextlib import contextmanager

import cv2
import numpy as np
from PIL import Image

from ..arrays import Array
from ..errors import ImageError, LimitError, NotAnImageError, ZipscanError, out_of_memory
from ..limits import Limits
from ..page import Page, check_size, too_many_pages
from .decoders import check_jpeg, opened
from .grey import image_to_colour, image_to_grey

KINDS = "PNG, JPEG, TIFF, BMP, GIF, WebP, AVIF, HEIC, JPEG 2000, PNM or PDF"
# Only these decoders ever see a user's bytes; Pillow's others include one that starts Ghostscript.
_SIGNATURES = {
    "PNG": (b"\x89PNG",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "GIF": (b"GIF87a", b"GIF89a"),
    "JPEG2000": (b"\xff\x4f\xff\x51", b"\0\0\0\x0cjP  "),
}
ORIENTATION = 274


def kind_of(head: bytes) -> str | None:
    """Pillow's name for the kind of file that starts so."""
    for kind, signatures in _SIGNATURES.items():
        if head.startswith(signatures):
            return kind
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        return "WEBP"
    if head[4:8] == b"ftyp":
        brands = head[8 : max(12, min(64, int.from_bytes(head[:4])))]
        return (
            "AVIF"
            if b"avi" in brands
            else "HEIF"
            if any(b in brands for b in (b"hei", b"hev", b"mif1", b"msf1"))
            else None
        )
    if head[:2] == b"BM" and b"\0" in head[2:18]:
        return "BMP"
    return "PPM" if head[:1] == b"P" and head[1:2] in b"123456f" and head[2:3].isspace() else None


class Pictures:
    """The pages of one image file."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        kind = kind_of(data[:64])
        if kind is None:
            raise NotAnImageError(f"The file is not an image: its content is none of {KINDS}. Send one of those.")
        self._kind, self._limits, self._data = kind, limits, data
        with explained(self._kind, self._limits):
            self._image = opened(data, kind)
            check_size(*self._image.size, limits)
            self._count = self._count_pages()
            if kind == "JPEG":
                check_jpeg(data)

    def __len__(self) -> int:
        return self._count

    def page(self, index: int) -> Page:
        with explained(self._kind, self._limits):
            if self._needs_opencv():
                return page_of(self._by_opencv())
            self._image.seek(index)
            check_size(*self._image.size, self._limits)
            return page_of(self._image)

    def close(self) -> None:
        self._image.close()

    def _count_pages(self) -> int:
        if self._kind == "JPEG":  # a phone's JPEG may carry a depth or gain map, which is no page
            return 1
        count: int = getattr(self._image, "n_frames", 1)
        if count > self._limits.max_pages:
            raise too_many_pages(self._limits)
        return count

    def _needs_opencv(self) -> bool:
        """Pillow decodes a PNM in Python, a sample at a time, unless it is binary and of whole bytes."""
        return self._kind == "PPM" and any(tile[0] in ("ppm", "ppm_plain") for tile in self._image.tile)

    def _by_opencv(self) -> Image.Image:
        pixels = cv2.imdecode(
            np.frombuffer(self._data + b"\n" * (self._data[1] < ord("4")), np.uint8), cv2.IMREAD_UNCHANGED
        )
        if pixels is None:
            raise EOFError("its pixels are not all there")
        pixels = cv2.normalize(pixels, None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
        return Image.fromarray(pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB))


@contextmanager
def explained(kind: str, limits: Limits) -> Iterator[None]:
    try:
        yield
    except ZipscanError:
        raise
    except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
        limit = f"{limits.max_pixels / 1e6:g} megapixels"
        raise LimitError(
            f"The page is far past the limit of {limit}. Scan it at a lower resolution, or raise max_pixels."
        ) from error
    except MemoryError as error:
        raise out_of_memory() from error
    except Exception as error:  # decoders raise all sorts for bad bytes: OSError, SyntaxError, KeyError, ...
        cause = f" ({str(error).strip() or type(error).__name__})"
        raise ImageError(f"The {kind} file is damaged or cut off{cause}. Save or send it again.") from error


def page_of(image: Image.Image) -> Page:
    dpi = image.info.get("dpi") or image.info.get("resolution") or image.info.get("aspect") or (1, 1)
    aspect = float(dpi[0]) / float(dpi[1]) if float(dpi[0]) > 0 and float(dpi[1]) > 0 else 1.0
    stored = _orientation(image) if image.format == "TIFF" else 1  # Pillow turns a TIFF as it loads, but not its dpi
    image.load()
    grey, colour, orientation = image_to_grey(image), image_to_colour(image), _orientation(image)
    aspect = 1 / aspect if max(orientation, stored) > 4 else aspect
    return Page.of(_upright(grey, orientation), aspect, None if colour is None else _upright(colour, orientation))


def _upright(pixels: Array, orientation: int) -> Array:
    if orientation > 4:
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.ascontiguousarray(pixels)


def _orientation(image: Image.Image) -> int:
    if image.format == "PNG" and not any("exif" in key.lower() or "xmp" in key.lower() for key in map(str, image.info)):
        return 1
    try:
        orientation = image.getexif().get(ORIENTATION, 1)
    except (SyntaxError, ValueError, OSError):  # broken metadata does not spoil the pixels
        return 1
    return orientation if orientation in range(1, 9) else 1
