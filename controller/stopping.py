"""Giving up a read that no one waits for any more."""

from collections.abc import Callable
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

T = TypeVar("T")
_ABANDONED: ContextVar[Event | None] = ContextVar("abandoned", default=None)


class AbandonedError(Exception):
    """Only whoever set the event ever sees this."""


def run_cancellable(abandoned: Event, work: Callable[[], T]) -> T:
    """Do the work, which stops at its next line of writing once `abandoned` is set."""
    token = _ABANDONED.set(abandoned)
    try:
        stop_if_abandoned()
        return work()
    finally:
        _ABANDONED.reset(token)


def stop_if_abandoned() -> None:
    if (abandoned := _ABANDONED.get()) and abandoned.is_set():
        raise AbandonedError
