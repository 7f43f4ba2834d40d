"""The stretches of a line of words that may hold a number. The rest is not worth a second look."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...imaging.geometry import Stretch
from .scan import SURELY_A_WORD, Peak, Scan

A_TRACE = 0.1  # of a digit, in a peak
PERHAPS_NO_WORD = 0.75  # of the letters' activation
REACH = 56  # pixels from such a peak, within which an untidy digit may have been taken for a letter


def without_words(scan: Scan, width: int) -> tuple[Scan, list[Stretch]]:
    """The scan with the peaks of those stretches alone, and the stretches."""
    if scan.most_letters < SURELY_A_WORD:
        return scan, [(0.0, float(width))]
    stretches = merged(
        (max(0.0, peak.centre - REACH), min(float(width), peak.centre + REACH))
        for peak in scan.peaks
        if peak.letters < PERHAPS_NO_WORD and peak.digit_strength > A_TRACE
    )
    return replace(scan, peaks=tuple(parted_by(stretches, scan.peaks)[0])), stretches


def merged(stretches: Iterable[Stretch]) -> list[Stretch]:
    """In order, and with no overlap."""
    apart: list[Stretch] = []
    for left, right in sorted(stretches):
        if apart and left <= apart[-1][1]:
            left, right = apart[-1][0], max(right, apart.pop()[1])
        apart.append((left, right))
    return apart


def parted_by(stretches: Sequence[Stretch], peaks: Iterable[Peak]) -> tuple[list[Peak], list[Peak]]:
    """The peaks inside merged stretches, and those outside."""
    ends = [end for stretch in stretches for end in stretch]
    parts: tuple[list[Peak], list[Peak]] = [], []
    for peak in peaks:
        parts[1 - bisect_right(ends, peak.centre) % 2].append(peak)
    return parts
