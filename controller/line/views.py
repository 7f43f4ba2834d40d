"""More scans of a doubtful line, stretched and sheared. Their mistakes differ, so their average makes fewer."""

from bisect import bisect_left
from dataclasses import replace

import cv2
import numpy as np

from ...imaging.arrays import shrink
from ...imaging.line import FINE, HEIGHT, STRIDE, Line
from ...models.alphabet import NOTHING
from .scan import Network, Peak, Scan, scan_line

VIEWS = ((1.3, 0.0, 1.0), (0.95, 0.15, 0.9))  # stretch, shear, vertical scale
DOUBTFUL = 0.9  # a peak whose best symbol has less than this
_ABSENT = (0.0,) * NOTHING + (1.0,)


def is_doubtful(scan: Scan) -> bool:
    return any(
        max(peak.activations) < DOUBTFUL and peak.digit_strength > 1 - DOUBTFUL
        for peak in scan.peaks
        if peak.letters < 0.9
    )


def with_more_views(crd: Network, line: Line, scan: Scan) -> Scan:
    groups = [[peak] for peak in scan.peaks]
    for view in VIEWS:
        groups.sort(key=lambda group: group[0].centre)
        centres, taken = [group[0].centre for group in groups], set()
        for peak in sorted(_peaks_in_view(crd, line, *view), key=lambda peak: -peak.strength):
            at = bisect_left(centres, peak.centre)
            near = [i for i in range(max(0, at - 3), min(at + 3, len(centres))) if i not in taken]
            best = max(near, key=lambda i: _likeness(groups[i][0], peak), default=None)
            if best is not None and _likeness(groups[best][0], peak) > 0.4:
                groups[best].append(peak)
                taken.add(best)
            else:
                groups.append([peak])
    return replace(scan, peaks=tuple(sorted(map(_averaged, groups), key=lambda peak: peak.centre)))


def _peaks_in_view(crd: Network, line: Line, stretch: float, shear: float, down: float) -> list[Peak]:
    middle, width = HEIGHT / 2, STRIDE * round(line.width * stretch / STRIDE)
    matrix = np.array([[stretch, shear, -shear * middle * FINE], [0, down, (1 - down) * middle * FINE]])
    pixels = shrink(
        cv2.warpAffine(line.fine, matrix, (width * FINE, HEIGHT * FINE), borderMode=cv2.BORDER_REPLICATE), FINE
    )
    peaks = []
    for peak in scan_line(crd, pixels).peaks:
        left, top, right, bottom = peak.edges
        top, bottom = middle + (top - middle) / down, middle + (bottom - middle) / down
        slide = shear * ((top + bottom) / 2 - middle)
        peaks.append(replace(peak, edges=((left - slide) / stretch, top, (right - slide) / stretch, bottom)))
    return peaks


def _likeness(a: Peak, b: Peak) -> float:
    """The overlap of their boxes over their union, with some slack for points; a strong peak is the better match."""
    shared, joint = 1.0, 1.0
    for low, high in ((0, 2), (1, 3)):
        shared *= max(0.0, min(a.edges[high], b.edges[high]) - max(a.edges[low], b.edges[low]) + 3)
        joint *= max(a.edges[high], b.edges[high]) - min(a.edges[low], b.edges[low]) + 3
    return shared / joint * (1 + 0.3 * a.strength)


def _averaged(peaks: list[Peak]) -> Peak:
    rows = [peak.activations for peak in peaks] + [_ABSENT] * (1 + len(VIEWS) - len(peaks))
    activations = tuple([sum(shares) / len(rows) for shares in zip(*rows, strict=True)])
    weight = sum(peak.strength for peak in peaks)
    left, top, right, bottom = (sum(peak.edges[side] * peak.strength for peak in peaks) / weight for side in range(4))
    return Peak((left, top, right, bottom), activations, sum(peak.letters for peak in peaks) / len(peaks))
