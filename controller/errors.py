"""What a caller can get wrong, other than the image."""

from ..imaging.errors import ZipscanError


class QueryError(ZipscanError):
    """An option has a value that makes no sense, or two contradict each other."""


class TableError(ZipscanError):
    """A dictionary or a file of labels cannot be used as it is."""
