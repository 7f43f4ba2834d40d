"""Pillow's decoders, each on one core, and under zipscan's own limit on pixels in place of Pillow's global one."""

import io
from functools import cache
from importlib import import_module
from importlib.util import find_spec

from PIL import ImageFile

from ..errors import ImageError

_PLUGINS = {"JPEG2000": "Jpeg2K", "WEBP": "WebP"}  # where the module's name is not the kind's in title case


def opened(data: bytes, kind: str) -> ImageFile.ImageFile:
    """Reads the header alone, so the caller must check the size before it loads the pixels."""
    return _decoder(kind)(io.BytesIO(data))


@cache
def _decoder(kind: str) -> type[ImageFile.ImageFile]:
    if kind == "HEIF":
        if not find_spec("pillow_heif"):  # someone who passes the image on may leave it out, for its licence
            raise ImageError("HEIC needs the package pillow-heif, which is not installed here. Send a JPEG instead.")
        module, name = import_module("pillow_heif"), "Heif"
        module.options.DECODE_THREADS = 1
    else:
        module = import_module(f"PIL.{(name := _PLUGINS.get(kind, kind.title()))}ImagePlugin")
    if kind == "AVIF" and not module.DEFAULT_MAX_THREADS:
        module.DEFAULT_MAX_THREADS = 1  # type: ignore[attr-defined]
    return getattr(module, f"{name}ImageFile")
