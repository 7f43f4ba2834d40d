"""The commonest kind of crop, a small grey PNG, decoded by OpenCV in half the time that Pillow takes to open it."""

import struct
import zlib

import cv2
import numpy as np

from ..arrays import Array

LARGEST = 1_000_000  # pixels; on more, opening the file is no part of the cost
_HEAD = struct.Struct(">16sIIBB")  # the signature and the start of IHDR; width, height, depth, colour type
_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_CHUNK = struct.Struct(">I4s")


def plain_png(data: bytes, max_pixels: int) -> Array | None:
    """None for any file that holds more than grey pixels, or is not whole: Pillow reads or explains those."""
    if len(data) < _HEAD.size:
        return None
    start, width, height, depth, colour = _HEAD.unpack_from(data)
    if start != _START or depth > 8 or colour or width * height > min(max_pixels, LARGEST) or not _only_pixels(data):
        return None
    try:
        return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        return None


def _only_pixels(data: bytes) -> bool:
    """No other chunk, which could turn, stretch, animate or hide them; and no damage, which libpng would print."""
    at, kinds = 8, [b""]
    while at + 12 <= len(data) and kinds[-1] != b"IEND":
        length, kind = _CHUNK.unpack_from(data, at)
        body, end = data[at + 4 : at + 8 + length], at + 12 + length
        is_square = kind == b"pHYs" and body[4:8] == body[8:12]
        if (
            not (is_square or kind in (b"IHDR", b"IDAT", b"IEND"))
            or zlib.crc32(body).to_bytes(4) != data[end - 4 : end]
        ):
            return False
        at = end
        kinds.append(kind)
    return kinds[-2:] == [b"IDAT", b"IEND"]
