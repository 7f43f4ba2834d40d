"""TIFF files. tifffile finds their pages, and decodes those that Pillow would refuse or, worse, misread."""

import io
import logging
import math
import struct

import numpy as np
import tifffile
from PIL import Image

from ..errors import ImageError
from ..limits import Limits
from ..page import Page, check_size, too_many_pages
from .decoders import opened
from .grey import array_to_image
from .pictures import ORIENTATION, explained, page_of

_NO_PAGES = 0b101  # in a frame's subfile type: a thumbnail, or a mask
_CODECS = {1, 2, 3, 4, 5, 7, 8, 32773, 32946, 34925, 50000}  # none, fax, LZW, JPEG, Deflate, PackBits, LZMA, Zstandard
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _PALETTE, _CMYK, _YCBCR = 0, 1, 3, 5, 6
logging.getLogger("tifffile").addHandler(logging.NullHandler())  # what it would warn of becomes our own error


class Tiff:
    def __init__(self, data: bytes, limits: Limits) -> None:
        self._data, self._limits = data, limits
        self._image: Image.Image | None = None
        with explained("TIFF", limits):
            # Microscopes' and cameras' own dialects are taken as plain TIFF.
            self._file = tifffile.TiffFile(
                io.BytesIO(data), is_ome=False, is_lsm=False, is_ndpi=False, is_scanimage=False
            )
            self._frames = self._find_frames()
            check_size(self._frames[0].imagewidth, self._frames[0].imagelength, limits)

    def __len__(self) -> int:
        return len(self._frames)

    def page(self, index: int) -> Page:
        frame = self._frames[index]
        with explained("TIFF", self._limits):
            check_size(frame.imagewidth, frame.imagelength, self._limits)
            ends = [start + count for start, count in zip(frame.dataoffsets, frame.databytecounts, strict=False)]
            if not ends or (max(ends) > len(self._data) and frame.compression != 1):
                raise EOFError(f"page {index + 1} is not all there")
            is_large = frame.imagewidth * frame.imagelength > (Image.MAX_IMAGE_PIXELS or math.inf)
            if is_large or np.max(frame.bitspersample) > 8 or (self._file.is_bigtiff and self._file.byteorder == ">"):
                return page_of(self._decoded(frame))
            self._image = self._image or opened(self._data, "TIFF")
            self._image.seek(frame.index)
            check_size(*self._image.size, self._limits)
            return page_of(self._image)

    def close(self) -> None:
        self._file.close()
        if self._image:
            self._image.close()

    def _find_frames(self) -> list[tifffile.TiffPage]:
        """Each frame points at the next, and the last at nothing. One that points elsewhere has lost its pages."""
        frames, pages = list[tifffile.TiffPage](), list[tifffile.TiffPage]()
        for frame in self._file.pages:
            frames.append(frame.aspage())
            pages += frames[-1:] * (not frames[-1].subfiletype & _NO_PAGES)
            if len(pages) > self._limits.max_pages or len(frames) > 2 * self._limits.max_pages + 1:
                raise too_many_pages(self._limits)
        if not frames:
            raise EOFError("it has no page")
        sizes, last = self._file.tiff, frames[-1].offset
        (tags,) = struct.unpack_from(sizes.tagnoformat, self._data, last)
        (following,) = struct.unpack_from(sizes.offsetformat, self._data, last + sizes.tagnosize + tags * sizes.tagsize)
        if following and following not in [frame.offset for frame in frames]:
            raise EOFError(f"it breaks off after page {len(pages)}")
        return pages or frames[:1]

    def _decoded(self, frame: tifffile.TiffPage) -> Image.Image:
        kind = frame.photometric
        if frame.compression not in _CODECS or frame.samplesperpixel > 5 or frame.imagedepth > 1 or kind > _YCBCR:
            raise ImageError("The TIFF file holds a kind of pixels that zipscan cannot read. Save it as an 8-bit TIFF.")
        check_size(frame.tilewidth, frame.tilelength, self._limits)
        planes = frame.asarray(squeeze=False, maxworkers=1)[:, 0]  # (planes, height, width, samples)
        pixels = np.moveaxis(planes, 0, 2).reshape(frame.imagelength, frame.imagewidth, -1)
        if kind == _PALETTE and frame.colormap is not None:
            pixels = frame.colormap.T[pixels[..., 0].astype(np.intp)]
        has_alpha = kind != _CMYK and frame.extrasamples[:1] in ((1,), (2,))
        colours = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _YCBCR: 1}.get(kind, 3)
        image = array_to_image(pixels[..., :4].max(axis=2) if kind == _CMYK else pixels[..., : colours + has_alpha])
        if kind in (_WHITE_IS_ZERO, _CMYK):
            first, *alpha = image.split()
            image = Image.merge(image.mode, [first.point(range(255, -1, -1)), *alpha])
        image.info["resolution"] = frame.resolution
        image.getexif()[ORIENTATION] = int(frame.tags.valueof(ORIENTATION, 1))
        return image
