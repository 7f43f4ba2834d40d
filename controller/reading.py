"""What a read returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ..imaging.geometry import Box

Reason = Literal[
    "no_digits", "low_confidence", "wrong_length", "not_in_dictionary", "bad_checksum", "bad_format", "out_of_range"
]
Corners = tuple[tuple[int, int], ...]  # in the image's pixels, clockwise from the top left of the writing
Verdict = Literal["accepted", "corrected", "refused", "unverified"]
Town = Literal["agrees", "disagrees"]
_AS_THEY_ARE = frozenset({str, int, float, bool, type(None)})


class CellKey(NamedTuple):
    """Which cell of a page is meant. Rows, columns, tables and numbers count from 1, and 0 stands for none."""

    field: str = ""  # a form's field, or a column of its table
    row: int = 0
    column: int = 0
    table: int = 0
    number: int = 0  # its place among all the numbers of the page

    def __str__(self) -> str:
        if self.column:
            return f"table {self.table}, " * bool(self.table) + f"row {self.row}, column {self.column}"
        return f"number {self.number}" if self.number else self.field + f", row {self.row}" * bool(self.row)


@dataclass(frozen=True)
class Digit:
    digit: str
    confidence: float
    box: Box


@dataclass(frozen=True)
class Alternative:
    text: str
    confidence: float
    written: str = ""  # with its separators


@dataclass(frozen=True)
class Place:
    city: str
    state: str


@dataclass(frozen=True)
class TracedHypothesis:
    """Positions are pixels of the trace's line."""

    symbol: str  # the CRD's guess
    left: float
    right: float
    activation: float
    scan: int  # 0 for the first; 1 and up are backtracks
    verdict: Verdict
    rrd_digit: str | None
    rrd_confidence: float | None
    read_as: str  # what it is in the reading; empty if it is no part of it


@dataclass(frozen=True)
class Backtrack:
    threshold: float
    cause: Literal["unexplained_ink", "constraints"]
    stretches: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class FoundLine:
    corners: Corners
    numbers: tuple[str, ...]  # that were read on it
    address: int = 0  # its place among the lines of the address that was chosen, from 1; or 0
    words: str = ""  # of such a line


@dataclass(frozen=True)
class Trace:
    line: str  # the line that was scanned, as a PNG in base64
    width: int
    height: int
    stride: int  # pixels of the line a column
    symbols: tuple[str, ...]
    activations: tuple[tuple[float, ...], ...]  # for each column, one for each of `symbols`
    threshold: float
    hypotheses: tuple[TracedHypothesis, ...]
    backtracks: tuple[Backtrack, ...]
    lines: tuple[FoundLine, ...] = ()  # all that the finder saw on the page
    town: Town | None = None  # as in the reading
    words: str = ""  # before the code, as the text network would spell them unaided


class _Sent:
    def to_dict(self) -> dict[str, Any]:
        """Returns it as the service sends it."""
        plain: dict[str, Any] = _plain(self)
        return plain


@dataclass(frozen=True)
class Reading(_Sent):
    text: str
    written: str
    accepted: bool
    confidence: float
    reason: Reason | None
    digits: tuple[Digit, ...]
    alternatives: tuple[Alternative, ...]
    place: Place | None
    model: str
    trace: Trace | None = None
    value: str | None = field(default=None, kw_only=True)  # the ISO date or the decimal amount
    town: Town | None = field(default=None, kw_only=True)  # of the town or state that was read beside a ZIP code
    doubts: tuple[str, ...] = field(default=(), kw_only=True)  # why it was not accepted, the most telling first
    barred: bool = field(default=False, kw_only=True)  # it breaks no constraint, yet no threshold would accept it
    outline: Corners | None = field(default=None, kw_only=True)  # around the number
    words: str | None = field(default=None, kw_only=True)  # of a text field, or of a table's cell that holds words


@dataclass(frozen=True)
class PageReading(Reading):
    """One of the numbers in a file."""

    page: int = 1
    box: Box = (0, 0, 0, 0)


@dataclass(frozen=True)
class FieldReading(Reading):
    """One field of a form. Both are None on a page that is not that form."""

    box: Box | None = None  # around the field, in the page's own pixels
    corners: Corners | None = None  # of the field, clockwise from its top left
    ditto: float = field(default=0.0, kw_only=True)  # the confidence that it repeats the cell above, if it does


@dataclass(frozen=True)
class RuleResult:
    rule: str
    holds: bool
    row: int | None = None  # of a form's table, where the rule names its columns
    cells: tuple[tuple[int, int], ...] = ()  # the row and the column of each term of a table's sum, and of its total


@dataclass(frozen=True)
class FormReading(_Sent):
    aligned: bool  # the page is that form
    accepted: bool  # and so is every field, and every rule holds
    fields: dict[str, FieldReading]
    rules: tuple[RuleResult, ...] = ()
    form: str | None = None  # its name; None if the page is none of several
    mismatch: str | None = None  # why the page did not align
    rows: tuple[dict[str, FieldReading], ...] = ()  # of the form's table
    pages: dict[int, int] = field(default_factory=dict)  # for each page of the sample that was found, the file's
    missing_pages: tuple[int, ...] = ()  # of the sample
    blank: bool = False  # there is nothing on the page


@dataclass(frozen=True)
class CellReading(FieldReading):
    """One cell of a table. Only a number has `text`."""

    holds: Literal["number", "nothing", "other"] = "number"
    words_confidence: float = 0.0  # that `words` are spelt right


@dataclass(frozen=True)
class TableReading(_Sent):
    page: int
    box: Box
    cells: tuple[tuple[CellReading, ...], ...]  # by rows, from the top
    rules: tuple[RuleResult, ...] = ()  # the sums that `totals` asks for; r2c3 is the third cell of the second row
    stray: tuple[Box, ...] = ()  # writing within the table that is in none of its cells


def _plain(value: Any) -> Any:
    """Returns it as JSON has it. A reading with no trace lacks that key, and a rule those that it does not need."""
    if isinstance(value, tuple | list):
        return [item if type(item) in _AS_THEY_ARE else _plain(item) for item in value]
    items = value if isinstance(value, dict) else vars(value)
    plain = {str(name): item if type(item) in _AS_THEY_ARE else _plain(item) for name, item in items.items()}
    if isinstance(value, Reading) and value.trace is None:
        del plain["trace"]
    return (
        {name: item for name, item in plain.items() if item or name == "holds"} if type(value) is RuleResult else plain
    )
