"""Measuring a reader on labelled images."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter

from ..controller import ImageError, Query, Reader, Reading
from .labelled import Example
from .metrics import error_reject_curve

REJECT_SHARES = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)


@dataclass(frozen=True)
class Trial:
    example: Example
    reading: Reading | None
    seconds: float
    error: str | None = None

    @property
    def is_right(self) -> bool:
        if self.reading and self.example.value is not None:
            return (self.reading.value or "") == self.example.value
        return self.reading is not None and self.reading.text == self.example.text

    @property
    def is_accepted(self) -> bool:
        return self.reading is not None and self.reading.accepted

    @property
    def is_wrongly_accepted(self) -> bool:
        return self.is_accepted and not self.is_right

    @property
    def rank(self) -> float:
        """Its place when rejecting the least sure first. No threshold accepts a reading that breaks a constraint."""
        reading = self.reading
        return (
            reading.confidence
            if reading and reading.reason in (None, "low_confidence") and not reading.barred
            else -1.0
        )


@dataclass(frozen=True)
class CurvePoint:
    rejected: float
    error: float


@dataclass(frozen=True)
class Score:
    """The shares go by the examples' weights, and the counts do not."""

    images: int
    right: int
    accepted_count: int
    wrong_accepted: int
    failed: int
    exact: float
    accepted: float
    error_among_accepted: float
    milliseconds: float
    error_reject: tuple[CurvePoint, ...]

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> "Score":
        count, right, accepted = len(trials), sum(t.is_right for t in trials), sum(t.is_accepted for t in trials)
        wrong = sum(t.is_wrongly_accepted for t in trials)
        curve = error_reject_curve([t.rank for t in trials], [t.is_right for t in trials])
        points = tuple(CurvePoint(share, float(curve[min(count - 1, round(share * count))])) for share in REJECT_SHARES)
        failed, seconds = sum(t.error is not None for t in trials), sum(t.seconds for t in trials)
        whole, of_right, of_accepted, of_wrong = (
            sum(t.example.weight for t in trials if is_counted(t))
            for is_counted in (
                bool,
                attrgetter("is_right"),
                attrgetter("is_accepted"),
                attrgetter("is_wrongly_accepted"),
            )
        )
        return cls(
            count,
            right,
            accepted,
            wrong,
            failed,
            of_right / whole,
            of_accepted / whole,
            of_wrong / (of_accepted or 1),
            1000 * seconds / count,
            points,
        )

    def __str__(self) -> str:
        return (
            f"exact {self.exact:.1%} ({self.right:,} of {self.images:,}), accepted {self.accepted:.1%}, "
            f"wrong among accepted {self.error_among_accepted:.2%} ({self.wrong_accepted:,} of {self.accepted_count:,})"
        )


def run_trials(reader: Reader, examples: Iterable[Example], query: Query) -> list[Trial]:
    """Times run from the file's bytes to its reading."""
    reader.constraints(query)
    trials = []
    for example in examples:
        data, began = example.load(), time.perf_counter()
        try:
            trials.append(Trial(example, reader.read(data, example.query or query), time.perf_counter() - began))
        except ImageError as error:
            trials.append(Trial(example, None, time.perf_counter() - began, str(error)))
    return trials
