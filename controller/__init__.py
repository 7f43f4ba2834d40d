"""Scan, verify, backtrack, constrain, decide."""

from ..imaging import ImageError, LimitError, Limits, NotAnImageError, PageError, ZipscanError
from ..models import ModelError
from ..tables.errors import TableError
from .dictionary import Dictionary
from .errors import QueryError
from .query import Options, Query
from .reader import Reader
from .reading import Alternative, Digit, PageReading, Place, Reading, Trace

__all__ = [
    "Alternative",
    "Dictionary",
    "Digit",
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
    "TableError",
    "Trace",
    "ZipscanError",
]
