"""`zipscan train`: corpora -> a model folder, in stages that each resume."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import cv2
import torch

from ..models import Manifest, find_models
from ..models.cores import usable_cores
from ..models.folder import read_networks
from ..models.manifest import CLOSE_RRD, CRD, FINDER, NEWEST, RRD, TOWN, Recipe
from .calibration.fit import in_the_newest_format
from .corpora.credit import credit_for
from .errors import TrainingError
from .export.folder import write_folder
from .fitting import Report
from .networks.rrd import LARGE, SMALL
from .recipe.confidence import fit_manifest
from .recipe.crd import train_crd
from .recipe.finder import train_finder
from .recipe.rrd import Lessons, train_look
from .recipe.stocks import work_on
from .recipe.town import train_town
from .recipe.work import Work

STAGES = {"finder": (FINDER,), "town": (TOWN,), "crd": (CRD,), "rrd": (RRD, CLOSE_RRD)}  # and the files of each
FEWEST = {"hands": 5, "town_lines": 100, "crd_strings": 200, "rrd_strings": 100, "cases": 60}  # and two steps


@dataclass(frozen=True)
class Plan:
    hands: int = 600  # in whose words the finder's pages are set
    finder_steps: int = 34_000
    town_lines: int = 120_000
    town_steps: int = 12_000
    crd_strings: int = 720_000
    crd_rounds: tuple[int, ...] = (8000, 17_000, 17_000, 17_000)  # steps
    rrd_strings: int = 220_000
    quick_steps: int = 14_000
    close_steps: int = 22_000
    cases: int = 6000  # from each group of writers that is kept aside

    def scaled(self, scale: float) -> "Plan":
        sizes = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "crd_rounds"}
        scaled = {name: max(FEWEST.get(name, 2), round(size * scale)) for name, size in sizes.items()}
        return Plan(crd_rounds=tuple(max(2, round(steps * scale)) for steps in self.crd_rounds), **scaled)


def train(
    data: Path, out: Path, folder: Path, plan: Plan, seed: int = 0, keep: Collection[str] = (), report: Report = print
) -> Manifest:
    """`folder` holds what is drawn and the checkpoints, and the same call carries on from them.

    The stages in `keep` are not run: their networks are the bundled ones.
    """
    if unknown := set(keep) - STAGES.keys():
        raise TrainingError(f"There is no network {min(unknown)!r} to keep. The networks are {', '.join(STAGES)}.")
    return train_on(work_on(data, folder, seed, report), out, plan, keep)


def train_on(work: Work, out: Path, plan: Plan, keep: Collection[str] = ()) -> Manifest:
    cv2.setNumThreads(1)
    torch.set_num_threads(usable_cores())
    bundled = Manifest.load(find_models())
    kept = [name for stage in keep for name in STAGES[stage]]
    files = {name: content for name, content in read_networks(find_models(), bundled).items() if name in kept}
    if "finder" not in keep:
        files[FINDER] = train_finder(work, plan.hands, plan.finder_steps)
    if "town" not in keep:
        files[TOWN] = train_town(work, plan.town_lines, plan.town_steps)
    if "crd" not in keep:
        files[CRD] = train_crd(work, files[FINDER], plan.crd_strings, plan.crd_rounds)
    if "rrd" not in keep:
        lessons = Lessons(work, files[FINDER], files[CRD], plan.rrd_strings)
        files[CLOSE_RRD] = train_look(lessons, "rrd-close", LARGE, plan.close_steps)
        files[RRD] = train_look(lessons, "rrd", SMALL, plan.quick_steps)
    credit = tuple(dict.fromkeys(credit_for(work.sources) + bundled.data * bool(keep)))
    if {"crd", "rrd"} <= set(keep):  # and so are the numbers that were fitted to them
        manifest = replace(in_the_newest_format(bundled), name=out.resolve().name, data=credit)
    else:
        manifest = fit_manifest(
            work, files, Manifest(out.resolve().name, data=credit, format_version=NEWEST), plan.cases
        )
    return write_folder(
        out, files, replace(manifest, recipe=Recipe(work.seed, asdict(plan), work.sources, work.stages))
    )
