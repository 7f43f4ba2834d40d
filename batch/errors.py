"""What stops a batch, and how a batch speaks to its user."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..imaging.errors import ZipscanError, os_error

Say = Callable[[str], None]


class BatchError(ZipscanError):
    """A batch cannot start or go on. Whatever was read so far is kept."""


class NotResultsError(BatchError):
    """The file is not laid out as a batch's results are."""


def say_nothing(message: str) -> None:
    """Stands in for a caller who wants no messages."""


@contextmanager
def explained(failure: str, cure: str = "") -> Iterator[None]:
    """Turns a fault of the disk or of SQLite into a BatchError that names it."""
    try:
        yield
    except ZipscanError:
        raise
    except OSError as error:
        raise os_error(BatchError, f"{failure}: {error.strerror or error}. {cure}".strip(), error) from error
    except sqlite3.Error as error:
        raise BatchError(f"{failure}: {error}. {cure}".strip()) from error
