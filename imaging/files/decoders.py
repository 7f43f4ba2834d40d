"""Pillow's decoders, under zipscan's own limit on pixels in place of Pillow's global one."""

import io
from functools import cache
from importlib import import_module
from importlib.util import find_spec

from PIL import ImageFile

from ..errors import ImageError

JPEG_SCAN, JPEG_END = b"\xff\xda", b"\xff\xd9"
_PLUGINS = {"JPEG2000": "Jpeg2K", "WEBP": "WebP"}  # where the module's name is not the kind's in title case


def opened(data: bytes, kind: str) -> ImageFile.ImageFile:
    """Reads the header alone, so the caller must check the size before it loads the pixels."""
    is_unclosed = kind == "JPEG" and JPEG_END not in data[data.rfind(JPEG_SCAN) :]
    return _decoder(kind)(io.BytesIO(data + JPEG_END if is_unclosed else data))


def check_jpeg(data: bytes, always: bool = False) -> None:
    """Raises unless all of a JPEG's pixels are there. Without its closing bytes, they are if no ending changes them.

    Decoding is the check on a closed one, so it is done here only if `always` asks for that.
    """
    endings = [b""] * always if JPEG_END in data[data.rfind(JPEG_SCAN) :] else [JPEG_END, bytes(range(200)) + JPEG_END]
    drafts = set()
    for image in (opened(data + ending, "JPEG") for ending in endings):
        image.draft("L", (1, 1) if len(endings) == 1 else None)
        drafts.add(image.tobytes())
    if len(drafts) > 1:
        raise EOFError("its pixels are not all there")


@cache
def _decoder(kind: str) -> type[ImageFile.ImageFile]:
    if kind == "HEIF":
        if not find_spec("pillow_heif"):  # someone who passes the image on may leave it out, for its licence
            raise ImageError("HEIC needs the package pillow-heif, which is not installed here. Send a JPEG instead.")
        module, name = import_module("pillow_heif"), "Heif"
    else:
        module = import_module(f"PIL.{(name := _PLUGINS.get(kind, kind.title()))}ImagePlugin")
    return getattr(module, f"{name}ImageFile")
