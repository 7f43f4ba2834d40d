"""Text -> glyphs in place, as a printer would set them."""

from random import Random

import numpy as np

from .fonts import Typeface
from .placed import Placed, in_words


def typeset(text: str, face: Typeface, rng: Random, pitch: float = 0.0) -> list[Placed]:
    width, gap = rng.lognormvariate(0, 0.14), rng.choice([0.06, 0.1, 0.12, 0.18, 0.3]) * rng.uniform(0.7, 1.3)
    pitch = pitch or (face["0"].glyph.aspect * width + gap if rng.random() < 0.4 and not any(in_words(text)) else 0)
    lean, x, placed = rng.gauss(0.1, 0.12) if rng.random() < 0.15 else 0.0, 0.0, []
    for character, in_word in zip(text, in_words(text), strict=True):
        if character not in face:
            x += pitch or rng.uniform(0.3, 0.6)
            continue
        sort = face[character]
        own = sort.glyph.aspect * sort.height * width
        left, x = (x + (pitch - own) / 2, x + max(pitch, own)) if pitch else (x + gap, x + gap + own)
        shift = lean * (0.5 - sort.top)
        matrix = np.array([[sort.height * width, -lean * sort.height, left + shift], [0, sort.height, sort.top]])
        placed.append(Placed(character, sort.glyph, matrix, in_word))
    return placed
