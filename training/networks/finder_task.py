"""Teaching the finder, on tiles that are drawn as it trains: parts of pages, and crops side by side."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from ...imaging.arrays import Array
from ...imaging.cells import CELL, CHANNELS, GRID, as_ink, cells_of
from ...models.maps import CORE, MAPS
from ..fitting import Batch
from ..synthesis.pages.crops import crop_of
from ..synthesis.pages.page import Drawn, Sheet, draw_part, draw_whole
from ..synthesis.pages.words import Scripts
from ..synthesis.scene import Scene
from .finder import loss
from .finder_targets import targets_of
from .ink_curves import ink_curve

TILE = 192, 320
FRESH, REMEMBERED = 3, 2400  # drawing costs as much as training, so the rest of a batch are recent tiles again
BLANK_KEPT = 0.4  # the share of views with no writing that are not drawn again
CROP_TILES = 0.2  # the share of tiles that hold crops
CROP_HEIGHTS = 32, 32, 32, 64, 64, 96
CROPS_APART = 96  # pixels, or the finder would learn that a line may end anywhere
# Ranges of the writing's height in pixels, and of its angle in degrees, with their shares.
HEIGHTS = {(1.5, 3): 3, (3, 8): 7, (8, 14): 26, (14, 30): 52, (30, 60): 11, (60, 130): 4}
ANGLES = {(0, 0): 35, (-3, 3): 33, (-12, 12): 16, (-70, 70): 12, (80, 100): 5, (-100, -80): 2, (170, 190): 3}


@dataclass
class FinderTask:
    scripts: Scripts
    scenes: Sequence[Scene]
    aside: "FinderTask | None" = None
    batch_size: int = 8

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        drawn: dict[int, tuple[Array, ...]] = {}
        for step in itertools.count(start):
            rng, newest, tiles = Random(f"{seed}:{step}"), FRESH * (step + 1), []
            for i in range(self.batch_size):
                number = newest - 1 - (i if i < FRESH else rng.randrange(min(newest, REMEMBERED)))
                if number not in drawn:
                    drawn[number] = self._tile(Random(f"{seed}/{number}"))
                cells, targets, weights = drawn[number]
                tiles.append((cv2.LUT(cells, ink_curve(rng)), targets, weights))
            for number in range(newest - REMEMBERED - FRESH, newest - REMEMBERED):
                drawn.pop(number, None)
            yield tuple(torch.from_numpy(np.stack(parts)) for parts in zip(*tiles, strict=True))

    def loss(self, network: nn.Module, batch: Batch) -> Tensor:
        cells, targets, weights = batch
        return loss(network(cells), targets, weights)

    def validate(self, network: nn.Module) -> str:
        if self.aside is None:
            return "no pages kept aside"
        losses, shared, either = [], 0, 0
        for cells, targets, weights in self.aside.fixed:
            losses.append(float(loss(maps := network(cells), targets, weights)))
            found, true = ((part[..., CORE] > 0) & (weights[..., CORE] > 0) for part in (maps, targets))
            shared, either = shared + int((found & true).sum()), either + int((found | true).sum())
        return f"on the writers kept aside: loss {np.mean(losses):.4f}, lines' overlap {shared / max(1, either):.1%}"

    @cached_property
    def fixed(self) -> list[Batch]:
        return list(itertools.islice(self.batches(0, 0), 4 * self.batch_size))

    def _tile(self, rng: Random) -> tuple[Array, Array, Array]:
        if rng.random() > CROP_TILES:
            return _taught(self._part(rng))
        shape = TILE[0] // CELL, TILE[1] // CELL
        tile = np.zeros((*shape, CHANNELS), np.uint8), *np.zeros((2, *shape, MAPS), np.float32)
        top = 0
        while top < TILE[0]:
            height, left = min(rng.choice(CROP_HEIGHTS), TILE[0] - top), 0
            while left < TILE[1] - GRID:
                for whole, part in zip(tile, parts := _taught(self._crop(rng, height)), strict=True):
                    window = whole[top // CELL :, left // CELL :][: part.shape[0], : part.shape[1]]
                    window[:] = part[: window.shape[0], : window.shape[1]]
                left += CELL * parts[0].shape[1] + CROPS_APART
            top += height + GRID * (rng.random() < 0.6)
        return tile  # type: ignore[return-value]

    def _part(self, rng: Random) -> Drawn:
        low, high = rng.choices(list(HEIGHTS), list(HEIGHTS.values()))[0]
        angle = math.radians(rng.uniform(*rng.choices(list(ANGLES), list(ANGLES.values()))[0]))
        while True:
            drawn = draw_part(self.scripts, rng, TILE, low * (high / low) ** rng.random(), angle)
            if drawn.writing.any() or rng.random() < BLANK_KEPT:
                return drawn

    def _crop(self, rng: Random, height: int) -> Drawn:
        if rng.random() < 0.65:
            return crop_of(rng.choice(self.scenes), rng.choice([height, rng.randint(height * 3 // 4, height)]), rng)
        sheet = Sheet.any(rng, "field")
        return draw_whole(self.scripts, rng, sheet, height / sheet.height, 0.0, 0.0)


def _taught(drawn: Drawn) -> tuple[Array, Array, Array]:
    colour = drawn.image if drawn.image.ndim == 3 else None
    ink = as_ink(drawn.image if colour is None else cv2.cvtColor(colour, cv2.COLOR_RGB2GRAY))
    return cells_of(ink, colour), *targets_of(drawn, ink)
