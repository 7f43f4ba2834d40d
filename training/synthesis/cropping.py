"""Where a scene's image ends: loosely, tightly, or through a digit."""

from random import Random

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from .pen import UNIT
from .samples import is_digit

SHAVED, CUT_THROUGH = 0.12, 0.07  # the shares of scenes that lose a sliver of ink, and a good part of a digit
SIDES = 0, 0, 0, 2, 2, 2, 1, 3  # indices into Edges; the ends are cut more often than the top and the bottom
DEPTHS = 0.1, 0.7  # the range of a cut, as a share of the digit
SMALLEST = 12  # pixels a side


def choose_crop(tokens: Array, shape: tuple[int, ...], frame: str, rng: Random) -> Edges:
    """Returns whole pixels of a canvas of this shape."""
    # A box side that the crop cuts down to the digits' height is a 1 to anyone, so boxes are cropped loosely.
    tight, loose = {"": (0, rng.choice([0.1, 0.3, 0.3, 0.6, 0.95, 0.95])), "cell": (0.15, 0.95)}.get(frame, (0.5, 0.95))
    tight -= 0.09 * (rng.random() < SHAVED)
    written = [*tokens[:, 1:3].min(axis=0), *tokens[:, 3:].max(axis=0)]
    sides = [side + way * UNIT * rng.uniform(tight, loose) for side, way in zip(written, (-1, -1, 1, 1), strict=True)]
    if rng.random() < CUT_THROUGH and len(digits := tokens[is_digit(tokens), 1:]):
        side = rng.choice(SIDES)
        box = digits[{0: 0, 2: -1}.get(side, rng.randrange(len(digits)))]
        depth = rng.uniform(*DEPTHS) * (0.75 if side % 2 else 1)
        sides[side] = box[side] + depth * (box[side - 2] - box[side])
    left, top, right, bottom = Edges(*sides).inside(shape[1], shape[0])
    return Edges(left, top, max(right, left + SMALLEST), max(bottom, top + SMALLEST)).inside(shape[1], shape[0])


def share_lost(ink: Array, tokens: Array, crop: Edges) -> float:
    """Returns the largest share of any digit's ink that lies outside the crop."""
    lost = 0.0
    for box in tokens[is_digit(tokens), 1:].clip(0).round().astype(int):
        inside = np.clip(box, crop[:2] * 2, crop[2:] * 2)
        if (inside != box).any():
            kept, whole = (ink[top:bottom, left:right].sum() for left, top, right, bottom in (inside, box))
            lost = max(lost, 1 - float(kept / (whole + 1e-6)))
    return lost


def cropped_tokens(tokens: Array, crop: Edges) -> tuple[Array, Array]:
    """Returns the tokens clipped to the crop, in its pixels, and a flag for each that says whether it shows."""
    boxes = np.clip(tokens[:, 1:], crop[:2] * 2, crop[2:] * 2) - crop[:2] * 2
    shows = (boxes[:, 2] > boxes[:, 0]) & (boxes[:, 3] > boxes[:, 1])
    return np.column_stack([tokens[:, 0], boxes]).astype(np.float32), shows
