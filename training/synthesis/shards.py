"""A pool of samples on disk. Drawing one costs about as much as training on it, so each is drawn once."""

import multiprocessing
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from pathlib import Path

import numpy as np

from ...imaging.line import FINE, HEIGHT
from ...models.cores import usable_cores
from .samples import Sample

SHARD = 5000
Draw = Callable[[int], Iterator[Sample]]  # from a seed
_inherited: list[Draw] = []  # by the processes that are forked, since a stock is too large to send them


def pool(folder: Path, draw: Draw, seed: int, size: int, report: Callable[[str], None]) -> list[Sample]:
    """Each shard is drawn now, unless an earlier run left it in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    counts = [min(SHARD, size - start) for start in range(0, size, SHARD)]
    shards = [(folder / f"{seed}-{i:04}-{count}", seed * 100_000 + i, count) for i, count in enumerate(counts)]
    missing = [shard for shard in shards if not shard[0].with_suffix(".npz").exists()]
    _inherited[:] = [draw]
    for done, _ in enumerate(_on_every_core(missing), 1 + len(shards) - len(missing)):
        report(f"{min(size, done * SHARD):,} of {size:,} lines drawn")
    return [sample for path, _, _ in shards for sample in _read(path)]


def _on_every_core(shards: list[tuple[Path, int, int]]) -> Iterator[None]:
    if min(usable_cores(), len(shards)) < 2 or sys.platform != "linux":
        yield from map(_write, shards)
    else:
        with ProcessPoolExecutor(usable_cores(), multiprocessing.get_context("fork")) as processes:
            yield from processes.map(_write, shards)


def _write(shard: tuple[Path, int, int]) -> None:
    """The index is written last, and whole: a shard that has one is complete."""
    path, seed, count = shard
    samples = list(islice(_inherited[0](seed), count))
    np.save(path.with_suffix(".npy"), np.concatenate([sample.fine.ravel() for sample in samples]))
    partial = path.with_suffix(".part")
    with partial.open("wb") as file:
        sizes = [(sample.fine.size, len(sample.tokens), sample.turned) for sample in samples]
        np.savez(file, sizes=np.array(sizes), tokens=np.concatenate([sample.tokens for sample in samples]))
    partial.replace(path.with_suffix(".npz"))


def _read(path: Path) -> list[Sample]:
    pixels = np.asarray(np.load(path.with_suffix(".npy"), mmap_mode="r"))
    with np.load(path.with_suffix(".npz")) as index:
        sizes, tokens = index["sizes"], index["tokens"]
    lines, groups = np.split(pixels, sizes[:-1, 0].cumsum()), np.split(tokens, sizes[:-1, 1].cumsum())
    return [
        Sample(line.reshape(HEIGHT * FINE, -1), group, bool(turned))
        for line, group, turned in zip(lines, groups, sizes[:, 2], strict=True)
    ]
