"""The weights of the softmax that chooses among a page's numbers, its ways up and "none"."""

from collections.abc import Sequence
from dataclasses import replace

import torch
from rapidfuzz.distance import Levenshtein
from torch import Tensor

from ...controller import Reader
from ...controller.page.choice import Option, options_in
from ...models import Manifest, Models
from .cases import Case
from .minimise import WRONG_SIGN, minimise
from .outcomes import surveyed

SHRINKAGE, ZIP_SHRINKAGE = 0.06, 0.25  # towards zero; the second is for what ZIP codes add to a weight
NO_CHOICE = "wrong town", "blotted", "corrected", "table"  # these have a number in the right place, and no right answer
MISREAD = 0.4  # the share of its digits that a number may have wrong and still be the one wanted
BAD_CASE = 1e-3  # the least likelihood of one
# A weight may not take the sign that makes no sense, as drawn pages are few and alike. Those not named count against.
FAVOURABLE = {"confidence", "presence", "smaller", "has_cents", "town", "captioned", "boxed", "headed_to", "ends_block"}
FAVOURABLE |= {"in_address", "upright", "symmetric", "unread_address"}
MILDEST = {"corner": -2.5}  # drawn parcels have their destination there more often than real mail does
EITHER = "none", "words_alone", "opens_words"


def with_choice(models: Models, cases: Sequence[Case]) -> Manifest:
    """The present weights only decide which candidates have their words read."""
    reader, pages = Reader(models), []
    for case, surveys in surveyed(models, [case for case in cases if case.kind not in NO_CHOICE]):
        if len(options := options_in(surveys, reader.constraints(case.query), models.manifest.choice)) > 1:
            pages.append(
                [(option.features, right) for option, right in zip(options, _right(case, options), strict=True)]
            )
    if not pages:
        return models.manifest
    names = sorted({name for page in pages for features, _ in page for name, value in features.items() if value})
    rows = [[float(features.get(name, 0)) for name in names] for page in pages for features, _ in page]
    table, is_right = torch.tensor(rows, dtype=torch.float64), torch.tensor([r for page in pages for _, r in page])
    owners = torch.tensor([i for i, page in enumerate(pages) for _ in page])
    shrinkage = torch.tensor([ZIP_SHRINKAGE if name.startswith("zip_") else SHRINKAGE for name in names])
    plain = [name.removeprefix("zip_") for name in names]
    signs = torch.tensor([0 if name in EITHER else 1 if name in FAVOURABLE else -1 for name in plain])
    bounds = torch.tensor([MILDEST.get(name, 0.0) for name in plain])
    summed = torch.tensor([[other in (name, own) for other in names] for name, own in zip(names, plain, strict=True)])

    def loss(weights: Tensor) -> Tensor:
        scores, zeros = table @ weights, table.new_zeros(len(pages))
        odds = (scores - zeros.scatter_reduce(0, owners, scores.detach(), "amax", include_self=False)[owners]).exp()
        right = zeros.index_add(0, owners, odds * is_right) / zeros.index_add(0, owners, odds)
        wrong_sign = WRONG_SIGN * ((signs * (summed.double() @ weights - bounds)).clamp(max=0) ** 2).sum()
        return wrong_sign + (shrinkage * weights**2).sum() - (right + BAD_CASE).log().sum()

    return replace(models.manifest, choice=dict(zip(names, minimise([0.0] * len(names), loss, 0.0), strict=True)))


def _right(case: Case, options: list[Option]) -> list[bool]:
    """Whether its digits were read right is the confidence's question, so the nearest to the truth will do."""
    most = 1.0 if case.kind == "captioned" else MISREAD  # it has no other number to be mistaken for
    errors = [
        Levenshtein.normalized_distance(option.candidate.text, case.text) if option.candidate else most + 1e-6
        for option in options
    ]
    return [error == min(errors) for error in errors]
