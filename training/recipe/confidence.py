"""The last stage: the manifest's numbers, from three groups of writers that no network has learnt from."""

from collections.abc import Mapping
from dataclasses import replace

from ...models.folder import models_of
from ...models.manifest import CRD, FINDER, Manifest
from ..calibration.cases import KINDS, PAGES, Case, draw_cases, real_cases
from ..calibration.choice import with_choice
from ..calibration.fit import calibrate, with_metrics, with_threshold
from ..corpora.writers import Group
from ..synthesis.real import Real
from .aligned import aligned_numbers
from .work import Work


def fit_manifest(work: Work, networks: Mapping[str, bytes], manifest: Manifest, count: int) -> Manifest:
    """The manifest's own numbers are where the fits start."""
    models = models_of(networks, manifest)

    def real(group: Group) -> Real:
        return aligned_numbers(work, group, networks[FINDER], networks[CRD])

    def cases(group: Group, count: int = count, kinds: dict[str, float] = KINDS) -> list[Case]:
        work.report(f"confidence: reading {count:,} images by the {group.name.lower()} group of writers")
        return draw_cases(work.stocks[group], real(group), count, work.seed + group + count, kinds)

    fitting = cases(Group.FITTING)
    models = replace(models, manifest=with_choice(models, fitting + cases(Group.FITTING, count // 3, PAGES)))
    models = replace(models, manifest=calibrate(models, fitting))
    # Drawn cases are full of traps, and a threshold that suited them would reject much that is plain on real paper.
    groups = Group.FITTING, Group.THRESHOLD
    written = [case for group in groups for case in real_cases(work.stocks[group], real(group), count, work.seed)]
    models = replace(models, manifest=with_threshold(models, written or cases(Group.THRESHOLD)))
    return with_metrics(models, cases(Group.REPORT))
