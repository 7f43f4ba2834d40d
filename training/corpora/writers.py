"""Writers, and their division into those who are trained on and three groups who are kept aside."""

import hashlib
from collections.abc import Mapping
from enum import IntEnum

ROUND = 18  # of so many writers, each group that is kept aside gets one


class Group(IntEnum):
    TRAINING = 0
    FITTING = 1  # the confidence is fitted on these, and training reports its progress on them
    THRESHOLD = 2
    REPORT = 3  # they give the manifest's figures, and decide nothing


_DEALT = {3: Group.FITTING, 8: Group.THRESHOLD, 13: Group.REPORT}


def key_of(corpus: str, writer: str) -> str:
    """Opaque, since UNIPEN asks that nobody be named."""
    return hashlib.sha256(f"{corpus}/{writer}".encode()).hexdigest()[:12]


def dealt(amounts: Mapping[str, float]) -> dict[str, Group]:
    """In the order of how much each wrote, so that no group is left with little."""
    in_order = sorted(amounts, key=lambda writer: (-amounts[writer], writer))
    return {writer: _DEALT.get(place % ROUND, Group.TRAINING) for place, writer in enumerate(in_order)}
