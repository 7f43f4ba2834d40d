"""The strings that the CRD and the RRD learn from."""

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from ...imaging.errors import LimitError
from ...models.runtime import Finder
from .cutting import make_sample, make_turned
from .real import Real, any_scene
from .samples import Sample
from .scene import Scene
from .stock import Stock

TURNED_SHARE = 0.05


def draw_samples(stock: Stock, finder: Finder, seed: int, real: Real | None = None) -> Iterator[Sample]:
    return cut_samples(partial(any_scene, stock, real), finder, seed)


def cut_samples(draw: Callable[[Random], Scene], finder: Finder, seed: int) -> Iterator[Sample]:
    rng = Random(seed)
    while True:
        scene = draw(rng)
        try:
            if rng.random() < TURNED_SHARE and len(scene.tokens) > 1:
                sample = make_turned(scene.grey, finder, rng)
            else:
                sample = make_sample(scene.grey, scene.tokens, scene.tilt, finder, rng)
        except LimitError:
            continue
        if sample and sample.fine.shape[1] <= 1200:
            yield sample
