"""A reading as the released `Client` parses it. This copy is frozen: it stands for programs that users already run."""

from dataclasses import dataclass
from typing import Literal

Box = tuple[int, int, int, int]


@dataclass(frozen=True)
class Digit:
    digit: str
    confidence: float
    box: Box


@dataclass(frozen=True)
class Alternative:
    text: str
    confidence: float


@dataclass(frozen=True)
class Place:
    city: str
    state: str


@dataclass(frozen=True)
class TracedHypothesis:
    symbol: str
    left: float
    right: float
    activation: float
    scan: int
    verdict: Literal["accepted", "corrected", "refused", "unverified"]
    rrd_digit: str | None
    rrd_confidence: float | None
    moved_from: tuple[float, float] | None
    read_as: str


@dataclass(frozen=True)
class Backtrack:
    threshold: float
    cause: Literal["unexplained_ink", "constraints"]
    stretches: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Trace:
    line: str
    width: int
    height: int
    stride: int
    symbols: tuple[str, ...]
    activations: tuple[tuple[float, ...], ...]
    threshold: float
    hypotheses: tuple[TracedHypothesis, ...]
    backtracks: tuple[Backtrack, ...]


@dataclass(frozen=True)
class Reading:
    text: str
    written: str
    accepted: bool
    confidence: float
    reason: Literal["no_digits", "low_confidence", "wrong_length", "not_in_dictionary", "bad_checksum"] | None
    digits: tuple[Digit, ...]
    alternatives: tuple[Alternative, ...]
    place: Place | None
    model: str
    trace: Trace | None = None


@dataclass(frozen=True)
class PageReading(Reading):
    page: int = 1
    box: Box = (0, 0, 0, 0)
