"""A regularised fit of a few numbers."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from ..fitting import fit_quasi_newton

ITERATIONS = 300
WRONG_SIGN = 1e3  # the cost of a weight whose sign makes no sense, for each unit squared


def minimise(start: Sequence[float], loss: Callable[[Tensor], Tensor], trust: float) -> list[float]:
    """`trust` is how firmly they are held near their `start`."""
    prior = torch.tensor(start, dtype=torch.float64)
    values = prior.clone().requires_grad_()
    fit_quasi_newton([values], lambda: loss(values) + trust * ((values - prior) ** 2).sum(), ITERATIONS)
    return [round(value, 4) for value in values.tolist()]
