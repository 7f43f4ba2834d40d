"""`zipscan train`: corpora -> a model folder, in stages that each resume."""

from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

import cv2
import torch

from ..models import Manifest, Models, find_models, runtime
from ..models.cores import usable_cores
from ..models.folder import read_networks
from ..models.manifest import CRD as CRD_FILE
from ..models.manifest import RRD as RRD_FILE
from .calibration import calibrate, draw_cases, with_threshold
from .corpora.credit import credit_for
from .export.folder import export_finder, export_networks, write_folder
from .fitting import Report, Schedule, fit, fit_together
from .networks.crd import CRD
from .networks.crd_task import CrdTask
from .networks.finder import Finder
from .networks.finder_task import FinderTask
from .networks.rrd import RRD
from .networks.rrd_task import RrdTask
from .stages import code, digest, kept
from .synthesis.pages.words import draw_scripts
from .synthesis.pool import pool
from .synthesis.scene import draw_scene
from .synthesis.stock import Stock, load_stock, stock_files

SCENES_A_HAND = 25  # crops that the finder learns from
FINDER_RATE = 4e-3
ASIDE_SEED = 99  # added to the run's
VALIDATION_STRINGS = 2000


@dataclass(frozen=True)
class Plan:
    strings: int = 435_000
    crd_steps: int = 55_000
    rrd_steps: int = 28_000
    aside: int = 6000  # strings for calibration
    seed: int = 0
    name: str = "trained"
    hands: int = 600  # in whose words the finder's pages are set
    finder_steps: int = 34_000
    only_finder: bool = False  # the other networks, and their calibration, are then the bundled ones


def train(data: Path, out: Path, work: Path, plan: Plan, report: Report = print) -> Manifest:
    """`work` keeps what is drawn and the checkpoints; the same call carries on from them."""
    report("reading the corpora")
    work /= digest([*stock_files(data), *code("corpora/*.py", "synthesis/*.py")])
    stock, aside = kept(work / "stock.pickle", lambda: load_stock(data))
    return train_on(stock, aside, out, work, plan, report)


def train_on(stock: Stock, aside: Stock, out: Path, work: Path, plan: Plan, report: Report = print) -> Manifest:
    cv2.setNumThreads(1)
    finder, credit = _train_finder(stock, aside, work, plan, report), credit_for(bool(stock.towns), bool(stock.entries))
    if plan.only_finder:
        bundled = Manifest.load(find_models())
        files = read_networks(find_models(), bundled)
        manifest = replace(bundled, name=plan.name, data=tuple(dict.fromkeys(bundled.data + credit)))
        return write_folder(out, (files[CRD_FILE], files[RRD_FILE], finder), manifest)
    crd, rrd = _train_readers(stock, aside, finder, work, plan, report)
    report("calibrating on the writers kept aside")
    models = Models(runtime.Crd(crd), runtime.Rrd(rrd), Manifest(plan.name, data=credit), runtime.Finder(finder))
    cases = draw_cases(aside, plan.aside, plan.seed)
    models = replace(models, manifest=calibrate(models, cases))
    return write_folder(out, (crd, rrd, finder), with_threshold(models, cases))


def _train_finder(stock: Stock, aside: Stock, work: Path, plan: Plan, report: Report) -> bytes:
    recipe = code("synthesis/pages/*.py", "networks/finder*.py", "networks/layers.py", "fitting.py")
    work /= f"finder-{digest(recipe, plan.seed, plan.hands, plan.finder_steps, FINDER_RATE)}"

    def trained() -> bytes:
        report(f"finder: drawing the words of {plan.hands:,} hands, in {work}")
        task = kept(work / "words.pickle", lambda: _pages(stock, plan.hands, plan.seed))
        task.aside = kept(work / "aside.pickle", lambda: _pages(aside, 1 + plan.hands // 10, plan.seed + ASIDE_SEED))
        torch.manual_seed(plan.seed)
        torch.set_num_threads(usable_cores())
        finder, schedule = Finder(), Schedule(plan.finder_steps, FINDER_RATE, seed=plan.seed)
        fit(finder, task, schedule, work / "finder.pt", lambda message: report(f"finder {message}"))
        return export_finder(finder, task)

    return kept(work / "exported.pickle", trained)


def _pages(stock: Stock, hands: int, seed: int) -> FinderTask:
    rng = Random(seed)
    return FinderTask(draw_scripts(stock, hands, rng), [draw_scene(rng, stock) for _ in range(SCENES_A_HAND * hands)])


def _train_readers(
    stock: Stock, aside: Stock, finder: bytes, work: Path, plan: Plan, report: Report
) -> tuple[bytes, bytes]:
    """On lines as this finder cuts them."""
    work /= f"lines-{digest([], finder, plan.seed)}"
    cutter, samples = runtime.Finder(finder), []
    for shard in pool(work / "pool", stock, cutter, plan.seed, plan.strings):
        samples += shard
        report(f"{len(samples):,} of {plan.strings:,} strings drawn")
    shards = pool(work / "aside", aside, cutter, plan.seed + ASIDE_SEED, min(VALIDATION_STRINGS, plan.aside))
    unseen = [sample for shard in shards for sample in shard]

    def checkpoint(name: str, steps: int) -> Path:
        recipe = code(f"networks/{name}*.py", "networks/layers.py", "fitting.py")
        return work / f"{name}-{digest(recipe, plan.strings, steps)}.pt"

    torch.manual_seed(plan.seed)
    crd, rrd = CRD(), RRD()
    coarse, refined = (Schedule(steps, seed=plan.seed) for steps in (plan.crd_steps, plan.rrd_steps))
    fit_together(
        {
            "CRD": (crd, CrdTask(samples, unseen), coarse, checkpoint("crd", plan.crd_steps)),
            "RRD": (rrd, RrdTask(samples, unseen), refined, checkpoint("rrd", plan.rrd_steps)),
        },
        report,
    )
    return export_networks(crd, rrd, samples)
