"""A pool of synthetic samples on disk. Drawing a string costs more than training on it, so each is drawn once."""

from collections.abc import Iterator
from pathlib import Path
from random import Random

import numpy as np

from ...controller.page.sightings import Finder
from ...imaging.errors import LimitError
from ...imaging.line import FINE, HEIGHT
from .samples import Sample, make_sample, make_turned
from .scene import draw_scene
from .stock import Stock

SHARD = 5000
TURNED_SHARE = 0.05


def draw_samples(stock: Stock, finder: Finder, seed: int) -> Iterator[Sample]:
    rng = Random(seed)
    while True:
        scene = draw_scene(rng, stock)
        try:
            if rng.random() < TURNED_SHARE and len(scene.tokens) > 1:
                sample = make_turned(scene.grey, finder, rng)
            else:
                sample = make_sample(scene.grey, scene.tokens, scene.tilt, finder, rng)
        except LimitError:
            continue
        if sample and sample.fine.shape[1] <= 1200:
            yield sample


def write_shard(path: Path, samples: list[Sample]) -> None:
    """The index is written last, and whole: a shard that has one is complete."""
    np.save(path.with_suffix(".npy"), np.concatenate([sample.fine.ravel() for sample in samples]))
    partial = path.with_suffix(".part")
    with partial.open("wb") as file:
        sizes = [(sample.fine.size, len(sample.tokens), sample.turned) for sample in samples]
        np.savez(file, sizes=np.array(sizes), tokens=np.concatenate([sample.tokens for sample in samples]))
    partial.replace(path.with_suffix(".npz"))


def read_shard(path: Path) -> list[Sample]:
    pixels = np.asarray(np.load(path.with_suffix(".npy"), mmap_mode="r"))
    with np.load(path.with_suffix(".npz")) as index:
        sizes, tokens = index["sizes"], index["tokens"]
    lines, groups = np.split(pixels, sizes[:-1, 0].cumsum()), np.split(tokens, sizes[:-1, 1].cumsum())
    return [
        Sample(line.reshape(HEIGHT * FINE, -1), group, bool(turned))
        for line, group, turned in zip(lines, groups, sizes[:, 2], strict=True)
    ]


def pool(folder: Path, stock: Stock, finder: Finder, seed: int, size: int) -> Iterator[list[Sample]]:
    """The pool's shards, each drawn now unless an earlier run left it in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, start in enumerate(range(0, size, SHARD)):
        count = min(SHARD, size - start)
        path = folder / f"{seed}-{number:04}-{count}"
        if not path.with_suffix(".npz").exists():
            samples = draw_samples(stock, finder, seed * 100_000 + number)
            write_shard(path, [next(samples) for _ in range(count)])
        yield read_shard(path)
