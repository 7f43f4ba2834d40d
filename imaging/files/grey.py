"""Any pixels -> 8-bit grey, keeping the ink visible whatever its colour, depth or transparency."""

import math

import cv2
import numpy as np
from PIL import Image

from ..arrays import Array
from ..errors import ImageError

_DEEP = ("I", "F", "I;16", "I;16L", "I;16B", "I;16N")
_ROWS = 256  # deep images are converted in strips, so that no float copy of the whole is made
LUMA = (0.299, 0.587, 0.114)
COLOUR_SAMPLE = 20_000  # pixels looked at to choose a channel
COLOUR_PIXELS = 4_000_000  # kept beside the grey, at most
TINTED = 24  # levels between two channels of some pixel
FAR_CLEARER = 2.2  # its spread over that of the brightness
GRAIN, DIM = 2, 70  # grey levels: a spread that is noise, and a range of brightness that shows little
LIGHT_INK = 150  # the darkest that shows, on a transparent ground
MOSTLY_CLEAR = 0.6  # the share of such an image that may show


def image_to_grey(image: Image.Image) -> Array:
    if image.mode in _DEEP:
        grey = _stretched(np.asarray(image))
        white_is_zero = getattr(image, "tag_v2", {}).get(262) == 0
        return cv2.bitwise_not(grey) if white_is_zero else grey
    if image.has_transparency_data:
        image = image if image.mode in ("RGBA", "LA") else image.convert("RGBA")
        return _on_paper(_clearest(image), np.asarray(image.getchannel("A")))
    if image.mode == "LAB":
        return np.asarray(image.getchannel("L"))
    return _clearest(image if image.mode in ("L", "1", "RGB") else image.convert("RGB"))


def image_to_colour(image: Image.Image) -> Array | None:
    """RGB of a bounded size; None if there is no colour to speak of."""
    if image.mode not in ("RGB", "RGBA", "P", "CMYK", "YCbCr"):
        return None
    sample = np.asarray(_sample(image).convert("RGBA"))
    red, green, blue, alpha = cv2.split(sample)
    if alpha.min() < 255 or max(cv2.norm(red, green, cv2.NORM_INF), cv2.norm(blue, green, cv2.NORM_INF)) < TINTED:
        return None
    times = math.ceil(math.sqrt(image.width * image.height / COLOUR_PIXELS))
    if image.mode == "P":  # its numbers cannot be averaged
        image = image.resize((max(1, image.width // times), max(1, image.height // times)), Image.Resampling.NEAREST)
    elif times > 1:
        image = image.reduce(times)
    return np.asarray(image if image.mode == "RGB" else image.convert("RGB"))


def _sample(image: Image.Image) -> Image.Image:
    step = max(1, int((image.width * image.height / COLOUR_SAMPLE) ** 0.5))
    return image.resize((max(1, image.width // step), max(1, image.height // step)), Image.Resampling.NEAREST)


def array_to_image(array: Array) -> Image.Image:
    """(height, width), or with 1 to 4 channels last; any real type and range."""
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if (
        array.dtype.kind not in "buif"
        or not array.size
        or not (array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 4))
    ):
        raise ImageError(
            f"An array of {array.dtype} with shape {array.shape} is no image. Give numbers shaped (height, width) "
            "or (height, width, channels), with at most 4 channels."
        )
    if array.dtype != np.uint8:
        planes = np.atleast_3d(array)
        colours = 1 if planes.shape[2] < 3 else 3
        parts = [_stretched(planes[..., :colours])]
        if planes.shape[2] > colours:
            alpha = np.nan_to_num(planes[..., colours:].astype(np.float32))
            parts.append((np.clip(alpha / max(float(alpha.max()), 1e-9), 0, 1) * 255).astype(np.uint8))
        array = np.concatenate(parts, axis=2).reshape(array.shape)
    return Image.fromarray(np.ascontiguousarray(array))


def _stretched(values: Array) -> Array:
    """Deep files rarely say how much of their range they use: twelve bits in sixteen, floats to 1 or to 255."""
    strips = [values[row : row + _ROWS] for row in range(0, len(values), _ROWS)]
    finite = [
        part for strip in strips if (part := strip[np.isfinite(strip)] if values.dtype.kind == "f" else strip).size
    ]
    low, high = (
        min((float(part.min()) for part in finite), default=0),
        max((float(part.max()) for part in finite), default=0),
    )
    if not 0 < high - low < np.inf:
        return np.full(values.shape, 255, np.uint8)
    scaled = (np.nan_to_num((strip.astype(np.float64) - low) / (high - low), nan=1.0) for strip in strips)
    return np.concatenate([(np.clip(strip, 0, 1) * 255 + 0.5).astype(np.uint8) for strip in scaled])


def _clearest(image: Image.Image) -> Array:
    """Brightness, unless one channel shows far more: yellow on white, or red on green."""
    if image.mode in ("RGB", "RGBA"):
        colours = np.asarray(_sample(image))[..., :3].reshape(-1, 3).astype(np.float32)
        spreads, brightness = colours.std(axis=0), colours @ LUMA
        if spreads.max() > max(FAR_CLEARER * brightness.std(), GRAIN) and np.ptp(brightness) < DIM:
            return np.asarray(image.getchannel(int(spreads.argmax())))
    return np.asarray(image if image.mode == "L" else image.convert("L"))


def _on_paper(grey: Array, alpha: Array) -> Array:
    """Lay the image on white; or on black, if all that shows is light ink."""
    if alpha.min() == 255 or alpha.max() == 0:  # an alpha channel of zeros is one that nobody filled in
        return grey
    visible = (alpha > alpha.max() // 2).view(np.uint8)
    darkest = cv2.minMaxLoc(grey, visible)[0]
    light_ink = darkest > LIGHT_INK and cv2.countNonZero(visible) < MOSTLY_CLEAR * grey.size
    return cv2.bitwise_not(cv2.multiply(grey if light_ink else cv2.bitwise_not(grey), alpha, scale=1 / 255))
