"""Image files, known by their content and decoded by Pillow."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import numpy as np
from PIL import Image

from ..errors import ImageError, LimitError, NotAnImageError, ZipscanError
from ..limits import Limits
from ..page import Page, check_size, too_many_pages
from .grey import image_to_grey

KINDS = "PNG, JPEG, TIFF, BMP, GIF, WebP, AVIF, HEIC, JPEG 2000, PNM or PDF"
# Only these decoders ever see a user's bytes; Pillow's others include one that starts Ghostscript.
_SIGNATURES = {
    "PNG": (b"\x89PNG",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "GIF": (b"GIF87a", b"GIF89a"),
    "JPEG2000": (b"\xff\x4f\xff\x51", b"\0\0\0\x0cjP  "),
}
_PLUGINS = {"TIFF": "Tiff", "JPEG2000": "Jpeg2K", "WEBP": "WebP", "AVIF": "Avif"}
_ORIENTATION, _SUBFILE_TYPE = 274, 254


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
        self._kind, self._limits = kind, limits
        _load_decoder(kind, limits)
        with self._explained():
            self._image = Image.open(io.BytesIO(data), formats=[kind])
            check_size(*self._image.size, limits)
            self._frames = self._find_frames()

    def __len__(self) -> int:
        return len(self._frames)

    def page(self, index: int) -> Page:
        with self._explained():
            self._image.seek(self._frames[index])
            check_size(*self._image.size, self._limits)
            return page_of(self._image)

    def close(self) -> None:
        self._image.close()

    def _find_frames(self) -> list[int]:
        image = self._image
        if self._kind == "JPEG":  # a phone's JPEG may carry a depth or gain map, which is no page
            return [0]
        if self._kind != "TIFF":
            count = getattr(image, "n_frames", 1)
            if count > self._limits.max_pages:
                raise too_many_pages(self._limits)
            return list(range(count))
        frames: list[int] = []
        for frame in range(2 * self._limits.max_pages + 2):
            try:
                image.seek(frame)
            except EOFError:
                return frames or [0]
            if not image.getexif().get(_SUBFILE_TYPE, 0) & 5:  # thumbnails and masks are no pages either
                frames.append(frame)
            if len(frames) > self._limits.max_pages:
                break
        raise too_many_pages(self._limits)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except ZipscanError:
            raise
        except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
            limit = f"{self._limits.max_pixels / 1e6:g} megapixels"
            raise LimitError(
                f"The page is far past the limit of {limit}. Scan it at a lower resolution, or raise max_pixels."
            ) from error
        except MemoryError as error:
            raise LimitError("There is not enough memory to decode the page. Scan it at a lower resolution.") from error
        except Exception as error:  # decoders raise all sorts for bad bytes: OSError, SyntaxError, KeyError, ...
            cause = (
                ""
                if isinstance(error, Image.UnidentifiedImageError)
                else f" ({str(error).strip() or type(error).__name__})"
            )
            raise ImageError(f"The {self._kind} file is damaged or cut off{cause}. Save or send it again.") from error


def page_of(image: Image.Image) -> Page:
    dpi = image.info.get("dpi") or image.info.get("resolution") or image.info.get("aspect") or (1, 1)
    aspect = float(dpi[0]) / float(dpi[1]) if float(dpi[0]) > 0 and float(dpi[1]) > 0 else 1.0
    stored = _orientation(image) if image.format == "TIFF" else 1  # Pillow turns a TIFF as it loads, but not its dpi
    image.load()
    grey, orientation = image_to_grey(image), _orientation(image)
    if orientation > 4:
        grey = grey.T
    if orientation in (2, 3, 6, 7):
        grey = grey[:, ::-1]
    if orientation in (3, 4, 7, 8):
        grey = grey[::-1]
    return Page.of(np.ascontiguousarray(grey), 1 / aspect if max(orientation, stored) > 4 else aspect)


def _orientation(image: Image.Image) -> int:
    if image.format == "PNG" and not any("exif" in key.lower() or "xmp" in key.lower() for key in map(str, image.info)):
        return 1
    try:
        orientation = image.getexif().get(_ORIENTATION, 1)
    except (SyntaxError, ValueError, OSError):  # broken metadata does not spoil the pixels
        return 1
    return orientation if orientation in range(1, 9) else 1


def _load_decoder(kind: str, limits: Limits) -> None:
    if Image.MAX_IMAGE_PIXELS is not None and limits.max_pixels > Image.MAX_IMAGE_PIXELS:
        Image.MAX_IMAGE_PIXELS = limits.max_pixels  # or Pillow would warn of pages that our own limit allows
    if kind in Image.OPEN:
        return
    if kind == "HEIF":
        import_module("pi_heif").register_heif_opener()
    else:
        import_module(f"PIL.{_PLUGINS.get(kind, kind.title())}ImagePlugin")
