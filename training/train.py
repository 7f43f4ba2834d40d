"""`zipscan train`: corpora -> a model folder."""

from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import torch

from ..models import Manifest, Models
from ..models.runtime import Crd, Rrd
from .calibration import calibrate, draw_cases, with_threshold
from .corpora.credit import CREDIT
from .export.folder import export_networks, write_folder
from .fitting import Report, Schedule, fit_together
from .networks.crd import CRD
from .networks.crd_task import CrdTask
from .networks.rrd import RRD
from .networks.rrd_task import RrdTask
from .synthesis.pool import pool
from .synthesis.stock import Stock, load_stock


@dataclass(frozen=True)
class Plan:
    strings: int = 435_000
    crd_steps: int = 55_000
    rrd_steps: int = 28_000
    aside: int = 6000  # strings for calibration
    seed: int = 0
    name: str = "trained"


def train(data: Path, out: Path, work: Path, plan: Plan, report: Report = print) -> Manifest:
    """`work` keeps the drawn strings and the checkpoints; the same call carries on from them."""
    work.mkdir(parents=True, exist_ok=True)
    report("reading the corpora")
    return train_on(*load_stock(data, work / "stock.pickle"), out, work, plan, report)


def train_on(stock: Stock, aside: Stock, out: Path, work: Path, plan: Plan, report: Report = print) -> Manifest:
    cv2.setNumThreads(1)
    samples = []
    for shard in pool(work / "pool", stock, plan.seed, plan.strings):
        samples += shard
        report(f"{len(samples):,} of {plan.strings:,} strings drawn")
    unseen = [
        sample for shard in pool(work / "aside", aside, plan.seed + 99, min(2000, plan.aside)) for sample in shard
    ]
    torch.manual_seed(plan.seed)
    crd, rrd = CRD(), RRD()
    fit_together(
        {
            "CRD": (
                crd,
                CrdTask(samples, unseen),
                Schedule(plan.crd_steps, seed=plan.seed),
                work / f"crd-{plan.seed}.pt",
            ),
            "RRD": (
                rrd,
                RrdTask(samples, unseen),
                Schedule(plan.rrd_steps, seed=plan.seed),
                work / f"rrd-{plan.seed}.pt",
            ),
        },
        report,
    )
    report("calibrating on the writers kept aside")
    return finish(export_networks(crd, rrd, samples), aside, out, plan)


def finish(networks: tuple[bytes, bytes], aside: Stock, out: Path, plan: Plan) -> Manifest:
    models = Models(Crd(networks[0]), Rrd(networks[1]), Manifest(plan.name, data=CREDIT))
    cases = draw_cases(aside, plan.aside, plan.seed)
    models = replace(models, manifest=calibrate(models, cases))
    return write_folder(out, networks, with_threshold(models, cases))
