"""The fitting loop: seeded, with progress, checkpoints and resume."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any, Protocol

import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from ..models.cores import usable_cores
from .muon import Muon

Batch = tuple[Tensor, ...]
Report = Callable[[str], None]
CHECKPOINT_SECONDS, VALIDATE_EVERY = 120, 5  # the second is in checkpoints
WARM_UP = 200  # steps, or a tenth of a shorter run
FALLING = 0.7  # the share of a run over which the rate falls
LAST_RATE = 0.01  # of the full rate
AVERAGED, AVERAGE_EVERY = 500, 4  # the running average spans so many looks at the weights, so many steps apart
LARGEST_GRADIENT = 5.0
STEP_BACK = 0.25  # the share of the way to the weights that a network had before it was trained further


class Task(Protocol):
    def batches(self, seed: int, start: int) -> Iterator[Batch]:
        """Endless; from `start`, the same batches as a run that had never stopped."""

    def loss(self, network: nn.Module, batch: Batch) -> Tensor: ...

    def validate(self, network: nn.Module) -> str: ...


@dataclass(frozen=True)
class Schedule:
    steps: int
    rate: float = 3e-3
    decay: float = 0.05
    seed: int = 0
    orthogonal: bool = True  # Muon for the hidden layers' weights; otherwise AdamW throughout
    seconds: float = math.inf  # a slow machine gets through the whole schedule in fewer steps
    span: tuple[float, float] = 0.0, 1.0  # the part of a longer run that this is

    def done(self, step: int, elapsed: float) -> float:
        return max(step / self.steps, elapsed / self.seconds)

    def share(self, step: int, elapsed: float) -> float:
        """Warm up, hold, then fall to almost nothing."""
        rising = (step + 1) / min(WARM_UP, 1 + self.steps // 10)
        left = 1 - self.span[0] - (self.span[1] - self.span[0]) * self.done(step, elapsed)
        return min(rising, 1.0) * min(1.0, LAST_RATE + max(0, left) / FALLING)


def fit(
    network: nn.Module,
    task: Task,
    schedule: Schedule,
    checkpoint: Path | None = None,
    report: Report = print,
    stop: Event | None = None,
) -> None:
    """Train `network` in place; it ends in evaluation mode, holding a running average of its last weights."""
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    average = AveragedModel(
        network, multi_avg_fn=get_ema_multi_avg_fn(1 - 1 / min(AVERAGED, 1 + schedule.steps / 30)), use_buffers=True
    )
    matrices, optimisers = _optimisers(network, schedule)
    parts: list[Any] = [network, average, *optimisers]
    start = 0
    if checkpoint and checkpoint.exists():
        start, states = torch.load(checkpoint, weights_only=True)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
        report(f"resuming at step {start:,} of {schedule.steps:,}")
    network.train()
    torch.set_flush_denormal(True)  # numbers that small slow a step severalfold
    half = schedule.orthogonal and has_bfloat16()
    began = saved = time.monotonic()
    losses, checkpoints = [], itertools.count(1)
    for step, batch in zip(range(start, schedule.steps), task.batches(schedule.seed, start), strict=False):
        with torch.autocast("cpu", torch.bfloat16, enabled=half):
            loss = task.loss(network, batch)
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), LARGEST_GRADIENT, foreach=True)
        for weight, matrix in matrices:
            matrix.grad = None if weight.grad is None else _as_matrix(weight.grad)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = schedule.rate * schedule.share(step, time.monotonic() - began)
            optimiser.step()
        if step % AVERAGE_EVERY == 0:
            average.update_parameters(network)
        losses.append(loss.item())
        last = schedule.done(step + 1, time.monotonic() - began) >= 1 or bool(stop and stop.is_set())
        if last or time.monotonic() - saved > CHECKPOINT_SECONDS:
            if checkpoint:
                torch.save((step + 1, [part.state_dict() for part in parts]), checkpoint.with_suffix(".part"))
                checkpoint.with_suffix(".part").replace(checkpoint)
            with torch.no_grad():
                is_due = last or next(checkpoints) % VALIDATE_EVERY == 0
                measured = f"; {task.validate(average.module.eval())}" if is_due else ""
            report(f"step {step + 1:,} of {schedule.steps:,}: loss {sum(losses) / len(losses):.4f}{measured}")
            saved, losses = time.monotonic(), []
        if last:
            break
    torch.set_flush_denormal(False)
    network.load_state_dict(average.module.state_dict())
    network.eval()


def step_back(network: nn.Module, original: nn.Module) -> None:
    """Weights between the old and the new forget far less, and lose little of what was taught (Wortsman, 2022)."""
    before = original.state_dict()
    for name, value in network.state_dict().items():
        if value.is_floating_point():
            value.lerp_(before[name], STEP_BACK)


def has_bfloat16() -> bool:
    """It is twice as fast where the processor has it, and far slower elsewhere."""
    return bool(torch.cpu._is_avx512_bf16_supported())


def _as_matrix(weight: Tensor) -> Tensor:
    """A view, since the weights are stored channels last."""
    return weight.permute(0, 2, 3, 1).reshape(len(weight), -1) if weight.dim() == 4 else weight


def _optimisers(
    network: nn.Module, schedule: Schedule
) -> tuple[list[tuple[Tensor, Tensor]], list[torch.optim.Optimizer]]:
    trained = {name: weight for name, weight in network.named_parameters() if weight.requires_grad}
    hidden = {
        name for name, weight in trained.items() if schedule.orthogonal and weight.dim() > 1 and "output" not in name
    }
    matrices: list[tuple[Tensor, Tensor]] = [
        (trained[name], _as_matrix(trained[name].detach())) for name in sorted(hidden)
    ]
    rest = [weight for name, weight in trained.items() if name not in hidden]
    optimisers: list[torch.optim.Optimizer] = [
        torch.optim.AdamW(rest, betas=(0.9, 0.99), weight_decay=0.0 if hidden else schedule.decay, fused=True)
    ]
    if matrices:
        views = [matrix for _, matrix in matrices]
        optimisers.append(Muon(views, schedule.decay, torch.bfloat16 if has_bfloat16() else torch.float32))
    return matrices, optimisers


def fit_quasi_newton(parameters: nn.Module | list[Tensor], cost: Callable[[], Tensor], iterations: int) -> None:
    """Limited-memory BFGS, for costs that are taken over all their examples at once."""
    weights = list(parameters.parameters()) if isinstance(parameters, nn.Module) else parameters
    optimiser = torch.optim.LBFGS(weights, max_iter=iterations, tolerance_change=1e-11, line_search_fn="strong_wolfe")

    def step() -> Tensor:
        optimiser.zero_grad()
        total = cost()
        total.backward()
        return total

    optimiser.step(step)


def fit_together(jobs: dict[str, tuple[nn.Module, Task, Schedule, Path | None]], report: Report) -> None:
    """A thread a network: these are too small to keep several cores busy, and torch lets go of the GIL."""
    stop = threading.Event()

    def run(name: str) -> None:
        torch.set_num_threads(max(1, usable_cores() // len(jobs)))
        fit(*jobs[name], report=lambda message: report(f"{name} {message}"), stop=stop)

    with ThreadPoolExecutor(len(jobs)) as threads:
        try:
            for future in as_completed([threads.submit(run, name) for name in jobs]):
                future.result()
        finally:
            stop.set()
