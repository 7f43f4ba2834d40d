"""Muon (Jordan et al., 2024): momentum, with each matrix's step made nearly orthogonal.

PyTorch's own works in bfloat16 on every processor. Where that is emulated, its step takes longer than the network's.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

MOMENTUM = 0.95
QUINTIC, ROUNDS = (3.4445, -4.7750, 2.0315), 4  # the Newton-Schulz iteration
LIKE_ADAMW = 0.2  # the root mean square of an AdamW step, so that both take one rate


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[Tensor], decay: float, kind: torch.dtype) -> None:
        super().__init__(matrices, {"lr": 0.0})
        self._decay, self._kind = decay, kind

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        for matrix in group["params"]:
            if matrix.grad is not None:
                momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
                ahead = matrix.grad.lerp(momentum.lerp_(matrix.grad, 1 - MOMENTUM), MOMENTUM)
                size = LIKE_ADAMW * max(matrix.shape) ** 0.5
                matrix.mul_(1 - group["lr"] * self._decay)
                matrix.add_(orthogonalised(ahead.to(self._kind)), alpha=-group["lr"] * size)


def orthogonalised(matrix: Tensor) -> Tensor:
    """The same singular vectors, with every singular value near 1."""
    if len(matrix) > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    a, b, c = QUINTIC
    x = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(ROUNDS):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x
