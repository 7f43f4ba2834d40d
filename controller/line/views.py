"""More scans of a doubtful line, stretched and sheared. Their mistakes differ, so their average makes fewer."""

from bisect import bisect_left
from dataclasses import replace

import cv2
import numpy as np

from ...imaging.arrays import shrink
from ...imaging.geometry import Edges
from ...imaging.line import FINE, HEIGHT, STRIDE, Line
from ...models.alphabet import NOTHING
from .scan import POINT_SLACK, SURELY_A_WORD, Network, Peak, Scan, scan_line

VIEWS = ((1.3, 0.0, 1.0), (0.95, 0.15, 0.9))  # stretch, shear, vertical scale
DOUBTFUL = 0.9  # a peak whose best symbol has less than this
NEAR = 3  # peaks on either side that another view's peak is compared with
ALIKE = 0.4  # the likeness at which they are one character
STRENGTH_BONUS = 0.3
_ABSENT = (0.0,) * NOTHING + (1.0,)


def is_doubtful(scan: Scan) -> bool:
    return any(
        max(peak.activations) < DOUBTFUL and peak.digit_strength > 1 - DOUBTFUL
        for peak in scan.peaks
        if peak.letters < SURELY_A_WORD
    )


def with_more_views(crd: Network, line: Line, scan: Scan) -> Scan:
    groups = [[peak] for peak in scan.peaks]
    for view in VIEWS:
        groups.sort(key=lambda group: group[0].centre)
        centres, taken = [group[0].centre for group in groups], set()
        for peak in sorted(_peaks_in_view(crd, line, *view), key=lambda peak: -peak.strength):
            at = bisect_left(centres, peak.centre)
            near = [i for i in range(max(0, at - NEAR), min(at + NEAR, len(centres))) if i not in taken]
            likeness, best = max([(_likeness(groups[i][0], peak), i) for i in near], default=(0.0, 0))
            if likeness > ALIKE:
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
        edges = Edges((left - slide) / stretch, top, (right - slide) / stretch, bottom)
        peaks.append(Peak(edges, peak.activations, peak.letters, peak.struck))
    return peaks


def _likeness(a: Peak, b: Peak) -> float:
    """The overlap of their boxes over their union, with some slack for points; a strong peak is the better match."""
    (left, top, right, bottom), (start, upper, end, lower) = a.edges, b.edges
    if start >= right + POINT_SLACK or left >= end + POINT_SLACK:
        return 0.0
    width, height = max(right, end) - min(left, start), max(bottom, lower) - min(top, upper)
    across, down = right - left + end - start - width, bottom - top + lower - upper - height
    shared = (across + POINT_SLACK) * max(0.0, down + POINT_SLACK)
    return shared / ((width + POINT_SLACK) * (height + POINT_SLACK)) * (1 + STRENGTH_BONUS * a.strength)


def _averaged(peaks: list[Peak]) -> Peak:
    rows = [peak.activations for peak in peaks] + [_ABSENT] * (1 + len(VIEWS) - len(peaks))
    activations = tuple([sum(shares) / len(rows) for shares in zip(*rows, strict=True)])
    weight = sum(peak.strength for peak in peaks)
    weighed = [[side * peak.strength for side in peak.edges] for peak in peaks]
    edges = Edges(*(sum(sides) / weight for sides in zip(*weighed, strict=True)))
    letters, struck = (
        sum(own) / len(peaks) for own in zip(*((peak.letters, peak.struck) for peak in peaks), strict=True)
    )
    likeliest = [row[activations.index(max(activations))] for row in rows]
    return Peak(edges, activations, letters, struck, max(likeliest) - min(likeliest))
