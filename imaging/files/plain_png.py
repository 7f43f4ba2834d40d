"""A PNG that holds nothing but its pixels, as most scans do, is decoded in half the time that Pillow takes."""

import struct
import zlib

import imagecodecs

from ..arrays import Array

_HEAD = struct.Struct(">16sIIBB3s")  # the signature and the start of IHDR; width, height, depth, colour type, methods
_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_CHUNK = struct.Struct(">I4s")
_KINDS = {(1, 0), (2, 0), (4, 0), (8, 0), (8, 2)}  # depth and colour type: grey, and RGB


def is_plain_png(data: bytes, max_pixels: int) -> bool:
    """Pillow reads or explains all others."""
    if len(data) < _HEAD.size:
        return False
    start, width, height, depth, colour, methods = _HEAD.unpack_from(data)
    is_plain = start == _START and (depth, colour) in _KINDS and not any(methods)
    return is_plain and 0 < width * height <= max_pixels and _only_pixels(data)


def plain_pixels(data: bytes) -> Array | None:
    """None if they are damaged."""
    try:
        return imagecodecs.png_decode(data)
    except (imagecodecs.PngError, ValueError):
        return None


def _only_pixels(data: bytes) -> bool:
    """No other chunk, which could turn, stretch, animate or hide them; and no damage, which libpng would log."""
    at, kinds, view = 8, [b""], memoryview(data)
    while at + 12 <= len(data) and kinds[-1] != b"IEND":
        length, kind = _CHUNK.unpack_from(data, at)
        body, end = view[at + 4 : at + 8 + length], at + 12 + length
        is_known = kind in (b"IHDR", b"IDAT", b"IEND") or (kind == b"pHYs" and body[4:8] == body[8:12])
        if not is_known or zlib.crc32(body).to_bytes(4) != data[end - 4 : end]:
            return False
        at = end
        kinds.append(kind)
    return kinds[-2:] == [b"IDAT", b"IEND"]
