"""What can be wrong with a table."""

from ..imaging.errors import ZipscanError


class TableError(ZipscanError):
    """A dictionary or a file of labels cannot be used as it is."""
