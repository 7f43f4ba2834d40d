"""Bytes -> upright grey page -> normalised lines."""

from .document import Document, Source
from .errors import ImageError, LimitError, NotAnImageError, PageError, ZipscanError
from .limits import Limits
from .page import Page

__all__ = [
    "Document",
    "ImageError",
    "LimitError",
    "Limits",
    "NotAnImageError",
    "Page",
    "PageError",
    "Source",
    "ZipscanError",
]
