"""zipscan reads handwritten digit strings from images. `Reader` does so in this process, and `Client` asks a server."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .client import Client
    from .controller import Form, Limits, Query, Reader, Reading, ZipscanError

__all__ = ["Client", "Form", "Limits", "Query", "Reader", "Reading", "ZipscanError"]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".client" if name == "Client" else ".controller", __name__), name)
