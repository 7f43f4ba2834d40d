"""The weights of the softmax that chooses among a page's numbers, its ways up and "none"."""

from collections.abc import Sequence
from dataclasses import replace

import torch
from rapidfuzz.distance import Levenshtein
from torch import Tensor

from ...controller import Reader
from ...controller.choice.choice import Option, options_in
from ...controller.mail.addresses import Features
from ...models import Manifest, Models
from .cases import Case
from .minimise import WRONG_SIGN, minimise
from .outcomes import surveyed

SHRINKAGE = 0.025  # towards zero
NO_CHOICE = "wrong town", "blotted", "corrected", "table", "signed"  # a number in the right place, and no right answer
MISREAD = 0.4  # the share of its digits that a number may have wrong and still be the one wanted
BAD_CASE = 1e-3  # the least likelihood of one
# A weight may not take the sign that makes no sense, as drawn pages are few and alike. Those not named count against.
FAVOURABLE = {"confidence", "presence", "smaller", "has_cents", "captioned", "named", "total", "final", "upright"}
FAVOURABLE |= {"symmetric", "town", "boxed", "abroad", "headed_to", "forwarded", "lines_above", "below_a_street"}
EITHER = "none", "none_for_a_zip", "none_for_plain_digits", "words_alone", "opens_words", "no_code"


def with_choice(models: Models, cases: Sequence[Case]) -> Manifest:
    reader, pages = Reader(models), []
    for case, surveys in surveyed(models, [case for case in cases if _has_a_choice(case)]):
        if len(options := options_in(surveys, reader.constraints(case.query))) > 1:
            pages.append([*zip([option.features for option in options], _right(case, options), strict=True)])
    return replace(models.manifest, choice=fit_softmax(pages)) if pages else models.manifest


def _has_a_choice(case: Case) -> bool:
    """A bill with two totals has no right answer, but that does not make "none" one."""
    return case.kind not in NO_CHOICE and bool(case.text or case.kind != "bill")


def fit_softmax(pages: list[list[tuple[Features, bool]]]) -> dict[str, float]:
    """Each page has its options, each with its features and whether it is right."""
    names = sorted({name for page in pages for features, _ in page for name, value in features.items() if value})
    rows = [[float(features.get(name, 0)) for name in names] for page in pages for features, _ in page]
    table, is_right = torch.tensor(rows, dtype=torch.float64), torch.tensor([r for page in pages for _, r in page])
    owners = torch.tensor([i for i, page in enumerate(pages) for _ in page])
    signs = torch.tensor([0 if name in EITHER else 1 if name in FAVOURABLE else -1 for name in names])

    def loss(weights: Tensor) -> Tensor:
        scores, zeros = table @ weights, table.new_zeros(len(pages))
        odds = (scores - zeros.scatter_reduce(0, owners, scores.detach(), "amax", include_self=False)[owners]).exp()
        right = zeros.index_add(0, owners, odds * is_right) / zeros.index_add(0, owners, odds)
        wrong_sign = WRONG_SIGN * ((signs * weights).clamp(max=0) ** 2).sum()
        return wrong_sign + SHRINKAGE * (weights**2).sum() - (right + BAD_CASE).log().sum()

    return dict(zip(names, minimise([0.0] * len(names), loss, 0.0), strict=True))


def _right(case: Case, options: list[Option]) -> list[bool]:
    """Whether its digits were read right is the confidence's question, so the nearest to the truth will do."""
    if case.kind == "abroad" and any(abroad := [bool(option.features.get("abroad")) for option in options]):
        return abroad
    most = 1.0 if case.kind == "captioned" else MISREAD  # it has no other number to be mistaken for
    errors = [
        Levenshtein.normalized_distance(option.candidate.text, case.text) if option.candidate else most + 1e-6
        for option in options
    ]
    return [error == min(errors) for error in errors]
