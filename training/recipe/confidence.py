"""The last stage: the manifest's numbers, from three groups of writers that no network has learnt from."""

from collections.abc import Mapping
from dataclasses import replace

from ...models.folder import models_of
from ...models.manifest import Manifest
from ..calibration.cases import Case, draw_cases
from ..calibration.fit import calibrate, with_metrics, with_threshold
from ..corpora.writers import Group
from ..real_numbers import real_numbers
from .work import Work


def fit_manifest(work: Work, networks: Mapping[str, bytes], manifest: Manifest, count: int) -> Manifest:
    models = models_of(networks, manifest)

    def cases(group: Group) -> list[Case]:
        assert models.finder
        stock = work.stocks[group]
        real = real_numbers(replace(stock, entries=[]), models.finder, models.crd)
        return draw_cases(stock, real, count, work.seed + group)

    for group, step in ((Group.FITTING, calibrate), (Group.THRESHOLD, with_threshold), (Group.REPORT, with_metrics)):
        work.report(f"confidence: reading {count:,} images by the {group.name.lower()} group of writers")
        models = replace(models, manifest=step(models, cases(group)))
    return models.manifest
