"""What every controller gives for a line, and how it is asked."""

from dataclasses import dataclass
from typing import Protocol

from ...imaging.line import Line
from ..reading import Backtrack
from ..rules.constraints import Constraints
from .numbers import Number
from .scan import Scan
from .verify import Hypothesis


@dataclass(frozen=True)
class Explanation:
    """All that the controller made of one line."""

    line: Line
    scan: Scan
    hypotheses: tuple[Hypothesis, ...]
    numbers: tuple[Number, ...]
    backtracks: tuple[Backtrack, ...] = ()


class Controller(Protocol):
    def scan(self, line: Line) -> Scan: ...

    def explain(self, line: Line, scan: Scan, constraints: Constraints, *, verify: bool, join: bool) -> Explanation: ...
