"""What every controller gives for a line, and how it is asked."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ...imaging.line import Line
from ..reading import Backtrack
from ..rules.constraints import Constraints
from .number import Number
from .scan import Scan
from .verify import Hypothesis


class Explanation(NamedTuple):
    """All that the controller made of one line."""

    line: Line
    scan: Scan
    hypotheses: Sequence[Hypothesis]
    numbers: Sequence[Number]
    backtracks: Sequence[Backtrack] = ()


class Controller(Protocol):
    def scan(self, line: Line) -> Scan: ...

    def explain(
        self, line: Line, scan: Scan, constraints: Constraints, *, verify: bool, one_wanted: bool
    ) -> Explanation: ...
