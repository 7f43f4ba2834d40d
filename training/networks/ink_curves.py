"""Fainter and bolder ink, for augmentation."""

from random import Random

import numpy as np

from ...imaging.arrays import Array

_CURVES = [
    np.clip(255 * gain * (np.arange(256) / 255) ** gamma, 0, 255).astype(np.uint8)
    for gain in (0.75, 0.9, 1, 1, 1.2)
    for gamma in (0.7, 0.85, 1, 1, 1.2, 1.45)
]


def ink_curve(rng: Random) -> Array:
    return rng.choice(_CURVES)
