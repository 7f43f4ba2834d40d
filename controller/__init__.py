"""The reader's public face: `Reader`, what it is asked, what it answers, and what it raises."""

from ..imaging import ImageError, Limits, ZipscanError
from .dictionary import Dictionary
from .errors import FormError, QueryError
from .forms.form import Form
from .jobs import Job
from .query import Query
from .reader import Reader
from .reading import FormReading, PageReading, Reading, TableReading

__all__ = [
    "Dictionary",
    "Form",
    "FormError",
    "FormReading",
    "ImageError",
    "Job",
    "Limits",
    "PageReading",
    "Query",
    "QueryError",
    "Reader",
    "Reading",
    "TableReading",
    "ZipscanError",
]
