"""Marks -> bands: where the lines of writing lie."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from statistics import median

from .marks import Mark

SMALLEST = 7  # pixels; lower marks cannot be read as a line of their own
WIDEST_GAP = 5.0  # in line heights; writing further apart is on two lines
_STRIP = 32
LEVEL = 0.045  # slopes below this are the writer's wobble, and are left to the networks


@dataclass(frozen=True)
class Band:
    """A strip of the page from `left` to `right`, `height` tall, whose centre line passes `middle` at `left`."""

    left: float
    right: float
    middle: float
    height: float
    slope: float = 0.0
    labels: tuple[int, ...] = ()
    mass: int = 0

    def middle_at(self, x: float) -> float:
        return self.middle + self.slope * (x - self.left)


def find_bands(marks: Sequence[Mark]) -> list[Band]:
    """Lines of writing, heaviest first."""
    rows = _chain(marks)
    if len(rows) == 1:
        return [_band(rows[0])]
    rows.sort(key=lambda row: -sum(mark.area for mark in row))
    bands: list[Band] = []
    members: list[list[Mark]] = []
    near: dict[int, set[int]] = defaultdict(set)  # the bands that reach into each strip of the page
    for row in rows:
        band = _band(row)
        hosts = sorted({i for strip in _strips(band) for i in near[strip]})
        i = next((i for i in hosts if _belongs(band, bands[i])), len(bands))
        if i < len(bands):
            members[i] += row
            bands[i] = _band(members[i]) if band.mass > 0.03 * bands[i].mass else _widened(bands[i], band)
        elif band.height >= SMALLEST or not bands:
            bands.append(band)
            members.append(row)
        else:
            continue
        for strip in _strips(bands[i]):
            near[strip].add(i)
    return bands


def _strips(band: Band) -> range:
    upper, lower = sorted([band.middle, band.middle_at(band.right)])
    return range(int(upper - 0.7 * band.height) // _STRIP, int(lower + 0.7 * band.height) // _STRIP + 1)


def _chain(marks: Sequence[Mark]) -> list[list[Mark]]:
    """Link each mark to the neighbour on its left that shares its height. Being local, this follows a tilted line."""
    rows: list[list[Mark]] = []
    ends: list[tuple[float, float, int, list[Mark]]] = []  # top, bottom and right end of each row still open
    for mark in sorted(marks):
        left, top, right, bottom, _, _, _, height = mark
        ends = [end for end in ends if left - end[2] <= WIDEST_GAP * (end[1] - end[0])]
        best, best_fit = -1, 0.0
        for i, (upper, lower, end, _) in enumerate(ends):
            shared, tall = min(lower, bottom) - max(upper, top), lower - upper
            less, more = (height, tall) if height < tall else (tall, height)
            if shared >= 0.45 * less and more < 2.6 * less:
                fit = shared / more / (1 + 0.3 * max(0, left - end) / tall)
                if fit > best_fit:
                    best, best_fit = i, fit
        if best < 0:
            rows.append([mark])
            ends.append((top, bottom, right, rows[-1]))
        else:
            upper, lower, end, row = ends[best]
            row.append(mark)
            pull = 0.6 * min(1.0, height / (lower - upper)) ** 2
            ends[best] = upper + pull * (top - upper), lower + pull * (bottom - lower), max(end, right), row
    return rows


def _band(row: Sequence[Mark]) -> Band:
    lefts, _, rights, _, areas, labels, _, _ = zip(*row, strict=True)
    left, mass = min(lefts), sum(areas)
    bodies = [mark for mark in row if mark.width > 0.22 * mark.height] or list(row)
    usual = _usual_height(bodies)
    core = [mark for mark in row if mark.height >= 0.5 * usual]
    if 1 < len(bodies) < len(row) and sum(mark.area for mark in bodies if mark.height >= 0.6 * usual) > 0.25 * mass:
        core = [mark for mark in core if not _is_post(mark, bodies, usual)]
    boxes = [((m.left + m.right) / 2 - left, m.top, m.bottom) for m in core]
    slope = fit_slope(boxes)
    top, bottom = _extent(boxes, slope)
    return Band(left, max(rights), (top + bottom) / 2, bottom - top, slope, labels, mass)


def _extent(boxes: Sequence[tuple[float, float, float]], slope: float) -> tuple[float, float]:
    """The top and bottom, at x = 0, of the strip with this slope that holds them all."""
    return min([top - slope * x for x, top, _ in boxes]), max([bottom - slope * x for x, _, bottom in boxes])


def _is_post(mark: Mark, bodies: Sequence[Mark], usual: int) -> bool:
    """A box side or a comb tooth is thin and runs on both above and below the writing; a tall 1 stands on its line."""
    if mark.width > 0.22 * mark.height or mark.height < 1.35 * usual:
        return False
    beside = min((body for body in bodies if body.height >= 0.6 * usual), key=lambda body: abs(body.left - mark.left))
    return min(beside.top - mark.top, mark.bottom - beside.bottom) > 0.17 * usual or mark.height > 2.4 * usual


def _usual_height(marks: Sequence[Mark]) -> int:
    """The median height, counting by ink so that specks have no say."""
    half = 0.55 * sum([mark.area for mark in marks])
    for mark in sorted(marks, key=attrgetter("height")):
        half -= mark.area
        if half <= 0:
            break
    return mark.height


def fit_slope(boxes: Sequence[tuple[float, float, float]]) -> float:
    """The slope of a row of (x, top, bottom), or 0 unless levelling it makes the row clearly lower."""
    if len(boxes) < 3:
        return 0.0
    boxes = sorted(boxes)
    apart = (len(boxes) + 1) // 2
    pairs = [(a, b) for a, b in zip(boxes, boxes[apart:], strict=False) if b[0] - a[0] > 0.5 * (a[2] - a[1])]
    if not pairs:
        return 0.0
    slope = median([(b[1] + b[2] - a[1] - a[2]) / 2 / (b[0] - a[0]) for a, b in pairs])
    (top, bottom), (upper, lower) = _extent(boxes, 0.0), _extent(boxes, slope)
    worthwhile = lower - upper < (0.9 if abs(slope) > LEVEL else 0.8) * (bottom - top)
    return slope if worthwhile and abs(slope) < 0.6 else 0.0


def _belongs(piece: Band, host: Band) -> bool:
    """Points, dashes, loose top bars and the broken-off parts of faint digits are part of the line they lie in."""
    gap = max(piece.left - host.right, host.left - piece.right)
    centre = (piece.left + piece.right) / 2
    offset = abs(piece.middle_at(centre) - host.middle_at(min(max(centre, host.left), host.right)))
    if piece.height > 2.5 * host.height:
        return False
    if piece.height < 0.45 * host.height:
        return gap < 1.2 * host.height and offset < 0.62 * host.height + piece.height / 2
    shared = (host.height + piece.height) / 2 - offset
    return gap < WIDEST_GAP * host.height and shared > 0.45 * min(host.height, piece.height)


def _widened(host: Band, piece: Band) -> Band:
    left, right = min(host.left, piece.left), max(host.right, piece.right)
    labels = host.labels + piece.labels
    return Band(left, right, host.middle_at(left), host.height, host.slope, labels, host.mass + piece.mass)
