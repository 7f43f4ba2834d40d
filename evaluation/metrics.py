"""Error against rejection, as every one of the papers reports it."""

from collections.abc import Sequence

import numpy as np

from ..imaging.arrays import Array


def error_reject_curve(confidence: Sequence[float] | Array, right: Sequence[bool] | Array) -> Array:
    """For each k, the error among those left when the k least confident are rejected."""
    wrong = ~np.asarray(right, bool)[np.argsort(confidence, kind="stable")]
    return wrong[::-1].cumsum()[::-1] / np.arange(len(wrong), 0, -1)


def rejected_for(error: float, confidence: Sequence[float] | Array, right: Sequence[bool] | Array) -> float:
    """The least share to reject for at most this error among the rest."""
    enough = np.flatnonzero(error_reject_curve(confidence, right) <= error)
    return int(enough[0]) / len(right) if len(enough) else 1.0
