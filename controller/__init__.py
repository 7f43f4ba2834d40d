"""Scan, verify, backtrack, constrain, decide."""

from ..imaging import ImageError, LimitError, Limits, NotAnImageError, PageError, ZipscanError
from ..models import ModelError
from ..tables.errors import TableError
from .dictionary import Dictionary
from .errors import FormError, QueryError
from .forms.form import Form
from .query import Options, Query
from .reader import Reader
from .reading import (
    Alternative,
    CellReading,
    Digit,
    FieldReading,
    FormReading,
    PageReading,
    Place,
    Reading,
    RuleResult,
    TableReading,
    Trace,
)

__all__ = [
    "Alternative",
    "CellReading",
    "Dictionary",
    "Digit",
    "FieldReading",
    "Form",
    "FormError",
    "FormReading",
    "ImageError",
    "LimitError",
    "Limits",
    "ModelError",
    "NotAnImageError",
    "Options",
    "PageError",
    "PageReading",
    "Place",
    "Query",
    "QueryError",
    "Reader",
    "Reading",
    "RuleResult",
    "TableError",
    "TableReading",
    "Trace",
    "ZipscanError",
]
