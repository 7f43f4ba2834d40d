"""The root of zipscan's exceptions, and those that an image can cause. Each message names the cause and the cure."""

from functools import cache
from typing import Any


class ZipscanError(Exception):
    """Something that the caller can put right."""

    code = "bad_request"  # a stable word for programs, which the service sends beside the message


class ImageError(ZipscanError):
    """The file cannot be read: empty, cut off, damaged or encrypted."""

    code = "bad_image"


class NotAnImageError(ImageError):
    """The file is of no kind that zipscan knows."""

    code = "not_an_image"


class LimitError(ImageError):
    """The file is past one of the `Limits`."""

    code = "over_limit"


class PageError(ImageError):
    """The page or region asked for is not in the file."""

    code = "no_such_page"


def os_error(ours: type[ZipscanError], message: str, cause: OSError) -> ZipscanError:
    """One of ours that is the system's kind too, so that `except FileNotFoundError` still catches a missing file."""
    kind = next(base for base in type(cause).__mro__ if base.__module__ == "builtins")
    return _made(ours, kind, message, {"errno": cause.errno, "strerror": cause.strerror, "filename": cause.filename})


def out_of_memory() -> LimitError:
    return _made(LimitError, MemoryError, "There is not enough memory for the page. Scan it at a lower resolution.", {})


def _made(ours: Any, theirs: Any, message: str, details: dict[str, object]) -> Any:
    error = _both(ours, theirs)(message)
    for name, value in details.items():
        setattr(error, name, value)
    error.recipe = ours, theirs, message, details
    return error


@cache
def _both(ours: type[ZipscanError], theirs: type[Exception]) -> Any:
    methods = {"__str__": lambda self: self.args[0], "__reduce__": lambda self: (_made, self.recipe)}
    return type(ours.__name__, (ours, theirs), methods | {"__module__": ours.__module__})
