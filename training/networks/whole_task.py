"""Teaching the RRD's whole look, on scenes that are drawn as it trains."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import numpy as np
import torch
from torch import Tensor, nn

from ...imaging.view import PAPER, VIEW_STRIDE
from ...models.alphabet import CUT_OFF, WHOLE_BLANK, WHOLE_SYMBOLS
from ..fitting import Batch
from ..synthesis.real import SCANS
from ..synthesis.scene import Scene
from ..synthesis.views import Spelling, spelling_of
from .whole import Targets, loss

BATCH_PIXELS = 9600  # of view width: about 70 views
WIDTHS_AN_OCTAVE, NARROWEST, WIDEST = 4, 40, 384  # each view is stretched to one of a few widths, which suits oneDNN
STRETCH, SHEAR = 0.1, 0.09  # spreads: in octaves, and as a slope
ON_A_PAGE = 0.3  # the share of views in which paper is shown beyond the image's edge
# Drawing a scene costs as much as training on it, so each is shown in three blocks of steps, framed anew each time.
SCENES_A_BLOCK, STEPS_A_BLOCK, AGES = 2000, 80, (0, 5, 14)
_LEVELS = np.arange(256, dtype=np.float32)
_INK = (_LEVELS - PAPER).clip(0) / (255 - PAPER)
_CURVES = [
    np.minimum(_LEVELS, PAPER) + (255 - PAPER) * gain * _INK**gamma
    for gain, gamma in itertools.product((0.75, 1, 1), (0.7, 0.85, 1, 1, 1.2, 1.45))
]


@dataclass
class WholeTask:
    spellings: Callable[[int, int], list[Spelling]]  # for a block of steps, given the seed and the block's number
    aside: Sequence[Scene] = ()
    batch_pixels: int = BATCH_PIXELS

    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        for block in itertools.count(start // STEPS_A_BLOCK):
            plan = _planned(self.spellings(seed, block), self.batch_pixels, Random(f"{seed}/{block}"))
            for step, (width, members) in enumerate(itertools.islice(plan, STEPS_A_BLOCK), block * STEPS_A_BLOCK):
                if step >= start:
                    yield _collate(members, width, Random(f"{seed}:{step}"))

    def loss(self, network: nn.Module, batch: Batch) -> Tensor:
        views, *targets = batch
        return loss(network(views), Targets(*targets))

    def validate(self, network: nn.Module) -> str:
        rng, seen, wrong = Random(0), Counter[str](), Counter[str]()
        for scene in self.aside:
            spelling, kind = spelling_of(scene, rng), scene.source if scene.source in (*SCANS, "penned") else "drawn"
            best = network(_collate([spelling], spelling.view.width, None)[0])[0, :, :CUT_OFF].argmax(-1).tolist()
            read = "".join((WHOLE_SYMBOLS + "_")[symbol] for symbol, _ in itertools.groupby(best))
            seen[kind] += 1
            wrong[kind] += re.sub(r"\D", "", read) != re.sub(r"\D", "", spelling.text)
        counts = ", ".join(f"{wrong[kind]} of {seen[kind]:,} {kind}" for kind in sorted(seen))
        return f"wrong on the writers kept aside: {counts}" if seen else "no views kept aside"


def drawn_afresh(draw: Callable[[Random], Scene], count: int = SCENES_A_BLOCK) -> Callable[[int, int], list[Spelling]]:
    """Returns the `spellings` of a task that draws `count` new scenes for each block."""

    @lru_cache(2 * max(AGES))
    def scenes(seed: int, block: int) -> list[Scene]:
        rng = Random(f"scenes {seed}/{block}")
        return [draw(rng) for _ in range(count)]

    def spellings(seed: int, block: int) -> list[Spelling]:
        rng = Random(f"views {seed}/{block}")
        shown = [scenes(seed, block - age if age <= block else block) for age in AGES]
        return [spelling_of(scene, rng) for own in shown for scene in own]

    return spellings


def _planned(spellings: list[Spelling], pixels: int, rng: Random) -> Iterator[tuple[int, list[Spelling]]]:
    """Yields batches without end. Each width has one size of batch, and comes up as often as its views need."""
    buckets: dict[int, list[Spelling]] = defaultdict(list)
    for spelling in rng.sample(spellings, len(spellings)):
        octaves = math.log2(min(max(spelling.view.width * 2 ** rng.gauss(0, STRETCH), NARROWEST), WIDEST))
        width = 2 ** (round(WIDTHS_AN_OCTAVE * octaves) / WIDTHS_AN_OCTAVE)
        buckets[VIEW_STRIDE * round(width / VIEW_STRIDE)].append(spelling)
    sizes = {width: max(2, min(pixels // width, pixels // 96)) for width in buckets}
    queues = {width: itertools.cycle(members) for width, members in buckets.items()}
    while True:
        counts = {width: int(len(members) / sizes[width] + rng.random()) for width, members in buckets.items()}
        widths = list(Counter(counts).elements())
        for width in rng.sample(widths, len(widths)):
            yield width, list(itertools.islice(queues[width], sizes[width]))


def _collate(members: list[Spelling], width: int, rng: Random | None) -> Batch:
    symbols = np.full((len(members), max(1, *(len(each.text) for each in members))), WHOLE_BLANK)
    views = []
    for row, each in zip(symbols, members, strict=True):
        row[: len(each.text)] = [WHOLE_SYMBOLS.index(symbol) for symbol in each.text]
        pixels = each.view.cut(each.grey, width, rng.gauss(0, SHEAR) if rng else 0.0)
        if rng and not each.is_cut_off and rng.random() < ON_A_PAGE:
            pixels = np.maximum(pixels, PAPER - 4)
        views.append((rng.choice(_CURVES) if rng else _LEVELS).take(pixels))
    targets = Targets(
        torch.from_numpy(symbols),
        torch.tensor([each.trust for each in members]),
        torch.tensor([each.tells_commas for each in members]),
        torch.tensor([-1.0 if each.is_cut_off is None else float(each.is_cut_off) for each in members]),
    )
    return torch.from_numpy(np.stack(views)[:, None]), *targets
