"""Whether a reading is accepted. Fresh readings and stored ones are both decided here.

The threshold comes in last and nowhere else, so a stored reading can be decided anew with no second look at its image.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Protocol, TypeVar

from ..reading import Reading, Reason

CLEAR = 0.9  # a reading with this confidence keeps its digits, whatever its rules and its column say
K = TypeVar("K")
R = TypeVar("R", bound=Reading)


class Judged(Protocol):
    @property
    def confidence(self) -> float | None: ...

    @property
    def reason(self) -> str | None: ...

    @property
    def barred(self) -> bool: ...


def rejection(broken: Reason | None, confidence: float, is_barred: bool, threshold: float) -> Reason | None:
    """Returns why a reading is rejected, or None if it is accepted.

    `broken` names the constraint that it breaks. It may also be the reason of an earlier verdict.
    """
    if broken not in (None, "low_confidence"):
        return broken
    return "low_confidence" if is_barred or confidence < threshold else None


def decided(reading: R, threshold: float, doubt: str = "unclear_digit") -> R:
    """Returns the reading with its verdict. If it is rejected and names no doubt, it gets this one."""
    confidence = round(reading.confidence, 4)
    reason = rejection(reading.reason, confidence, reading.barred, threshold)
    doubts = (reading.doubts or (doubt,)) if reason else ()
    return replace(reading, accepted=not reason, confidence=confidence, reason=reason, doubts=doubts)


def barred(reading: R, doubt: str) -> R:
    """Returns the reading with a doubt that no threshold overrules. It comes first, unless the reading was in doubt."""
    doubts = (doubt, *reading.doubts) if is_clear(reading) else (*reading.doubts, doubt)
    return decided(replace(reading, barred=True, doubts=tuple(dict.fromkeys(doubts))), 0.0)


def is_clear(reading: Judged) -> bool:
    return not rejection(reading.reason, reading.confidence or 0.0, reading.barred, CLEAR)  # type: ignore[arg-type]


def suspects(readings: Mapping[K, Judged]) -> list[K]:
    """Returns those of a broken rule's readings that must be barred.

    One that is in doubt explains the rule. If all are clear, a person must find which is wrong.
    """
    return [key for key, reading in readings.items() if not is_clear(reading)] or list(readings)
