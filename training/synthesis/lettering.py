"""A sheet of paper on which any text can be written or printed, for pages whose words matter."""

from dataclasses import dataclass
from random import Random

import numpy as np

from ...imaging.arrays import Array
from .pages.camera import lay_ground, photograph
from .pages.canvas import Canvas, Colour, any_colour, pen_colour
from .pages.words import Word
from .paper import weathered
from .pen import UNIT, render
from .scribe import Scribe

ON_A_GROUND, SMALLEST_ON_A_GROUND = 0.25, 20  # a share of the sheets; and their height


@dataclass
class Lettering:
    """Lengths are in the usual height of the writing. `writing` names a kind that the scribe knows."""

    scribe: Scribe
    rng: Random
    width: float
    height: float

    def __post_init__(self) -> None:
        scale = self.rng.uniform(18, 28)
        shape = round(self.height * scale), round(self.width * scale), 3
        paper = np.full(shape, any_colour(self.rng, 205, 255), np.uint8)
        self.canvas = Canvas(self.rng, paper, np.diag([scale, scale, 1]))
        self.change_pen()

    def change_pen(self) -> None:
        self._colour: Colour = pen_colour(self.rng)
        self._radius = self.rng.uniform(1.3, 2.4)

    def line(self, text: str, writing: str, x: float, y: float, size: float) -> float:
        """Returns where it ends."""
        rng = self.rng
        ink, _, to_canvas = render(self.scribe.place(text, writing, rng)[0], rng, self._radius, 0.0, worn=False)
        word = Word((255 * weathered(ink, rng)).astype(np.uint8), to_canvas[1, 2], UNIT)
        size = min(size, (self.width - x) / word.width)
        self.canvas.word(word, x - size, y, size, self._colour, rng.gauss(0, 0.01))
        return x + (word.width - 2) * size

    def block(self, lines: list[str], writing: str, x: float, y: float, size: float) -> float:
        """Returns where the next line would stand."""
        self.change_pen()
        leading = size * self.rng.uniform(1.55, 2.1)
        for text in lines:
            self.line(text, writing, x + self.rng.gauss(0, 0.3) * (writing != "printed"), y, size)
            y += leading
        return y

    def boxed(self, digits: str, writing: str, x: float, y: float) -> None:
        """Writes one digit in each of a row of boxes."""
        pitch, tall, colour = self.rng.uniform(1.3, 1.9), self.rng.uniform(0.85, 1.1), any_colour(self.rng, 60, 220)
        gap = self.rng.choice([0, 0.15, 0.3])
        for i, digit in enumerate(digits):
            self.canvas.frame(x + i * pitch, y - tall, x + (i + 1) * pitch - gap, y + tall, colour, 0.05)
            self.line(digit, writing, x + (i + 0.5) * pitch - 0.35 - gap / 2, y, 1)

    def photograph(self) -> Array:
        """Some sheets lie on a ground that shows all around them, so that their corners are not the picture's."""
        rng, sheet = self.rng, self.canvas.image
        if self.height < SMALLEST_ON_A_GROUND or rng.random() > ON_A_GROUND:
            return photograph(sheet, rng)
        (height, width), (top, bottom, left, right) = sheet.shape[:2], (rng.uniform(0.05, 0.4) for _ in range(4))
        shape = round(height * (1 + top + bottom)), round(width * (1 + left + right)), 3
        lay_ground(view := Canvas(rng, np.zeros(shape, np.uint8), np.diag([60.0, 60, 1])))
        view.image[round(top * height) :, round(left * width) :][:height, :width] = sheet
        return photograph(view.image, rng)
