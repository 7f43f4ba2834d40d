"""The strings that teach the CRD, as pages of one line."""

from random import Random

import cv2
import numpy as np

from ..samples import IN_WORD, is_digit
from ..scene import Scene
from .canvas import Piece
from .page import Drawn


def crop_of(scene: Scene, height: int, rng: Random) -> Drawn:
    scale = height / scene.grey.shape[0]
    along = scale * rng.lognormvariate(0, 0.1)
    size = max(4, round(scene.grey.shape[1] * along)), height
    grey, writing = (cv2.resize(part, size, interpolation=cv2.INTER_AREA) for part in (scene.grey, scene.writing))
    tokens = scene.tokens * np.array([1, along, scale, along, scale])
    if not (is_digit(tokens) | (tokens[:, 0] == IN_WORD)).any():
        return Drawn(grey, writing, [])
    body = tokens[is_digit(tokens)] if is_digit(tokens).any() else tokens
    left, right, slope = tokens[:, 1].min(), tokens[:, 3].max(), scene.tilt * (len(tokens) > 1)
    rise = slope * ((body[:, 1] + body[:, 3]) / 2 - left)
    top, bottom = (body[:, 2] - rise).min(), (body[:, 4] - rise).max()
    middle = (top + bottom) / 2
    return Drawn(grey, writing, [[Piece((left, middle), (right, middle + slope * (right - left)), bottom - top)]])
