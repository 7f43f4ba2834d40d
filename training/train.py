"""`zipscan train`: corpora -> a model folder, in stages that each resume."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import cv2
import torch

from ..models import Manifest, find_models
from ..models.cores import usable_cores
from ..models.folder import read_networks
from ..models.manifest import CRD, FINDER, MARKS, RRD, TEXT, WHOLE_RRD, Recipe
from .corpora.credit import credit_for
from .errors import TrainingError
from .export.folder import write_folder
from .fitting import Report
from .recipe.confidence import fit_manifest
from .recipe.crd import train_crd
from .recipe.finder import train_finder
from .recipe.marks import train_marks
from .recipe.rrd import train_quick_look
from .recipe.stocks import work_on
from .recipe.text import train_text
from .recipe.whole import train_whole
from .recipe.work import Work

# The stages, and the files of each.
STAGES = {"finder": (FINDER,), "text": (TEXT,), "marks": (MARKS,), "crd": (CRD,), "rrd": (RRD, WHOLE_RRD)}
FEWEST = {"hands": 5, "text_lines": 100, "crd_strings": 200, "rrd_strings": 100, "cases": 60}  # and two steps


@dataclass(frozen=True)
class Plan:
    hands: int = 700  # in whose words the finder's pages are set
    finder_steps: int = 42_000
    text_lines: int = 130_000  # for each round
    text_rounds: tuple[int, ...] = (24_000,) * 4  # steps
    mark_questions: int = 20_000  # of four boxes each
    mark_steps: int = 12_000
    crd_strings: int = 720_000
    crd_rounds: tuple[int, ...] = (8000, 17_000, 17_000, 17_000)
    rrd_strings: int = 220_000
    quick_steps: int = 14_000
    cases: int = 9000  # from each group of writers that is kept aside
    whole_rounds: tuple[int, ...] = (6000,) * 18

    def scaled(self, scale: float) -> "Plan":
        def scaled(name: str, size: int | tuple[int, ...]) -> int | tuple[int, ...]:
            if isinstance(size, int):
                return max(FEWEST.get(name, 2), round(size * scale))
            return tuple(max(2, round(steps * scale)) for steps in size)

        return replace(self, **{f.name: scaled(f.name, getattr(self, f.name)) for f in fields(self)})  # type: ignore[arg-type]


FURTHER = Plan(
    crd_strings=240_000, crd_rounds=(12_000,) * 2, rrd_strings=100_000, quick_steps=6000, whole_rounds=(6000,) * 5
)  # for a run that goes on from another model folder


def train(
    data: Path,
    out: Path,
    folder: Path,
    plan: Plan,
    seed: int = 0,
    keep: Collection[str] = (),
    report: Report = print,
    start: str | None = None,
) -> Manifest:
    """`folder` holds what is drawn and the checkpoints, and the same call carries on from them.

    The stages in `keep` are not run: their networks are the bundled ones. `start` is a model folder: its finder and
    CRD align the real numbers, and its CRD and both of its RRD's looks are trained further instead of anew.
    """
    if unknown := set(keep) - STAGES.keys():
        raise TrainingError(f"There is no network {min(unknown)!r} to keep. The networks are {', '.join(STAGES)}.")
    return train_on(work_on(data, folder, seed, report), out, plan, keep, start)


def train_on(work: Work, out: Path, plan: Plan, keep: Collection[str] = (), start: str | None = None) -> Manifest:
    cv2.setNumThreads(1)
    torch.set_num_threads(usable_cores())
    bundled, earlier = Manifest.load(find_models()), Manifest.load(find_models(start))
    kept = [name for stage in keep for name in STAGES[stage]]
    files = {name: content for name, content in read_networks(find_models(), bundled).items() if name in kept}
    begun = read_networks(find_models(start), earlier) if start else {}
    if start and (earlier.controller != "hybrid" or FINDER not in begun):
        raise TrainingError(f"{start} has no finder, CRD and RRD of today's kind to start from.")
    files = _networks(work, plan, files, begun)
    credit = credit_for(work.sources) + bundled.data * bool(keep) + earlier.data * bool(start)
    started_from = {name: earlier.sha256[name] for name in (FINDER, CRD, RRD, WHOLE_RRD) if name in begun}
    manifest = replace(bundled, name=out.resolve().name, data=tuple(dict.fromkeys(credit)), started_from=started_from)
    if not {"crd", "rrd"} <= set(keep):  # otherwise the numbers that were fitted to them are kept too
        manifest = fit_manifest(work, files, manifest, plan.cases)
    recipe = Recipe(work.seed, asdict(plan), work.sources, work.stages)
    return write_folder(out, files, replace(manifest, recipe=recipe))


def _networks(work: Work, plan: Plan, kept: dict[str, bytes], begun: dict[str, bytes]) -> dict[str, bytes]:
    files, aligners = dict(kept), (begun[FINDER], begun[CRD]) if begun else None
    if FINDER not in kept:
        files[FINDER] = train_finder(work, plan.hands, plan.finder_steps, aligners)
    if TEXT not in kept:
        files[TEXT] = train_text(work, plan.text_lines, plan.text_rounds)
    if MARKS not in kept:
        files[MARKS] = train_marks(work, plan.mark_questions, plan.mark_steps)
    if CRD not in kept:
        files[CRD] = train_crd(work, files[FINDER], plan.crd_strings, plan.crd_rounds, begun.get(CRD, b""))
    if RRD not in kept:
        finder, crd = aligners or (files[FINDER], files[CRD])
        files[WHOLE_RRD] = train_whole(work, finder, crd, plan.whole_rounds, begun.get(WHOLE_RRD, b""))
        files[RRD] = train_quick_look(
            work, files[FINDER], files[CRD], plan.rrd_strings, plan.quick_steps, begun.get(RRD, b"")
        )
    return files
