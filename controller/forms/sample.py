"""A form's sample, prepared once: the features that find it on a page, and the landmarks that prove it is there."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.arrays import Array, above, dilated, levels, ramp, rectangle, resize
from ...imaging.geometry import Box, Edges, transform_edges
from ...imaging.ink import flatten
from ...imaging.page import Page
from ...imaging.pieces import Pieces
from ..reading import CellKey
from .definition import FormField
from .features import Features, by_orb, by_sift
from .marks import MarkBox
from .printed import Run, rows_in, rules_of, runs_of

WORKING_PIXELS = 1_100_000  # about 105 dpi for a letter page
DETAIL = 2  # times the working size, at which letters are told apart
PAPER_REACH = 21  # working pixels; a dark area wider than this is no ink
PRINT_INK = 30
MARK_REACH = 2.5  # box sizes over which a tick may spill
FIRM = 90  # ink; a lighter rule may vanish in a scan
ACROSS_A_RULE = 6 * DETAIL  # the gap that taking out a rule leaves in a stroke
PIECE, LONGEST_PIECE = 5, 80  # of one landmark: letter heights; working pixels, as a curl stretches a longer one
MOST_LANDMARKS = 400
CORNER = 10  # working pixels on each side of a corner of the rules
FEWEST_FEATURES = 30
TITLE = 1.25  # times the usual height of print
CAPTION_REACH = 5, 0.8  # field heights within which print is a caption: before a field, and above or below it


class Landmark(NamedTuple):
    edges: Edges  # whole working pixels
    is_print: bool
    is_vital: bool  # a title or a field's caption: a page without it is another form
    field: CellKey | None = None  # whose caption it is


@dataclass(frozen=True)
class Sample:
    to_working: Array  # the matrix from the image's pixels to the working ones
    grey: Array
    ink: Array
    strokes: Array  # what landmarks are matched by
    rules: Array  # a 0/1 mask
    bare: Array  # a 0/1 mask of the paper that has no print, is not ignored, and on which nothing is to be written
    regions: Mapping[CellKey, Edges]  # of its fields, and of the cells of its table
    marks: Mapping[CellKey, Mapping[str, MarkBox]]  # for each tick and each choice, its boxes by name
    boxes: tuple[Edges, ...]  # the ruled boxes that hold no field, whose writing is none of a field's business
    corners: tuple[Edges, ...]  # small patches around the corners of rules
    landmarks: tuple[Landmark, ...]
    lasting: Array  # a 0/1 mask of what is the same on every copy

    @classmethod
    def of(cls, page: Page, own: Mapping[str, FormField], rows: Mapping[str, int], ignored: Sequence[Box]) -> "Sample":
        """`own` are the page's fields and columns, and `rows` says how many rows each column has."""
        height, width = page.grey.shape
        factor = math.sqrt(WORKING_PIXELS / (height * width))
        size = max(1, round(width * factor)), max(1, round(height * factor))
        to_working = np.diag([size[0] / page.size[0], size[1] / page.size[1], 1])
        fields, others = (
            [_scaled(box, to_working) for box in boxes] for boxes in ([f.region for f in own.values()], ignored)
        )
        ink = ink_of(grey := resize(page.grey, size))
        outside, kept = _mask_without(fields + others, ink.shape), _mask_without(others, ink.shape)
        detail = ink_of(resize(page.grey, (DETAIL * size[0], DETAIL * size[1])), DETAIL)
        rules = rules_of(above(detail, FIRM))
        letters = above(detail, 128) & (1 - dilated(rules, 3))
        entries = _reaching(letters, cv2.resize(1 - outside, detail.shape[::-1], interpolation=cv2.INTER_NEAREST))
        runs = [_unless_written_over(run, entries) for run in runs_of(letters - entries)]
        rules = above(cv2.resize(rules * 255, size, interpolation=cv2.INTER_AREA), 100) & kept
        regions = dict[CellKey, Edges]()
        for name, region in zip(own, fields, strict=True):
            cells = rows_in(region, rows[name], rules) if name in rows else [region]
            regions |= {CellKey(name, row): cell for row, cell in enumerate(cells, name in rows)}
        marks = _marks(page, own, regions, to_working)
        spilt = [
            _scaled_edges(box.edges, to_working).grown(MARK_REACH * min(box.edges.width, box.edges.height) * factor)
            for boxes in marks.values()
            for box in boxes.values()
        ]
        bare = cv2.erode(outside & _mask_without(spilt, ink.shape) & (1 - above(ink, FIRM / 2)), rectangle(5, 5))
        known = regions, marks, _other_boxes(rules, fields), _corners(rules)
        captioned = {key: edges for key, edges in regions.items() if key.row <= 1}
        return cls(
            to_working,
            grey,
            ink,
            strokes_of(ink),
            rules,
            bare,
            *known,
            _landmarks(runs, captioned, size),
            outside | dilated(rules, 7),
        )

    def working(self, edges: Edges) -> Edges:
        return _scaled_edges(edges, self.to_working)

    @cached_property
    def orb(self) -> Features:
        return by_orb(self.ink, self.lasting)

    @cached_property
    def sift(self) -> Features:
        return by_sift(self.ink, self.lasting)

    @cached_property
    def printed(self) -> Array:
        return above(self.ink, PRINT_INK)

    @cached_property
    def firmly_printed(self) -> Array:
        return above(self.ink, 2 * PRINT_INK)

    @property
    def extent(self) -> Edges:
        """Returns the edges of its fields and its words together."""
        return Edges.around([*self.regions.values(), *(each.edges for each in self.landmarks)])

    @property
    def is_distinct(self) -> bool:
        return len(self.orb.points) >= FEWEST_FEATURES or len(self.sift.points) >= FEWEST_FEATURES


def ink_of(grey: Array, times: float = 1) -> Array:
    """The paper is 0, and the darkest print about 255. `times` is the image's size over the working size."""
    ink = flatten(grey, round(PAPER_REACH * times))
    paper, darkest = levels(ink, 0.5, 0.998)
    gain = 255 / max(darkest - paper, 60)
    return ramp(ink, gain, -gain * paper)


def strokes_of(ink: Array) -> Array:
    """Without what is level. Any two lines of text are alike as dark bands, and differ only in their strokes."""
    soft = cv2.GaussianBlur(ink, (5, 5), 1.1)
    return cv2.subtract(soft, cv2.blur(soft, (11, 1)), dtype=cv2.CV_32F)


def _scaled(box: Box, matrix: Array) -> Edges:
    x, y, width, height = box
    return _scaled_edges(Edges(x, y, x + width, y + height), matrix)


def _scaled_edges(edges: Edges, matrix: Array) -> Edges:
    return transform_edges(matrix[:2].tolist(), edges)


def _marks(
    page: Page, fields: Mapping[str, FormField], regions: Mapping[CellKey, Edges], to_working: Array
) -> dict[CellKey, dict[str, MarkBox]]:
    boxes = {
        key: {name: _scaled(box, np.eye(3)) for name, box in field.choices.items()}
        or {"": _scaled_edges(edges, np.linalg.inv(to_working))}
        for key, edges in regions.items()
        if (field := fields[key.field]).kind in ("tick", "choice")
    }
    square = Page.of(resize(page.grey, page.size)) if boxes else page  # a fax's regions are in its own pixels
    return {key: {name: MarkBox.of(square, edges) for name, edges in own.items()} for key, own in boxes.items()}


def _reaching(letters: Array, fields: Array) -> Array:
    """Returns the marks that reach into a field."""
    pieces = Pieces(dilated(letters, 1, ACROSS_A_RULE))
    return np.asarray(letters & pieces.mask(pieces.areas(fields) > 0))


def _mask_without(regions: Sequence[Edges], shape: tuple[int, ...]) -> Array:
    mask = np.ones(shape, np.uint8)
    for left, top, right, bottom in regions:
        mask[max(0, int(top)) : math.ceil(bottom), max(0, int(left)) : math.ceil(right)] = 0
    return mask


def _other_boxes(rules: Array, fields: list[Edges]) -> tuple[Edges, ...]:
    inner = [field.grown(-field.height / 5) for field in fields]
    stats = cv2.connectedComponentsWithStats(1 - dilated(rules, 3), connectivity=4)[2][1:, :4].tolist()
    return tuple(
        Edges(x, y, x + width, y + height)
        for x, y, width, height in stats
        if min(width, height) > CORNER and not any(map(Edges(x, y, x + width, y + height).meets, inner))
    )


def _corners(rules: Array) -> tuple[Edges, ...]:
    found = cv2.goodFeaturesToTrack(cv2.blur(rules * 255, (3, 3)), MOST_LANDMARKS // 4, 0.2, 2 * CORNER, blockSize=5)
    points = [] if found is None else found[:, 0].tolist()
    return tuple(Edges(x, y, x, y).grown(CORNER).inside(*rules.shape[::-1]) for x, y in points)


def _unless_written_over(run: Run, entries: Array) -> Run:
    """What spills from a field of a filled sample is on no other copy."""
    left, top, right, bottom = map(int, run.edges.grown(2 * DETAIL).inside(*entries.shape[::-1]))
    return run._replace(is_print=run.is_print and not entries[top:bottom, left:right].any())


def _landmarks(runs: list[Run], fields: Mapping[CellKey, Edges], size: tuple[int, int]) -> tuple[Landmark, ...]:
    usual = median([run.height for run in runs if run.is_print] or [0])
    first = min((field.top for field in fields.values()), default=math.inf)
    found = []
    for run in runs:
        left, top, right, bottom = (side / DETAIL for side in run.edges)
        length = (right - left) * DETAIL / run.height
        if length < 1.5:
            continue
        is_large = run.height > TITLE * usual
        is_print = run.is_print and not (is_large and bottom > first)  # large, and among the fields: a neat hand
        cuts = np.linspace(
            left, right, max(1, round(length / PIECE), round((right - left) / LONGEST_PIECE)) + 1
        ).tolist()
        for start, end in zip(cuts, cuts[1:], strict=False):  # noqa: RUF007
            edges = Edges(start, top, end, bottom).grown(1).inside(*size)
            owner = next((key for key, field in fields.items() if _is_caption(edges, field)), None)
            found.append(Landmark(edges, is_print, is_print and (is_large or owner is not None), owner))
    vital, others = [each for each in found if each.is_vital], [each for each in found if not each.is_vital]
    return (*vital, *others[:: math.ceil(len(others) / MOST_LANDMARKS) or 1])


def _is_caption(edges: Edges, field: Edges) -> bool:
    before, above = (reach * field.height for reach in CAPTION_REACH)
    across = max(field.left - edges.right, edges.left - field.right)
    down = max(field.top - edges.bottom, edges.top - field.bottom)
    return (down < 0 and edges.left < field.left and across < before) or (across < 0 and down < above)
