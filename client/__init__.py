"""The HTTP client."""

from .http import Client, ClientError, RefusedError, Retries

__all__ = ["Client", "ClientError", "RefusedError", "Retries"]
