"""More scans of a doubtful line, stretched and sheared. Their mistakes differ, so their average makes fewer."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ...imaging.arrays import Array, shrink
from ...imaging.geometry import Edges, Stretch
from ...imaging.line import FINE, HEIGHT, STRIDE, Line
from ...models.alphabet import NOTHING
from .likely import parted_by
from .scan import POINT_SLACK, SURELY_A_WORD, Network, Peak, Scan, scan_line

VIEWS = ((1.3, 0.0, 1.0), (0.95, 0.15, 0.9))  # stretch, shear, vertical scale
WIDEST_VIEW = 4096  # pixels; on a longer line one doubtful digit is not worth scanning it all again
CONTEXT = 24  # pixels that are scanned on either side of a stretch
DOUBTFUL = 0.9  # a peak whose best symbol has less than this
NEAR = 3  # peaks on either side that another view's peak is compared with
ALIKE = 0.4  # the likeness at which they are one character
STRENGTH_BONUS = 0.3
_ABSENT = (0.0,) * NOTHING + (1.0,)


def with_more_views(crd: Network, line: Line, scan: Scan, stretches: list[Stretch]) -> Scan:
    """Of those stretches that hold a doubtful peak."""
    for stretch in stretches if _is_doubtful(scan.peaks) else ():
        own, others = parted_by([stretch], scan.peaks)
        if stretch[1] - stretch[0] < WIDEST_VIEW and _is_doubtful(own):
            peaks = others + _in_all_views(crd, line, own, stretch)
            scan = replace(scan, peaks=tuple(sorted(peaks, key=lambda peak: peak.centre)))
    return scan


def _is_doubtful(peaks: Sequence[Peak]) -> bool:
    return any(
        max(peak.activations) < DOUBTFUL and peak.digit_strength > 1 - DOUBTFUL
        for peak in peaks
        if peak.letters < SURELY_A_WORD
    )


def _in_all_views(crd: Network, line: Line, peaks: list[Peak], stretch: Stretch) -> list[Peak]:
    groups = [[peak] for peak in peaks]
    start, end = max(0, round(stretch[0]) - CONTEXT), min(line.width, round(stretch[1]) + CONTEXT)
    for view in VIEWS:
        groups.sort(key=lambda group: group[0].centre)
        centres, taken = [group[0].centre for group in groups], set()
        seen, _ = parted_by([stretch], _peaks_in_view(crd, line.fine[:, FINE * start : FINE * end], start, *view))
        for peak in sorted(seen, key=lambda peak: -peak.strength):
            at = bisect_left(centres, peak.centre)
            near = [i for i in range(max(0, at - NEAR), min(at + NEAR, len(centres))) if i not in taken]
            likeness, best = max([(_likeness(groups[i][0], peak), i) for i in near], default=(0.0, 0))
            if likeness > ALIKE:
                groups[best].append(peak)
                taken.add(best)
            else:
                groups.append([peak])
    return [_averaged(group) for group in groups]


def _peaks_in_view(crd: Network, fine: Array, start: int, stretch: float, shear: float, down: float) -> list[Peak]:
    middle, width = HEIGHT / 2, STRIDE * round(fine.shape[1] / FINE * stretch / STRIDE)
    matrix = np.array([[stretch, shear, -shear * middle * FINE], [0, down, (1 - down) * middle * FINE]])
    pixels = shrink(cv2.warpAffine(fine, matrix, (width * FINE, HEIGHT * FINE), borderMode=cv2.BORDER_REPLICATE), FINE)
    peaks = []
    for peak in scan_line(crd, pixels).peaks:
        left, top, right, bottom = peak.edges
        top, bottom = middle + (top - middle) / down, middle + (bottom - middle) / down
        slide = shear * ((top + bottom) / 2 - middle)
        edges = Edges(start + (left - slide) / stretch, top, start + (right - slide) / stretch, bottom)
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
